"""The picture of gr_gamp rx --plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import plots
from ..files.layout import Samples
from ..modem.conversion import Conversion
from .survey import decode, survey

PACKETS_IN_CONSTELLATION = 8


def _decibels(powers: Any) -> Any:
    return 10 * np.log10(np.maximum(powers, 1e-20))


def draw(path: Path, samples: Samples, conversion: Conversion, snrs_db: Sequence[float]) -> None:
    packets = decode(samples, conversion)
    packets = [packet for packet in packets if packet.metadata["crc_ok"]] or packets
    with plots.figure(path, 3, rows=2) as (spectrum, channel, noise, before, after, snr):
        density = survey(samples, conversion.is_complex).spectrum
        kilohertz = (np.arange(len(density)) / len(density) - 0.5) * conversion.rate / 1e3
        shown = slice(0 if conversion.is_complex else len(density) // 2, None)
        spectrum.plot(kilohertz[shown], _decibels(density / len(density))[shown])
        spectrum.set(title="Spectrum", xlabel="kHz from the centre", ylabel="dBFS in a bin")
        for axes, title in ((channel, "Channel"), (noise, "Noise per tone")):
            axes.set(title=title, xlabel="kHz from the carrier", ylabel="dB over the mean signal")
        for axes, title in ((before, "Before detection"), (after, "After detection")):
            axes.set(title=title, xlim=(-3, 3), ylim=(-3, 3), aspect="equal")
        snr.plot(snrs_db, ".")
        snr.set(title="SNR of each packet", xlabel="packet", ylabel="dB")
        if not packets:
            for axes in (channel, noise, before, after):
                axes.text(0.5, 0.5, "no frame", ha="center", transform=axes.transAxes)
            return
        last = packets[-1].metadata
        kilohertz = last["tones"]["frequency"] * conversion.link_rate / 1e3
        for axes, field in ((channel, "signal"), (noise, "noise")):
            axes.plot(kilohertz, _decibels(last["tones"][field]))
            axes.set_ylim(axes.get_ylim()[0] - 3, axes.get_ylim()[1] + 3)
        alike = [p for p in packets if all(p.metadata[key] == last[key] for key in ("mode", "qam"))]
        tones = np.concatenate([p.metadata["tones"] for p in alike[-PACKETS_IN_CONSTELLATION:]])
        for axes, field in ((before, "before"), (after, "after")):
            axes.plot(*tones[field].T, ".", markersize=2, alpha=0.5)
