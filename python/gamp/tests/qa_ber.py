import csv
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gamp.sweep.counts import Counts
from scipy import special, stats
from gnuradio.gamp.cli.main import build_parser
from matplotlib.figure import Figure
from specified import table_rows
from support import COMMAND, SOURCE, gr_gamp, json_rows, refusal, wait_until


def test_json_has_a_row_for_each_point_and_beats_linear():
    rows = json_rows("ber --qam 4 --threshold 0.7 --algorithm gamp --ebn0 6:7:0.5")
    assert [row["ebn0_db"] for row in rows] == [6, 6.5, 7]
    for row in rows:
        assert row["errors"] >= 100 and row["ber"] == row["errors"] / row["bits"]
        assert row["ber_high"] < special.erfc(10 ** ((row["ebn0_db"] + 1.5) / 20)) / 2


def test_given_taps_cost_what_zero_forcing_theory_says():
    (row,) = json_rows(
        "ber --threshold inf --taps 1,0.5i --complex --fft-len 256 --errors 3000 " "--ebn0 6"
    )
    gains = np.abs(np.fft.fft([1, 0.5j], 256))
    assert row["ber"] == pytest.approx(special.erfc(gains * 10**0.3).mean() / 2, rel=0.07)


def test_several_algorithms_thresholds_and_outputs_in_one_run():
    table = gr_gamp(
        "ber --threshold 0.7,inf --curve rails:-0.5,0.9 --algorithm ep,conventional "
        "--ebn0 -1,3 --out r.json --out r.csv --plot r.png"
    ).stdout
    points = json.loads(Path("r.json").read_text())["points"]
    assert len(points) == 12 and table.count("95% interval") == 6
    assert [int(row["errors"]) for row in csv.DictReader(open("r.csv"))] == [
        point["errors"] for point in points
    ]
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


def test_the_bit_budget_stops_a_point_and_the_seed_decides_the_counts():
    (row,) = json_rows("ber --ebn0 inf --max-bits 1e5")
    assert (row["errors"], row["symbols"], row["ebn0_db"]) == (0, 25, None)
    sweep = "ber --threshold 0.4 --channel paper --min-symbols 200 --ebn0 5.5"
    assert json_rows(sweep, "--jobs=1") == json_rows(sweep, "--jobs=5")
    assert json_rows(sweep)[0]["errors"] != json_rows(sweep, "--seed=2")[0]["errors"]


def test_ctrl_c_keeps_the_counts_and_the_sweep_resumes_to_the_same_result():
    sweep = "ber --ebn0 3,7.5 --errors 1000"
    process = subprocess.Popen(
        [COMMAND, *sweep.split(), "--json", "--out", "r.json", "--jobs=1"],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    first = json.loads(process.stdout.readline())
    user_time = Path(f"/proc/{process.pid}/stat")
    start = int(user_time.read_text().split()[13])
    wait_until(lambda: int(user_time.read_text().split()[13]) > start + 20)
    process.send_signal(signal.SIGINT)
    partial = json.loads(process.communicate()[0])
    assert process.returncode == 130 and partial["bits"] > 0 and not partial["complete"]
    assert json.loads(Path("r.json").read_text())["points"] == [first, partial]
    assert json_rows(sweep, "--out", "r.json") == json_rows(sweep)


def test_a_result_file_supplies_its_counts_and_keeps_other_points():
    json_rows("ber --ebn0 3,4 --out r.json")
    stored = json.loads(Path("r.json").read_text())
    stored["points"][0]["errors"] = 12345
    Path("r.json").write_text(json.dumps(stored))
    assert json_rows("ber --ebn0 3,5 --out r.json")[0]["errors"] == 12345
    assert [point["ebn0_db"] for point in json.loads(Path("r.json").read_text())["points"]] == [
        3,
        4,
        5,
    ]


def test_a_foreign_file_is_left_alone():
    Path("notes.json").write_text('{"mine": 1}')
    assert "not a result file" in refusal("ber --out notes.json")
    assert Path("notes.json").read_text() == '{"mine": 1}'


def test_a_file_name_stays_text_in_a_spreadsheet_and_a_plot():
    name = "=1+$\\x$.csv"
    Path(name).write_text("-1,-1\n1,1\n")
    printed = gr_gamp("ber --ebn0 3 --csv --plot p.svg --curve", name).stdout
    assert next(csv.DictReader(printed.splitlines()))["curve"] == "'" + name


def test_intervals_are_binomial_and_widen_with_bursts():
    scattered = Counts(symbols=1000, bits=10**6, errors=40, squared_errors=40)
    assert scattered.interval() == pytest.approx(stats.binomtest(40, 10**6).proportion_ci())
    one_burst = Counts(symbols=1000, bits=10**6, errors=40, squared_errors=1600)
    assert one_burst.interval() == pytest.approx(
        stats.binomtest(1, 25000).proportion_ci(), rel=0.01
    )


@pytest.mark.parametrize(
    "options, words",
    [
        ("--qam 5", "qam is 5"),
        ("--ebn0 8:4", "rising"),
        ("--ebn0 nan", "'nan'"),
        ("--algorithm ep,best", '"best"'),
        ("--channel moon", "awgn, paper"),
        ("--channel paper --cp-len 10", "at least 63"),
        ("--taps 1,x", "1,0.5j"),
        ("--taps 1,0.5j", "complex"),
        ("--curve rapp", "rapp:SATURATION"),
        ("--plot a.bmp", ".png"),
        ("--out missing/r.json", "does not exist"),
        ("--errors 0", "from 1"),
    ],
)
def test_bad_options_are_refused_before_anything_runs(options, words):
    assert words in refusal("ber " + options)


def test_points_with_no_errors_are_drawn_below_all_others_and_explained(monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    words = "--complex --fft-len 256 --code 200 --algorithm ep,conventional --ebn0 1,6,7"
    options = build_parser().parse_args(f"ber {words} --max-bits 4e3 --jobs 1 --plot a.png".split())
    options.run(options)
    for axes, unit in zip(figures[0].axes, ("4,000 bits", "20 codewords"), strict=True):
        drawn = np.concatenate([line.get_xydata() for line in axes.lines if line.get_marker()])
        with_errors, without = drawn[drawn[:, 0] == 1, 1], drawn[drawn[:, 0] > 1, 1]
        assert len(without) == 4 and len(set(without)) == 2
        assert axes.get_ylim()[0] < min(without) < max(without) < min(with_errors)
        assert f"no errors in {unit} or more" in axes.get_legend_handles_labels()[1]


def documented_points():
    """Those in white noise whose errors are quickly counted."""
    for common in ("--algorithm gamp", "--algorithm ep", "--complex --tones 1024"):
        for options, ebn0_db, ber, *_ in table_rows("results.md", f"With `{common}`"):
            if options and "--channel" not in options and float(ber) > 4e-5:
                yield f"ber {common} {options} --ebn0 {ebn0_db}", ber


@pytest.mark.parametrize("words, ber", documented_points())
def test_the_documented_error_rates_hold(words, ber):
    (point,) = json_rows(words, "--errors", 300)
    assert point["ber"] == pytest.approx(float(ber), rel=0.25)


def test_the_readme_repeats_the_first_of_them():
    words, ber = next(documented_points())
    readme = (SOURCE / "README.md").read_text()
    assert f"gr_gamp {words} " in readme and f"rate is {ber} " in readme
