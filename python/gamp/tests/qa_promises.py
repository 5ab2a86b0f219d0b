"""What released versions let users write and store must keep working."""

import inspect
import json
import re
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import gamp, gr
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.files.samples import open_recording
from gnuradio.gamp.ip_link.station import Station
from gnuradio.gamp.ip_link.troubleshooting import Troubleshooter
from gnuradio.gamp.modem import modes
from gnuradio.gamp.transfers.datagrams import Unpacker
from support import BUILD, SOURCE, compile_flowgraph, execute, gr_gamp, json_rows
from trials.video import free_port

HERE = Path(__file__).parent
V1, V2, V3 = (HERE / f"fixtures/v{number}" for number in (1, 2, 3))


@pytest.mark.parametrize(
    "name, preset", [("radio.cs8", "radio"), ("short.cu8", "short"), ("audio.wav", "audio")]
)
def test_old_recordings_decode(name, preset):
    assert gr_gamp("rx --preset", preset, V1 / name).stdout == (V1 / "message.txt").read_text()


@pytest.mark.parametrize(
    "name, preset", [("radio.cs8", "radio"), ("short.cu8", "short"), ("audio.wav", "audio")]
)
def test_recordings_of_format_2_decode(name, preset):
    """A frame in each mode, then one of several codewords, then one that is not clipped."""
    receiver = gamp.arrays.Receiver(preset)
    blocks = open_recording(V2 / name, None, preset != "audio").blocks
    text = (V2 / "message.txt").read_bytes()
    assert [(p.metadata["mode"], p.data) for block in blocks for p in receiver(block)] == [
        *((mode, text[: 10 * mode]) for mode in range(1, 13)),
        (9, text * 12),
        (6, text),
    ]


@pytest.mark.parametrize(
    "name, preset",
    [
        ("radio.cs8", "radio"),
        ("short.cu8", "short"),
        ("audio.wav", "audio"),
        ("wide.cs8", "wide"),
        ("voice.wav", "voice"),
    ],
)
def test_recordings_of_aggregated_frames_decode(name, preset):
    """An ordinary frame, one of small packets, and one of two codewords."""
    receiver = gamp.arrays.Receiver(preset)
    blocks = open_recording(V3 / f"aggregated_{name}", None, modes.is_complex(preset)).blocks
    text = (V2 / "message.txt").read_bytes()
    assert [(p.metadata["mode"], p.data) for block in blocks for p in receiver(block)] == [
        (3, text[:20]),
        *((5, word) for word in text.split()[:9]),
        *((10, text * count) for count in ((3, 31, 1, 9) if preset == "wide" else (3, 14, 1, 3))),
    ]


def test_stored_packets_with_an_erasure_code_decode():
    """Each lacks its first frames, so that the repair packets are needed."""
    gr_gamp("rx --out in/", V2 / "file.cs8")
    text = (V2 / "message.txt").read_bytes()
    assert Path("in/message.txt").read_bytes() == text
    unpacker, receiver = Unpacker(), gamp.arrays.Receiver()
    blocks = open_recording(V2 / "datagrams.cs8", None, True).blocks
    heard = [d for block in blocks for p in receiver(block) for d in unpacker.add(p.data, 0)]
    assert heard == text.split(b" ") and unpacker.repaired


def test_an_old_flowgraph_runs():
    compile_flowgraph(V1 / "every_block.grc")
    assert "errors 0 bits 8000 packets 4" in execute(sys.executable, "every_block.py").stdout


def test_old_result_and_curve_files_open():
    shutil.copy(V1 / "results.json", ".")
    (stored,) = json.loads((V1 / "results.json").read_text())["points"]
    (row,) = json_rows("ber --ebn0 3 --max-bits 1 --out results.json")
    assert (row["bits"], row["errors"]) == (stored["bits"], stored["errors"])
    assert gamp.read_curve(V1 / "curve.csv")([3j]) == pytest.approx([1.5j * np.exp(1j * np.pi / 6)])


def c_surface():
    exported = execute(
        "nm", "-D", "--defined-only", "--format=just-symbols", BUILD / "lib/libgamp.so"
    ).stdout
    undeclared = {name for name in exported.split() if not name.startswith("gamp_sim_")}
    for header in (SOURCE / "include/gamp").glob("*.h"):
        text = " ".join(
            re.sub(r"/\*.*?\*/|^#[^\n]*", "", header.read_text(), flags=re.S | re.M).split()
        )
        for declaration in re.findall(r"GAMP_API ([^;]*);", text):
            undeclared.remove(re.search(r"(\w+)\(", declaration)[1])
            yield f"c {declaration}"
        for body, name in re.findall(r"typedef (?:struct|enum) \{(.*?)\} (\w+);", text):
            for index, field in enumerate(filter(str.strip, body.split(";"))):
                yield f"c {name} [{index}] {field.strip()}"
    assert not undeclared


