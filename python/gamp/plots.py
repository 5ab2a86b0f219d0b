"""The plots of the gr_gamp command and the examples."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .files.output import check_writable, replacing
from .gamp_python import sim
from .sweep.counts import Counts
from .sweep.runner import Point, simulator

FORMATS = (".png", ".svg", ".pdf")
_MARKERS = "osD^v<>p"
_ROW_HEIGHT = 0.035
"""Of the axes."""


def check_path(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise ValueError(f"the plot is {str(path)!r}; it must end in {', '.join(FORMATS)}")
    check_writable(path)


@contextlib.contextmanager
def figure(path: Path, panels: int = 1, rows: int = 1) -> Iterator[list[Any]]:
    """Yields rows of so many axes, and saves them when the block ends."""
    from matplotlib.figure import Figure

    check_path(path)
    canvas = Figure(figsize=(7 if panels == 1 else 5.2 * panels, 4.8 * rows), layout="constrained")
    axes = list(canvas.subplots(rows, panels, squeeze=False).flat)
    yield axes
    for panel in axes:
        panel.grid(True, alpha=0.3)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(fontsize="small")
    with replacing(path) as draft:
        canvas.savefig(draft, dpi=110)


def _plain(text: str) -> str:
    """Matplotlib would read dollar signs in a file name as mathematics."""
    return text.replace("$", r"\$").encode(errors="replace").decode()


def _level_db(point: Point) -> float:
    return point.ebn0_db if point.psatn_db is None else point.psatn_db


class _Measure(NamedTuple):
    unit: str
    trials: Callable[[Counts], int]
    rate: Callable[[Counts], tuple[float, float, float]]
    """With its interval."""
    highest: float


_BITS = _Measure("bits", lambda c: c.bits, lambda c: (c.ber, *c.interval()), 0.5)
_CODEWORDS = _Measure(
    "codewords", lambda c: c.codewords, lambda c: (c.cwer, *c.cwer_interval()), 1.3
)


def _style(index: int) -> dict[str, Any]:
    return {"color": f"C{index % 10}", "marker": _MARKERS[index % len(_MARKERS)], "markersize": 4}


def _draw_error_free(axes: Any, rows: dict[int, list[float]], label: str) -> None:
    """Zero has no place on a logarithmic axis, so they get a strip below it, a row for each link.

    Their confidence limits would mislead: a short run's may lie above another link's errors.
    """
    low, high = axes.get_ylim()
    share = min(_ROW_HEIGHT * (len(rows) + 1), 0.3)
    bottom = low * (low / high) ** (share / (1 - share))
    ticks = [tick for tick in axes.get_yticks() if low <= tick <= high]
    axes.set_yticks(ticks)
    axes.set_yticks(
        [tick for tick in axes.get_yticks(minor=True) if low <= tick <= high], minor=True
    )
    axes.set_ylim(bottom, high)
    axes.axhspan(bottom, low, color="0.9", zorder=3, label=label)
    axes.text(-0.01, share / 2, "0", transform=axes.transAxes, ha="right", va="center")
    for row, (index, levels) in enumerate(rows.items(), 1):
        height = low * (bottom / low) ** (row / (len(rows) + 1))
        axes.plot(
            levels,
            [height] * len(levels),
            linestyle="",
            fillstyle="none",
            zorder=4,
            **_style(index),
        )


def _draw_rates(axes: Any, points: Sequence[Point], measure: _Measure) -> None:
    """Points with errors get their interval."""
    error_free = {}
    for index, link in enumerate(dict.fromkeys(point.link for point in points)):
        rows = np.array([(_level_db(p), *measure.rate(p.counts)) for p in points if p.link == link])
        level, rate, low, high = rows[rows[:, 1] > 0].T
        spread = np.abs([low - rate, high - rate])
        axes.errorbar(
            level, rate, spread, label=_plain(link.label), elinewidth=0.8, **_style(index)
        )
        if len(level) < len(rows):
            error_free[index] = list(rows[rows[:, 1] == 0, 0])
    runs = [(measure.rate(p.counts)[0], max(measure.trials(p.counts), 1)) for p in points]
    lowest = min([rate for rate, _ in runs if rate] or [1 / count for _, count in runs])
    axes.set_ylim(lowest / 5, measure.highest)
    axes.set(yscale="log", xlabel="Eb/N0 (dB)" if points[0].psatn_db is None else "Psat/N (dB)")
    if error_free:
        fewest = min(count for rate, count in runs if not rate)
        _draw_error_free(axes, error_free, f"no errors in {fewest:,} {measure.unit} or more")


def _draw_uncoded_bounds(axes: Any, points: Sequence[Point]) -> None:
    qam, is_flat = points[0].link.waveform.qam, points[0].link.is_flat
    span = np.linspace(points[0].ebn0_db - 0.5, points[-1].ebn0_db + (4 if is_flat else 1), 200)
    label = "ideal linear" + ("" if is_flat else ", flat channel")
    axes.plot(span, sim.linear_ber(qam, span), "k-", linewidth=1.2, label=label)
    axes.set_xlim(span[0], span[-1])
    bounded = set()
    for index, link in enumerate(dict.fromkeys(point.link for point in points)):
        gain_db = simulator(link).describe()["bound_gain_db"]
        if link.curve not in bounded and abs(gain_db) > 0.02:
            bounded.add(link.curve)
            axes.plot(
                span,
                sim.linear_ber(qam, span + gain_db),
                ":",
                color=f"C{index % 10}",
                linewidth=1,
                label=_plain(f"bound, {link.curve.label}"),
            )


def plot_ber(path: Path, points: Sequence[Point]) -> None:
    """All points share a waveform and a channel."""
    points = [point for point in points if point.counts.bits and math.isfinite(point.ebn0_db)]
    if not points:
        return
    points.sort(key=_level_db)
    first = points[0].link
    waveform = first.waveform
    title = f"{waveform.label}, N={waveform.fft_len}, "
    title += "given taps" if first.taps else first.channel
    with figure(path, 2 if waveform.message_bits else 1) as panels:
        _draw_rates(panels[0], points, _BITS)
        if waveform.message_bits:
            _draw_rates(panels[1], points, _CODEWORDS)
            panels[1].set(
                ylabel="codeword error rate",
                title=f"{waveform.message_bits} bits in {waveform.codeword_symbols} symbols",
            )
        elif points[0].psatn_db is None and not waveform.tone_map:
            _draw_uncoded_bounds(panels[0], points)
        panels[0].set(ylabel="bit error rate", title=title)


def plot_papr(
    path: Path,
    paprs: dict[str, NDArray[np.float32]],
    spectra: dict[str, tuple[NDArray[np.float64], NDArray[np.float64]]],
    aclrs: dict[str, NDArray[np.float64]],
) -> None:
    """Spectra are (frequency, dB); ACLR curves have rows of (back-off, ACLR)."""
    with figure(path, 3) as (peaks, spectrum, leakage):
        for index, (label, values) in enumerate(paprs.items()):
            peaks.semilogy(
                np.sort(values),
                1 - np.arange(len(values)) / len(values),
                "-" if index % 2 else "--",
                color=f"C{index // 2}",
                label=_plain(label),
            )
        peaks.set(xlabel="PAPR of a symbol (dB)", ylabel="share of symbols above")
        for label, (frequency, level) in spectra.items():
            spectrum.plot(frequency, level, linewidth=1, label=_plain(label))
        spectrum.set(
            xlabel="frequency / sample rate", ylabel="behind the amplifier (dB)", ylim=(-70, 5)
        )
        for label, rows in aclrs.items():
            leakage.plot(rows[:, 0], rows[:, 1], label=_plain(label))
        leakage.set(xlabel="output back-off (dB)", ylabel="ACLR (dB)", ylim=(10, 60), xlim=(0, 10))


def _draw_filter(magnitude: Any, phase: Any, fit: dict[str, Any]) -> None:
    """Only where the curve's output has power enough to show the filter."""
    from scipy.signal import welch

    bins = min(512, len(fit["aligned_output"]))
    frequency = np.fft.fftshift(np.fft.fftfreq(bins, 1.0))
    power = welch(fit["aligned_output"], nperseg=bins, detrend=False, return_onesided=False)[1]
    is_shown = np.fft.fftshift(power) > 1e-4 * power.max()
    lags = np.arange(len(fit["taps"])) - fit["lead"]
    response = np.exp(-2j * np.pi * np.outer(frequency, lags)) @ fit["taps"]
    response[~is_shown] = np.nan
    magnitude.plot(frequency, 20 * np.log10(np.abs(response)))
    magnitude.set(ylabel="gain (dB)", title=f"The filter behind it, {len(lags)} taps")
    phase.plot(frequency, np.angle(response, deg=True))
    phase.set(ylabel="phase (degrees)", title="Its phase")
    for axes in (magnitude, phase):
        axes.set_xlabel("frequency / sample rate")


