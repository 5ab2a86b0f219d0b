"""The code in blocks, arrays and gr_gamp ber."""

import csv
import hashlib
import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pmt
import pytest
import specified
from gnuradio import gamp, gr
from gnuradio.gamp.sweep.amplifier import psatn_over_ebn0_db
from gnuradio.gamp.sweep.runner import local_workers
from scipy import stats
from specified import numbers, table_rows
from support import SOURCE, gr_gamp, json_rows, random_bits, refusal, run_chain

sys.path.append(str(SOURCE / "tools"))
import coded_results  # noqa: E402

RADIO = "--complex --fft-len 2048 --tones 1008 --filter"


@pytest.mark.parametrize(
    "qam, bits, symbols", [(4, 64, 1), (16, 900, 2), (64, 2049, 5), (256, 9000, 11), (4, 2100, 40)]
)
def test_the_mapper_follows_the_specification(qam, bits, symbols):
    plain = gamp.arrays.Mapper(256, qam, whiten=False)
    message = random_bits(bits)
    whitened = message ^ specified.sequence(specified.WHITENING, bits)
    sent = specified.encode(whitened, symbols * plain.bits_per_symbol)
    labels = specified.shuffle(sent, int(np.log2(qam)) // 2)
    coded = gamp.arrays.Mapper(256, qam, code=gamp.ldpc(bits, symbols))(message)
    np.testing.assert_allclose(coded, plain(labels), atol=1e-5)


def test_the_tables_never_change():
    tables = sorted((SOURCE / "lib/core/code").glob("graph_*.c"))
    numbers = re.findall(r"\{\d.*\}\}", "".join(path.read_text() for path in tables))
    assert hashlib.sha256("".join(numbers).encode()).hexdigest()[:16] == "f5c1272fcfb65c49"


@pytest.mark.parametrize(
    "bits, symbols, fft_len, threads", [(1001, 3, 256, 1), (32768, 700, 32, 2), (9000, 1, 8192, 3)]
)
@pytest.mark.parametrize("suffix", ["", "_c"])
def test_a_coded_flowgraph_carries_whole_messages_and_their_tags(
    bits, symbols, fft_len, threads, suffix
):
    code, messages = gamp.ldpc(bits, symbols), random_bits(5 * bits + 17)
    mapper = (gamp.ofdm_mapper if suffix else gamp.dmt_mapper)(fft_len, 16, code=code)
    detector = getattr(gamp, "detector" + suffix)(fft_len, 16, 1.2, threads=threads, code=code)
    marks = [
        gr.tag_utils.python_to_tag((offset, pmt.intern("mark"), pmt.PMT_T))
        for offset in (bits - 1, 3 * bits)
    ]
    clipper = (gamp.limiter if suffix else gamp.clipper)(1.2, fft_len)
    received, tags = run_chain(messages, mapper, clipper, detector, dtype=np.uint8, tags=marks)
    assert np.array_equal(received, messages[: 5 * bits])
    assert [tag.offset for tag in tags if str(tag.key) == "mark"] == [0, 3 * bits]
    reports = {tag.offset: pmt.to_python(tag.value) for tag in tags if str(tag.key) != "mark"}
    assert list(reports) == list(range(0, 5 * bits, bits))
    assert all(report["converged"] for report in reports.values())
    assert (detector.symbols(), detector.unconverged_symbols()) == (5 * symbols, 0)


def test_arrays_have_a_row_for_each_codeword_and_the_blocks_agree():
    plan, code = {"oversampling": 2}, gamp.ldpc(1000, 4)
    messages = random_bits(3000).reshape(3, 1000)
    symbols = gamp.arrays.Mapper(256, 16, complex=True, code=code, **plan)(messages)
    filtered = gamp.arrays.ToneFilter(256, complex=True, **plan)(gamp.curve(0.8)(symbols))
    sent = gamp.arrays.PeakReducer(256, 2, 1.15, complex=True, **plan)(filtered)
    assert sent.shape == (12, 256) and np.abs(sent).max() < 0.9 * np.abs(filtered).max()
    by_block, _ = run_chain(filtered, gamp.peak_reducer_c(256, 2, 1.15, **plan), dtype=np.complex64)
    assert np.array_equal(by_block, sent.ravel())

    sent[1], sent[4:8] = np.nan, 0
    detect = gamp.arrays.Detector(
        256, 16, 0.8, soft=True, complex=True, filtered=True, code=code, **plan
    )
    bits, llrs, reports = detect(sent)
    assert list(reports["converged"]) == [1, 0, 1] and not llrs[1].any()
    assert np.array_equal(bits[::2], messages[::2]) and np.array_equal(llrs[::2] > 0, bits[::2])
    with pytest.raises(ValueError, match="multiple of 1024"):
        detect(sent[:3])


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: gamp.ldpc(63), "message_bits is 63; it must be from 64 to 32768"),
        (lambda: gamp.ldpc(100, 0), "symbols is 0"),
        (lambda: gamp.dmt_mapper(4096, 4, code=gamp.ldpc(4000)), "819 to 3838 message bits"),
        (lambda: gamp.detector_c(64, 4, 1, code=gamp.ldpc(4000)), "34 to 156 symbols"),
        (lambda: gamp.peak_reducer(64, -1, 1), "rounds is -1"),
    ],
)
def test_impossible_codes_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_ber_counts_codewords_in_its_table_files_and_plot():
    sweep = "ber --fft-len 512 --qam 16 --code 1000,2 --threshold 1 --ebn0 3.5,9 --max-bits 2e5"
    table = gr_gamp(sweep + " --algorithm ep,gamp --out r.json --out r.csv --plot r.svg").stdout
    assert table.count("CWER") == 2 and "codeword error rate" in Path("r.svg").read_text()
    stored = json.loads(Path("r.json").read_text())
    noisy, clean = stored["points"][:2]
    assert stored["version"] == 2 and (clean["codewords"], clean["codeword_errors"]) == (200, 0)
    assert noisy["bits"] == 1000 * noisy["codewords"] == 500 * noisy["symbols"]
    assert 20 <= noisy["codeword_errors"] < noisy["codewords"]
    assert (noisy["cwer_low"], noisy["cwer_high"]) == pytest.approx(
        stats.binomtest(noisy["codeword_errors"], noisy["codewords"]).proportion_ci()
    )
    assert [float(row["cwer"]) for row in csv.DictReader(open("r.csv"))] == [
        point["cwer"] for point in stored["points"]
    ]


