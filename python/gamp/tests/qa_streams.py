"""What lies between the modem and a device: resampling, pacing, and counting dropouts."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.gamp_python import streams
from gnuradio.gamp.modem.conversion import Conversion
from gnuradio.gamp.radios import live
from gnuradio.gamp.radios.chatter import Dropouts
from gnuradio.gamp.radios.devices import Device
from support import (
    COMMAND,
    alsa_files,
    execute,
    gr_gamp,
    json_rows,
    needs_loopback,
    run_chain,
    wait_until,
)

RADIO = "driver=gamp_loopback,path=/dev/null"


@pytest.mark.parametrize(
    "preset, rate, offset",
    [("radio", 2.4, 0.3), ("radio", 1, 0.1), ("wide", 3, -0.7), ("audio", 0.91875, 0)],
)
def test_the_resampler_block_moves_a_tone_there_and_back_to_its_last_sample(preset, rate, offset):
    there, count = Conversion(preset, 1, rate, offset), 40000
    dtype = np.complex64 if there.is_complex else np.float32

    def tone(frequency, length):
        values = np.exp(2j * np.pi * frequency * np.arange(length))
        return (values if there.is_complex else values.real).astype(dtype)

    sent = run_chain(tone(0.1, count), *there.blocks_from_link(), dtype=dtype)[0]
    assert np.abs(sent - tone((0.1 + offset) / rate, round(count * rate)))[999:-999].max() < 1e-3
    back = run_chain(sent, *there.blocks_to_link(), dtype=dtype)[0]
    assert np.abs(back - tone(0.1, count))[999:-999].max() < 1e-3


@pytest.mark.parametrize("factor", [2, 3, 4, 25])
@pytest.mark.parametrize("frequency", [0, -0.13, 0.25, 0.3])
def test_a_whole_multiple_of_the_rate_has_no_images_in_pieces_of_any_size(factor, frequency):
    tone = np.exp(2j * np.pi * frequency * np.arange(3001)).astype(np.complex64)
    convert = Conversion("radio", 1, factor).from_link()
    pieces = [*np.split(tone, [0, 3, 8, 9, 40, 1500]), None, None]
    sent = np.concatenate([convert(piece) for piece in pieces])
    exact = np.exp(2j * np.pi * frequency / factor * np.arange(factor * len(tone)))
    assert np.abs(sent - exact)[8 * factor : -8 * factor].max() < 1e-3
    powers = np.sort(np.abs(np.fft.fft(sent[100 * factor : 2100 * factor])) ** 2)
    assert powers[-2] < 1e-7 * powers[-1]


def test_a_rise_in_level_is_noticed_and_steady_noise_is_none():
    level, random = streams.LevelMeter(8000), np.random.default_rng(1)

    def rises(rms, seconds):
        pieces = random.normal(0, rms, (50 * seconds, 160)).astype(np.float32)
        return [level.has_risen(piece) for piece in pieces]

    rises(0.1, 5)
    assert not any(rises(0.1, 60))
    louder = rises(0.2, 3)
    assert all(louder[2:10]) and not any(louder[50:])


def queue_levels(pace, times, ppm):
    """Before each write, in a device whose queue holds 60,000 samples, and buffers 4000 more."""
    level, levels = 0, []
    for step, now in zip(np.diff(times, prepend=times[0]), times):
        level = max(level - step * 2e6 * (1 + 1e-6 * ppm), 0)
        levels.append(level)
        count = min(pace.room(now), int(64000 - level))
        pace.wrote(count)
        level += count
    return np.array(levels[1:])


@pytest.mark.parametrize("ppm", [-90, 90])
def test_no_crystal_runs_the_queue_dry_or_seems_to_in_half_an_hour(ppm):
    pace, times = streams.Pace(2e6, 60000, 4000), np.arange(1, 1800, 0.02)
    assert queue_levels(pace, times, ppm).min() > 19900 and pace.underruns == 0


def test_a_stall_counts_once_if_it_outlasts_the_queue_and_is_not_made_up_for():
    pace, steps = streams.Pace(2e6, 60000, 4000), np.full(400, 0.002)
    steps[[100, 200, 300]] = 0.025, 0.035, 5
    levels = queue_levels(pace, np.cumsum(steps), 0)
    assert pace.underruns == np.sum(levels == 0) == 2 and levels.max() < 56500


@needs_loopback
@pytest.mark.parametrize(
    "arguments, speed, depth",
    [
        ("queue=9000000", 1, 60000),
        ("model=lime,ppm=-900000", 0.1, 60000),
        ("model=hackrf,ppm=-900000", 0.1, 3 * 131072),  # one is on the air
        ("model=remote,ppm=-900000", 0.1, 120000),
    ],
)
def test_a_deep_queue_is_not_filled_even_by_a_slow_crystal(arguments, speed, depth):
    """An upper bound, which a busy machine only keeps more easily."""
    port = Device(f"{RADIO},{arguments}", 2e6, 1e8, None, None, buffer=0.03).open(True, True)
    opener, start = lambda: (port, Conversion("radio", 2e6, 2e6)), time.monotonic()
    with pytest.raises(KeyboardInterrupt), live.sending(gamp.packet_tx(continuous=True), opener):
        time.sleep(0.5)
        taken = port.block.nitems_read(0)
        assert 0 < taken < (time.monotonic() - start) * 2.001e6 * speed + depth + 2048
        raise KeyboardInterrupt


@needs_loopback
def test_underruns_that_the_driver_keeps_quiet_about_are_counted():
    words = f"tx - --json --buffer 20 --freq 1e8 --device {RADIO},model=lime,underruns=real"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([COMMAND, *words.split()], bufsize=0, **pipes) as sender:

        def stall():
            for number in (signal.SIGSTOP, signal.SIGCONT):
                sender.send_signal(number)
                time.sleep(0.1 if number == signal.SIGSTOP else 0.3)
            return Path("real").exists()

        wait_until(stall)
        stall()
        assert json.loads(sender.communicate(b"x")[0].splitlines()[-1])["underruns"] > 0


@needs_loopback
@pytest.mark.parametrize("arguments, overruns", [("overflow=3", 3), ("model=lime", None)])
def test_overruns_are_counted_if_the_driver_tells(arguments, overruns):
    Path("data").write_bytes(b"hello")
    gr_gamp("tx data --mode 5 --gap 20000 --out air.cf32")
    device = f"--device driver=gamp_loopback,path=air.cf32,{arguments} --freq 1e8"
    assert json_rows(f"rx --out copy --timeout 60 {device}")[-1]["overruns"] == overruns


def test_the_marks_of_each_kind_of_device_are_counted_and_words_are_not():
    dropouts = Dropouts()
    logged = b"usrp_sink :error: In the last 750 ms, 12 underflows occurred.\nisOpen: SoapySDR\n"
    dropouts.count(b"sOsUsO" + logged + b"aUaO")
    assert dropouts == Dropouts(overruns=3, underruns=14)


def test_a_drivers_last_words_outlive_a_crash():
    program = "from gnuradio.gamp.radios import chatter; import os\n"
    program += "with chatter.counting_dropouts(): os.write(2, b'help'); os.kill(os.getpid(), 9)"
    assert execute(sys.executable, "-c", program, status=-9).stderr == "help"


def test_a_sound_card_that_lacks_the_rate_is_resampled():
    """ALSA's linear rate converter offers nothing below 4000 S/s."""
    Path("data").write_bytes(b"hello")
    link = "--preset audio --rate 3500"
    gr_gamp(f"tx data {link} --sample-rate 4000 --mode 5 --gap 9000 --out line.f32")
    (np.fromfile("line.f32", np.float32) * 2**31).astype("<i4").tofile("line.raw")
    environment = {**alsa_files(cable="line.raw"), "GR_CONF_LOG_LOG_LEVEL": "error"}
    card = "type rate; converter linear; slave { pcm { type null }; rate 48000; format S32_LE }"
    Path("alsa.conf").write_text(Path("alsa.conf").read_text().replace("type null", card))
    result = gr_gamp(f"rx {link} --device audio:cable --timeout 20", env=environment)
    assert result.stdout == "hello" and "runs at 4000 S/s; resampling" in result.stderr
