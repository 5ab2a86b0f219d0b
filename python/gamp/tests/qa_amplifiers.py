"""Fitting an amplifier's curve and filter, and learning them from afar."""

import numpy as np
import pytest
from gnuradio import blocks, gamp, gr
from support import gr_gamp, json_rows, random_bits, refusal, source_for, wait_until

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


def transmission(curve, ebn0_db, drives_db, taps=(1,)):
    bits = random_bits(4096 * len(drives_db)).reshape(-1, 4096)
    mapped = gamp.arrays.Mapper(2048, 16, complex=True, **WAVEFORM)(bits)
    passband = gamp.arrays.ToneFilter(2048, complex=True, **WAVEFORM)
    sent = passband(curve(mapped * 10 ** (drives_db[:, None] / 20)))
    deviation = np.sqrt(np.var(sent) / 4 * 10 ** (-ebn0_db / 10))
    noise = np.random.default_rng(2).normal(0, deviation, bits.shape).view(complex)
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


def test_the_block_teaches_a_detector_in_a_flowgraph():
    bits, received = transmission(gamp.curve.saleh(1.2), 17, np.zeros(50), [2j, 0, 0.7])
    detector = gamp.detector_c(2048, 16, np.inf, filtered=True, **WAVEFORM)
    learner = gamp.learner_c(2048, 16, known_bits=bits[0], filtered=True, **WAVEFORM)
    source, sink = source_for(detector, received, repeat=True), blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(source, detector, (learner, 1))
    flowgraph.connect(source, learner)
    flowgraph.connect(detector, sink)
    flowgraph.msg_connect(learner, "cmd", detector, "cmd")
    flowgraph.start()
    wait_until(lambda: sink.nitems_read(0) >= 10 * bits.size)
    flowgraph.stop()
    flowgraph.wait()
    errors = np.sum(np.reshape(sink.data()[: 10 * bits.size], (10, *bits.shape)) != bits, axis=2)
    assert errors[0, 0] > 1000 and errors[-1].sum() < 5
    with pytest.raises(ValueError, match="known_bits has 3 bits"):
        gamp.learner(64, 4, known_bits=[0, 1, 0])
