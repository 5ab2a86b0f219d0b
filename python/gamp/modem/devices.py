"""Radios and sound cards, through GNU Radio's own blocks."""
import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

DEVICE_HELP = "driver=NAME[,ARGS] for SoapySDR, uhd[:ARGS], or audio[:NAME]"


@dataclass(frozen=True)
class Device:
    address: str
    rate: float
    frequency: float | None
    gain: float | None
    antenna: str | None

    def open(self, transmit: bool, is_complex: bool) -> Any:
        """A sink or a source block."""
        kind, _, arguments = self.address.partition(":")
        if kind not in ("uhd", "audio") and "driver=" not in self.address:
            raise ValueError(f"the device is {self.address!r}; it must be {DEVICE_HELP}")
        if is_complex == (kind == "audio"):
            raise ValueError("a sound card needs --preset audio, and a radio one of the others")
        if is_complex and self.frequency is None:
            raise ValueError("a radio needs --freq; there is no default frequency")
        try:
            if kind == "audio":
                from gnuradio import audio

                return (audio.sink if transmit else audio.source)(round(self.rate), arguments, True)
            return (
                self._open_uhd(transmit, arguments) if kind == "uhd" else self._open_soapy(transmit)
            )
        except (RuntimeError, ValueError, LookupError, ImportError) as problem:
            raise OSError(f"cannot use {self.address}: {problem}") from None

    def _open_soapy(self, transmit: bool) -> Any:
        """AGC and DC removal are left alone: asking for them fails on devices that lack them."""
        from gnuradio import soapy

        block = (soapy.sink if transmit else soapy.source)(
            self.address, "fc32", 1, "", "", [""], [""]
        )
        block.set_sample_rate(0, self._nearest_rate(block.get_sample_rate_range(0)))
        block.set_frequency(0, self.frequency)
        if self.gain is not None:
            block.set_gain(0, self.gain)
        if self.antenna:
            block.set_antenna(0, self.antenna)
        return block

    def _open_uhd(self, transmit: bool, arguments: str) -> Any:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        block = (
            uhd.usrp_sink(arguments, stream, "") if transmit else uhd.usrp_source(arguments, stream)
        )
        block.set_samp_rate(self.rate)
        block.set_center_freq(self.frequency, 0)
        if self.gain is not None:
            block.set_gain(self.gain, 0)
        if self.antenna:
            block.set_antenna(self.antenna, 0)
        return block

    def _nearest_rate(self, ranges: Any) -> float:
        """The lowest that is at least ours, or else the highest."""
        offered = [min(max(self.rate, span.minimum()), span.maximum()) for span in ranges]
        enough = [rate for rate in offered if rate >= self.rate]
        return float(min(enough) if enough else max(offered, default=self.rate))

    def rate_of(self, block: Any) -> float:
        """Ours, if the receiver would take the difference for a clock's error."""
        kind = self.address.partition(":")[0]
        if kind == "audio":
            return self.rate
        actual = float(block.get_samp_rate() if kind == "uhd" else block.get_sample_rate(0))
        return actual if actual > 0 and abs(actual / self.rate - 1) > 1e-6 else self.rate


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
