"""Files and datagrams with repair packets, and what junk does to their parsers."""

import contextlib
import json
import math
import os
import socket
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gamp.arrays import Packet
from gnuradio.gamp.ip_link.station import Station
from gnuradio.gamp.transfers import coded_transfer, collectors, datagrams, transfer
from gnuradio.gamp.transfers.collectors import ToFile, ToFolder, ToStream
from sending import collect, packets_of
from support import COMMAND, gr_gamp, json_rows, refusal
from trials.video import free_port


def test_twenty_megabytes_arrive_through_a_tenth_lost_wherever_it_falls():
    data, random = np.random.default_rng(1).bytes(20_000_000), np.random.default_rng(2)
    packets = packets_of(data)
    count, place = len(packets), np.arange(len(packets))
    assert count == pytest.approx(1.25 * len(data) / 979, rel=0.01)
    gaps = [(place - first) % count < count / 10 for first in (0, count // 2, count * 9 // 10 + 1)]
    for lost in (random.random(count) < 0.1, place % 10 == 0, *gaps):
        assert collect(ToFolder(Path("in")), (packets[i] for i in place[~lost])) == []
        assert os.listdir("in") == ["photo.jpg"] and Path("in/photo.jpg").read_bytes() == data
        os.remove("in/photo.jpg")


def test_memory_does_not_grow_with_the_file():
    def peak(size):
        Path("sent").write_bytes(bytes(size))
        tracemalloc.start()
        with open("sent", "rb") as file:
            packets = enumerate(coded_transfer.Sender(file, b"", 1000, 0.25, 1))
            assert not collect(ToFile(Path("copy")), (p for i, p in packets if i % 11))
        with contextlib.ExitStack() as stack:
            stack.callback(tracemalloc.stop)
            return tracemalloc.get_traced_memory()[1]

    assert peak(12_000_000) < peak(3_000_000) + 50_000


@pytest.mark.parametrize("length", [0, 1, 979, 980, 30000])
@pytest.mark.parametrize("size, redundancy", [(32, 1), (1000, 0.25), (1000, 10)])
def test_any_size_stands_the_loss_of_its_first_share(length, size, redundancy):
    data = np.random.default_rng(length).bytes(length)
    with open("stream", "wb") as stream:
        assert not collect(ToStream(stream), packets_of(data, b"", size, redundancy)[2:])
    assert Path("stream").read_bytes() == data


def test_a_second_round_is_fresh_and_a_late_receiver_finishes():
    data = np.random.default_rng(3).bytes(500_000)
    packets = packets_of(data, rounds=4)
    shares = [packet for packet in packets[: len(packets) // 2] if packet[0] == 3]
    assert len(set(shares)) == len(shares)
    for start in (200, 700, 1300):
        assert not collect(ToFile(Path("copy")), packets[start : start + 560])
        assert Path("copy").read_bytes() == data
        os.remove("copy")


def test_too_few_packets_are_kept_and_a_second_send_fills_the_gaps():
    data = np.random.default_rng(4).bytes(9790)
    (fault,) = collect(ToFile(Path("copy")), packets_of(data)[:5])
    assert "6 more packets" in fault and Path("copy.partial").read_bytes() == data[: 4 * 979]
    assert not collect(ToFile(Path("copy")), packets_of(data)[:9] + packets_of(data)[9:])
    forged = packets_of(data, rounds=3)
    forged[1] = forged[1][:-1] + b"?"
    assert "CRC is wrong" in collect(ToFile(Path("other")), forged[:17])[0]
    assert not collect(ToFile(Path("other")), forged) and Path("other").read_bytes() == data


def test_a_name_cannot_leave_the_folder_hide_or_replace():
    Path("in").mkdir()
    os.symlink("../target", "in/a.txt")
    names = [b"../../a.txt", b"/x/.profile", b"..", b"-rf", b"a\\b\x1b[2J\n\xff", "år.txt".encode()]
    assert not collect(ToFolder(Path("in")), sum((packets_of(b"x", name) for name in names), []))
    assert os.listdir() == ["in"]
    assert {*os.listdir("in")} == {
        "a.txt",
        "a-2.txt",
        "profile",
        "file-1",
        "rf",
        "b__2J__",
        "år.txt",
    }


def test_the_commands_carry_a_file_and_show_its_progress():
    data = np.random.default_rng(5).bytes(30000)
    Path("notes.bin").write_bytes(data)
    (sent,) = json_rows("tx notes.bin --mode 9 --redundancy 0.25 --out s.cf32")
    samples = np.fromfile("s.cf32", np.complex64)
    samples[: len(samples) // 20] = samples[-len(samples) // 20 :] = 0
    samples.tofile("s.cf32")
    (heard,) = json_rows("rx s.cf32 --out in/")
    for record in (sent, heard):
        assert (record["name"], record["size"], record["progress"]) == ("notes.bin", 30000, 1)
    assert Path("in/notes.bin").read_bytes() == data and heard["packets"] < sent["packets"]
    piped = gr_gamp("tx - --redundancy 1 --out - --format cs8 --json", input=data, text=False)
    result = gr_gamp("rx - --format cs8 --json", input=piped.stdout, text=False)
    assert result.stdout == data and json.loads(result.stderr)["final"]


def test_the_time_left_follows_from_the_pace(monkeypatch):
    from gnuradio.gamp.cli import status

    countdown = status.Countdown()
    for now, fraction in ((100, 0.2), (130, 0.4)):
        monkeypatch.setattr(status.time, "monotonic", lambda: now)
        record = {"name": "a", "size": 9, **countdown.record(fraction)}
    assert status.progress_in_words(record) == "a: 40% of 9 bytes, 1:30 left; "


def stream(sent, redundancy, interval, is_lost, packet_size=1000):
    """Each datagram that comes out with its time, and the count of packets."""
    packer, unpacker = datagrams.Packer(packet_size, redundancy, 0.2), datagrams.Unpacker()
    heard, count = [], 0
    for tick in range(int(len(sent) * interval * 1000) + 700):
        now, packets = tick / 1000, []
        for datagram in sent[math.ceil(now / interval) : math.ceil((tick + 1) / 1000 / interval)]:
            packets += packer.add(datagram, now)
        for packet in packets + packer.due(now):
            assert len(packet) <= packet_size
            count += 1
            heard += [] if is_lost() else [(now, found) for found in unpacker.add(packet, now)]
        heard += [(now, found) for found in unpacker.due(now)]
    return heard, count


@pytest.mark.parametrize("interval", [0.0005, 0.01, 0.15])
def test_datagrams_keep_boundaries_order_and_the_delay_through_losses(interval):
    random = np.random.default_rng(6)
    sent = [random.bytes(n) for n in [0, 65507, *random.choice([0, 1, 7, 979, 980, 1316], 500)]]
    heard, _ = stream(sent, 0.25, interval, lambda: random.random() < 0.05)
    assert [datagram for _, datagram in heard] == sent
    assert max(now - index * interval for index, (now, _) in enumerate(heard)) < 0.203
    heard, _ = stream(sent, 0.25, interval, lambda: False)
    assert max(now - index * interval for index, (now, _) in enumerate(heard)) < 0.013


@pytest.mark.parametrize("redundancy", [0, 0.1, 5])
@pytest.mark.parametrize("loss", [0, 0.3, 0.8])
def test_what_cannot_be_repaired_is_left_out_whole(redundancy, loss):
    random = np.random.default_rng(7)
    sent = [i.to_bytes(2, "big") * random.choice([1, 8, 9, 40]) for i in range(1500)]
    heard = [d for _, d in stream(sent, redundancy, 0.004, lambda: random.random() < loss, 32)[0]]
    assert heard == sorted(set(heard) & set(sent)) and len(heard) > 1500 * (1 - loss) ** 3 - 1


def test_small_datagrams_share_packets_and_repair_costs_its_share():
    assert stream([bytes(20)] * 2853, 0, 1e-5, lambda: False)[1] == 64
    assert stream([bytes(20)] * 2853, 0.25, 1e-5, lambda: False)[1] == 80


def test_datagrams_cross_a_recording_and_a_signal_keeps_it():
    port, sent = free_port(), [bytes([size % 256]) * size for size in range(0, 3000, 50)]
    words = f"tx --udp {port} --mode 9 --redundancy 0.5 --timeout 60 --out s.cf32"
    with subprocess.Popen([COMMAND, *words.split()], stderr=subprocess.PIPE) as tx, socket.socket(
        type=socket.SOCK_DGRAM
    ) as client:
        assert b"listening on 127.0.0.1" in tx.stderr.readline()
        assert "cannot listen" in refusal(words, status=1)
        client.bind(("127.0.0.1", 0))
        client.settimeout(60)
        for datagram in sent:
            client.sendto(datagram, ("127.0.0.1", port))
        tx.terminate()
        assert tx.wait(60) == 130
        samples = np.fromfile("s.cf32", np.complex64)
        samples[:20000] = 0
        samples.tofile("s.cf32")
        (record,) = json_rows("rx s.cf32 --udp 127.0.0.1:{1}".format(*client.getsockname()))
        assert [client.recv(5000) for _ in sent] == sent and record["repaired"] >= 3


@pytest.mark.parametrize(
    "words, cause",
    [
        ("tx --udp 70000 --out s.cf32", "port from 1 to 65535"),
        ("tx - --udp 5000 --out s.cf32", "give one of"),
        ("tx - --redundancy -1 --out s.cf32", "from 0 to 10"),
        ("tx --udp 5000 --repeat 2 --out s.cf32", "use --redundancy"),
        ("rx - --udp 5000 --out copy", "takes the place"),
    ],
)
def test_impossible_options_are_refused(words, cause):
    assert cause in refusal(words)


def mutations(seeds, count):
    """Headers get extreme and random bytes, and packets are cut short, padded and repeated."""
    random = np.random.default_rng(8)
    for _ in range(count):
        packet = bytearray(seeds[random.integers(len(seeds))])
        for place in random.integers(0, min(len(packet), 26), random.integers(4)):
            packet[place] = random.choice([0, 1, 255, random.integers(256)])
        length = random.choice([len(packet), random.integers(1, len(packet) + 40)], p=[0.8, 0.2])
        yield bytes(packet[:length].ljust(length, b"\xff"))


def test_junk_crashes_no_parser_and_grows_nothing(monkeypatch):
    monkeypatch.setattr(collectors, "MOST_REMEMBERED", 100)
    Path("sent").write_bytes(bytes(200))
    with open("sent", "rb") as file:
        seeds = list(transfer.packets_of(file, 80))
    packer, near, far = datagrams.Packer(60, 0.5, 0.2), Station("radio", 2e6), Station("radio", 2e6)
    seeds += packets_of(bytes(range(200)), size=60) + packer.add(bytes(200), 0) + packer.due(1)
    far.receive(Packet(near.next_frame(0).data, {"mode": 1, "snr_db": 9.0}), 0)
    far.put(bytes(30), 0)
    seeds += [far.next_frame(0).data, far.next_frame(0).data] * 2
    folder, unpacker, sizes = ToFolder(Path("in")), datagrams.Unpacker(), []
    tracemalloc.start()
    for index, packet in enumerate(mutations(seeds, 16000)):
        folder.add(packet)
        folder.notes.clear()
        unpacker.add(packet, index / 100)
        near.receive(Packet(packet, {"mode": index % 14, "snr_db": [9.0, math.nan][index % 2]}), 1)
        near.put(packet, index)
        assert near.next_frame(index).mode in range(1, 13)
        near.next_frame(index)
        sizes += [tracemalloc.get_traced_memory()[0]] if index % 8000 == 7999 else []
    tracemalloc.stop()
    assert sizes[1] < sizes[0] + 100_000 and os.listdir() == ["in"]
    assert len([name for name in os.listdir("in") if name[0] == "."]) <= 64
    collect(folder, packets_of(b"still works" * 50, b"last"))
    assert Path("in/last").read_bytes() == b"still works" * 50
