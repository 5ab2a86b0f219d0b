"""A detector says once what its input is likely missing, and never blames mere noise."""

import numpy as np
import pytest
from gnuradio import channels, gamp
from support import random_bits, run_chain

MAP = gamp.tone_map(range(5, 105), [1, 2, 3, 6] * 25, np.exp(1j * np.arange(100)), [3], [1])
LINKS = {
    "paper": (False, 4096, 0.7, {"qam": 4}),
    "tiny": (False, 16, 0.3, {"qam": 4}),
    "fold": (False, 256, gamp.curve.preset("fold"), {"qam": 4}),
    "map": (False, 256, 1.0, {"tone_map": MAP}),
    "tube": (True, 256, gamp.curve.saleh(1.2, 1.0), {"qam": 64, "oversampling": 2}),
    "coded": (True, 256, 1.0, {"qam": 16, "code": gamp.ldpc(1000, 2)}),
}


def sent(link, samples=150_000):
    is_complex, fft_len, threshold, waveform = LINKS[link]
    mapper = gamp.arrays.Mapper(fft_len, complex=is_complex, **waveform)
    per_pair = waveform["code"].message_bits if "code" in waveform else 2 * mapper.bits_per_symbol
    curve = threshold if isinstance(threshold, gamp.curve) else gamp.curve(threshold)
    return curve(mapper(random_bits(samples // (2 * fft_len) * per_pair)))


def noisy(signal, snr_db):
    noise = np.random.default_rng(5).normal(size=(2, *signal.shape))
    noise = (noise[0] + 1j * noise[1]) / 2**0.5 if np.iscomplexobj(signal) else noise[0]
    return signal + np.std(signal) * 10 ** (-snr_db / 20) * noise


def detector_for(link, **options):
    is_complex, fft_len, threshold, waveform = LINKS[link]
    make = gamp.detector_c if is_complex else gamp.detector
    return make(fft_len, threshold=threshold, max_iter=2, **{**waveform, **options})


@pytest.fixture
def complaints(capfd):
    def of(samples, *chain):
        run_chain(samples, *chain, dtype=np.uint8)
        return [line for line in "".join(capfd.readouterr()).splitlines() if "no sense" in line]

    return of


@pytest.mark.parametrize("link", LINKS)
def test_noise_is_no_cause(link, complaints):
    signal = sent(link)
    taps = [0.2, 0, -0.15, 0.1]
    echoed = sum(tap * np.roll(signal, delay, 1) for delay, tap in enumerate(taps))
    for snr_db in (-20, -3, 5, 40):
        assert not complaints(noisy(signal, snr_db), detector_for(link))
        assert not complaints(noisy(echoed, snr_db), detector_for(link, taps=taps))
        assert not complaints(noisy(9 * signal, snr_db), detector_for(link, track_gain=True))


@pytest.mark.parametrize("link", ["paper", "map", "coded"])
def test_a_wrong_gain_or_timing_is_named_once(link, complaints):
    signal = noisy(sent(link, 400_000), 15)
    for wrong, named in (
        (0.3 * signal, "weaker"),
        (3 * signal, "louder"),
        (np.roll(signal, 3), "not on the constellation"),
        (0 * signal, "silent"),
    ):
        (line,) = complaints(wrong, detector_for(link, threads=2))
        assert named in line


def test_a_channel_model_asks_for_a_synchronizer(complaints):
    for options in {}, {"track_gain": True}, {"noise_var": 0.01}:
        chain = gamp.cp_insert_c(256, 16), channels.channel_model(), gamp.cp_remove_c(256, 16)
        (line,) = complaints(sent("coded"), *chain, detector_for("coded", **options))
        assert "synchronizer" in line


def test_another_length_is_noticed_even_after_a_good_start(complaints):
    other = gamp.curve(0.7)(gamp.arrays.Mapper(1024, 4)(random_bits(1600 * 1022)))
    (line,) = complaints(np.r_[sent("paper").ravel(), other.ravel()], detector_for("paper"))
    assert "fft_len" in line


def test_one_bad_symbol_is_no_cause(complaints):
    for factor in 0, 0.1, 100, np.nan:
        signal = sent("paper")
        signal[3] *= factor
        assert not complaints(signal, detector_for("paper"))


def test_a_peak_reducer_is_no_cause(complaints):
    plan = {"oversampling": 2}
    mapped = gamp.arrays.Mapper(1024, 4, complex=True, **plan)(random_bits(100 * 1024))
    chain = (
        gamp.limiter(0.8, 1024),
        gamp.tone_filter_c(1024, **plan),
        gamp.peak_reducer_c(1024, 3, 1.05, **plan),
        gamp.detector_c(1024, 4, 0.8, filtered=True, **plan),
    )
    assert not complaints(mapped, *chain)
