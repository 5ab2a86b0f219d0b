"""From the probe to a curve, and shortened trials of docs/amplifier_results.md."""

import contextlib
import functools
import hashlib
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.cli.main import main
from qa_link import needs_namespaces
from specified import table_rows
from support import COMMAND, gr_gamp, needs_loopback, wait_until
from trials import bench, network, predistortion
from trials.bench import MODELS, Receiver
from trials.memory import MemoryAmplifier
from trials.predistortion import Link, backoff_db, calibrate, command, probe, transmit

SALEH = MODELS["Saleh"]
FRAMES = {1: 2, 5: 8, 9: 16, 12: 24}
PREDISTORTED = "--amplifier curve.csv"


@functools.cache
def amplified():
    return SALEH(probe())


@functools.cache
def heard():
    """At 2.4 MS/s, with the steady pulses from sample 151,000 to 386,000."""
    return Receiver()(amplified()).astype("f4").view("c8") / 128


def error_db(amplifier):
    """Of curve.csv, whatever its gain and phase."""
    inputs = np.linspace(0, 0.8, 200).astype("c8")
    learnt, truth = gamp.read_curve("curve.csv")(inputs), amplifier(inputs)
    error = learnt * np.vdot(learnt, truth) / np.vdot(learnt, learnt) - truth
    return 10 * np.log10(np.mean(np.abs(error) ** 2) / np.abs(truth).max() ** 2)


def documented(heading, name):
    (row,) = (row for row in table_rows("amplifier_results.md", heading) if row[0] == name)
    return [[float(x) for x in re.findall(r"[-+]?\d+\.?\d*", cell)] for cell in row[1:]]


def test_the_probe_is_short_rises_gradually_and_stays_within_the_band():
    command("tx --probe --peak 0.5 --out p.cs8")
    stored = hashlib.sha256(np.sign(np.fromfile("p.cs8", "i1")[100_000::997] // 16)).hexdigest()
    assert stored.startswith("e613bf70b748"), "old recordings of the probe must stay usable"
    command("tx --probe --peak 0.5 --out p.cf32")
    sent = np.fromfile("p.cf32", "c8")
    heights_db = 20 * np.log10(np.abs(sent[: 1 << 18]).reshape(128, -1).max(axis=1) / 0.5)
    assert len(sent) < 0.14 * 2e6 and heights_db[0] < -28 and -0.01 < heights_db.max() <= 0
    assert np.diff(heights_db).max() < 1.5
    assert bench.aclr_db(bench.rapp(2, 5)(probe()), spacing=1) > 55


@pytest.mark.parametrize(
    "receiver, more",
    [
        (Receiver(clock_ppm=-200, carrier_hz=-300e3, early=0.15), ""),
        (Receiver(rate=1.2e6, clock_ppm=0, carrier_hz=0, dc_db=3, image_db=-20, level=0.3), ""),
        (Receiver(early=-0.08, linewidth_hz=100, noise_db=-20), ""),
        (Receiver(linewidth_hz=700), ""),
        (Receiver(rate=8e6, carrier_hz=1.01e6, dc_db=0, level=0.3), "--offset 1e6"),
    ],
)
def test_any_receiver_learns_the_curve(receiver, more):
    found = calibrate(amplified(), receiver, more)
    assert error_db(SALEH) < -50 and found["raise_gain_db"] == 0
    assert found["clock_ppm"] == pytest.approx(receiver.clock_ppm, abs=5)
    assert found["offset_hz"] + 1e6 * bool(more) == pytest.approx(receiver.carrier_hz, abs=150)


def with_clicks(samples):
    samples = samples.copy()
    samples[::5003], samples[7::9001] = 3, np.nan
    return samples


@pytest.mark.parametrize(
    "spoil",
    [
        np.conj,
        with_clicks,
        lambda x: np.delete(x, slice(300_000, 316_384)),
        lambda x: x[:300_000],
        lambda x: np.r_[x[370_000:], x],
        lambda x: x * np.geomspace(2, 0.3, len(x)),
        lambda x: x + 0.05 * np.exp(0.3j * np.arange(len(x))),
    ],
    ids=["swapped", "clicks", "dropped", "stopped", "repeated", "agc", "spur"],
)
def test_a_spoilt_recording_still_gives_it(spoil):
    spoil(heard()).astype("c8").tofile("heard_2.4Msps.cf32")
    command("calibrate heard_2.4Msps.cf32 --out curve.csv")
    assert error_db(SALEH) < -50


def frames():
    return np.tile(gamp.arrays.Transmitter(mode=5)(bytes(range(250)) * 4), 30)


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: heard()[:60_000], "no probe was found"),
        (lambda: heard()[:0], "no probe was found"),
        (lambda: 0 * heard(), "no probe was found"),
        (frames, "no probe was found"),
        (lambda: np.tile(heard()[::2], 2), "no probe was found"),
        (lambda: heard()[:180_000], "too much of the probe is missing"),
        (lambda: Receiver(noise_db=-5, level=0.2)(amplified()), "too weak: its peaks"),
        (lambda: np.round(heard().view("f4") * 7).astype("i1"), "only a few steps"),
        (lambda: Receiver(level=1.05)(amplified()), "overloaded"),
        (lambda: 0.1 * np.tanh(1.5 * heard().view("f4")).view("c8"), "overloaded"),
    ],
)
def test_the_cause_is_named_and_no_curve_is_written(make, cause, capsys):
    samples = make()
    name = "heard.cs8" if samples.dtype == "i1" else "heard.cf32"
    samples.tofile(name)
    Path("curve.csv").write_text("old")
    assert main(f"calibrate {name} --sample-rate 2.4e6 --out curve.csv".split()) == 1
    assert cause in capsys.readouterr().err and Path("curve.csv").read_text() == "old"


