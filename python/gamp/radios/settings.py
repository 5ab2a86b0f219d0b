"""Sets a radio up and checks that it obeyed: drivers ignore or clip what they cannot do."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .drivers import Driver, Span

FREQUENCY_TOLERANCE = 1e-3
"""Of the sample rate; synthesisers have steps."""
GAIN_TOLERANCE_DB = 1.0
FILTER_MARGIN = 0.75
"""The analog filter's width over the sample rate, if the band needs no more."""


@dataclass(frozen=True)
class Settings:
    rate: float
    frequency: float
    gain: float | None
    antenna: str | None
    bandwidth: float | None
    least_bandwidth: float
    ppm: float


@dataclass(frozen=True)
class Knob:
    spans: Callable[[], list[Span]]
    set: Callable[[float], Any]
    get: Callable[[], float]


@dataclass(frozen=True)
class Controls:
    """Of one channel, in one direction."""

    rate: Knob
    frequency: Knob
    gain: Knob
    bandwidth: Knob
    antennas: Callable[[], list[str]]
    set_antenna: Callable[[str], Any]
    stop_agc: Callable[[], Any]


def _as_spans(found: Any) -> list[Span]:
    return [(s.minimum(), s.maximum()) for s in (found if isinstance(found, list) else [found])]


def _trying(knob: Knob, span: Span | None) -> Knob:
    return replace(knob, spans=lambda: [span]) if span else knob


def _reversed(knob: Knob) -> Knob:
    """For a gain that the driver counts as a reduction."""
    ends = sum(knob.spans()[0])
    return Knob(knob.spans, lambda value: knob.set(ends - value), lambda: ends - knob.get())


def _with_master_clock(rate: Knob, block: Any) -> Knob:
    """A B200 lists rates only up to its present master clock, and gr-soapy refuses others."""
    clocks = [(low, high) for low, high in _as_spans(block.get_master_clock_rates()) if low < high]

    def spans() -> list[Span]:
        listed = rate.spans()
        if listed and clocks and listed[-1][1] == block.get_master_clock_rate() < clocks[-1][1]:
            listed[-1] = (listed[-1][0], clocks[-1][1])
        return listed

    def set_rate(value: float) -> None:
        if clocks and all(value > high for _, high in rate.spans()):
            block.set_master_clock_rate(value)
        rate.set(_at_least(value, rate.spans()))

    return Knob(spans, set_rate, rate.get)


def soapy_controls(block: Any, channel: int, driver: Driver) -> Controls:
    def knob(name: str) -> Knob:
        return Knob(
            lambda: _as_spans(getattr(block, f"get_{name}_range")(channel)),
            lambda value: getattr(block, f"set_{name}")(channel, value),
            lambda: getattr(block, f"get_{name}")(channel),
        )

    counts_reductions = "IFGR" in block.list_gains(channel)  # SDRplay
    return Controls(
        _with_master_clock(knob("sample_rate"), block),
        _trying(knob("frequency"), driver.frequencies),
        _reversed(knob("gain")) if counts_reductions else knob("gain"),
        _trying(knob("bandwidth"), driver.bandwidths),
        antennas=lambda: block.list_antennas(channel),
        set_antenna=lambda name: block.set_antenna(channel, name),
        stop_agc=lambda: block.set_gain_mode(channel, False),
    )


def uhd_controls(block: Any) -> Controls:
    """Its block has only the channel that was asked for, and its AGC starts off. It lists rates
    only up to its present master clock, which it raises itself, so any rate is tried."""

    def knob(name: str, spans: str) -> Knob:
        def whole_span() -> list[Span]:
            found = getattr(block, spans)(0)
            return [(found.start(), found.stop())]

        return Knob(
            whole_span,
            lambda value: getattr(block, f"set_{name}")(value, 0),
            lambda: getattr(block, f"get_{name}")(0),
        )

    return Controls(
        Knob(lambda: [], block.set_samp_rate, block.get_samp_rate),
        knob("center_freq", "get_freq_range"),
        knob("gain", "get_gain_range"),
        knob("bandwidth", "get_bandwidth_range"),
        antennas=lambda: block.get_antennas(0),
        set_antenna=lambda name: block.set_antenna(name, 0),
        stop_agc=lambda: None,
    )


