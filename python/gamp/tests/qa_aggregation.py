"""Frames that packets share, and the preset wide: the figures of docs/range.md, and the ways in."""

import select
import socket
import subprocess
from dataclasses import replace
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gamp, gr
from gnuradio.gamp.modem import modes
from gnuradio.gamp.transfers.link_test import pattern
from modem_trials import ETU, WIDE_OFFSETS, usual
from specified import numbers, table_rows
from support import COMMAND, gr_gamp, json_rows, needs_loopback, refusal
from trials import endurance
from trials.channel import Channel, gaussians
from trials.link import Ours, Trial, amplified, goodput
from trials.video import free_port


@pytest.mark.parametrize("mode", modes.NUMBERS)
def test_the_table_of_wide_holds(mode):
    row = table_rows("range.md", "Mode of `wide`")[mode - 1]
    speed, backoff_db, white, offsets, etu = (numbers(cell)[0] for cell in row[1:])
    samples = modes.aggregate_samples("wide", mode, 1000, 60)
    assert 480_000 / samples / modes.describe("wide", mode).band == pytest.approx(speed, abs=0.006)
    assert offsets - white < 0.31
    ours = usual(mode, "wide", 2 * mode + 2)
    assert amplified(ours).backoff_db == pytest.approx(backoff_db, abs=0.1)
    trial = Trial(ours, packets=ours.aggregate, with_amplifier=True)
    assert trial.lost(white + 0.3) == 0 < trial.lost(white - 0.8)
    assert replace(trial, channel=WIDE_OFFSETS).lost(offsets + 0.3) == 0
    assert replace(trial, channel=ETU).lost(etu + 1) == 0


def test_modes_lists_the_goodput_of_real_frames():
    for preset in ("radio", "wide"):
        row = json_rows("modes --preset", preset)[7]
        assert row["aggregated_goodput"] == pytest.approx(goodput(Ours(8, preset, aggregate=60)))


@pytest.mark.parametrize(
    "channel, snr_db",
    [
        (replace(ETU, doppler_hz=300), 20),
        (Channel(ETU.rate, linewidth_hz=300), 15),
        (replace(WIDE_OFFSETS, clock_ppm=-150), 6),
    ],
)
def test_wide_stands_movement_through_long_frames(channel, snr_db):
    assert Trial(usual(5, "wide", 60), channel, 180).lost(snr_db) <= 3


@pytest.mark.parametrize("delay", [0.5, 31.3, 128, 201.7])
def test_wide_estimates_any_echo_within_its_prefix(delay):
    random = np.random.default_rng(1)
    sent = gamp.arrays.Transmitter("wide", mode=9, seed=1, lead_in=500, tail=999)(bytes(9000))
    response = 1 + 0.7j * np.exp(-2j * np.pi * np.fft.fftfreq(len(sent)) * delay)
    heard = np.fft.ifft(np.fft.fft(sent) * response)
    heard = heard / np.std(heard) + gaussians(len(heard), random) * (2e-3) ** 0.5
    (packet,) = gamp.arrays.Receiver("wide", tones=True)(heard)
    tones = packet.metadata["tones"]
    true = np.abs(1 + 0.7j * np.exp(-2j * np.pi * tones["frequency"] * delay)) ** 2
    np.testing.assert_allclose(tones["signal"], true / true.mean(), atol=0.1)
    assert packet.metadata["snr_db"] == pytest.approx(30, abs=0.8)


@pytest.mark.parametrize("preset", modes.PRESETS)
def test_packets_of_mixed_lengths_all_arrive(preset):
    assert endurance.lost_of_aggregated(preset, 1000) == 0


def test_packets_beyond_one_frame_go_in_the_next():
    sent = [bytes([number]) * 1000 for number in range(50)]
    samples = gamp.arrays.Transmitter(mode=1).aggregate(iter(sent))
    heard = gamp.arrays.Receiver()(samples)
    starts = sorted({packet.metadata["position"] for packet in heard})
    assert [packet.data for packet in heard] == sent
    assert len(starts) == 3 and np.diff([*starts, len(samples)]).max() <= 1 << 20


