"""gr_gamp link, in simulated time and between network namespaces, and video over --udp."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gamp.arrays import Packet, Transmitter
from gnuradio.gamp.cli import link
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.ip_link.adaptation import cost_of
from gnuradio.gamp.ip_link.station import Station
from gnuradio.gamp.ip_link.troubleshooting import Troubleshooter
from gnuradio.gamp.modem.conversion import Conversion
from support import COMMAND, SOURCE, execute, needs_loopback, refusal, wait_until
from trials import network, station, video

RADIO = "--device driver=gamp_loopback,path=. --tx-freq 433e6 --rx-freq 438e6"
needs_namespaces = pytest.mark.skipif(
    not os.access("/dev/net/tun", os.W_OK)
    or not shutil.which("unshare")
    or subprocess.run(["unshare", "--net", "true"]).returncode != 0,
    reason="needs the right to make network namespaces and TUN interfaces",
)


def test_the_mode_follows_the_snr_with_little_loss():
    """The fixed modes are the best for those SNRs, by tools/link_trials.py modes."""
    best = {2: 3, 9: 6, 25: 12, 17: 9, 5: 5}
    tallies = station.flood(list(best), 3)
    for (snr_db, mode), ours in zip(best.items(), tallies):
        fixed = station.flood([snr_db], 1, mode)[0]
        assert ours.bits_per_second > 0.8 * fixed.bits_per_second and fixed.loss < 0.1
    assert sum(t.sent - t.arrived for t in tallies) < 0.02 * sum(t.sent for t in tallies)


def test_losses_teach_it_what_the_snr_does_not_show():
    _, settled = station.flood([12, 12], 4, taps=[0.7, 0, 0, 0.7j])
    assert settled.loss < 0.02 and settled.bits_per_second > 1.6e6


def modelled(snrs_db, seconds, penalties_db=None, **more):
    airs = [station.ModelAir(seed, penalties_db) for seed in (1, 2)]
    return station.flood(snrs_db, seconds, airs=airs, **more)


@pytest.mark.parametrize("snr_db, mode, share", [(14, 8, 0.02), (14, 8, 0.1), (2, 3, 0.05)])
def test_loss_that_no_mode_escapes_does_not_slow_it(snr_db, mode, share):
    best = modelled([snr_db], 2, mode=mode)[0].bits_per_second * (1 - share)
    *lossy, after = modelled([snr_db] * 5, 4, erasures=[share] * 4 + [0])
    assert np.mean([tally.bits_per_second for tally in lossy]) > 0.85 * best
    assert after.last_mode == mode


def test_it_is_back_soon_after_heavy_loss():
    _, heavy, after = modelled([14] * 3, 4, erasures=[0, 0.6, 0])
    assert heavy.last_mode < 8 == after.last_mode


def test_a_fast_modes_own_need_costs_a_slow_mode_little():
    """Either is 0.5 dB above its listed need, which is too low for the first."""
    fast_db, slow_db = (
        cost_of("radio", mode).quality_db + cost_of("radio", 5).level_db + 0.5 for mode in (10, 5)
    )
    tallies = modelled([fast_db] * 4 + [slow_db], 1, {10: 1.5})
    assert [tally.last_mode for tally in tallies[-2:]] == [9, 5]


def test_modes_that_never_work_are_tried_with_no_packet_at_stake_and_cost_the_others_nothing():
    broken = dict.fromkeys(range(8, 13), 99)
    _, settled, weaker = modelled([25, 25, 8], 6, broken)
    assert settled.last_mode == 7 and settled.loss == 0 and weaker.last_mode == 5
    assert settled.bits_per_second > 0.97 * modelled([25], 2, mode=7)[0].bits_per_second


def exchange(sender, hearer, now):
    """Without a modem. Returns the IP packets that arrive."""
    frame = sender.next_frame(now)
    return (
        hearer.receive(Packet(frame.data, {"mode": frame.mode, "snr_db": 25.0}), now)
        if frame
        else []
    )


def test_it_is_back_within_a_few_beacons_of_an_outage_or_a_restart():
    near, far = Station("radio", 2e6), Station("radio", 2e6)
    for start, restarts in ((0, False), (10, False), (10.35, True)):
        far = Station("radio", 2e6) if restarts else far
        near.next_frame(start)
        assert near.statistics(start)["up"] == restarts and near.mode == (12 if restarts else 1)
        for now in (start + 0.11, start + 0.22, start + 0.33):
            exchange(near, far, now)
            exchange(far, near, now)
        assert near.mode == far.mode == 12 and near.statistics(now)["lost"] == 0


def test_a_flood_waits_no_longer_than_the_bound_and_lets_a_ping_pass():
    near, far = Station("radio", 2e6, fixed_mode=3), Station("radio", 2e6)
    flood, ping = b"\x45" + bytes(8) + b"\x11" + bytes(1488), b"\x45" + bytes(8) + b"\x01" + bytes(
        72
    )
    for tick in range(1000):
        for kind in [flood] * 3 + [ping] * (tick % 100 == 50):
            near.put(kind + tick.to_bytes(2, "big"), tick / 1000)
        for packet in exchange(near, far, tick / 1000) if tick % 15 == 0 else ():
            assert tick - int.from_bytes(packet[-2:], "big") <= (70 if len(packet) > 100 else 45)
    assert far.statistics(1)["received"] > 60 and near.statistics(1)["dropped"] > 2500


@needs_loopback
@needs_namespaces
def test_ping_and_tcp_cross_the_radio_and_survive_a_restart():
    slow = ("--rate", "5e5")  # so that a busy machine keeps up
    with network.two_ends(COMMAND, Path.cwd(), 15) as (near, far):
        near.start_link(*slow, "--aggregate")  # the other end needs no option for that
        for _ in range(2):
            process = far.start_link(*slow)
            far.wait_until_up()
            wait_until(lambda: near.ping(far, 2))
            if _ == 0:
                process.terminate()
                assert process.wait() == 130 and far.statistics()["final"]
        far.serve_iperf()
        assert near.iperf(far, "--time 2")["sum_received"]["bytes"] > 0
        assert near.statistics()["snr_db"] == pytest.approx(14, abs=2.5)
        process.kill()
        wait_until(lambda: "is the other end running" in (near.statistics()["cause"] or ""))
        assert near.statistics()["level_db"] == pytest.approx(-37, abs=1)  # the idle radio's noise


def test_a_link_that_is_not_up_names_the_likely_cause():
    near, far, used = Station("radio", 2e6), Station("radio", 2e6), Conversion("radio", 2e6, 4e6)
    troubleshooter = Troubleshooter(near, 433e6, 438e6, None)
    noise = np.random.default_rng(1).normal(0, 1e-3, 1 << 19).astype("f4").view(np.complex64)

    def look(now, samples=noise):
        troubleshooter.look(lambda *_: samples, used, now)
        return troubleshooter.statistics(now)

    record = look(0)
    assert record["level_db"] == pytest.approx(-57, abs=0.1)
    assert "--tx-freq 438000000" in record["cause"] and "no --rx-gain" in record["cause"]
    assert troubleshooter.news() == record["cause"] and troubleshooter.news() is None
    assert "overload" in look(10, np.clip(1e3 * noise.view("f4"), -1, 1).view("c8"))["cause"]
    beacons = np.concatenate([Transmitter("short", mode=1, tail=30000)(bytes(18))] * 3)
    beacons = used.from_link()(beacons)
    assert "--preset short" in look(20, beacons + noise[: len(beacons)])["cause"]
    exchange(near, near, 30)
    assert "its own transmitter" in look(30)["cause"]
    exchange(far, near, 40)
    assert "--rx-freq 433000000" in look(40)["cause"]
    exchange(near, far, 40.1)
    exchange(far, near, 40.2)
    assert look(40.2)["cause"] is None


def radios_of(words):
    ways = link.both_ways(build_parser().parse_args(["link", *words.split()]))[:2]
    return [link.open_radio(options, way) for options, way in zip(ways, link.WAYS)]


@needs_loopback
def test_each_radio_has_its_own_settings():
    radio = "driver=gamp_loopback,path=.,model="
    (tx, _), (rx, inward) = radios_of(
        f"{RADIO} --device {radio}hackrf --rx-device {radio}rtlsdr --tx-sample-rate 16e6 "
        "--tx-bandwidth 5e6 --ppm 10 --rx-ppm -50 --rx-offset 6e5"
    )
    assert (tx.rate, tx.block.get_bandwidth(0), rx.block.get_sample_rate(0)) == (16e6, 5e6, 2.4e6)
    assert tx.block.get_frequency(0) == pytest.approx(433e6 / 1.00001, abs=1)
    assert rx.block.get_frequency(0) == pytest.approx(437.4e6 / 0.99995, abs=1)
    assert inward.offset == 6e5


@needs_loopback
def test_the_manuals_recipes_suit_their_radios():
    text = (SOURCE / "docs/recipes.md").read_text().replace("\\\n", "")
    first, second = re.findall(r"sudo gr_gamp link (.*)", text)
    for words, rates in ((first, [4e6, 4e6]), (second, [16e6, 2e6])):
        radios = radios_of(words.replace("driver=", "driver=gamp_loopback,path=.,model="))
        assert [port.rate for port, _ in radios] == rates and "--rx-gain" in words


@needs_loopback
@pytest.mark.parametrize("words", ["--rx-offset 1e6", "--tx-sample-rate 4e6"])
def test_one_radio_runs_both_ways_at_one_rate(words):
    assert [port.rate for port, _ in radios_of(f"{RADIO} {words}")] == [4e6, 4e6]


@needs_namespaces
def test_without_the_right_to_a_tun_it_says_how_to_get_it():
    powerless = "unshare --net setpriv --bounding-set=-net_admin --inh-caps=-net_admin".split()
    message = execute(*powerless, sys.executable, COMMAND, "link", *RADIO.split(), status=1).stderr
    assert "sudo ip tuntap add dev gamp0 mode tun user" in message


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--device driver=gamp_loopback --tx-freq 1e8", "give --tx-freq and --rx-freq"),
        (RADIO + " --rx-freq 433.5e6", "width apart"),
        (RADIO + " --device driver=hackrf", "add --rx-device"),
        (RADIO + " --tx-sample-rate 8e6 --rx-sample-rate 4e6", "one radio has one clock"),
        (RADIO + " --tun ../x", "1 to 15 letters"),
        (RADIO + " --address 10.9.0.1", "with a prefix"),
    ],
)
def test_impossible_links_are_refused(words, cause):
    assert cause in refusal("link " + words)


@needs_loopback
@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_video_from_ffmpeg_crosses_with_a_twentieth_of_the_frames_erased():
    crossing = video.cross(COMMAND, Path.cwd(), 4)
    assert crossing.erased_frames > 0.025 * crossing.frames
    assert (crossing.equal_pictures, crossing.complaints) == (100, "")
