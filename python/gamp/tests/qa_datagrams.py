"""What tx --udp and rx --udp count, and multicast."""

import argparse
import json
import shutil
import socket
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.gamp.arrays import Transmitter
from gnuradio.gamp.cli import udp
from gnuradio.gamp.transfers import datagrams
from support import COMMAND, execute, gr_gamp
from trials.video import free_port

needs_namespaces = pytest.mark.skipif(
    not shutil.which("unshare") or subprocess.run(["unshare", "-rn", "true"]).returncode != 0,
    reason="needs the right to make network namespaces",
)


def packed(sizes, interval, redundancy):
    packer, packets = datagrams.Packer(1000, redundancy, 0.2), []
    for index, size in enumerate(sizes):
        packets += packer.due(index * interval) + packer.add(bytes(size), index * interval)
    return packets + packer.finish()


def unpacked(packets):
    unpacker = datagrams.Unpacker()
    heard = [datagram for packet in packets for datagram in unpacker.add(packet, 0)]
    return len(heard + unpacker.finish()), unpacker


def group_of(packet):
    return datagrams.HEADER.unpack_from(packet)[2]


@pytest.mark.parametrize("redundancy", [0, 0.25])
@pytest.mark.parametrize("interval", [0.001, 0.02, 0.5])
def test_every_datagram_is_passed_on_or_counted_as_lost(redundancy, interval):
    random = np.random.default_rng(1)
    first, *packets = packed(random.choice([0, 20, 979, 1316, 5000], 570), interval, redundancy)
    assert unpacked([first, *packets])[1].lost == 0
    groups, place = np.array([*map(group_of, packets)]), np.linspace(0, 1, len(packets))
    for lost in (groups % 2 == 1, abs(place - 0.5) < 0.1, random.random(len(packets)) < 0.3):
        kept = (packet for packet, gone in zip(packets, lost & (groups < groups[-1])) if not gone)
        count, unpacker = unpacked([first, *kept])
        assert count + unpacker.lost_datagrams == 570 and count < 570 and unpacker.lost


def test_the_last_datagram_is_missed_and_those_before_the_start_are_not():
    packets = packed([100] * 10, 0.5, 0)
    assert unpacked(packets[:-2] + packets[-1:])[1].lost_datagrams == 1
    count, late = unpacked(packets[4:])
    assert (count, late.joined_after, late.lost, late.lost_datagrams) == (6, 4, 0, 0)
    count, again = unpacked(packets + packets + packed([100] * 3, 0.5, 0))
    assert (count, again.lost, again.lost_datagrams) == (23, 0, 0)


def test_missing_groups_of_the_first_release_count_as_packets():
    old = [packet[: -datagrams.TRAILER.size] for packet in packed([100] * 10, 0.5, 0)[:-1]]
    count, unpacker = unpacked(old[::3])
    assert (count, unpacker.lost, unpacker.lost_datagrams) == (4, 6, None)


def test_rx_fails_when_whole_groups_are_missing():
    transmitter, packets = Transmitter(mode=9, tail=2000), packed([100] * 9, 0.5, 0.1)
    kept = [transmitter(packet) for packet in packets if group_of(packet) % 2 == 0]
    np.concatenate(kept).tofile("s.cf32")
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        said = gr_gamp(f"rx s.cf32 --udp {listener.getsockname()[1]}", status=1).stderr
    assert "5 datagrams, 0 repaired, 4 lost" in said


def test_tx_counts_what_the_kernel_drops_and_sends_all_the_rest():
    where = ("127.0.0.1", free_port())
    settings = {"packet_size": 1000, "redundancy": 0, "delay": 200, "timeout": None}
    inlet = udp.Inlet(argparse.Namespace(udp=where, device=None, **settings))
    with socket.socket(type=socket.SOCK_DGRAM) as source:
        for _ in range(20000):
            source.sendto(bytes(200), where)
    inlet.should_stop = True
    count = unpacked(inlet.packets(lambda: 0, 1, lambda: None))[0]
    assert inlet.record() == {"datagrams": 20000, "dropped": 20000 - count} and 0 < count < 20000


SOURCE = """
import socket, subprocess, sys
tx = subprocess.Popen(sys.argv[2:], stderr=subprocess.PIPE)
while open("/proc/net/udp").read().count("\\n") < 2:
    assert tx.poll() is None, tx.stderr.read()
source = socket.socket(type=socket.SOCK_DGRAM)
for _ in range(50):
    source.sendto(bytes(100), (sys.argv[1], 5000))
tx.wait()
"""


@needs_namespaces
def test_tx_joins_a_multicast_group_or_says_why_it_cannot():
    """In a network of its own, which has only loopback."""
    words = "tx --udp 239.1.1.1:5000 --mode 5 --timeout 1 --json --out s.cs16".split()
    said = execute("unshare", "-rn", COMMAND, *words, status=1).stderr
    assert "cannot join the multicast group 239.1.1.1" in said and "listening" not in said
    setup = "ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo"
    inside = ["sh", "-c", setup + ' && exec "$@"', "sh", sys.executable, "-c", SOURCE]
    printed = execute("unshare", "-rn", *inside, "239.1.1.1", COMMAND, *words).stdout
    assert json.loads(printed.splitlines()[-1])["datagrams"] == 50
