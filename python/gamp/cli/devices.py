"""List the radios that SoapySDR finds, with their ranges and antennas.

A USRP is among them if soapysdr0.8-module-uhd is installed. Nothing is transmitted.
"""

import argparse
import ctypes
import ctypes.util
import sys
from typing import Any

from ..radios import settings
from ..radios.chatter import chatter_to_stderr
from ..radios.devices import soapy_block
from ..radios.drivers import arguments_of, driver_of
from . import options as shared

RANGES = {"frequency": "Hz", "rate": "S/s", "gain": "dB", "bandwidth": "Hz"}
NAMING_KEYS = ("driver", "remote", "hostname", "uri", "addr", "resource", "type", "serial")
"""That say which radio is meant, and where. SoapyRemote puts "remote:" before some."""


class _Arguments(ctypes.Structure):
    _fields_ = [
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    ]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device", default="", metavar="ARGS", help="only those that match, as in driver=hackrf"
    )
    shared.add_json(parser)


def _enumerate(wanted: str) -> list[dict[str, str]]:
    """GNU Radio does not wrap this call."""
    name = ctypes.util.find_library("SoapySDR")
    if name is None:
        raise OSError("SoapySDR is not installed; its package is libsoapysdr0.8")
    library, count = ctypes.CDLL(name), ctypes.c_size_t()
    library.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Arguments)
    found = library.SoapySDRDevice_enumerateStrArgs(wanted.encode(), ctypes.byref(count))
    devices = [
        {
            each.keys[i].decode(errors="replace"): each.values[i].decode(errors="replace")
            for i in range(each.size)
        }
        for each in found[: count.value]
    ]
    library.SoapySDRKwargsList_clear(found, count)
    return devices


def _address(found: dict[str, str], wanted: str) -> str:
    """With all that the user gave: without a host, a driver would search the network."""
    keys = [prefix + key for key in NAMING_KEYS for prefix in ("", "remote:")]
    arguments = {key: found[key] for key in keys if key in found}
    arguments |= {key: value for key, value in arguments_of(wanted).items() if key not in arguments}
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def _describe(found: dict[str, str], wanted: str) -> dict[str, Any]:
    address = _address(found, wanted)
    driver = driver_of(address)
    record: dict[str, Any] = {"device": address, "label": found.get("label", ""), "problem": None}
    for direction in ("rx", "tx"):
        try:
            controls = settings.soapy_controls(soapy_block(address, direction == "tx"), 0, driver)
            record[direction] = {name: getattr(controls, name).spans() for name in RANGES}
            record[direction]["antennas"] = controls.antennas()
            del controls  # many radios can be open only once
        except (RuntimeError, ValueError) as problem:
            record[direction] = None
            if "number of channels" not in str(problem):
                record["problem"] = str(problem)
    return record


def _print(record: dict[str, Any]) -> None:
    print(f"--device {record['device']}  {record['label']}".rstrip())
    for direction in ("rx", "tx"):
        if abilities := record[direction]:
            print(f"  {direction}  antennas   {', '.join(abilities['antennas'])}")
            for name, unit in RANGES.items():
                if abilities[name]:
                    print(f"      {name:10} {settings.in_words(abilities[name])} {unit}")
    if record["problem"]:
        print(f"  cannot be opened: {record['problem']}")


def run(options: argparse.Namespace) -> None:
    with chatter_to_stderr():
        records = [_describe(found, options.device) for found in _enumerate(options.device)]
    for record in records:
        (shared.print_json if options.json else _print)(record)
    if not records:
        print(
            "No radio was found. Drivers are in packages like soapysdr0.8-module-hackrf.",
            file=sys.stderr,
        )
