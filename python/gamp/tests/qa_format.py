"""Frames against their specification, and the lists of modes against the library's."""

import os
import pty
import subprocess

import numpy as np
import pytest
import specified
import yaml
from gnuradio import gamp
from gnuradio.gamp.modem import modes
from support import COMMAND, SOURCE, gr_gamp, json_rows, refusal


def check_same(ours, theirs):
    np.testing.assert_allclose(specified.unit_power(ours), specified.unit_power(theirs), atol=2e-4)


def test_format_1_is_as_specified():
    packet = bytes(range(256)) + b"spills into a second symbol"
    check_same(gamp.arrays.Transmitter(seed=76)(packet), specified.format_1(packet, 77))


def check_alike(ours, theirs):
    """Our transmitter also limits rare peaks, which the format leaves open."""
    assert len(ours) == len(theirs)
    gain = np.median(np.abs(ours) / (np.abs(theirs) + 1e-9))
    error = np.abs(ours / gain - theirs)
    assert np.mean(error > 1e-3) < 0.01 and np.mean(error**2) < 3e-4


@pytest.mark.parametrize("preset", modes.PRESETS)
@pytest.mark.parametrize("mode", modes.NUMBERS)
def test_format_2_is_as_specified(preset, mode):
    transmitter = gamp.arrays.Transmitter(preset, mode=mode, seed=9)
    for number, length in enumerate((1, 300, 2700)):
        packet = np.random.default_rng(length).bytes(length)
        check_alike(transmitter(packet), specified.format_2(packet, preset, mode, 9, number))


@pytest.mark.parametrize("preset", modes.PRESETS)
@pytest.mark.parametrize("mode", [2, 7, 12])
def test_aggregated_frames_are_as_specified(preset, mode):
    transmitter, random = gamp.arrays.Transmitter(preset, mode=mode, seed=9), np.random.default_rng(
        1
    )
    for number, lengths in ((0, (1, 30)), (2, (700, 800 * mode, 3, 2000))):
        packets = [random.bytes(length) for length in lengths]
        theirs = specified.format_2(packets, preset, mode, 9, number)
        check_alike(transmitter.aggregate(packets), theirs)


def test_frames_are_short():
    assert modes.frame_samples("radio", 5, 64) <= 2200
    for mode in modes.NUMBERS:
        bits = 65535 * 8 / modes.frame_samples("radio", mode, 65535) * 544 / 240
        assert bits > 0.99 * modes.describe("radio", mode).bits_per_tone


def test_companion_offers_the_presets_and_modes_of_the_library():
    def parameter(block, name):
        text = (SOURCE / f"grc/gamp_{block}.block.yml").read_text()
        return next(p for p in yaml.safe_load(text)["parameters"] if p["id"] == name)

    for block in ("packet_tx", "packet_rx"):
        assert parameter(block, "preset")["options"] == modes.PRESETS
    assert parameter("packet_tx", "mode")["option_labels"][1:] == [
        f"{mode}: {modes.describe('radio', mode).bits_per_tone:.1f} bits per tone"
        for mode in modes.NUMBERS
    ]


@pytest.mark.parametrize("preset", modes.PRESETS)
def test_modes_lists_a_ladder_with_small_steps(preset):
    rows = json_rows("modes --preset", preset)
    assert rows[0]["bits_per_tone"] < 0.42 and rows[-1]["bits_per_tone"] == 6
    assert rows[0]["snr_db"] < -2
    for slower, faster in zip(rows, rows[1:]):
        assert faster["aggregated_goodput"] > slower["aggregated_goodput"] > slower["goodput"]
        assert faster["goodput"] > slower["goodput"] or preset == "wide"
        assert (
            0 < round(faster["snr_db"] - slower["snr_db"], 1) <= (3 if preset == "voice" else 2.5)
        )
    assert len(gr_gamp("modes --preset", preset).stdout.splitlines()) == len(rows) + 3


def test_the_listed_speed_is_that_of_a_recording():
    row = json_rows("modes --packet-size 200 --rate 1e6")[6]
    gr_gamp("tx --test 10 --packet-size 200 --mode 7 --out s.cf32")
    seconds = os.path.getsize("s.cf32") / 8 / 1e6
    assert row["bits_per_second"] == pytest.approx(10 * 200 * 8 / seconds)
    assert "10 packets, mode 7" in gr_gamp("rx s.cf32 --test 10").stderr


def on_a_terminal(words):
    screen, terminal = pty.openpty()
    subprocess.run([COMMAND, *words.split()], stderr=terminal, check=True)
    return os.read(screen, 4096).decode()


def test_tx_suggests_a_mode_only_on_a_terminal_and_when_none_was_chosen():
    send = "tx --test 1 --out s.cf32"
    assert "--mode 5 is at least as fast" in on_a_terminal(send)
    assert "--mode" not in on_a_terminal(send + " --mode 0") + gr_gamp(send).stderr


def test_a_mode_sets_its_own_constellation():
    assert "a mode sets its own" in refusal("tx --test 1 --out s.cf32 --mode 3 --qam 16")
    assert "12" in refusal("tx --test 1 --out s.cf32 --mode 13")
