"""The receiver on what cheap radios do to a signal, and the detector in noise that is not white."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gamp, gr
from gnuradio.gamp.modem import modes
from scipy import signal
from support import random_bits, run_chain
from modem_trials import USUAL_PRESETS, faults_of, lost_to, usual
from trials.link import Ours

LONG_CLICKS = ("clicks of 20 samples", "the same at +15 dB")


@pytest.mark.parametrize(
    "preset, name", [(p, name) for p in USUAL_PRESETS for name in faults_of(p)]
)
def test_packets_survive(preset, name):
    fault = faults_of(preset)[name]
    assert lost_to(fault, usual(5, preset), 50 if preset != "wide" else 24) <= 1
    if preset == "short" and name in LONG_CLICKS:  # too near to 2% for a few packets to tell
        assert lost_to(fault, Ours(0, preset), 2000) <= 40
    elif modes.has_format_1(preset) and not fault.needs_code:
        assert lost_to(fault, Ours(0, preset), 50) <= 1


def noise(shape, deviation):
    return np.random.default_rng(3).normal(0, deviation, (*shape, 2)).view(complex)[..., 0]


@pytest.mark.parametrize("mode", [0, 1, 5])
@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("q_delay", [-1, 0, 1])
def test_wiring_is_reported(mode, inverted, q_delay):
    transmitter = gamp.arrays.Transmitter(mode=mode, lead_in=500, tail=500, seed=1)
    x = np.concatenate([transmitter(bytes(100)) for _ in range(4)])
    x = x * np.exp(2j * np.pi * 0.03 * np.arange(len(x))) + noise(x.shape, 0.01)
    x = x.real + (-1j if inverted else 1j) * np.roll(x.imag, q_delay)
    packets = gamp.arrays.Receiver()(x)
    assert [(p.metadata["inverted"], p.metadata["q_delay"]) for p in packets] == [
        (inverted, q_delay)
    ] * 4
    assert packets[-1].metadata["frequency_offset"] == pytest.approx(0.03, abs=1e-5)


def echo_and_spur(mode):
    x = signal.lfilter(
        [1, 0, 0, 0.5], 1, gamp.arrays.Transmitter(mode=mode, seed=1, tail=99)(bytes(2000))
    )
    return (
        x / np.std(x) + noise(x.shape, 0.1) + 0.1 * np.exp(2j * np.pi * 0.1003 * np.arange(len(x)))
    )


@pytest.mark.parametrize("mode", [0, 4])
def test_the_tones_show_channel_noise_and_constellation(mode):
    (packet,) = gamp.arrays.Receiver(tones=True)(echo_and_spur(mode))
    tones = packet.metadata["tones"]
    true = np.abs(1 + 0.5 * np.exp(-6j * np.pi * tones["frequency"])) ** 2
    np.testing.assert_allclose(tones["signal"], true / true.mean(), atol=0.2)
    assert tones["frequency"][np.argmax(tones["noise"])] == pytest.approx(0.1, abs=0.004)
    assert np.median(tones["noise"]) == pytest.approx(0.02 * 0.49, rel=0.3)
    before, after = (np.median(np.abs(np.abs(tones[name]) - 1)) for name in ("before", "after"))
    assert after < before < 0.4


def test_the_block_has_them_on_its_ports():
    receiver, flowgraph = gamp.packet_rx(), gr.top_block()
    sinks = {
        port: blocks.message_debug() for port in ("channel", "noise", "before", "after", "snr")
    }
    flowgraph.connect(blocks.vector_source_c(echo_and_spur(5)), receiver)
    for port, sink in sinks.items():
        flowgraph.msg_connect(receiver, port, sink, "store")
    flowgraph.run()
    shown = {port: pmt.to_python(pmt.cdr(sink.get_message(0))) for port, sink in sinks.items()}
    assert np.ptp(shown["channel"]) == pytest.approx(9.5, abs=1.5)
    assert shown["noise"].max() > np.median(shown["noise"]) + 10
    assert shown["snr"] == pytest.approx([20], abs=1.5)
    assert len(shown["before"]) == len(shown["after"]) == 252


JAMMED = np.r_[100:104, 300, 411]


def jammed_link(is_complex, code=None):
    mapper = gamp.arrays.Mapper(1024, 4, complex=is_complex, code=code)
    bits = random_bits(8 * (code.message_bits if code else mapper.bits_per_symbol))
    sent = gamp.curve(0.6)(mapper(bits))
    jam = np.zeros(sent.shape, complex)
    jam[:, JAMMED] = noise(sent.shape, 1000)[:, JAMMED]
    extra = noise(sent.shape, 0.05) + np.fft.ifft(jam)
    variances = np.ones(1024 if is_complex else 513)
    variances[JAMMED] = np.inf
    return bits, sent + (extra if is_complex else extra.real), variances


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("code", [None, gamp.ldpc(1600, 2)])
def test_jammed_bins_are_erased_when_named_or_found_and_the_clipping_fills_them_in(
    is_complex, code
):
    bits, received, variances = jammed_link(is_complex, code)

    def errors(**options):
        detector = gamp.arrays.Detector(1024, 4, 0.6, complex=is_complex, code=code, **options)
        return np.sum(detector(received).bits.ravel() != bits)

    assert errors() > 20
    assert errors(bin_noise=variances) == errors(bin_noise=variances, noise_var=0.0025) == 0
    assert errors(learn_bin_noise=True, threads=2) == 0


def test_the_detector_block_takes_both():
    bits, received, variances = jammed_link(True)
    for options in ({"bin_noise": variances}, {"learn_bin_noise": True}):
        detected, _ = run_chain(received, gamp.detector_c(1024, 4, 0.6, **options), dtype=np.uint8)
        np.testing.assert_array_equal(detected, bits)


def test_learning_costs_nothing_in_white_noise():
    mapper = gamp.arrays.Mapper(1024, 4)
    bits = random_bits(300 * mapper.bits_per_symbol)
    received = gamp.curve(0.7)(mapper(bits)) + noise((300, 1024), 0.22).real
    plain, learning = (
        np.sum(
            gamp.arrays.Detector(1024, 4, 0.7, learn_bin_noise=learn)(received).bits.ravel() != bits
        )
        for learn in (False, True)
    )
    assert 200 < plain and learning < 1.1 * plain


@pytest.mark.parametrize(
    "values, words",
    [(np.ones(64), "has 64 values; it must have 33"), (np.zeros(33), "from 1e-6 to inf")],
)
def test_bad_bin_noise_is_refused(values, words):
    with pytest.raises(ValueError, match=words):
        gamp.detector(64, 4, 0.7, bin_noise=values)