def test_a_frame_too_weak_for_any_packet_still_shows_its_snr():
    samples = gamp.arrays.Transmitter(mode=9, seed=1, tail=40000).aggregate([bytes(1000)] * 9)
    noise = gaussians(len(samples), np.random.default_rng(1)) * np.std(samples[:-40000]) * 0.45
    (packet,) = gamp.arrays.Receiver(keep_damaged=True)(samples + noise)
    assert (packet.data, packet.metadata["crc_ok"], packet.metadata["mode"]) == (b"", False, 9)
    assert packet.metadata["snr_db"] == pytest.approx(10, abs=1.5)


def test_the_block_joins_what_waits_unless_mode_or_time_differ():
    metadata = [{}, {}, {}, {"tx_mode": 3}, {"tx_mode": 3}, {}, {"tx_time": 7}, {}, {}, {}]
    sent = [bytes([number]) * 100 if number != 8 else b"" for number in range(10)]
    sender, sink = gamp.packet_tx(mode=5, aggregate=True), blocks.vector_sink_c()
    flowgraph = gr.top_block()
    flowgraph.connect(sender, sink)
    for entries, data in zip(metadata, sent):
        pdu = pmt.cons(pmt.to_pmt(entries), pmt.init_u8vector(len(data), [*data]))
        sender.to_basic_block()._post(pmt.intern("in"), pdu)
    sender.to_basic_block()._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.to_pmt(1)))
    flowgraph.run()
    heard = gamp.arrays.Receiver()(sink.data())
    starts = [tag.offset for tag in sink.tags() if str(tag.key) == "tx_sob"]
    assert [packet.data for packet in heard] == [data for data in sent if data]
    frames = [starts.index(packet.metadata["position"]) for packet in heard]
    assert frames == [0, 0, 0, 1, 1, 2, 3, 3, 4]
    assert (sender.packets(), sender.dropped()) == (9, 1)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: gamp.packet_tx(aggregate=True), "with aggregate, mode is 0"),
        (lambda: gamp.packet_tx("wide"), "wide has no format 1"),
        (lambda: gamp.arrays.Transmitter().aggregate([b"a", b"b"]), "to aggregate"),
        (lambda: gamp.arrays.Transmitter(mode=1).aggregate([]), "no packets"),
    ],
)
def test_what_needs_a_mode_or_packets_says_so(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_tx_fills_frames_from_a_file():
    Path("file").write_bytes(np.random.default_rng(1).bytes(100_000))
    gr_gamp("tx file --aggregate --preset wide --out s.cs8")
    gr_gamp("rx s.cs8 --preset wide --threads 2 --out copy")
    assert Path("copy").read_bytes() == Path("file").read_bytes()
    assert 8 * 100_000 / (Path("s.cs8").stat().st_size / 2) / 0.5 > 1.42
    assert "--mode is 0" in refusal("tx file --aggregate --mode 0 --out s.cs8")


@pytest.mark.parametrize("from_udp", [False, True])
def test_tx_does_not_hold_a_lone_packet_back(from_udp):
    port = free_port()
    words = ["--udp", str(port)] if from_udp else ["-"]
    command = [COMMAND, "tx", *words, "--aggregate", "--out", "-", "--format", "cf32"]
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:
        try:
            if from_udp:
                assert b"listening" in process.stderr.readline()
                with socket.socket(type=socket.SOCK_DGRAM) as sender:
                    sender.sendto(b"alone", ("127.0.0.1", port))
            else:
                process.stdin.write(b"alone")
                process.stdin.flush()
            assert select.select([process.stdout], [], [], 60)[0], "the packet was held back"
            samples = np.frombuffer(process.stdout.read(8 * 1678), np.complex64)
        finally:
            process.kill()
    assert b"alone" in gamp.arrays.Receiver()(samples)[0].data


@needs_loopback
def test_packets_that_wait_for_a_radio_share_frames():
    Path("air").touch()
    gr_gamp("tx --test 200 --aggregate --device driver=gamp_loopback,path=air --freq 1e8")
    heard = gamp.arrays.Receiver()(np.fromfile("air", np.complex64))
    assert [packet.data for packet in heard] == [pattern(number, 1000) for number in range(200)]
    assert len({packet.metadata["position"] for packet in heard}) < 200
