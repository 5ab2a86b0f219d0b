"""Why a stretch of samples gave few packets or none.

Many faults lower the SNR that the receiver sees, so that alone names none. Each cause needs a
measure of its own, on the samples, which is large enough to explain the loss.
"""

import math
from statistics import median

import numpy as np

from .. import arrays
from ..files.layout import Samples
from ..modem import modes
from ..modem.conversion import Conversion, in_hertz
from . import retuning
from .survey import Frame, Hearing, Repeats, Survey, survey

CLIPPED_SHARE = 0.02
STRONG_LINE_SHARE = 0.15
IMPULSIVE_KURTOSIS = 1.5
"""Over that of Gaussian noise."""
CLEAN_SYMBOL_SHARE = 0.15
"""The shortest frames have one pair of symbols in three periods; chance gives under 0.01."""
QAM_STEP_DB = 7
"""What format 1 needs for four times the points."""
MARGIN_DB = 1
"""Within which an SNR is measured."""
SHARE_DB = 6
"""A fault counts once it is a quarter of all the noise that a mode stands."""
STEADY_JITTER = 0.25
"""Radians. Noise gives about 0.2 in the noisiest symbols that count as clean; more is movement."""
AMPLE_SNR = 100
"""Short echoes keep the prefixes from showing more."""
HARMLESS_LOSS = 128
"""Samples: half the shortest symbol of a preamble. Ramps and errors of timing are shorter."""
CLEAR_BAND_SNR = 2
"""Below this, noise frays a band's edges and its width says nothing."""
HEADER_SNR_DB = 4
"""From which every mode's header is read."""
HIGH_SHOULDER = 0.01
"""A clean frame's is under a tenth of this."""
VOICE_CHANNEL_HZ = 3500
OVERDRIVEN = (
    "an overdriven amplifier: the signal's peaks are compressed; lower the transmitter's gain or "
    "--peak, or the receiver's gain if the two are close"
)


def _decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def _need(packet: arrays.Packet, preset: str) -> tuple[str, float]:
    """What kind of frame it had, and the SNR for that."""
    mode, qam = packet.metadata["mode"], packet.metadata["qam"]
    needed_db = modes.describe(preset, mode).snr_db
    if mode:
        return f"mode {mode}", needed_db
    return f"format 1 at {qam}-QAM", needed_db + QAM_STEP_DB * math.log(qam / 4, 4)


def _advice(snr_db: float, preset: str) -> str:
    fitting = [m for m in modes.NUMBERS if modes.describe(preset, m).snr_db + MARGIN_DB <= snr_db]
    if not fitting and snr_db > modes.describe(preset, 1).snr_db:
        fitting = [1]
    return (
        f"--mode {fitting[-1]} at the transmitter would work" if fitting else "no mode would work"
    )


def _other_settings(samples: Samples, found: Survey, used: Conversion, headers: int) -> str | None:
    hint = None
    for other in retuning.other_settings(samples, found, used):
        heard, (names, options) = Hearing(samples, other), retuning.differences(used, other)
        if heard.counters["packets"] > headers / 2:  # a single one may be luck
            return f"{names}: it decodes with {options}"
        if heard.packets and not headers:
            hint = hint or f"{names}: its frames are found with {options}"
    return hint


def _overload(samples: Samples, found: Survey) -> str | None:
    # Faint noise in a coarse converter also has few values.
    if found.clipped_share > CLIPPED_SHARE and (found.width or np.nanmax(np.abs(samples)) > 0.5):
        return (
            f"overload: {found.clipped_share:.0%} of the samples clip, at "
            f"{_decibels(found.power):.0f} dBFS; lower the gain"
        )
    return None


def _line(found: Survey, used: Conversion) -> str | None:
    """Only one within the band: the receiver filters out the others."""
    hertz = found.line_frequency * used.rate
    edge = modes.highest_frequency(used.preset) * used.link_rate
    if found.line_share > STRONG_LINE_SHARE and abs(hertz - used.offset) < edge:
        where = in_hertz(hertz, sign="+")
        return f"a strong interferer at {where}, with {found.line_share:.0%} of the power"
    return None


def _echo(repeats: Repeats, needed_db: float, used: Conversion) -> str | None:
    level_db = _decibels(repeats.echo_power)
    if level_db < -needed_db - SHARE_DB:
        return None
    return (
        f"a long echo: two paths are {repeats.echo_delay} samples apart "
        f"({1e6 * repeats.echo_delay / used.link_rate:.4g} us) and differ by "
        f"{abs(level_db):.0f} dB; the prefix has {repeats.prefix}, so lower --rate at both ends"
    )


