"""gr_gamp design, papr, fit, figures and bench."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.bench import comparisons, signals
from gnuradio.gamp.bench import liquid
from support import gr_gamp, json_rows, refusal

FILTERED = "--complex --tones 1024 --oversampling 2 --filter"


def test_design_leaves_margin_for_short_ffts():
    long, short = (json_rows(f"design --fft-len {fft_len}")[0] for fft_len in (4096, 256))
    assert long["linear_ebn0_db"] == pytest.approx(10.53, abs=0.01) and long["gain_db"] > 3.7
    assert short["threshold"] > long["threshold"] + 0.1 and short["gain_db"] < long["gain_db"]
    assert "crest factor" in gr_gamp("design --qam 16 --ber 1e-4").stdout


def test_the_folding_preset_beats_every_clipper():
    (row,) = json_rows("ber --curve fold --ebn0 4.2 --max-bits 2e7")
    assert row["ber"] < 1e-6


def test_the_filtered_waveform_has_low_peaks_and_needs_little_back_off():
    limited, linear = json_rows(f"papr {FILTERED} --threshold 0.5 --symbols 500 --plot p.png")
    assert limited["analog_papr_db"] <= 4.7 and limited["backoff_db"] <= 2.5
    assert limited["aclr_db"] == pytest.approx(35, abs=0.1) and linear["backoff_db"] > 5.8

    tones = np.exp(0.5j * np.pi * np.random.default_rng(1).integers(0, 4, (300, 1024)))
    power = np.abs(np.fft.ifft(tones, 16384)) ** 2
    expected = np.median(10 * np.log10(power.max(axis=1) / power.mean(axis=1)))
    assert linear["analog_papr_db"] == pytest.approx(expected, abs=0.2)


def test_the_papers_crest_factor_grows_back_behind_a_dac():
    clipped = json_rows("papr --threshold 0.7 --symbols 200 --backoff 6")[0]
    assert clipped["sample_papr_db"] == pytest.approx(1.9, abs=0.05)
    assert clipped["analog_papr_db"] > 7.5


def test_fit_finds_delay_gain_and_curve():
    random = np.random.default_rng(3)
    frequency = np.fft.fftfreq(8192)
    sent = np.fft.ifft((np.abs(frequency) < 0.08) * np.exp(2j * np.pi * random.random(8192)))
    sent /= np.std(sent)
    amplified = np.tanh(np.abs(sent)) * np.exp(1j * (np.angle(sent) + 0.1 * np.abs(sent) ** 2))
    gain = np.vdot(sent, amplified) / len(sent)
    received = 30j * np.fft.ifft(np.fft.fft(amplified) * np.exp(-2j * np.pi * frequency * 12.3))
    np.savetxt("in.txt", 0.01 * sent)
    np.save("out.npy", received[:7000])
    (fit,) = json_rows("fit in.txt out.npy --out curve.csv --plot fit.png")
    assert fit["delay"] == pytest.approx(12.3, abs=0.02) and fit["residual_db"] < -45
    assert fit["gain_db"] == pytest.approx(20 * np.log10(3000 * abs(gain)), abs=0.1)
    assert np.abs(gamp.read_curve("curve.csv")(sent) - amplified / gain).mean() < 0.02

    np.save("other.npy", random.normal(size=4000) + 0j)
    assert "one signal" in refusal("fit in.txt other.npy")


def check_ep_is_best(*curve):
    rows = json_rows(
        f"ber {FILTERED} --qam 16 --ebn0 11 --max-bits 1e5 --errors 1e6 "
        "--algorithm ep,canceller,conventional",
        *curve,
    )
    assert 2 * rows[0]["errors"] < min(row["errors"] for row in rows[1:])


@pytest.mark.parametrize("curve", ["rapp:0.7", "saleh:1.2"])
def test_ep_beats_the_baselines_on_saturated_amplifiers(curve):
    check_ep_is_best("--curve", curve)


def test_a_measured_amplifier(public_data):
    (fit,) = json_rows(
        "fit --out pa.csv",
        public_data / "amplifier_input.csv",
        public_data / "amplifier_output.csv",
    )
    assert fit["residual_db"] == pytest.approx(-21, abs=0.5)
    check_ep_is_best("--curve", "pa.csv", "--drive", "8")


def test_figures_draws_all_three_with_both_baselines():
    gr_gamp("figures out --max-bits 3e4")
    assert len(list(Path("out").glob("*.png"))) == 3
    for path in Path("out").glob("*.json"):
        assert {point["algorithm"] for point in json.loads(path.read_text())["points"]} == {
            "gamp",
            "canceller",
            "conventional",
        }


def test_bench_covers_every_kernel_set_and_the_modem():
    rows = json_rows("bench --seconds 0")
    assert [row["packets"] for row in rows if "p99_ms" in row] == [8, 8, 8]
    assert any("liquid" in row["case"] for row in rows) == liquid.is_installed()
    assert {row["kernels"] for row in rows if "pairs" in row} == set(gamp.kernel_sets())
    assert rows[0]["pairs"] == pytest.approx(rows[0]["us_per_symbol"] / rows[0]["us_per_pair"])


@pytest.mark.skipif(not liquid.is_installed(), reason="libliquid-dev is not installed")
@pytest.mark.parametrize("kind", liquid.BANDS)
def test_the_peers_are_timed_on_what_they_decode(kind):
    modem, packets = liquid.Modem("qpsk", "secded7264", kind), signals.packets(10, 1000)
    bursts = [np.pad(modem.transmit(packet), comparisons.GAP) for packet in packets]
    samples = signals.noisy(bursts, liquid.BANDS[kind], signals.UNCODED_SNR_DB)
    assert modem.receive(samples) == packets
    power = np.abs(np.fft.fft(np.concatenate(bursts))) ** 2
    inside = np.abs(np.fft.fftfreq(len(power))) < liquid.BANDS[kind] / 2
    assert power[inside].sum() / power.sum() == pytest.approx(0.99, abs=0.007)
