import os

import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gamp, gr, pdu, soapy
from gnuradio.gamp.bench import signals
from support import needs_loopback, wait_until


def post(block, data, **metadata):
    message = pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))
    block.to_basic_block()._post(pmt.intern("in"), message)


def run_until_sent(flowgraph, transmitter):
    transmitter.to_basic_block()._post(
        pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
    )
    flowgraph.run()


def collect(flowgraph, receiver):
    store = blocks.message_debug()
    flowgraph.msg_connect(receiver, "out", store, "store")
    return lambda: [
        (bytes(pmt.u8vector_elements(pmt.cdr(message))), pmt.to_python(pmt.car(message)))
        for message in map(store.get_message, range(store.num_messages()))
    ]


@pytest.mark.parametrize(
    "preset, threads", [("radio", 1), ("radio", 2), ("short", 1), ("audio", 2)]
)
def test_the_largest_and_the_last_packet_come_out_and_run_returns(preset, threads):
    data = np.random.default_rng(1).bytes(2 * 65535)
    transmitter, receiver = gamp.packet_tx(preset, 16), gamp.packet_rx(preset, threads=threads)
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, receiver)
    received = collect(flowgraph, receiver)
    for packet in (data[:65535], data[65535:], b"!"):
        post(transmitter, packet)
    run_until_sent(flowgraph, transmitter)
    assert b"".join(packet for packet, _ in received()) == data + b"!"
    assert [metadata["sequence"] for _, metadata in received()] == [0, 1, 2]
    assert receiver.counters()["packets"] == transmitter.packets() == 3


def test_packets_from_a_tagged_stream_carry_their_offsets():
    data = np.random.default_rng(2).bytes(20000)
    source, transmitter, receiver = (
        pdu.tagged_stream_to_pdu(gr.types.byte_t, "n"),
        gamp.packet_tx(tail=50),
        gamp.packet_rx(),
    )
    flowgraph = gr.top_block()
    flowgraph.connect(
        blocks.vector_source_b(list(data)), blocks.stream_to_tagged_stream(1, 1, 2000, "n"), source
    )
    flowgraph.msg_connect(source, "pdus", transmitter, "in")
    flowgraph.connect(transmitter, channels.channel_model(0.05, -0.03, 1 - 40e-6), receiver)
    received = collect(flowgraph, receiver)
    flowgraph.run()
    assert b"".join(packet for packet, _ in received()) == data
    metadata = received()[-1][1]
    assert metadata["frequency_offset"] == pytest.approx(-0.03, abs=1e-5)
    assert metadata["clock_offset_ppm"] == pytest.approx(40, abs=2)
    assert metadata["crc_ok"] and 19 < metadata["snr_db"] < 22 and 1 < metadata["iterations"] < 5


def test_burst_tags_match_the_samples_sent():
    transmitter, sink = (
        gamp.packet_tx(lead_in=10, pad_multiple=1000, length_tag="n"),
        blocks.vector_sink_c(),
    )
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, sink)
    post(transmitter, b"a")
    post(transmitter, bytes(300), tx_time=(5, 0.25))
    run_until_sent(flowgraph, transmitter)
    assert len(sink.data()) == 14000
    assert sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()) == [
        (0, "n", 6000),
        (0, "tx_sob", True),
        (5999, "tx_eob", True),
        (6000, "n", 8000),
        (6000, "tx_sob", True),
        (6000, "tx_time", (5, 0.25)),
        (13999, "tx_eob", True),
    ]


def test_a_packet_may_choose_its_own_mode():
    transmitter, receiver, flowgraph = gamp.packet_tx(mode=3), gamp.packet_rx(), gr.top_block()
    flowgraph.connect(transmitter, receiver)
    received = collect(flowgraph, receiver)
    for metadata in ({"tx_mode": 12}, {}, {"tx_mode": 13}, {"tx_mode": "fast"}, {"tx_mode": 1}):
        post(transmitter, b"x", **metadata)
    run_until_sent(flowgraph, transmitter)
    assert [(found["mode"], found["sequence"]) for _, found in received()] == [
        (12, 0),
        (3, 1),
        (1, 2),
    ]
    assert transmitter.dropped() == 2


def test_the_mode_changes_while_running_even_between_formats():
    transmitter, receiver, flowgraph = gamp.packet_tx(qam=16), gamp.packet_rx(), gr.top_block()
    flowgraph.connect(transmitter, receiver)
    received = collect(flowgraph, receiver)
    flowgraph.start()
    for count, mode in enumerate((5, 0, 12, 1), 1):
        transmitter.set_mode(mode)
        with pytest.raises(ValueError, match="mode is 13; it must be from 0 to 12"):
            transmitter.set_mode(13)
        post(transmitter, b"x")
        wait_until(lambda: len(received()) == count)
    flowgraph.stop()
    flowgraph.wait()
    assert [found["mode"] for _, found in received()] == [5, 0, 12, 1]
    assert received()[1][1]["qam"] == 16
    with pytest.raises(ValueError, match="limit"):
        gamp.packet_tx(limit=1).set_mode(3)