def in_words(spans: list[Span]) -> str:
    return ", ".join(
        f"{low:.9g}" if low == high else f"{low:.9g} to {high:.9g}" for low, high in spans
    )


def _at_least(value: float, spans: list[Span]) -> float:
    """The lowest on offer that is, or else the highest."""
    offered = [min(max(value, low), high) for low, high in spans]
    return min((each for each in offered if each >= value), default=max(offered, default=value))


def _set_within_range(knob: Knob, option: str, value: float) -> float:
    """Returns what the radio says that it took. One that states no range is not held to it."""
    spans = [span for span in knob.spans() if span != (0, 0)]
    if spans and not any(low <= value <= high for low, high in spans):
        raise ValueError(f"{option} is {value:.9g}; this radio takes {in_words(spans)}")
    knob.set(value)
    return knob.get()


def _set_gain(controls: Controls, gain: float, transmit: bool) -> None:
    if not transmit:
        controls.stop_agc()
    actual = _set_within_range(controls.gain, "--gain", gain)
    if abs(actual - gain) > GAIN_TOLERANCE_DB:
        if transmit:
            raise ValueError(f"--gain is {gain:g}, but the radio reports {actual:g}")
        print(f"note: the gain is {actual:g} dB, the radio's nearest to {gain:g}", file=sys.stderr)


def _set_bandwidth(knob: Knob, wanted: Settings, rate: float) -> None:
    if wanted.bandwidth:
        if wanted.bandwidth < wanted.least_bandwidth:
            raise ValueError(
                f"--bandwidth is {wanted.bandwidth:.9g}; "
                f"the signal needs {wanted.least_bandwidth:.3g}"
            )
        _set_within_range(knob, "--bandwidth", wanted.bandwidth)
    elif spans := knob.spans():
        knob.set(_at_least(max(FILTER_MARGIN * rate, 1.25 * wanted.least_bandwidth), spans))
    else:
        return
    # At a rate too low for the signal, that is the fault to name. A width of 0 is not known.
    if 0 < (actual := knob.get()) < wanted.least_bandwidth <= rate:
        raise ValueError(
            f"the radio's filter is {actual:.9g} Hz wide, and the signal needs "
            f"{wanted.least_bandwidth:.3g}; lower --offset or --rate"
        )


def apply(controls: Controls, wanted: Settings, transmit: bool) -> float:
    """Returns the true sample rate. One crystal gives both that and the carrier."""
    crystal = 1 + 1e-6 * wanted.ppm
    if wanted.antenna:
        if wanted.antenna not in controls.antennas():
            raise ValueError(
                f"--antenna is {wanted.antenna!r}; this radio has {', '.join(controls.antennas())}"
            )
        controls.set_antenna(wanted.antenna)
    controls.rate.set(_at_least(wanted.rate, controls.rate.spans()))
    rate = controls.rate.get()
    if not 0 < rate < math.inf:
        raise ValueError(f"the radio reports a sample rate of {rate:g}")
    _set_bandwidth(controls.bandwidth, wanted, rate)
    frequency = _set_within_range(controls.frequency, "--freq (in Hz)", wanted.frequency / crystal)
    if abs(frequency * crystal - wanted.frequency) > FREQUENCY_TOLERANCE * rate:
        raise ValueError(
            f"the radio was asked for {wanted.frequency:.9g} Hz, but is on {frequency:.9g}"
        )
    if wanted.gain is not None:
        _set_gain(controls, wanted.gain, transmit)
    return rate * crystal