def _late_start(frames: list[Frame]) -> str | None:
    """In most of several frames: a fade or a change of gain takes the start of only some."""
    least, missing = np.quantile([frame.missing for frame in frames], [0.25, 0.5])
    if least < HARMLESS_LOSS or len(frames) < 3:
        return None
    return (
        f"a late start: about {missing:.0f} samples of each frame are missing; "
        f"add --warm-up {2 * missing:.0f} at the transmitter"
    )


def _noisy_tones(frames: list[Frame], found: Survey, used: Conversion) -> str | None:
    """The strongest band, if the receiver has its noise there and its signal elsewhere."""
    tones = np.concatenate([frame.packet.metadata["tones"] for frame in frames])
    carrier = median(frame.packet.metadata["frequency_offset"] for frame in frames)
    if used.preset == "voice":  # whose tones are counted from its subcarrier
        carrier += modes.describe(used.preset, 1).centre
    frequency = ((tones["frequency"] + carrier) * used.link_rate + used.offset) / used.rate
    is_hit = np.abs(frequency - found.centre) < found.width / 2
    if not 0 < np.mean(is_hit) < 0.5 or np.median(tones["signal"][~is_hit]) < 0.1:
        return None
    if np.median(tones["noise"][is_hit]) < 10 * np.median(tones["noise"][~is_hit]):
        return None
    where, width = in_hertz(found.centre * used.rate, sign="+"), in_hertz(found.width * used.rate)
    return f"a strong interferer at {where}, {width} wide"


def _is_regrowth(band_snr: float, prefix_snr: float) -> bool:
    """What lies beside the band is the signal's own distortion if the prefixes are free of it."""
    return _decibels(prefix_snr) > _decibels(band_snr) + SHARE_DB


def _has_regrowth(frames: list[Frame]) -> bool:
    return _is_regrowth(median(f.snr for f in frames), median(f.prefix_snr for f in frames))


def _amplifier(frames: list[Frame], needed_db: float, found: Survey) -> str | None:
    if found.line_share > STRONG_LINE_SHARE:  # a tone narrows the envelope too
        return None
    distortion = median(frame.distortion for frame in frames)
    if distortion and _has_regrowth(frames):
        distortion = max(distortion, 1 / (median(frame.snr for frame in frames) + 1e-9))
    return OVERDRIVEN if _decibels(distortion) > -needed_db - SHARE_DB else None


def _flat_snr_db(frame: Frame) -> float:
    """That gives a flat channel the capacity of this frame's."""
    gains = frame.packet.metadata["tones"]["signal"]
    snr = min(frame.snr, 10 ** (frame.packet.metadata["snr_db"] / 10))
    return _decibels(math.expm1(np.mean(np.log1p(snr * gains))) if len(gains) else snr)


def _weakness(frames: list[Frame], subject: str, needed_db: float, preset: str) -> str | None:
    """A mode is advised only if the noise beside the band is all that the receiver suffers."""
    snr_db = _decibels(median(frame.snr for frame in frames))
    unexplained_db = snr_db - median(frame.packet.metadata["snr_db"] for frame in frames)
    is_alone = unexplained_db < 2 * MARGIN_DB
    if (
        snr_db > needed_db + (2 * MARGIN_DB if is_alone else 0)
        or unexplained_db < -SHARE_DB
        or median(frame.kurtosis for frame in frames) > IMPULSIVE_KURTOSIS
        or _has_regrowth(frames)
    ):
        return None
    cause = (
        f"too weak for {subject}, which needs {needed_db:.0f} dB: the SNR is about {snr_db:.0f} dB"
    )
    if not is_alone:
        return cause
    usable_db = float(np.quantile([*map(_flat_snr_db, frames)], 0.25))
    return f"{cause}; {_advice(min(usable_db, needed_db), preset)}"


def _with_frames(
    heard: Hearing, frames: list[Frame], found: Survey, used: Conversion
) -> str | None:
    """In this order, since distortion also raises the floor, and an echo also moves the start."""
    damaged = [frame for frame in frames if not frame.packet.metadata["crc_ok"]] or frames
    example = damaged[0].packet
    subject, needed_db = _need(example, used.preset)
    frames = [frame for frame in frames if _need(frame.packet, used.preset)[0] == subject]
    return (
        _noisy_tones(frames, found, used)
        or _amplifier(frames, needed_db, found)
        or _weakness(frames, subject, needed_db, used.preset)
        or _echo(heard.repeats(2 if example.metadata["mode"] else 1), needed_db, used)
        or _late_start(frames)
    )


