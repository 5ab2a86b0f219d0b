"""The figures of docs/range.md and docs/limits.md, from shortened trials."""

import math
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.bench import liquid
from gnuradio.gamp.modem import modes
from specified import numbers, table_rows
import modem_trials
from modem_trials import EVA, OFFSETS, usual
from trials import endurance
from trials.liquid import Liquid
from trials.amplifier import interpolate
from trials.channel import Channel
from trials.link import Ours, Trial, amplified, goodput, scale_of


def check_threshold(trial, level_db, margin_db=0.4):
    assert trial.lost(level_db + margin_db) <= trial.packets / 10 < trial.lost(level_db - 0.8)


@pytest.mark.parametrize("preset, mode", [(p, m) for p in modes.PRESETS for m in modes.all_of(p)])
def test_the_listed_snr_is_the_threshold(preset, mode):
    check_threshold(Trial(usual(mode, preset, 20), packets=20), modes.describe(preset, mode).snr_db)


@pytest.mark.parametrize("mode", modes.NUMBERS)
def test_the_range_table_holds(mode):
    row, ours = table_rows("range.md", "Mode of `radio`")[mode - 1], Ours(mode)
    speed, backoff_db, white, offsets, eva, unclipped = (numbers(cell)[0] for cell in row[1:7])
    assert goodput(ours) == pytest.approx(speed, abs=0.006)
    assert amplified(ours).backoff_db == pytest.approx(backoff_db, abs=0.1)
    trial = Trial(ours, packets=20, with_amplifier=True)
    assert trial.lost(white + 0.3) <= 3
    assert replace(trial, channel=OFFSETS).lost(offsets + 0.3) <= 3
    assert replace(trial, channel=EVA).lost(eva + 1) <= 4  # its losses fall slowly
    check_threshold(replace(trial, modem=replace(ours, limit=math.inf)), unclipped)


@pytest.mark.parametrize("row", table_rows("range.md", "liquid-dsp |"), ids=lambda row: row[0])
def test_liquid_dsp_is_as_listed(row):
    if not liquid.is_installed():
        pytest.skip("libliquid-dev is not installed")
    peer = Liquid(*row[0].split(", "))
    trial, level_db = Trial(peer, packets=20, with_amplifier=True), numbers(row[2])[0]
    assert goodput(peer) == pytest.approx(float(row[1]), rel=0.02)
    assert trial.lost(level_db + 1.5) <= 2 < trial.lost(level_db - 1.5)


class HeadersOnly(Ours):
    """Counts a frame as received once its header is."""

    def receiver(self):
        def receive(samples):
            receiver = gamp.arrays.Receiver(self.preset)
            packets = [packet.data for packet in receiver(samples)]
            return packets + packets[:1] * receiver.counters()["bad_crc"]

        return receive


def test_the_header_does_not_limit_the_most_robust_mode():
    """Where a tenth of the usual packets are lost, at most 1% of the headers are."""
    for preset in modes.PRESETS:
        snr_db = modes.describe(preset, 1).snr_db
        ours = HeadersOnly(1, preset)
        assert Trial(ours, packets=200, length=20).lost(snr_db) <= 2


@pytest.mark.parametrize("snr_db", [-3.8, 11])
def test_a_frame_is_counted_once(snr_db):
    """Echoes get a frame followed up twice. If it is weak, one try may fail and the other pass,
    and if it is strong, its chirps leave faint images."""
    counted = []

    class Counting(Ours):
        def receiver(self):
            def receive(samples):
                receiver = gamp.arrays.Receiver(self.preset)
                packets = [packet.data for packet in receiver(samples)]
                counted.append(receiver.counters()["preambles"])
                return packets

            return receive

    Trial(Counting(1, "wide"), EVA, packets=1500, length=20).lost(snr_db)
    assert 1495 <= sum(counted) <= 1500


