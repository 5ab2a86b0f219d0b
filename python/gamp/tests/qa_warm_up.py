"""The expendable signal before a frame."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gamp, gr
from gnuradio.gamp.ip_link.station import Station
from gnuradio.gamp.modem import modes
from scipy import signal
from support import gr_gamp, refusal, wait_until
from trials.channel import gaussians
from trials.link import scale_of

PACKET = np.random.default_rng(1).bytes(300)
every_kind = pytest.mark.parametrize(
    "preset, mode",
    [
        (preset, mode)
        for preset in modes.PRESETS
        for mode in (0, 1, 5, 12)
        if mode in modes.all_of(preset)
    ],
)


def transmitter(preset="radio", mode=5, **more):
    return gamp.arrays.Transmitter(preset, mode=mode, seed=1, **more)


@every_kind
def test_it_has_its_length_and_leaves_the_frame_alone(preset, mode):
    for count in (1, 13, 284, 544, 545, 580, 2200):
        plain = transmitter(preset, mode, tail=7)
        warm = transmitter(preset, mode, lead_in=5, warm_up=count, tail=7)
        for packet in (PACKET, PACKET[:9]):
            burst = warm(packet)
            assert not burst[:5].any() and burst[5 : 5 + count].all()
            assert np.array_equal(burst[5 + count :], plain(packet))
    assert len(transmitter(preset, mode, warm_up=333, pad_multiple=1000)(PACKET)) % 1000 == 0


def leakage_db(samples, preset):
    """Beyond 1.12 times the band's edge."""
    frequency, power = signal.welch(
        samples + 0j, nperseg=2048, detrend=False, return_onesided=False
    )
    outside = np.abs(frequency) > 1.12 * modes.highest_frequency(preset)
    return 10 * np.log10(power[outside].sum() / power.sum())


@every_kind
def test_it_is_as_loud_and_as_narrow_as_a_frame(preset, mode):
    frames = np.concatenate([*map(transmitter(preset, mode, peak=0.5), [3 * PACKET] * 20)])
    long = transmitter(preset, mode, peak=0.5, warm_up=100_000)(PACKET)[:100_000]
    assert abs(20 * np.log10(long.std() / frames.std())) < 0.5 and np.abs(long).max() <= 0.5
    assert leakage_db(long, preset) < leakage_db(frames, preset) + 1
    for count in (30, 400, 550):  # so that its ends count
        warm = transmitter(preset, mode, peak=0.5, warm_up=count)
        bursts = np.concatenate([*map(warm, [3 * PACKET] * 20)])
        assert leakage_db(bursts, preset) < leakage_db(frames, preset) + 1


@every_kind
def test_it_is_no_preamble(preset, mode):
    receiver = gamp.arrays.Receiver(preset)
    burst = transmitter(preset, mode, lead_in=100, warm_up=300_000, tail=3000)(PACKET)
    (packet,) = receiver(burst)
    assert abs(packet.metadata["position"] - 300_100) <= 2
    assert receiver.counters()["preambles"] == 1


@every_kind
def test_any_part_of_it_may_be_missing(preset, mode):
    random = np.random.default_rng(mode)

    def lost(warm_up, missing):
        send = transmitter(preset, mode, warm_up=warm_up, tail=1500)
        bursts = np.array([send(PACKET) for _ in missing])
        bursts /= bursts[:, :-1500].std()
        heard = (bursts * (np.arange(bursts.shape[1]) >= missing[:, None])).ravel()
        noise = gaussians(len(heard), random)
        snr_db = modes.describe(preset, mode).snr_db + 6
        heard += (noise if modes.is_complex(preset) else noise.real) * (
            10 ** (-snr_db / 10) / modes.describe(preset, mode).band
        ) ** 0.5
        return len(missing) - len(gamp.arrays.Receiver(preset)(heard))

    assert lost(400, np.linspace(0, 400, 50)) <= 1
    assert lost(3500, np.linspace(0, 3500, 50)) <= 1
    assert lost(0, np.full(5, 3500 * scale_of(preset))) == 5


def test_the_block_and_the_commands_have_it():
    block, sink, flowgraph = (
        gamp.packet_tx(mode=5, seed=1, warm_up=700),
        blocks.vector_sink_c(),
        gr.top_block(),
    )
    flowgraph.connect(block, sink)
    flowgraph.start()
    block._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(300, list(PACKET))))
    expected = transmitter(warm_up=700)(PACKET)
    wait_until(lambda: len(sink.data()) >= len(expected))
    flowgraph.stop()
    flowgraph.wait()
    assert np.array_equal(sink.data(), expected)

    gr_gamp("tx --test 3 --mode 5 --warm-up 700 --out a.cf32")
    length = modes.frame_samples("radio", 5, modes.USUAL_PACKET)
    assert len(np.fromfile("a.cf32", np.complex64)) == 3 * (700 + length)
    plain, warm = (Station("radio", 1e6, warm_up=n).next_frame(0).seconds for n in (0, 700))
    assert warm - plain == pytest.approx(700e-6)


def test_an_impossible_length_is_refused():
    with pytest.raises(ValueError, match="warm_up is -1"):
        transmitter(warm_up=-1)
    assert "--warm-up" in refusal("tx --test 1 --out a.cf32 --warm-up 99999999")
