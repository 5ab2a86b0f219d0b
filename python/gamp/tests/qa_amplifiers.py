"""Fitting an amplifier's curve and filter, and learning them from afar."""

import numpy as np
import pytest
from gnuradio import blocks, gamp, gr
from support import gr_gamp, json_rows, random_bits, refusal, source_for

WAVEFORM = {"tones": 1024, "oversampling": 2}


def test_the_files_of_a_fit_reproduce_the_output():
    random = np.random.default_rng(3)
    frequency = np.fft.fftfreq(8192)
    sent = np.fft.ifft((np.abs(frequency) < 0.12) * np.exp(2j * np.pi * random.random(8192)))
    sent /= np.std(sent)
    amplified = np.tanh(np.abs(sent)) * np.exp(1j * (np.angle(sent) + 0.1 * np.abs(sent) ** 2))
    response = np.fft.fft([1, 0, 0.2j, 0, 0, -0.1], 8192) * np.exp(-2j * np.pi * frequency * 12.3)
    received = 30j * np.fft.ifft(np.fft.fft(amplified) * response)
    received += (
        np.std(received) * 10 ** (-45 / 20) * random.normal(0, 0.5**0.5, 16384).view(complex)
    )
    np.save("in.npy", 0.01 * sent)
    np.save("out.npy", received)
    for name in ("taps.csv", "taps.mat"):
        (fit,) = json_rows(f"fit in.npy out.npy --out curve.csv --taps-out {name} --plot fit.png")
        assert [fit["residual_db"], fit["held_out_residual_db"]] == pytest.approx([-45] * 2, abs=1)
        model = np.convolve(gamp.read_curve("curve.csv")(sent), gamp.read_taps(name))[:8192]
        model = np.roll(model, fit["taps_delay"]) * 0.01 * 10 ** (fit["gain_db"] / 20)
        assert np.std((model - received)[100:-100]) < np.std(received) * 10 ** (-40 / 20)
    (alone,) = json_rows("fit in.npy out.npy")
    assert alone["residual_db"] - alone["filter_gain_db"] == pytest.approx(fit["residual_db"])
    assert "would gain" in gr_gamp("fit in.npy out.npy").stdout
    assert "also an input" in refusal("fit in.npy out.npy --taps-out in.npy")

    received[6400:] *= 1.1  # what the fit never saw shows in the held-out figure
    np.save("out.npy", received)
    assert json_rows("fit in.npy out.npy --taps-out taps.csv")[0]["held_out_residual_db"] > -25


@pytest.mark.parametrize(
    "name, ending, most", [("qam1024", "cf32", -38), ("amplifier", "csv", -34)]
)
def test_measured_amplifiers_are_a_curve_and_a_filter(public_data, name, ending, most):
    captures = (public_data / f"{name}_{side}.{ending}" for side in ("input", "output"))
    (fit,) = json_rows("fit --taps-out taps.csv", *captures)
    assert max(fit["residual_db"], fit["held_out_residual_db"]) < most


def transmission(curve, ebn0_db, drives_db, taps=(1,), code=None):
    size, symbols = (code.message_bits, code.symbols) if code else (4096, 1)
    bits = random_bits(size * len(drives_db) // symbols).reshape(-1, size)
    mapped = gamp.arrays.Mapper(2048, 16, complex=True, code=code, **WAVEFORM)(bits)
    passband = gamp.arrays.ToneFilter(2048, complex=True, **WAVEFORM)
    sent = passband(curve(mapped * 10 ** (drives_db[:, None] / 20)))
    deviation = np.sqrt(np.var(sent) / 4 * 10 ** (-ebn0_db / 10))
    noise = np.random.default_rng(2).normal(0, deviation, (len(sent), 4096)).view(complex)
    return bits, (np.fft.ifft(np.fft.fft(sent) * np.fft.fft(taps, 2048)) + noise).astype("c8")


@pytest.mark.parametrize("drift_db", [0, 3, -3])
@pytest.mark.parametrize(
    "curve, ebn0_db", [(gamp.curve.rapp(0.7), 11.6), (gamp.curve.saleh(1.2), 11.4)]
)
def test_the_learner_does_as_well_as_the_known_curve(curve, ebn0_db, drift_db):
    """Half a decibel is a factor of two in errors here."""
    drives_db = np.linspace(0, drift_db, 300)
    bits, received = transmission(curve, ebn0_db, drives_db)
    options = {"complex": True, "filtered": True, **WAVEFORM}
    knowing, learning = (gamp.arrays.Detector(2048, 16, curve, **options) for _ in range(2))
    learner, errors = gamp.arrays.Learner(2048, 16, **options), []
    learnt = learner(received[0], bits[0])
    for samples, truth, drive_db in zip(received[1:], bits[1:], drives_db[1:]):
        knowing.set_threshold(curve.driven(drive_db))
        learning.set_threshold(learnt.curve)
        learning.set_taps(learnt.taps)
        decided = learning(samples).bits
        learnt = learner(samples, decided)
        errors.append([np.sum(knowing(samples).bits != truth), np.sum(decided != truth)])
    known, ours = np.sum(errors[50:], axis=0)
    assert 40 < known < 250 and ours < 1.35 * known


def through_blocks(received, known_bits, bits_for_learner=None, **options):
    detector = gamp.detector_c(2048, 16, np.inf, threads=2, **options)
    learner = gamp.learner_c(2048, 16, known_bits=known_bits, **options)
    source, sink = source_for(detector, received), blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(source, detector, *filter(None, [bits_for_learner]), (learner, 1))
    flowgraph.connect(source, learner)
    flowgraph.connect(detector, sink)
    flowgraph.msg_connect(learner, "cmd", detector, "cmd")
    flowgraph.run()
    return np.array(sink.data(), np.uint8)


@pytest.mark.parametrize("known", [1, 40])
@pytest.mark.parametrize("code", [None, gamp.ldpc(6000, 2)])
def test_the_blocks_decide_a_recording_as_arrays_do(known, code):
    options = {"filtered": True, "code": code, **WAVEFORM}
    bits, received = transmission(gamp.curve.saleh(1.2), 17, np.zeros(300), [2j, 0, 0.7], code)
    decided = through_blocks(received, bits[:known].ravel(), **options).reshape(bits.shape)

    detector = gamp.arrays.Detector(2048, 16, np.inf, complex=True, **options)
    learner = gamp.arrays.Learner(2048, 16, complex=True, **options)
    received = received.reshape(len(bits), -1)
    learnt = learner(received[:known], bits[:known])
    for samples, by_blocks in zip(received[known:], decided[known:]):
        detector.set_threshold(learnt.curve)
        detector.set_taps(learnt.taps)
        assert np.array_equal(detector(samples).bits.ravel(), by_blocks)
        learnt = learner(samples, by_blocks)
    assert np.sum(decided != bits) < 20


def test_a_detector_does_not_wait_for_good_on_a_starved_learner(capfd):
    bits, received = transmission(gamp.curve.saleh(1.2), 17, np.zeros(6))
    late = blocks.skiphead(1, 3 * 4096)
    assert through_blocks(received, [], late, **WAVEFORM).size == bits.size
    assert "no longer waiting for the learner" in "".join(capfd.readouterr())


def test_known_bits_fill_whole_symbols():
    with pytest.raises(ValueError, match="known_bits has 3 bits"):
        gamp.learner(64, 4, known_bits=[0, 1, 0])