def test_coded_and_plain_points_share_a_file_and_resume_apart():
    plain, coded = "ber --fft-len 256 --ebn0 1.5", "ber --fft-len 256 --ebn0 1.5 --code 500,4"
    json_rows(coded, "--errors", "10", "--out", "r.json")
    assert json_rows(plain, "--out", "r.json") == json_rows(plain)
    longer = ("--errors", "2000")
    assert json_rows(coded, *longer, "--out", "r.json") == json_rows(coded, *longer, "--jobs=3")
    assert len(json.loads(Path("r.json").read_text())["points"]) == 2
    assert "codewords" not in json_rows(plain, "--out", "plain.json")[0]
    assert json.loads(Path("plain.json").read_text())["version"] == 1


def test_psatn_is_the_snr_plus_the_backoff_that_papr_finds():
    waveform = f"{RADIO} --qam 16 --threshold 0.8 --rounds 2,1.15"
    reduced, linear = json_rows(f"papr {waveform} --symbols 10")
    plain, _ = json_rows(f"papr {RADIO} --qam 16 --threshold 0.8 --symbols 10")
    assert plain["backoff_db"] - reduced["backoff_db"] > 0.5 and linear["backoff_db"] > 6
    sweep = f"ber {waveform} --code 8064,4 --max-bits 1e4"
    (row,) = json_rows(sweep, "--psatn", "9", "--plot", "p.svg")
    assert row["psatn_db"] == 9 and "Psat/N" in Path("p.svg").read_text()
    assert row["ebn0_db"] + 10 * np.log10(2) + reduced["backoff_db"] == pytest.approx(9, abs=0.01)
    assert json_rows(sweep, "--ebn0", str(row["ebn0_db"]), "--psatn") == [row]


@pytest.mark.parametrize(
    "options, words",
    [
        ("--code 4000", "819 to 3838 message bits"),
        ("--code 100,x", "'x'"),
        ("--code 0", "from 1"),
        ("--code 10", "from 64 to 32768"),
        ("--rounds 3", "add --filter"),
        ("--rounds 3,0.1 --filter", "from 0.5 to 10"),
        ("--psatn 3 --ebn0 4", "give them to one"),
        ("--psatn 3 --oversampling 2", "add --filter"),
    ],
)
def test_bad_coded_options_are_refused(options, words):
    assert words in refusal("ber " + options)


def documented_psatn():
    for bits, *cells in table_rows("results.md", "Bits per tone"):
        yield float(bits), numbers(*cells[:6])


@pytest.mark.parametrize("bits, levels", list(documented_psatn()))
def test_the_psatn_table_holds(bits, levels):
    looped, plain, _ = coded_results.PSATN_ROWS[bits]
    cases = [
        (looped, levels[2] + 0.15, True),
        (replace(looped, channel="paper"), levels[5] + 0.4, True),
        (replace(plain, algorithm="conventional"), levels[1] - 0.25, False),
    ]
    with local_workers(1) as workers:
        for link, level_db, works in cases:
            ebn0_db = level_db - psatn_over_ebn0_db(link)
            assert (coded_results.failures(workers, link, ebn0_db, 50) <= 5) == works


@pytest.mark.parametrize("taps", [[], [0.8, 0.6]])
def test_a_decoded_codewords_tones_have_the_distortion_taken_off(taps):
    """Here the parity holds at once, on tones that are still those of a conventional receiver."""
    code = gamp.ldpc(4094, 2)
    tones = gamp.arrays.Mapper(4096, 4, code=code)(random_bits(4094))
    clipped = gamp.curve(0.5)(tones)
    heard = sum(tap * np.roll(clipped, delay, 1) for delay, tap in enumerate(taps or [1]))
    heard = heard + np.random.default_rng(1).normal(0, 0.02, heard.shape)
    spread = {}
    for algorithm in "ep", "conventional":
        detector = gamp.arrays.Detector(4096, 4, 0.5, 0.02**2, algorithm, taps, code=code)
        first = detector(heard)
        shown = detector.last_tones()
        spread[algorithm] = np.mean((np.abs(shown.view(np.float32)) - 1) ** 2)
        assert first.reports["converged"].all() and np.array_equal(detector.last_tones(), shown)
        assert detector(heard).reports == first.reports
    assert spread["ep"] < 0.1 * spread["conventional"]