def _foreign(found: Survey, used: Conversion) -> str | None:
    """For a stretch with no trace of our frames."""
    estimate = retuning.apparent_rate(found, used)
    if estimate is None:
        if found.line_share > STRONG_LINE_SHARE:
            where = in_hertz(found.line_frequency * used.rate, sign="+")
            return f"no frames: the strongest signal is a narrow one at {where}, outside the band"
        # Clicks may hide a signal. The few values of a coarse converter are none.
        if found.kurtosis > 2 * IMPULSIVE_KURTOSIS and found.clipped_share < CLIPPED_SHARE:
            return None
        level_db = _decibels(found.power)
        return f"no signal: only noise, at {level_db:.0f} dBFS; check frequency, antenna and gain"
    if found.band_snr < CLEAR_BAND_SNR:
        return None
    width, centre = in_hertz(found.width * used.rate), found.centre * used.rate
    if used.is_complex and abs(centre - used.offset) > retuning.CARRIER_RANGE * used.link_rate:
        where = in_hertz(centre, sign="+")
        return f"no frames at this frequency: the strongest signal is at {where}, {width} wide"
    return (
        f"another sample rate, or a signal that is not ours: it is {width} wide, which would "
        f"fit --sample-rate {estimate:.3g}"
    )


def _is_like_ours(found: Survey, used: Conversion) -> bool:
    estimate = retuning.apparent_rate(found, used) or 0
    off_centre = abs(found.centre * used.rate - used.offset) if used.is_complex else 0
    return (
        abs(estimate / used.rate - 1) < retuning.WIDTH_TOLERANCE
        and off_centre < retuning.CARRIER_RANGE * used.link_rate
    )


def _despite_clean_symbols(heard: Hearing, repeats: Repeats, found: Survey) -> str | None:
    if heard.has_headers:
        is_spread = found.shoulder > HIGH_SHOULDER
        return (
            OVERDRIVEN
            if is_spread and _is_regrowth(1 / found.shoulder, repeats.prefix_snr)
            else None
        )
    # Movement loses headers too, and leaves the prefixes worse than the noise alone would.
    if repeats.jitter > STEADY_JITTER or repeats.prefix_snr < min(found.band_snr, AMPLE_SNR) / 2:
        return None
    return (
        "a late start: our symbols are clean, but the start of each frame is missing or spoilt; "
        "add --warm-up at the transmitter, with as many samples as it takes to come up"
    )


def _without_frames(heard: Hearing, found: Survey, used: Conversion) -> str | None:
    formats = [heard.repeats(2), *([heard.repeats(1)] if modes.has_format_1(used.preset) else [])]
    clean = [r for r in formats if r.symbols > 2 and r.symbol_share > CLEAN_SYMBOL_SHARE]
    repeats = max(clean, key=lambda r: r.prefix_snr, default=formats[0])
    fits, preambles = _is_like_ours(found, used), heard.counters["preambles"]
    if not (fits or clean or preambles):
        return _foreign(found, used)
    if (cause := _echo(repeats, HEADER_SNR_DB, used)) or not fits:
        return cause
    if clean:
        return _despite_clean_symbols(heard, repeats, found)
    snr_db = _decibels(found.band_snr)
    limit_db = HEADER_SNR_DB if preambles else modes.describe(used.preset, 1).snr_db
    if snr_db > limit_db or found.kurtosis > IMPULSIVE_KURTOSIS:
        return None
    return (
        f"too weak for its frames: the SNR is about {snr_db:.0f} dB; "
        f"in a steady channel, {_advice(snr_db, used.preset)}"
    )


def _voice_radio(heard: Hearing, found: Survey, used: Conversion) -> str | None:
    """A signal like that of the audio preset in a voice channel, of which nothing decodes."""
    is_narrow = modes.highest_frequency(used.preset) * used.link_rate < VOICE_CHANNEL_HZ
    if used.preset != "audio" or not is_narrow or heard.counters["packets"]:
        return None
    if not (heard.counters["preambles"] or _is_like_ours(found, used)):
        return None
    return (
        "a signal but no packets, as through an SSB radio, where the audio preset stands no "
        "mistuning; if there is a radio on the way, use --preset voice at both ends"
    )


def likely_cause(samples: Samples, used: Conversion, coded_only: bool = False) -> str | None:
    found, heard = survey(samples, used.is_complex), Hearing(samples, used)
    if found.power == 0:
        return "no signal: " + (
            "the samples are all the same" if len(samples) > 1024 else "there are too few samples"
        )
    if coded_only and any(packet.metadata["mode"] == 0 for packet in heard.packets):
        return "the frames are of format 1; leave out --coded-only, or send with --mode"
    if not heard.counters["packets"]:
        if cause := _other_settings(samples, found, used, len(heard.packets)):
            return cause
    if cause := _overload(samples, found) or _line(found, used):
        return cause
    if frames := heard.frames():
        cause = _with_frames(heard, frames, found, used)
    else:
        cause = _without_frames(heard, found, used)
    return "; or ".join(filter(None, (cause, _voice_radio(heard, found, used)))) or None
