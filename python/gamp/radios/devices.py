"""Radios and sound cards, through GNU Radio's own blocks."""

import contextlib
import ctypes
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from . import settings

DEVICE_HELP = "driver=NAME[,ARGS] for SoapySDR, uhd[:ARGS], or audio[:NAME]"
_PACKAGED_DRIVERS = {
    "lime": "lms7",
    **{
        name: name
        for name in ("airspy", "bladerf", "hackrf", "rtlsdr", "uhd", "remote", "redpitaya")
    },
}
# Samples that a driver holds back, and discards when it is stopped. LimeSuite's is the longest
# known; a HackRF's is 19 x 131072.
LONGEST_SOAPY_QUEUE = 1 << 22
CLOCK_TOLERANCE = 1e-4
"""The receiver takes so small a difference of rates for a clock's error, at no cost."""


@dataclass(frozen=True)
class Port:
    block: Any
    rate: float
    channels: int = 1
    """That the block has; only one is used."""
    channel: int = 0
    queue: int = 0
    """Samples after which what was written has surely gone out."""


@dataclass(frozen=True)
class Device:
    address: str
    rate: float
    frequency: float | None
    gain: float | None
    antenna: str | None
    bandwidth: float | None = None
    least_bandwidth: float = 0.0
    ppm: float = 0.0
    channel: int = 0

    def open(self, transmit: bool, is_complex: bool) -> Port:
        """With a sink or a source. If this fails, a radio has sent nothing."""
        kind, _, arguments = self.address.partition(":")
        if kind not in ("uhd", "audio") and "driver=" not in self.address:
            raise ValueError(f"the device is {self.address!r}; it must be {DEVICE_HELP}")
        if is_complex == (kind == "audio"):
            raise ValueError("a sound card needs --preset audio, and a radio one of the others")
        if is_complex and self.frequency is None:
            raise ValueError("a radio needs --freq; there is no default frequency")
        with self._failures_named():
            if kind == "audio":
                return self._open_audio(transmit, arguments)
            if kind == "uhd":
                block = uhd_block(arguments, transmit, self.channel)
            else:
                block = soapy_block(self.address, transmit, self.channel + 1)
        wanted = settings.Settings(
            self.rate,
            self.frequency or 0,
            self.gain,
            self.antenna,
            self.bandwidth,
            self.least_bandwidth,
            self.ppm,
        )
        with self._failures_named(RuntimeError):
            controls = (
                settings.uhd_controls(block)
                if kind == "uhd"
                else settings.soapy_controls(block, self.channel)
            )
            rate = settings.apply(controls, wanted, transmit)
        rate = self.rate if abs(rate / self.rate - 1) < CLOCK_TOLERANCE else rate
        if kind == "uhd":
            return Port(block, rate, queue=round(rate))
        return Port(block, rate, self.channel + 1, self.channel, LONGEST_SOAPY_QUEUE + (1 << 18))

    def _open_audio(self, transmit: bool, name: str) -> Port:
        from gnuradio import audio

        block = (audio.sink if transmit else audio.source)(round(self.rate), name, True)
        signature = block.input_signature() if transmit else block.output_signature()
        if 0 <= signature.max_streams() <= self.channel:
            raise ValueError(
                f"--channel is {self.channel}, but it has {signature.max_streams()}, counted from 0"
            )
        channels = max(signature.min_streams(), self.channel + 1)
        return Port(block, self.rate, channels, self.channel, round(self.rate))

    @contextlib.contextmanager
    def _failures_named(self, *kinds: type[Exception]) -> Iterator[None]:
        try:
            yield
        except kinds or (RuntimeError, ValueError, LookupError, ImportError) as problem:
            raise OSError(
                f"cannot use {self.address}: {problem}{self._advice(str(problem))}"
            ) from None

    def _advice(self, problem: str) -> str:
        if self.address.startswith("uhd"):
            return "; its firmware and tools are in the package uhd-host" * (
                "No devices" in problem
            )
        found = re.search(r"driver=(\w+)", self.address)
        if not found or "no match" not in problem:
            return ""
        package = _PACKAGED_DRIVERS.get(found[1])
        source = f"the package soapysdr0.8-module-{package}" if package else "its SoapySDR module"
        return f"; is it attached, and is {source} installed? gr_gamp devices lists what is found"


def soapy_block(address: str, transmit: bool, channels: int = 1) -> Any:
    from gnuradio import soapy

    return (soapy.sink if transmit else soapy.source)(address, "fc32", channels, "", "", [""], [""])


def uhd_block(arguments: str, transmit: bool, channel: int = 0) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[channel])
    return uhd.usrp_sink(arguments, stream, "") if transmit else uhd.usrp_source(arguments, stream)


@contextlib.contextmanager
def chatter_to_stderr() -> Iterator[None]:
    """GNU Radio and device drivers log to standard output, where the data goes."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
