"""gr_gamp link, in simulated time and between network namespaces, and video over --udp."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.gamp.arrays import Packet
from gnuradio.gamp.ip_link.adaptation import ModeChooser, cost_of
from gnuradio.gamp.ip_link.station import Station
from support import COMMAND, execute, needs_loopback, refusal, wait_until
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
    tallies = station.flood(list(best), 5)
    for (snr_db, mode), ours in zip(best.items(), tallies):
        fixed = station.flood([snr_db], 1, mode)[0]
        assert ours.bits_per_second > 0.8 * fixed.bits_per_second and fixed.loss < 0.1
    assert sum(t.sent - t.arrived for t in tallies) < 0.02 * sum(t.sent for t in tallies)


def test_losses_teach_it_what_the_snr_does_not_show():
    _, settled = station.flood([12, 12], 4, taps=[0.7, 0, 0, 0.7j])
    assert settled.loss < 0.02 and settled.bits_per_second > 1.6e6


def test_a_fast_modes_losses_hold_it_off_and_cost_a_slow_mode_nothing():
    chooser = ModeChooser("radio")
    fast_db, slow_db = (cost_of("radio", mode).quality_db + 0.35 for mode in (10, 5))
    chooser.quality_db = fast_db
    assert chooser.mode == 10
    chooser.count(arrived=5, lost=1, were_in_this_mode=True)
    chooser.quality_db = fast_db + 0.15
    assert chooser.mode == 9
    chooser.quality_db = slow_db
    assert chooser.mode == 5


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
        near.start_link(*slow)
        for _ in range(2):
            link = far.start_link(*slow)
            far.wait_until_up()
            wait_until(lambda: near.ping(far, 2))
            if _ == 0:
                link.terminate()
                assert link.wait() == 130 and far.statistics()["final"]
        far.serve_iperf()
        assert near.iperf(far, "--time 2")["sum_received"]["bytes"] > 0
        assert near.statistics()["snr_db"] == pytest.approx(14, abs=2.5)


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