def plot_fit(path: Path, fit: dict[str, Any]) -> None:
    """With a filter, the output is that of the curve plus what the whole fit leaves."""
    has_filter = len(fit["taps"]) > 0
    shown = slice(None, None, max(len(fit["aligned_input"]) // 10000, 1))
    sent, received = fit["aligned_input"][shown], fit["aligned_output"][shown]
    with figure(path, 2, 1 + has_filter) as (amplitude, phase, *others):
        if has_filter:
            _draw_filter(others[0], others[1], fit)
        for axes, samples, table in (
            (amplitude, np.abs(received), fit["output"]),
            (phase, np.angle(received * sent.conj(), deg=True), np.degrees(fit["shift"])),
        ):
            axes.plot(
                np.abs(sent),
                samples,
                ".",
                markersize=2,
                alpha=0.25,
                label="captured, less the filter" if has_filter else "captured",
                rasterized=True,
            )
            axes.plot(fit["input"], table, "o-", markersize=3, label="table")
            axes.set_xlabel("input amplitude / rms")
        amplitude.set(
            ylabel="output amplitude", title=f"AM/AM, residual {fit['residual_db']:.1f} dB"
        )
        limit = np.abs(np.degrees(fit["shift"])).max() + 15
        phase.set(ylabel="phase shift (degrees)", title="AM/PM", ylim=(-limit, limit))
