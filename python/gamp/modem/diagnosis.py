"""Why a stretch of samples gave few packets or none."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import arrays
from ..files.layout import Samples
from . import modes
from .conversion import Conversion, in_hertz
from .excerpt import Survey, survey

RADIO_RATES = [
    1e3 * kilo
    for kilo in (250, 1000, 1024, 1800, 1920, 2000, 2048, 2400, 2500, 2560, 2880, 3000, 3200)
] + [1e6 * mega for mega in (4, 5, 6, 8, 10, 20)]
AUDIO_RATES = [44.1e3, 48e3, 88.2e3, 96e3, 192e3]
WIDTH_TOLERANCE = 0.05
"""Of the measured width of a band."""
CARRIER_RANGE = 0.1
CLIPPED_SHARE = 0.02
STRONG_LINE_SHARE = 0.15
QAM_STEP_DB = 7
"""What format 1 needs for four times the points."""
MARGIN_DB = 1


def decode(samples: Samples, conversion: Conversion) -> list[arrays.Packet]:
    """Damaged packets too, and with their tones."""
    receiver, convert = (
        arrays.Receiver(conversion.preset, keep_damaged=True, tones=True),
        conversion.to_link(),
    )
    return receiver(convert(samples)) + receiver(convert(None))


def _decodes(samples: Samples, conversion: Conversion) -> bool:
    return conversion.is_possible and any(p.metadata["crc_ok"] for p in decode(samples, conversion))


def _decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def _apparent_rate(found: Survey, used: Conversion) -> float | None:
    """The sample rate at which the band that was found would be as wide as ours."""
    if found.band_high == found.band_low:
        return None
    edge = (found.band_high - found.band_low) / 2 if used.is_complex else found.band_high
    return modes.highest_frequency(used.preset) * used.link_rate / edge


def _centre(found: Survey, used: Conversion) -> float:
    return (found.band_low + found.band_high) / 2 if used.is_complex else 0.0


def _other_settings(found: Survey, used: Conversion) -> Iterator[tuple[Conversion, str]]:
    for preset in modes.PRESETS:
        if preset != used.preset and modes.is_complex(preset) == used.is_complex:
            yield replace(used, preset=preset), f"another preset: it decodes with --preset {preset}"
    if (estimate := _apparent_rate(found, used)) is None:
        return
    near = (
        rate
        for rate in (RADIO_RATES if used.is_complex else AUDIO_RATES)
        if abs(rate / estimate - 1) < WIDTH_TOLERANCE
    )
    for _, rate in sorted((abs(rate - estimate), rate) for rate in {*near, used.rate}):
        offset = float(f"{_centre(found, used) * rate:.3g}")
        if abs(offset - used.offset) < CARRIER_RANGE / 2 * used.link_rate:
            offset = used.offset
        causes = [("another sample rate", f"--sample-rate {rate:.9g}")] * (rate != used.rate)
        causes += [("another frequency", f"--offset {offset:.9g}")] * (offset != used.offset)
        if causes:
            names, options = zip(*causes)
            yield replace(
                used, rate=rate, offset=offset
            ), f"{' and '.join(names)}: it decodes with {' '.join(options)}"


def _too_weak(snr_db: float, preset: str, subject: str) -> str:
    fitting = [m for m in modes.NUMBERS if modes.describe(preset, m).snr_db + MARGIN_DB <= snr_db]
    if not fitting and snr_db > modes.describe(preset, 1).snr_db:
        fitting = [1]
    advice = (
        f"--mode {fitting[-1]} at the transmitter would work" if fitting else "no mode would work"
    )
    return f"too weak for {subject}: the SNR is about {snr_db:.0f} dB; {advice}"


def _weakness(damaged: list[arrays.Packet], band_snr_db: float, preset: str) -> str | None:
    """Wrong decisions flatter a packet's SNR, and a receiver's filter that of the spectrum."""
    snr_db = min(statistics.median(packet.metadata["snr_db"] for packet in damaged), band_snr_db)
    mode, qam = (damaged[0].metadata[name] for name in ("mode", "qam"))
    needed_db = modes.describe(preset, mode).snr_db + (
        0 if mode else QAM_STEP_DB * math.log(qam / 4, 4)
    )
    subject = f"mode {mode}" if mode else f"format 1 at {qam}-QAM"
    if snr_db > needed_db + 2:
        return None
    return _too_weak(snr_db, preset, f"{subject}, which needs {needed_db:.0f} dB")


def likely_cause(samples: Samples, used: Conversion) -> str | None:
    found, packets = survey(samples, used.is_complex), decode(samples, used)
    damaged = [packet for packet in packets if not packet.metadata["crc_ok"]]
    if not packets:
        for conversion, cause in _other_settings(found, used):
            if _decodes(samples, conversion):
                return cause
    if found.power == 0:
        return "no signal: " + (
            "the samples are all the same" if len(samples) > 1024 else "there are too few samples"
        )
    level = f"{_decibels(found.power):.0f} dBFS"
    estimate, centre = _apparent_rate(found, used), _centre(found, used) * used.rate
    edge = modes.highest_frequency(used.preset) * used.link_rate
    is_in_band = abs(found.line_frequency * used.rate - used.offset) < edge
    if found.line_share > STRONG_LINE_SHARE and (is_in_band or not packets):
        where = in_hertz(found.line_frequency * used.rate, sign="+")
        return f"a strong interferer at {where}, with {found.line_share:.0%} of the power"
    # Faint noise in a coarse converter also has few values.
    if found.clipped_share > CLIPPED_SHARE and (estimate or np.nanmax(np.abs(samples)) > 0.5):
        return (
            f"overload: {found.clipped_share:.0%} of the samples clip, at {level}; lower the gain"
        )
    is_centred = abs(centre - used.offset) < CARRIER_RANGE * used.link_rate
    is_ours = (
        estimate is not None and is_centred and abs(estimate / used.rate - 1) < WIDTH_TOLERANCE
    )
    snr_db = _decibels(found.band_snr) if is_ours else math.inf
    if damaged and (weakness := _weakness(damaged, snr_db, used.preset)):
        return weakness
    if estimate is None:
        return (
            None
            if packets
            else f"no signal: only noise, at {level}; check frequency, antenna and gain"
        )
    width = in_hertz((found.band_high - found.band_low) * used.rate)
    if not is_centred or (packets and not is_ours and estimate > 2 * used.rate):
        return f"a strong interferer at {in_hertz(centre, sign='+')}, {width} wide"
    if packets:
        return None
    if not is_ours:
        return (
            f"another sample rate, or a signal that is not ours: it is {width} wide, which would "
            f"fit --sample-rate {estimate:.3g}"
        )
    if snr_db < modes.describe(used.preset, 0).snr_db:
        return _too_weak(snr_db, used.preset, "its frames")
    return f"a signal that is not ours, or a sample rate a little off, {snr_db:.0f} dB strong"
