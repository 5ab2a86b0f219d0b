"""An amplifier's curve, and its spectrum with and without predistortion."""

from pathlib import Path

import numpy as np

from .. import plots
from ..files.columns import CurvePoints
from ..modem import modes
from .drive import Drive, Frames, spacing_of


def draw(
    path: Path, points: CurvePoints, frames: Frames, link_rate: float, drives: dict[str, Drive]
) -> None:
    """The drives give one output power."""
    inputs, outputs, phases = points
    with plots.figure(path, 3) as (amplitude, phase, spectrum):
        amplitude.plot(inputs, outputs, "o-", markersize=3)
        amplitude.set(title="AM/AM", ylabel="output amplitude / highest")
        phase.plot(inputs[1:], np.degrees(phases[1:]), "o-", markersize=3)
        phase.set(title="AM/PM", ylabel="phase shift (degrees)")
        for axes in amplitude, phase:
            axes.set(xlabel="input amplitude / the DAC's full scale", xlim=(0, None))
        band = modes.describe(frames.preset, frames.mode).band * link_rate / 1e3
        for label, drive in drives.items():
            edges = np.linspace(-2, 2, len(drive.spectrum) + 1) * link_rate / 1e3
            spectrum.plot(
                (edges[:-1] + edges[1:]) / 2,
                10 * np.log10(drive.spectrum / drive.spectrum.max()),
                label=f"{label}: ACLR {drive.aclr_db:.1f} dB",
            )
        for centre in np.array([-1, 1]) * spacing_of(frames.preset) * band:
            spectrum.axvspan(centre - band / 2, centre + band / 2, color="gray", alpha=0.12)
        spectrum.set(
            title=f"Expected in mode {frames.mode}, at {drive.backoff_db:.1f} dB of back-off",
            xlabel="frequency (kHz); the neighbouring channels are shaded",
            ylabel="power (dB)",
            xlim=(-2 * band, 2 * band),
            ylim=(-60, 15),
        )
