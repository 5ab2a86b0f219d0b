"""Tone maps in blocks, arrays, tables and commands, and the loading of tones."""

import json
import re
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gamp, gr
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.cli.options import waveform_of
from scipy.special import erfc
from specified import numbers, table_rows
from support import SOURCE, gr_gamp, json_rows, random_bits, refusal, run_chain

FIRST = gamp.tone_map(range(-20, 20), 3, pilot_bins=[25], pilot_values=[1j])
SECOND = gamp.tone_map(np.arange(30, 90, 2), [2, 6] * 15, [1, 4j] * 15)


@pytest.mark.parametrize(
    "arguments, words",
    [
        (([1, 5, 1], 2), "bins[2] is 1, as is bins[0]"),
        (([1, 5], 2, [], [7, 5], [1, 1]), "pilot_bins[1] is 5, as is bins[1]"),
        (([1, 0], 2), "bins[1] is 0; for real samples and fft_len 64, which leave DC unused"),
        (([1], 2, [], [32], [1]), "pilot_bins[0] is 32"),
        (([1, 2.5], 2), "bins[1] is 2.5"),
        (([1, 2], [2, 13]), "bits[1] is 13; it must be from 1 to 12"),
        (([1, 2, 3], [2, 2]), "bits has 2 values"),
        (([1, 2], 2, [1, 0]), "gains[1] is 0+0j"),
        (([1, 2], 2, [np.inf, 1]), "gains[0] is inf"),
        (([1, 2], 2, [1, 1e-9]), "gains[1] has size 1e-09"),
        (([1], 2, [], [2], [np.nan]), "pilot_values[0] is nan"),
        (([], 2), "the number of bins is 0"),
    ],
)
def test_a_wrong_entry_is_named(arguments, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        gamp.dmt_mapper(64, tone_map=gamp.tone_map(*arguments))


@pytest.mark.parametrize("code", [None, gamp.ldpc(120, 2)])
def test_blocks_follow_a_change_of_map_at_the_very_symbol(code):
    bits, symbols = random_bits(120 * 40), code.symbols if code else 1
    tag = gr.tag_utils.python_to_tag((120 * 17, pmt.intern("tone_map"), SECOND.to_pmt(), pmt.PMT_F))

    def chain():
        return (
            gamp.ofdm_mapper(256, tone_map=FIRST, code=code),
            gamp.limiter(1.5, 256),
            gamp.tone_filter_c(256, tone_map=FIRST),
        )

    sent = run_chain(bits, *chain(), dtype=np.complex64, tags=[tag])[0].reshape(-1, 256)
    for part, tone_map in ((slice(17), FIRST), (slice(17, None), SECOND)):
        options = {"complex": True, "tone_map": tone_map}
        mapped = gamp.arrays.Mapper(256, code=code, **options)(bits.reshape(40, -1)[part])
        expected = gamp.arrays.ToneFilter(256, **options)(gamp.curve(1.5)(mapped))
        assert np.allclose(
            sent.reshape(40, symbols, -1)[part].reshape(-1, 256), expected, atol=1e-5
        )
    detector = gamp.detector_c(256, threshold=1.5, filtered=True, code=code, tone_map=FIRST)
    link = *chain(), gamp.peak_reducer_c(256, 1, 3, tone_map=FIRST), detector
    assert np.array_equal(run_chain(bits, *link, dtype=np.uint8, tags=[tag])[0], bits)


def test_a_mappers_setter_reaches_the_detector_through_the_stream():
    mapper, bits = gamp.ofdm_mapper(256, tone_map=FIRST), random_bits(1200)
    mapper.set_tone_map(SECOND)
    with pytest.raises(ValueError, match="carries 2 bits; it must carry 120"):
        mapper.set_tone_map(gamp.tone_map([1], 2))
    detector = gamp.detector_c(256, threshold=np.inf, tone_map=FIRST)
    link = mapper, gamp.cp_insert_c(256, 9), gamp.cp_remove_c(256, 9), detector
    assert np.array_equal(run_chain(bits, *link, dtype=np.uint8)[0], bits)


def test_the_tones_are_shown_without_their_gains():
    sent = gamp.arrays.Mapper(256, whiten=False, complex=True, tone_map=SECOND)(np.zeros(120))
    detector = gamp.arrays.Detector(256, threshold=np.inf, complex=True, tone_map=SECOND)
    detector(sent)
    corners = (-1 - 1j) * np.array([1, 7 / 21**0.5] * 15)
    assert detector.last_tones() == pytest.approx(corners, 1e-3)


def test_aco_ofdm_gains_three_decibels_over_the_usual_receiver():
    Path("aco.csv").write_text("bin,bits\n" + "".join(f"{k},4\n" for k in range(1, 512, 2)))
    words = "ber --tone-map aco.csv --fft-len 1024 --curve rails:0,inf --errors 300 --ebn0"
    (ours,) = json_rows(words, 12.4)
    (usual,) = json_rows(words, 15, "--algorithm", "conventional")
    assert ours["ber"] < 1e-4 < usual["ber"]
    assert usual["ber"] == pytest.approx(3 / 8 * erfc(np.sqrt(0.4 * 10**1.5 / 2)), rel=0.2)


@pytest.mark.parametrize(
    "text",
    [
        "bin,bits,gain_re,gain_im,pilot\n-3,2,1,0,0\n4,0,0,2,1\n5,3,0.1,0,0\n6,0,1,0,0\n",
        "bin,bits,gain,I,Q,pilot\n[-],[bit],[dB],[-],[-],[-]\n-3,2,0,1,0,0\n4,0,0,0,2,1\n"
        "5,3,-20,1,0,0\n",
        "bin,bits,gain,pilot\n-,-,-,-\n-3,2,1,0\n4,0,2j,1\n5,3,0.1,0\n",
        "-3 2 1 0 0\n4 0 0 2 1\n5 3 0.1 0 0\n",
        "Pilot;Bits;Tone;Gain\r\n0;2;-3;1\r\n1;0;4;2j\r\n0;3;5;0,1\r\n",
        "subcarrier\tbits\tGain (dB)\tI\tQ\tpilot\n-3\t2\t0\t1\t0\t0\n4\t0\t0\t0\t2\t1\n"
        "5\t3\t-20\t1\t0\t0\n",
    ],
)
def test_tables_are_read_by_their_headings(text):
    Path("map.csv").write_text(text)
    found = gamp.read_tone_map("map.csv")
    assert (found.bins, found.bits, found.pilot_bins) == ([-3, 5], [2, 3], [4])
    assert found.gains + found.pilot_values == pytest.approx([1, 0.1, 2j])


@pytest.mark.parametrize(
    "text, words",
    [
        ("bin,bits\n1,2\n2,0\n1,4\n", "the bin on line 4 is 1, as is the bin on line 2"),
        ("bin,bits\n1,2\n0,2\n", "the bin on line 3 is 0; for real samples"),
        ("bin,bits,gain\n1,2,0\n", "the gain on line 2 is 0"),
        ("bin,bits\n1,2.5\n", "line 2: bits is 2.5"),
        ("bin,bits,snr\n1,2,20\n", "has the columns bin, bits, snr"),
        ("carrier (kHz),bits\n1,2\n", "a unit that does not suit"),
    ],
)
def test_a_tables_fault_is_given_its_line(text, words):
    Path("map.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        waveform_of(build_parser().parse_args("ber --tone-map map.csv".split()))


def test_sweeps_keep_maps_apart_and_papr_takes_one():
    Path("a.csv").write_text("".join(f"{k},{2 + k % 3}\n" for k in range(-60, -10)))
    Path("b.csv").write_text("".join(f"{k},2\n" for k in range(-60, -10)))
    shape = "--complex --fft-len 256 --filter --tone-map"
    for name in ("a.csv", "b.csv"):
        gr_gamp(f"ber {shape} {name} --ebn0 5 --out r.json --plot r.png")
    stored = json.loads(Path("r.json").read_text())
    assert stored["version"] == 2 and len({point["tone_map"] for point in stored["points"]}) == 2
    assert "code rate 0.500" in gr_gamp(f"ber {shape} b.csv --code 100,2 --psatn 3").stdout
    assert json_rows(f"papr {shape} b.csv --symbols 50")[0]["backoff_db"] < 3
    assert "also an input" in refusal(f"ber {shape} a.csv --out a.csv")
    assert "leave those out" in refusal(f"ber {shape} a.csv --qam 16")


def test_loading_beats_its_rivals_on_an_led_and_ber_confirms_it():
    taps = np.exp(-2 * np.pi * 0.03 * np.arange(64))
    np.savetxt("led.csv", taps / taps.sum())
    page = (SOURCE / "docs/amplifiers.md").read_text()
    (found,) = json_rows(page.partition("\ngr_gamp ")[2].partition("\n")[0])
    stated = numbers(*table_rows("results.md", "`--snr`")[1])[1::3]
    rates = [found[f"{rival}bits_per_symbol"] for rival in ("", "uniform_", "plain_")]
    assert rates == pytest.approx(stated, rel=0.04)
    assert sum(gamp.read_tone_map("map.csv").bits) == rates[0]

    # With the noise set here, from the peak.
    threshold, tone_map = found["threshold"], gamp.read_tone_map("map.csv")
    bits = random_bits(2000 * rates[0])
    sent = np.clip(gamp.arrays.Mapper(1024, tone_map=tone_map)(bits) / threshold, -1, 1)
    received = np.fft.irfft(np.fft.rfft(sent) * np.fft.rfft(taps / taps.sum(), 1024))
    received += np.random.default_rng(1).normal(0, 10 ** (-30 / 20), sent.shape)
    detector = gamp.arrays.Detector(
        1024, threshold=threshold, taps=taps / taps.sum() / threshold, tone_map=tone_map
    )
    assert 2e-5 < np.mean(detector(received).bits.ravel() != bits) < 2e-4
    assert "add --snr" in refusal("design --taps led.csv")
    assert "no tone reaches" in refusal("design --snr -20 --taps 0.001 --fft-len 64")