@pytest.mark.parametrize(
    "words, cause",
    [
        ("calibrate", "give one of"),
        ("calibrate s.cf32 --out s.cf32", "also an input"),
        ("calibrate s.cf32 --out c.npy", "name a .csv"),
        ("calibrate s.cf32 --preset audio", "needs I/Q"),
        ("calibrate s.cf32 --sample-rate 5e5", "--sample-rate must be"),
        ("tx --probe --test 1 --out s.cf32", "give one of"),
        ("tx --probe --amplifier rapp:1 --out s.cf32", "leave --amplifier out"),
    ],
)
def test_bad_commands_are_refused(words, cause, capsys):
    Path("s.cf32").write_bytes(bytes(80))
    assert main(words.split()) == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize("full_scale, words", [(1.2, "raise the"), (25, "lower the")])
def test_its_advice_on_the_gain_leads_to_saturation(full_scale, words, capsys):
    amplifier = bench.rapp(2, full_scale)
    advice_db = calibrate(amplifier(probe()))["raise_gain_db"]
    assert words in capsys.readouterr().err
    assert 2 < 0.8 * full_scale * 10 ** (advice_db / 20) < 6
    assert advice_db < 0 or calibrate(amplifier(probe(), advice_db))["raise_gain_db"] == 0


def test_the_probe_tells_its_peak_gain_and_frequency_and_there_is_a_plot():
    sent = probe("--peak 0.5 --gain 17.5 --freq 2400.25e6")
    calibrate(bench.rapp(2, 6)(sent), more="--plot curve.png")
    text = Path("curve.csv").read_text()
    assert "tx_gain_db = 17.5\n" in text and "tx_frequency_hz = 2400250000\n" in text
    assert text.splitlines()[-1].startswith("0.5,") and Path("curve.png").stat().st_size > 30000


@functools.cache
def ideal_backoff_db(mode):
    out = bench.driven_to(35, transmit(mode, FRAMES[mode]), MODELS["ideal limiter"])
    return backoff_db(out, mode, FRAMES[mode])


@pytest.mark.parametrize("name", [*MODELS, *predistortion.MEASURED])
def test_every_amplifier_comes_near_the_ideal_limiter(name, request):
    amplifier = MODELS.get(name) or predistortion.measured(
        name, request.getfixturevalue("public_data")
    )
    calibrate(amplifier(probe()))
    *cells, _ = documented("Predistorted", name)
    cold, _, hot, _, _, _ = np.ravel(documented("Drift", name))
    for (mode, count), (backoff, psatn_db) in zip(FRAMES.items(), cells):
        if mode in (5, 9) and name != "GaN Doherty":
            continue
        sent = transmit(mode, count, PREDISTORTED)
        out = amplifier(sent)
        assert (
            35 < bench.aclr_db(out) and backoff_db(out, mode, count) < ideal_backoff_db(mode) + 0.4
        )
        assert backoff_db(out, mode, count) == pytest.approx(backoff, abs=0.08)
        assert Link(out, mode, count, count).lost(psatn_db + 0.3) <= count // 8
        if mode == 1:
            assert bench.aclr_db(amplifier(sent, -0.5)) > max(cold - 0.2, 35)
            assert bench.aclr_db(amplifier(sent, 0.5)) == pytest.approx(hot, abs=0.4)


def test_a_higher_aclr_stands_a_rise_of_the_gain():
    calibrate(amplified())
    *_, (aclr_db,), (cost_db,) = documented("Drift", "Saleh")
    usual, careful = (transmit(1, 2, PREDISTORTED + more) for more in ("", " --aclr 42"))
    assert bench.aclr_db(SALEH(careful, 0.5)) > aclr_db - 0.3
    assert backoff_db(SALEH(careful), 1, 2) - backoff_db(SALEH(usual), 1, 2) < cost_db + 0.1