@pytest.mark.parametrize(
    "ours, channel, snr_db, most",
    [
        (Ours(5, "short"), replace(EVA, doppler_hz=300), 20, 2),
        (Ours(5, "short"), replace(EVA, doppler_hz=1000), 20, 10),
        (Ours(5, "short"), Channel(linewidth_hz=300), 15, 2),
        (Ours(5), replace(EVA, doppler_hz=100), 20, 2),
        (Ours(5), Channel(linewidth_hz=100), 15, 2),
        (Ours(5), Channel(clock_ppm=400), 7, 2),
        (Ours(8), Channel(carrier_offset=0.02), 11.1, 2),
        (Ours(0), OFFSETS, 13, 2),
        (Ours(0), EVA, 19, 3),
        (Ours(0, "short"), EVA, 19, 3),
        (Ours(0, "short"), Channel(linewidth_hz=100), 18, 5),
    ],
)
def test_movement(ours, channel, snr_db, most):
    assert Trial(ours, channel, 100).lost(snr_db) <= most


@pytest.mark.parametrize(
    "mode, channel, snr_db",
    [
        (5, replace(EVA, doppler_hz=100), 20),
        (5, replace(OFFSETS, linewidth_hz=100), 15),
        (0, replace(OFFSETS, clock_ppm=-50), 13.5),
        (0, replace(EVA, doppler_hz=3), 33),
    ],
)
def test_the_longest_packets(mode, channel, snr_db):
    assert Trial(Ours(mode), channel, 3, 65535).lost(snr_db) == 0


@pytest.mark.parametrize("preset, spacing", modem_trials.SPACINGS.items())
def test_a_neighbour_gets_35_db_less_with_the_amplifier_and_all(preset, spacing):
    for mode in modes.NUMBERS:
        assert modem_trials.total_aclr_db(usual(mode, preset), spacing) >= 35
    assert modem_trials.total_aclr_db(Ours(5, preset), spacing, 64) >= 35


@pytest.mark.parametrize("mode", [0, *modes.NUMBERS])
def test_the_default_peak_leaves_room_for_interpolation(mode):
    transmitter = gamp.arrays.Transmitter(mode=mode, seed=1)
    assert 0.5 < np.abs(interpolate(transmitter(bytes(10000)))).max() < 0.95


@pytest.mark.parametrize(
    "preset, mode", [(p, m) for p in modes.PRESETS for m in (0, 2, 9) if m in modes.all_of(p)]
)
def test_a_frame_after_a_gap_is_found_wherever_it_starts(preset, mode):
    channel = Channel(carrier_offset=0.002)
    assert Trial(Ours(mode, preset), channel, 1000 // scale_of(preset), length=10).lost(30) == 0


@pytest.mark.parametrize("preset", modes.PRESETS)
def test_gapless_frames_all_arrive_and_interference_gives_none(preset):
    assert endurance.lost_of_gapless(preset, 1000 // scale_of(preset)) == 0
    assert endurance.counters_after_interference(preset, 20)["packets"] == 0


def test_short_symbols_of_256_qam_lose_nothing_without_noise():
    """About one symbol in 30,000 has so many peaks that the detector first goes astray."""
    random = np.random.default_rng(1)
    transmitter, receiver = gamp.arrays.Transmitter("short", 256, seed=1), gamp.arrays.Receiver(
        "short"
    )
    assert all(receiver(transmitter(random.bytes(1000))) for _ in range(3000))


def test_the_readme_repeats_the_range_table():
    quoted = table_rows("range.md", "bit/s/Hz | DVB-S2")
    for speed, name, white, multipath, *dvb in table_rows("../README.md", "bit/s/Hz"):
        preset, mode = name.split("`, ")
        row = table_rows("range.md", f"Mode of `{preset}`")[int(mode) - 1]
        assert numbers(speed, white, multipath) == [numbers(row[i])[0] for i in (1, 3, 5)]
        nearest = [row for row in quoted if float(row[0]) <= float(speed)][-1]
        assert numbers(*dvb) == numbers(nearest[1], nearest[3])


def test_a_channel_that_is_still_being_learnt_is_not_given_up_as_noise():
    assert Trial(Ours(12), OFFSETS, 200, with_amplifier=True).lost(24.0) < 35
