"""Radios and sound cards, through GNU Radio's own blocks."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..files.layout import warn
from . import settings, sound_cards
from .drivers import Driver, driver_of

DEVICE_HELP = "driver=NAME[,ARGS] for SoapySDR, uhd[:ARGS], or audio[:NAME]"
_PACKAGED_DRIVERS = {
    "lime": "lms7",
    **{
        name: name
        for name in ("airspy", "bladerf", "hackrf", "rtlsdr", "uhd", "remote", "redpitaya")
    },
}
FLUSH_SECONDS = 0.5
"""For what lies behind a driver's queue: a bus or network, and the radio's memory."""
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
    depth: int | None = None
    """Samples to keep in a driver's queue; None if it is left to fill."""
    crystal: float = 1.0
    """The true rate over `rate`."""
    driver: Driver = Driver()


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
    is_rate_given: bool = True
    """By the user, and so not ours to lower."""
    buffer: float | None = None
    """Seconds that samples should wait in the driver; by default, as long as it likes."""

    def open(self, transmit: bool, is_complex: bool) -> Port:
        """With a sink or a source. If this fails, a radio has sent nothing."""
        kind, _, arguments = self.address.partition(":")
        if kind not in ("uhd", "audio") and "driver=" not in self.address:
            raise ValueError(f"the device is {self.address!r}; it must be {DEVICE_HELP}")
        if is_complex == (kind == "audio"):
            raise ValueError(
                "a sound card needs --preset audio or voice, and a radio one of the others"
            )
        if is_complex and self.frequency is None:
            raise ValueError("a radio needs --freq; there is no default frequency")
        driver = Driver() if kind in ("uhd", "audio") else driver_of(self.address)
        with self._failures_named():
            if kind == "audio":
                return self._open_audio(transmit, arguments)
            if kind == "uhd":
                block = uhd_block(arguments, transmit, self.channel)
            else:
                block = self._open_soapy(transmit, driver)
        wanted = settings.Settings(
            self.rate if self.is_rate_given else min(self.rate, driver.steady_rate),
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
                else settings.soapy_controls(block, self.channel, driver)
            )
            true_rate = settings.apply(controls, wanted, transmit)
        if wanted.rate > driver.steady_rate:
            warn(f"above {driver.steady_rate:.9g} S/s, this radio loses samples")
        return self._port(block, true_rate, driver, kind == "uhd")

    def _port(self, block: Any, true_rate: float, driver: Driver, is_uhd: bool) -> Port:
        rate = self.rate if abs(true_rate / self.rate - 1) < CLOCK_TOLERANCE else true_rate
        depth = driver.depth(self.buffer, rate) if self.buffer else None
        queue = depth or (0 if is_uhd else driver.queue)
        queue += round(FLUSH_SECONDS * rate) + (driver.in_flight + 2) * driver.transfer
        channel = 0 if is_uhd else self.channel  # its block has only the one that was asked for
        return Port(block, rate, channel + 1, channel, queue, depth, true_rate / rate, driver)

    def _open_soapy(self, transmit: bool, driver: Driver) -> Any:
        if self.buffer:
            arguments = driver.stream_arguments(transmit, driver.depth(self.buffer, self.rate))
            try:
                return soapy_block(self.address, transmit, self.channel + 1, arguments)
            except ValueError as problem:  # another release of the driver may lack them
                if "stream argument" not in str(problem):
                    raise
        return soapy_block(self.address, transmit, self.channel + 1)

    def _open_audio(self, transmit: bool, name: str) -> Port:
        block, rate = sound_cards.open_card(name, round(self.rate), transmit, self.buffer)
        signature = block.input_signature() if transmit else block.output_signature()
        if 0 <= signature.max_streams() <= self.channel:
            raise ValueError(
                f"--channel is {self.channel}, but it has {signature.max_streams()}, counted from 0"
            )
        channels = max(signature.min_streams(), self.channel + 1)
        queue = round(rate * (1 + (self.buffer or 0)))
        return Port(
            block, self.rate if rate == round(self.rate) else rate, channels, self.channel, queue
        )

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


def soapy_block(address: str, transmit: bool, channels: int = 1, stream_arguments: str = "") -> Any:
    from gnuradio import soapy

    make = soapy.sink if transmit else soapy.source
    return make(address, "fc32", channels, "", stream_arguments, [""], [""])


def uhd_block(arguments: str, transmit: bool, channel: int = 0) -> Any:
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[channel])
    return uhd.usrp_sink(arguments, stream, "") if transmit else uhd.usrp_source(arguments, stream)