def test_the_weakest_probe_that_it_accepts_keeps_the_aclr():
    assert calibrate(amplified(), Receiver(noise_db=-13.5, level=0.4))["error_db"] > -48
    assert bench.aclr_db(SALEH(transmit(5, 8, PREDISTORTED))) > 35


def test_the_gan_amplifier_without_predistortion_and_with_the_curve_of_fit(public_data):
    amplifier = predistortion.measured("GaN Doherty", public_data)
    out = bench.driven_to(35, transmit(5, 8), amplifier)
    backoff, psatn_db = documented("Not predistorted", "GaN Doherty")[1]
    assert backoff_db(out, 5, 8) == pytest.approx(backoff, abs=0.1)
    link = Link(out, 5, 8, 16)
    assert link.lost(psatn_db + 0.3) <= 2 < link.lost(psatn_db - 0.5)
    out = amplifier(transmit(5, 8, "--amplifier fit.csv --full-scale 4.955"))
    assert bench.aclr_db(out) > 35 and backoff_db(out, 5, 8) < 2


def test_twice_the_rate_is_enough_only_for_an_ideal_dac():
    amplifier = MODELS["Rapp, smoothness 1.1"]
    calibrate(amplifier(probe()))
    ideal, real, faster = (
        amplifier(transmit(12, 24, PREDISTORTED, *radio))
        for radio in ((4e6, 0.5), (4e6, 0.4), (8e6, 0.4))
    )
    assert backoff_db(ideal, 12, 24) < ideal_backoff_db(12) + 0.4
    assert bench.aclr_db(real) < 33 and min(bench.aclr_db(ideal), bench.aclr_db(faster)) > 35


def test_the_static_curve_holds_on_the_gan_amplifiers_memory(public_data):
    amplifier = MemoryAmplifier(public_data)
    assert amplifier.held_out_db < -37.5
    rate = bench.ANALOG_RATE * 10e6 / bench.BAND
    calibrate(amplifier(probe(), rate))
    aclr_db = bench.aclr_db(amplifier(transmit(5, 8, PREDISTORTED), rate))
    assert 35 < aclr_db == pytest.approx(documented("Band", "10")[1][0], abs=0.3)


def write_amplifier():
    """For the loopback device, at a gain of 20 dB."""
    outputs = 0.5 * SALEH(np.arange(2000, dtype="c8") / 1000)
    np.savetxt("amplifier", np.c_[outputs.real, outputs.imag])


@contextlib.contextmanager
def listening(words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([COMMAND, *words.split(), "--timeout", "60"], **pipes) as receiver:
        assert any("listening" in line for line in receiver.stderr)
        yield receiver
        assert receiver.wait() == 0, receiver.stderr.read()


@needs_loopback
def test_from_the_probe_to_a_file_through_the_loopback_device():
    write_amplifier()
    os.mkfifo("air")
    Path("weather").write_text("1 0.01 0")
    Path("data").write_bytes(np.random.default_rng(1).bytes(20000))
    radio = "--freq 433.92e6 --sample-rate 8e6 --gain 20 --device driver=gamp_loopback,path="
    tx, rx = radio + "air,amplifier=amplifier", radio + "air,weather=weather"
    with listening(f"calibrate --out curve.csv {rx}"):
        gr_gamp(f"tx --probe {tx}")
    assert error_db(SALEH) < -55 and "tx_gain_db = 20\n" in Path("curve.csv").read_text()
    with listening(f"rx --out copy {rx}") as receiver:
        said = gr_gamp(f"tx data --mode 12 {PREDISTORTED} {tx}").stderr
        level_db = float(re.findall(r"level (\S+) dBFS", receiver.stderr.read())[-1])
    assert Path("copy").read_bytes() == Path("data").read_bytes() and "warning" not in said
    expected_db = float(re.search(r"back-off of ([\d.]+) dB and an ACLR of 35.5", said)[1])
    assert -6.02 - level_db == pytest.approx(expected_db, abs=0.3)


@needs_loopback
@needs_namespaces
def test_a_link_carries_its_fastest_mode_through_an_amplifier():
    write_amplifier()
    calibrate(amplified())
    slow = ("--rate", "2.5e5", "--sample-rate", "1e6")  # so that a busy machine keeps up
    device = network.radio(Path.cwd()) + ",amplifier=amplifier"
    with network.two_ends(COMMAND, Path.cwd(), 20) as (near, far):
        Path("weather").write_text("1 0.05 0")  # Psat/N is 29.1 dB within the band
        near.start_link(
            *slow, *PREDISTORTED.split(), "--mode", "12", "--device", device, "--tx-gain", "20"
        )
        far.start_link(*slow)
        near.wait_until_up()
        wait_until(lambda: near.ping(far, 2))
        wait_until(lambda: 19 < (near.statistics()["peer_snr_db"] or 0) < 29.1 - 4.3 + 1)
