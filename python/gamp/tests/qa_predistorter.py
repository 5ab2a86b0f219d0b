"""The predistorter, and tx and link with --amplifier."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gamp, gr
from gnuradio.gamp.arrays import Packet, Predistorter
from gnuradio.gamp.cli.main import main
from gnuradio.gamp.ip_link.adaptation import cost_of
from gnuradio.gamp.ip_link.station import Station
from support import SOURCE, needs_loopback, refusal, run_chain
from trials import bench
from trials.predistortion import backoff_db, command, transmit

SALEH = bench.MODELS["Saleh"]
SALEH_CURVE = gamp.curve.saleh(1.0, np.pi / 6).driven(20 * np.log10(1.6))
RANDOM = np.random.default_rng(1)
SAMPLES = (RANDOM.uniform(0, 1.5, 4099) * np.exp(7j * RANDOM.random(4099))).astype("c8")


@pytest.mark.parametrize("kernels", gamp.kernel_sets())
def test_the_amplifier_behind_it_is_an_ideal_limiter(kernels, monkeypatch):
    monkeypatch.setenv("GAMP_KERNELS", kernels)
    curve = SALEH_CURVE.driven(0)  # a curve takes its kernels when it is made
    error = SALEH(Predistorter(curve)(SAMPLES)) - SAMPLES / np.maximum(np.abs(SAMPLES), 1)
    assert np.abs(error[np.abs(SAMPLES) < 0.99]).max() < 5e-4 and np.abs(error).max() < 5e-3
    louder = Predistorter(curve, drive_db=6.0206)
    assert louder(SAMPLES / 2) == pytest.approx(Predistorter(curve)(SAMPLES), abs=1e-3)
    assert all(np.array_equal(louder(SAMPLES[:n]), louder(SAMPLES)[:n]) for n in range(40))
    assert not louder([0, np.nan, 1j * np.inf, 1e30]).any()


@pytest.mark.parametrize("peak", [0.05, 0.8, 1.0])
def test_no_curve_takes_it_beyond_the_peak(peak):
    random, inputs = np.random.default_rng(2), np.linspace(0.01, 2, 200)
    for outputs in (np.tanh(inputs), np.sin(5 * inputs), random.random(200), inputs**4):
        noisy = gamp.curve.table(inputs, outputs + random.normal(0, 0.02, 200), 9 * outputs)
        out = Predistorter(noisy, peak)(np.r_[SAMPLES, 1e9 * SAMPLES, 1e-20 * SAMPLES])
        assert 0 < np.abs(out.astype(complex)).max() <= peak
        assert np.all(
            np.diff(np.abs(Predistorter(noisy, peak)(np.linspace(0, 1, 99)))) > -0.2 * peak
        )


def test_a_curve_that_falls_is_used_on_its_first_rise():
    curve = gamp.curve.table([0.2, 0.4, 0.6, 0.8], [1, 0.2, 1, 0.1])
    assert Predistorter(curve)([0.5, 0.9j, -3]) == pytest.approx([0.1, 0.18j, -0.2], abs=1e-3)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ((gamp.curve.rails(-1, 2),), "only real samples"),
        ((gamp.curve.table([1, 2], [0, 1]),), "it must rise"),
        ((1.0, 0), "peak is 0"),
        ((1.0, 0.8, np.nan), "drive_db is nan"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    for make in Predistorter, gamp.predistorter:
        with pytest.raises(ValueError, match=words):
            make(*arguments)


def test_the_block_is_the_array_class_and_takes_a_drive():
    block = gamp.predistorter(SALEH_CURVE, 0.5, -3)
    tag = gr.python_to_tag({"offset": 7, "key": pmt.intern("tx_sob"), "value": pmt.PMT_T})
    out, tags = run_chain(SAMPLES, block, dtype="c8", tags=[tag])
    assert np.array_equal(out, Predistorter(SALEH_CURVE, 0.5, -3)(SAMPLES)) and tags[0].offset == 7
    block = gamp.predistorter(SALEH_CURVE)
    block.set_drive_db(2)
    assert np.array_equal(
        run_chain(SAMPLES, block, dtype="c8")[0], Predistorter(SALEH_CURVE, drive_db=2)(SAMPLES)
    )


@pytest.mark.parametrize(
    "more, aclr, channel",
    [
        ("--mode 5", 35, {}),
        ("--mode 7 --aclr 39 --offset 1e6 --sample-rate 8e6", 39, {"offset": 1e6}),
        ("--mode 5 --preset short", 35, {"band": 113 / 256 * 2e6, "spacing": 1.2}),
        ("--qam 16 --peak 0.4", 35, {}),
    ],
)
def test_tx_gets_the_aclr_and_the_back_off_that_it_expects(more, aclr, channel, capfd):
    model = "--amplifier saleh:1,0.5236 --full-scale 1.6"
    command(f"tx --test 12 --out s.cf32 --json {model} {more}")
    said = json.loads(capfd.readouterr().out.splitlines()[-1])
    sent, peak = np.fromfile("s.cf32", "c8"), 0.4 if "--peak" in more else 0.8
    out = SALEH(bench.to_analog(sent, 8e6))
    highest_db = 20 * np.log10(abs(SALEH(np.float32([min(peak, 1 / 1.6)]))[0]))
    assert np.abs(sent).max() <= peak and aclr < bench.aclr_db(out, **channel) < aclr + 0.9
    assert said["aclr_db"] == pytest.approx(aclr + 0.5, abs=0.05)
    backoff = bench.backoff_db(out, len(sent) / 8e6) + highest_db
    assert said["backoff_db"] == pytest.approx(backoff, abs=0.05)


def test_a_lax_aclr_does_not_drive_a_fast_mode_to_ruin():
    command("tx --test 3 --mode 12 --amplifier rapp:0.3 --aclr 10 --out s.cf32")
    bench.rapp(2, 1 / 0.3)(np.fromfile("s.cf32", "c8")).tofile("out.cf32")
    command("rx out.cf32 --test 3 --sample-rate 8e6")


@pytest.mark.parametrize("in_decibels", [False, True])
def test_a_data_sheet_works_given_its_full_scale(in_decibels, capsys):
    inputs = np.geomspace(0.03, 1, 40)
    outputs = SALEH.curve(inputs)
    if in_decibels:
        heading, full_scale = "Pin (dBm),Pout (dBm),phase", 20 * np.log10(1.6) - 7
        columns = 20 * np.log10(inputs) - 7, 20 * np.log10(np.abs(outputs)) + 40
    else:
        heading, full_scale, columns = "input,output,phase", 4.8, (3 * inputs, 5 * np.abs(outputs))
    table = np.c_[(*columns, np.angle(outputs, deg=True))]
    np.savetxt("sheet.csv", table, delimiter=",", header=heading, comments="")
    assert main("tx --test 1 --amplifier sheet.csv --out s.cf32".split()) == 2
    assert "give --full-scale" in capsys.readouterr().err
    out = SALEH(transmit(9, 12, f"--amplifier sheet.csv --full-scale {full_scale}"))
    assert 35 < bench.aclr_db(out) < 35.9 and backoff_db(out, 9, 12) < 3.4


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--amplifier rapp:0.3 --sample-rate 3e6", "needs at least 4000000"),
        ("--amplifier rapp:0.3 --sample-rate 4e6 --offset 1e5", "needs at least 4200000"),
        ("--amplifier rapp:0.3 --mode 5 --aclr 70", "no drive meets in mode 5"),
        ("--amplifier rapp:0.3 --preset audio", "needs I/Q"),
        ("--amplifier absent.csv", "must be a curve file"),
        ("--amplifier c.csv --full-scale -1", "must be positive"),
        ("--amplifier c.csv --out c.csv --format cf32", "also an input"),
        ("--amplifier bad.csv", "tx_gain_db is 'high'"),
        ("--aclr 40", "for --amplifier"),
    ],
)
def test_what_cannot_work_is_refused(words, cause, capsys):
    Path("c.csv").write_text("0.0,0\n0.5,1\n")
    Path("bad.csv").write_text("# tx_gain_db = high\nin,out\n0.0,0\n0.5,1\n")
    assert main(f"tx --test 1 --out s.cf32 {words}".split()) == 2
    assert cause in capsys.readouterr().err and not Path("s.cf32").exists()


@needs_loopback
def test_a_radio_that_is_too_slow_sends_nothing():
    device = "--device driver=gamp_loopback,path=.,rate=3e6,log=log --freq 1e8"
    assert "sample rate is 3000000" in refusal(f"tx --test 1 --amplifier rapp:0.3 {device}")
    assert not Path("log").exists()


def test_a_stored_curve_works_and_warns_of_other_settings(capsys):
    curve = SOURCE / "python/gamp/tests/fixtures/calibration1/amplifier.csv"
    out = SALEH(transmit(5, 8, f"--amplifier {curve} --gain 20 --freq 434e6"))
    assert bench.aclr_db(out) > 35 and "warning" not in capsys.readouterr().err
    transmit(5, 1, f"--amplifier {curve} --gain 21 --freq 868e6")
    warnings = capsys.readouterr().err
    assert "gain of 20 dB, not 21" in warnings and "433.9 MHz, not 868 MHz" in warnings
    assert abs(gamp.read_curve(curve)([0.3j])) == pytest.approx(abs(SALEH(np.r_[0.3j])), abs=0.005)


def test_a_station_with_its_own_levels_shows_no_fade_between_modes():
    """At a Psat/N of 14.8 dB, where mode 8 needs 13.8 and mode 9 needs 16.5."""
    levels_db = dict(
        enumerate(-np.r_[1.4, 1.5, 1.6, 1.7, 1.9, 2.3, 2.6, 3.1, 3.3, 3.5, 3.7, 4.4], 1)
    )
    near, far = Station("radio", 2e6), Station("radio", 2e6)
    near.set_levels(levels_db)
    used = []
    for now in np.arange(0, 2, 0.01):
        near.put(bytes(100), now)
        for sender, hearer in (near, far), (far, near):
            if frame := sender.next_frame(now):
                level_db = levels_db[frame.mode] if sender is near else cost_of("radio", 1).level_db
                heard = {"mode": frame.mode, "snr_db": 14.8 + level_db}
                hearer.receive(Packet(frame.data, heard), now)
        used.append(near.mode)
    assert set(used[30:]) == {8}
    assert near.statistics(now)["peer_snr_db"] == pytest.approx(14.8 - 3.1, abs=0.15)