def parameters_of(function):
    try:
        return [
            re.sub(r": [^=]*?( = |$)", r"\1", str(parameter))
            for parameter in inspect.signature(function).parameters.values()
        ]
    except ValueError:  # from pybind11, which puts the signature in the first line of its help
        listed = re.search(r"\((.*)\)", function.__doc__.splitlines()[0])[1]
        return [
            re.sub(r": .*?( = |$)", r"\1", parameter)
            for parameter in listed.split(", ")
            if ":" in parameter
        ]


def python_surface():
    for module in (gamp, gamp.arrays):
        for name in module.__all__:
            item, path = getattr(module, name), f"python {module.__name__}.{name}"
            yield path
            if hasattr(item, "_fields"):
                yield from (f"{path} [{index}] {field}" for index, field in enumerate(item._fields))
                continue
            members = {"": item} if inspect.isroutine(item) else {}
            if inspect.isclass(item):
                members = {
                    f".{member}": getattr(item, member)
                    for member in vars(item)
                    if member in ("__init__", "__call__")
                    or member[0] != "_"
                    and not hasattr(gr.sync_block, member)
                }
            for member, function in members.items():
                yield path + member
                if isinstance(function, property):
                    continue
                parameters = [text for text in parameters_of(function) if text != "self"]
                yield from (
                    f"{path}{member} [{index}] {text}" for index, text in enumerate(parameters)
                )


def companion_surface():
    for path in (SOURCE / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        for parameter in block["parameters"]:
            yield f"grc {block['id']} {parameter['id']} = {parameter.get('default', '')}".strip()
            yield from (
                f"grc {block['id']} {parameter['id']} may be {option}"
                for option in parameter.get("options", [])
            )


def command_surface():
    for name, command in build_parser()._actions[-1].choices.items():
        yield from (
            f"flag {name} {(action.option_strings or [action.dest])[-1]}"
            for action in command._actions[1:]
        )
    np.save("capture.npy", np.random.default_rng(1).normal(size=1000))
    Path("map.csv").write_text("bin,bits\n1,2\n")
    gr_gamp("tx --test 1 --out s.cf32")
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", 0))
    for words in (
        "ber --ebn0 0",
        "ber --psatn 0 --fft-len 256 --code 100 --filter --rounds 1",
        "design",
        "design --snr 10 --fft-len 16 --ber 1e-2 --threshold 1",
        "ber --ebn0 0 --fft-len 16 --tone-map map.csv",
        "fit capture.npy capture.npy --taps-out taps.csv",
        "modes",
        "devices --device driver=gamp_loopback,path=capture.npy",
        "papr --fft-len 256 --symbols 10 --backoff 3",
        "fit capture.npy capture.npy",
        "bench --seconds 0",
        "rx s.cf32 --test 1",
        "tx map.csv --redundancy 1 --out file.cf32",
        "rx file.cf32 --out copy",
        "tx --probe --out probe.cf32",
        "calibrate probe.cf32",
        "tx --test 1 --amplifier rapp:0.3 --out none.cf32",
        f"tx --udp {free_port()} --timeout 0.01 --out none.cf32",
        f"rx {V2 / 'datagrams.cs8'} --udp {listener.getsockname()[1]}",
    ):
        yield from (f"json {words.split()[0]} {key}" for row in json_rows(words) for key in row)
    listener.close()
    record = Troubleshooter(Station("radio", 2e6), None, None, None).statistics(0)
    link = ("seconds", "final", "underruns", "overruns", *record)
    yield from (f"json link {key}" for key in link)
    receiver = gamp.arrays.Receiver()
    yield from (f"pdu {key}" for key in receiver(np.fromfile("s.cf32", np.complex64))[0].metadata)
    yield from (f"counter {key}" for key in receiver.counters())


def test_the_public_surface_is_the_listed_one():
    """Lines may be added to the list, but never changed or removed."""
    present = {*c_surface(), *python_surface(), *companion_surface(), *command_surface()}
    listed = set((HERE / "public_surface.txt").read_text().splitlines())
    present |= {line for line in listed if line.startswith("json tnc ")}  # see qa_tnc_live.py
    both = sorted(listed | present)
    (BUILD / "public_surface.txt").write_text("".join(line + "\n" for line in both))
    given_a_default = {re.sub(r" ?= ?None$", "", line) for line in present}
    assert listed - present - given_a_default == set(), "these were promised"
    assert (
        present - listed == set()
    ), "if these are meant to be public, copy the list from the build folder"
