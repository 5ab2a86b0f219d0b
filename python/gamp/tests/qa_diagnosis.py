"""The cause that rx names is the true one, or there is none."""

import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gamp.modem import modes
from gnuradio.gamp.modem.conversion import Conversion
from gnuradio.gamp.reception.diagnosis import likely_cause
from impairments import Scene, amplifier, echo, late, mp3, stronger
from support import execute, gr_gamp, refusal
from trials.channel import Channel
from trials.faults import faults_for, neighbour

RADIO_FAULTS = faults_for(modes.highest_frequency("radio"), True)
AUDIO_FAULTS = faults_for(modes.highest_frequency("audio"), False)
INTERFERENCE = "neighbour|in bursts|spur|drift|FM|hum"


def is_right_or_silent(cause, *causes):
    return not cause or any(words in cause.partition(":")[0] for words in causes)


@pytest.mark.parametrize(
    "link, options",
    [
        ("", "--offset -3000000"),
        ("--rate 1e5", "--offset 1234000"),
        ("", "--preset short --offset 2500000"),
        ("", "--rate 1000000 --offset 2000000"),
    ],
)
def test_what_was_left_out_is_given(link, options):
    Path("data").write_bytes(np.random.default_rng(1).bytes(3000))
    gr_gamp(f"tx data --mode 5 --sample-rate 10e6 {link} {options} --out a.sigmf-data")
    assert f"it decodes with {options}\n" in refusal(f"rx a.sigmf-meta {link}", status=1)


def test_coded_only_hears_coded_frames_and_is_named_for_the_others():
    Path("data").write_bytes(np.random.default_rng(1).bytes(3000))
    gr_gamp("tx data --mode 5 --out coded.cf32")
    gr_gamp("rx coded.cf32 --coded-only --out copy")
    assert Path("copy").read_bytes() == Path("data").read_bytes()
    gr_gamp("tx data --out uncoded.cf32")
    assert "leave out --coded-only" in refusal("rx uncoded.cf32 --coded-only", status=1)


@pytest.mark.parametrize(
    "preset, mode, missing, snr_db",
    [("radio", 5, 600, 30), ("radio", 0, 2400, 15), ("short", 9, 600, 18), ("audio", 5, 1200, 12)],
)
def test_a_missing_start_points_to_the_warm_up(preset, mode, missing, snr_db):
    scene = Scene(preset, mode, snr_db, late(missing))
    assert scene.lost() == scene.packets and "--warm-up" in scene.cause()
    assert replace(scene, warm_up=missing).lost() == 0


@pytest.mark.parametrize(
    "preset, mode, delay, level_db",
    [("radio", 9, 150, -3), ("radio", 0, 700, -3), ("short", 12, 80, -6), ("audio", 9, 300, -3)],
)
def test_an_echo_beyond_the_prefix_is_measured(preset, mode, delay, level_db):
    scene = Scene(preset, mode, burst=echo(delay, level_db))
    assert scene.lost() > scene.packets / 2
    assert f"a long echo: two paths are {delay} samples apart" in scene.cause()


@pytest.mark.parametrize(
    "preset, mode, drive", [("radio", 12, 2), ("short", 11, 5), ("audio", 12, 2), ("audio", 9, 3)]
)
def test_an_overdriven_amplifier_is_named(preset, mode, drive):
    scene = Scene(preset, mode, burst=amplifier(drive))
    assert scene.lost() > scene.packets / 2 and "overdriven amplifier" in scene.cause()


def test_a_band_of_noise_on_the_tones_is_an_interferer():
    scene = Scene(mode=12, disturb=stronger(neighbour(0, 0.12), -24))
    assert scene.lost() > scene.packets / 2 and "interferer at +24" in scene.cause()


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
@pytest.mark.parametrize("mode, snr_db", [(0, 60), (9, 60), (12, 20)])
def test_a_codec_is_not_taken_for_noise(mode, snr_db):
    scene = Scene("audio", mode, snr_db, disturb=mp3(64), packets=6)
    assert scene.lost() == scene.packets and not scene.cause()


@pytest.mark.parametrize("index, name", enumerate({**RADIO_FAULTS, **AUDIO_FAULTS}))
def test_a_fault_of_the_trials_gets_no_false_cause(index, name):
    """Presets and modes take turns."""
    preset = modes.PRESETS[index % 3] if name in AUDIO_FAULTS else modes.PRESETS[index % 2]
    preset = preset if name in RADIO_FAULTS else "audio"
    mode = (0, 5, 12, 9)[index % 4]
    fault = faults_for(modes.highest_frequency(preset), preset != "audio")[name]
    scene = Scene(preset, mode, 25, channel=fault.channel, disturb=fault.disturb, packets=8)
    own = ["interferer"] if re.search(INTERFERENCE, name) else []

    weak = replace(scene, snr_db=modes.describe(preset, mode).snr_db - 4)
    cause = weak.cause()
    assert is_right_or_silent(cause, "too weak", *own) and weak.lost_as_advised(cause) <= 2
    if own or re.search("clicks|same at", name):
        assert is_right_or_silent(replace(scene, disturb=stronger(fault.disturb, 35)).cause(), *own)


@pytest.mark.parametrize("preset, mode", [("radio", 5), ("short", 0)])
@pytest.mark.parametrize("hertz", [3000, 30000])
def test_movement_gets_no_false_cause(preset, mode, hertz):
    for channel in (Channel(profile="eva", doppler_hz=hertz), Channel(linewidth_hz=hertz)):
        assert not Scene(preset, mode, 20, channel=channel, packets=8).cause()


def test_phase_noise_that_hides_every_preamble_is_no_late_start():
    scene = Scene("short", 9, 11.7, channel=Channel(linewidth_hz=30000), seed=3)
    assert is_right_or_silent(scene.cause(), "too weak")


def test_a_fade_on_the_only_frame_that_is_read_is_no_late_start():
    assert not Scene(
        "short", 0, 20.4, channel=Channel(profile="eva", doppler_hz=1000), seed=6
    ).cause()


@pytest.mark.parametrize("count", [0, 1, 1023, 1025, 5000])
def test_any_samples_can_be_surveyed(count):
    samples = Scene().samples()[:count]
    samples[::7], samples[1::99], samples[2::500] = np.nan, np.inf, 1e30
    assert "nan" not in (likely_cause(samples, Conversion("radio", 2e6, 2e6)) or "")


def test_the_caller_keeps_its_denormal_numbers():
    """In a process of its own, since the setting would last. VOLK's kernels depend on alignment."""
    program = """
import numpy as np
import conftest
from gnuradio.gamp.reception.survey import survey
from impairments import Scene
tiny = np.float32(1e-40)
survey(np.random.default_rng(1).normal(size=5000), False)
assert (tiny * np.float32(2)).view(np.int32), "by the survey"
for scene in (Scene(mode=0), Scene(), Scene("audio", 0)):
    scene.cause()
    assert (tiny * np.float32(2)).view(np.int32), scene
"""
    execute(sys.executable, "-c", program, cwd=Path(__file__).parent)