def test_the_queue_is_bounded_drops_are_counted_and_logs_are_few(capfd):
    transmitter, flowgraph = gamp.packet_tx(queue_limit=5), gr.top_block()
    flowgraph.connect(transmitter, blocks.null_sink(8))
    transmitter.to_basic_block()._post(pmt.intern("in"), pmt.intern("text"))
    for data in (b"", bytes(65536), *[b"x"] * 100):
        post(transmitter, data)
    run_until_sent(flowgraph, transmitter)
    assert (transmitter.packets(), transmitter.dropped()) == (3, 100)
    assert "".join(capfd.readouterr()).count("dropped a message") == 1


@needs_loopback
@pytest.mark.parametrize("continuous", [False, True])
def test_through_soapy_sink_and_source(continuous):
    os.mkfifo("air")
    device = (f"driver=gamp_loopback,path={os.path.abspath('air')}", "fc32", 1, "", "", [""], [""])
    tail = 1024 + 512 + 16  # held back by the device's queue, its writes to the pipe, the channel
    transmitter, receiver = gamp.packet_tx(continuous=continuous, tail=tail), gamp.packet_rx()
    flowgraph = gr.top_block()
    flowgraph.connect(
        transmitter, channels.channel_model(0.05, 0.02, 1.00003, [1, 0.3j]), soapy.sink(*device)
    )
    flowgraph.connect(soapy.source(*device), receiver)
    received = collect(flowgraph, receiver)
    sent = [bytes([index]) * 700 for index in range(20)]
    flowgraph.start()
    try:
        wait_until(lambda: receiver.counters()["samples"] > 0)  # noise or silence comes first
        for packet in sent:
            post(transmitter, packet)
        wait_until(lambda: len(received()) == len(sent))
    finally:
        flowgraph.stop()
        flowgraph.wait()
    assert [packet for packet, _ in received()] == sent


@pytest.mark.parametrize("live", [False, True])
def test_only_a_live_receiver_hurries_when_samples_pile_up(live, capfd):
    weak = signals.frames(5, signals.above_required(5, 0.5), 50)
    strong = signals.frames(5, signals.above_required(5, 3), 50)
    np.tile(np.concatenate([weak, strong]), 3).tofile("backlog.cf32")
    flowgraph, receiver = gr.top_block(), gamp.packet_rx(live=live)
    flowgraph.connect(blocks.file_source(8, "backlog.cf32"), receiver)
    flowgraph.run()
    counters = receiver.counters()
    assert ("falling behind" in "".join(capfd.readouterr())) == live
    assert counters["packets"] + counters["hurried"] == 300
    assert 20 < counters["hurried"] <= 150 if live else counters["hurried"] == 0


@pytest.mark.parametrize("seed", [15304, 20251])
def test_a_wrong_codeword_whose_parity_holds_is_decoded_again(seed):
    """This noise leads the first step to a neighbouring codeword."""
    frame = gamp.arrays.Transmitter(mode=5, seed=1)(bytes(1000))
    frame = np.pad(frame / np.std(frame), (0, -len(frame) % 640 + 640))
    noise = np.random.default_rng(seed).standard_normal(2 * len(frame), np.float32)
    (packet,) = gamp.arrays.Receiver()(frame + np.float32(0.45) * noise.view(np.complex64))
    assert packet[0] == bytes(1000)


@pytest.mark.parametrize("preset, mode", [("radio", 0), ("radio", 5), ("short", 0), ("short", 12)])
def test_behind_a_channel_model_no_packet_waits_for_the_next(preset, mode):
    transmitter, receiver = gamp.packet_tx(preset, mode=mode), gamp.packet_rx(preset)
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, channels.channel_model(), receiver)
    received = collect(flowgraph, receiver)
    flowgraph.start()
    for count, length in enumerate((1, 64, 1000, 3000, 10), 1):
        post(transmitter, bytes(length))
        wait_until(lambda: len(received()) == count, 20)
    flowgraph.stop()
    flowgraph.wait()


@pytest.mark.parametrize("mode, kept", [(0, 9000), (5, 5000), (1, 2500)])
def test_a_frame_that_the_inputs_end_cuts_off_is_counted(mode, kept):
    transmitter, receiver = gamp.arrays.Transmitter(mode=mode, seed=1), gamp.packet_rx()
    samples = np.r_[transmitter(bytes(10)), transmitter(bytes(1000))[:kept]]
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_c(samples), receiver)
    flowgraph.run()
    assert (receiver.counters()["packets"], receiver.counters()["truncated"]) == (1, 1)
