"""The receiver loses no frame that it could have decoded."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.modem import modes
from gnuradio.gamp.transfers.link_test import pattern
from modem_trials import EVA, SPARE_DB, USUAL_PRESETS, lost_to_upset, usual
from support import json_rows
from trials.channel import gaussians
from trials.link import Ours
from trials.upsets import Upset, lost, soft_amplifier, stream, upsets_for


@pytest.mark.parametrize(
    "preset, name", [(p, name) for p in USUAL_PRESETS for name in upsets_for(p)]
)
def test_frames_with_snr_to_spare_survive(preset, name):
    upset = upsets_for(preset)[name]
    counts = {1: 6, 5: 30, 9: 30, 12: 34}
    if preset == "wide":
        counts = {1: 4, 5: 16, 9: 24, 12: 32}
    missing = sum(lost_to_upset(upset, usual(mode, preset, 4), n) for mode, n in counts.items())
    assert missing <= upset.allowed * sum(counts.values())


@pytest.mark.parametrize("preset", modes.PRESETS)
def test_padding_lets_a_short_packet_through_far_below_its_modes_snr(preset):
    assert not lost(preset, *stream(Ours(12, preset), Upset(), 12, 60, 64))


@pytest.mark.parametrize("snr_db", [24, 45])
def test_a_soft_amplifier_is_no_worse_with_little_noise(snr_db):
    assert not lost("radio", *stream(Ours(12), Upset(soft_amplifier(0.68, 2)), snr_db, 40))


def random_scene(seed):
    """A mode, a length, an upset on a flat or a fading channel, and the mode's threshold."""
    random = np.random.default_rng(seed)
    preset, mode = modes.PRESETS[seed % 3], int(random.integers(1, 13))
    upsets = [Upset(), *upsets_for(preset).values()]
    upset = upsets[random.integers(len(upsets))]
    if preset != "audio" and random.random() < 0.3:
        upset = replace(upset, channel=EVA)
    length = int(np.exp(random.uniform(np.log(8), np.log(300 * mode))))
    return Ours(mode, preset), upset, length, modes.describe(preset, mode).snr_db


@pytest.mark.parametrize("seed", range(30))
def test_less_noise_never_loses_more(seed):
    """But for a frame that only just got through a burst, or did not."""
    ours, upset, length, snr_db = random_scene(seed)
    losses = [
        len(lost(ours.preset, *stream(ours, upset, snr_db + spare_db, 12, length, seed)))
        for spare_db in (3, SPARE_DB, 30)
    ]
    assert max(np.diff(losses)) <= (1 if upset.allowed > 0.1 else 0)


@pytest.mark.parametrize("seed", range(30, 60))
def test_the_default_delivers_what_keep_damaged_delivers(seed):
    ours, upset, length, snr_db = random_scene(seed)
    sent, samples = stream(ours, upset, snr_db + seed % 4 - 1, 8, length, seed)
    assert lost(ours.preset, sent, samples) == lost(ours.preset, sent, samples, keep_damaged=True)


@pytest.mark.parametrize("mode", [0, 5])
def test_rx_test_counts_what_a_file_would_lose(mode):
    transmitter, described = gamp.arrays.Transmitter(mode=mode, seed=1), modes.describe(
        "radio", mode
    )
    samples = np.concatenate([transmitter(pattern(number, 3000)) for number in range(20)])
    deviation = np.std(samples) / described.band**0.5 * 10 ** (-(described.snr_db - 0.1) / 20)
    samples += gaussians(len(samples), np.random.default_rng(1)) * np.float32(deviation)
    samples.tofile(Path("weak.cf32"))
    missing = 20 - len(gamp.arrays.Receiver()(samples))
    assert 0 < missing < 20
    assert json_rows("rx weak.cf32 --test 20 --quiet", status=1)[-1]["lost"] == missing
