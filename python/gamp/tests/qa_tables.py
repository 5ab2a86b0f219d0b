import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.files.amplifiers import read_amplifier
from scipy.io import savemat
from support import gr_gamp, refusal

TAPS = [1, 0.5 - 0.25j, -0.125j]


def stored(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "t.csv"


@pytest.mark.parametrize(
    "content",
    [
        "1,0\n0.5,-0.25\n0,-0.125",
        "\ufeffI,Q\r\n1,0\r\n\r\n0.5,-0.25\r\n0,-0.125\r\n,\r\n",
        "I\tQ\r\n1\t0\r\n0,5\t-0,25\r\n0\t-0,125\r\n".encode("utf-16"),
        "1\n0.5-0.25j\n-0.125j\n".encode("utf-16-be"),
        "sep=;\rKanal 3, gemessen;\r;\rRe;Im\r1;0\r0,5;\u22120,25\r0;-1,25E-01\r",
        "Messung \xfcber Kabel\nQ,I\n0,1\n-0.25,0.5\n-0.125,0\n".encode("cp1252"),
        '"1","0"\n"0,5","-0,25"\n"0","-0,125"\n',
        "# taps\n (1.0e+00+0.0e+00j)\n (5.0e-01+-2.5e-01j)\n (0.0e+00-1.25e-01j)\n",
        "1+0i,0.5-0.25i,0-0.125i\n",
        "h =\n\n   1.0000 + 0.0000i   0.5000 - 0.2500i   0.0000 - 0.1250i\n",
        "I,Q,note\n1,0,direct\n0.5,-0.25\n0,-0.125,wall\n",
        "[1, 0.5-0.25j, -0.125j]",
        "   1.0000000e+00   0.0000000e+00\n   5.0000000e-01  -2.5000000e-01\n   0  -1.25e-01\n",
        ",re,im\n0,1.0,0.0\n1,0.5,-0.25\n2,0.0,-0.125\n",
        ",0,1\n0,1.0,0.0\n1,0.5,-0.25\n2,0.0,-0.125\n",
        "tx_i,tx_q\n1,0\n0.5,-0.25\n0,-0.125\n",
        "Imag(h),Real(h)\n# from the bench\n0,1\n-0.25,0.5\n-0.125,0\n",
        "# cable four\n1.0 0\n0.5 -0.25\n0 -0.125\n",
        "Q,I\nmV,V\n0,1\n-250,0.5\n-125,0\n",
        "Quadrature  In-phase part\n0 1.0\n-0.25 0.5\n-0.125 0\n",
        "Time-domain taps at 20 dB\nh[n]\n1\n0.5-0.25j\n-0.125j\n",
        "[Data]\nI (ch1),Q (ch1)\n# (draft)\n1,0\n0.5,-0.25\n0,-0.125\n",
        ",,\n,I,Q\n,1,0\n,0.5,-0.25\n,0,-0.125\n",
    ],
)
def test_taps_read_the_same_however_they_were_saved(content):
    assert gamp.read_taps(stored(content)).tolist() == TAPS


def test_numpy_and_matlab_files():
    np.save("t.npy", TAPS)
    savemat("t.mat", {"h": TAPS})
    assert gamp.read_taps("t.npy").tolist() == gamp.read_taps("t.mat").tolist() == TAPS


@pytest.mark.parametrize(
    "content",
    [
        "0,0,0\n1,0.5,90\n",
        "out;in;phase (rad)\n0;0;0\n0,5;1;1,5707963\n",
        "0 0 0\n1 0,5 90\n",
        "in,out,phase_rad\n# measured on Monday\n0,0,0\n1,0.5,1.5707963\n",
        "input output phase (rad)\n0 0 0\n1 0.5 1.5707963\n",
        "# the phase is in radians\nin,out,phase\n0,0,0\n1,0.5,1.5707963\n",
        "# Radio 2, gradual sweep\n0,0,0\n1,0.5,90\n",
    ],
)
def test_curves_read_the_same_however_they_were_saved(content):
    assert gamp.read_curve(stored(content))([2 + 0j]) == pytest.approx([0.5j], abs=1e-6)


@pytest.mark.parametrize(
    "content, words",
    [
        ("1\n0,5\n0,25\n", "line 2: '0,5' may be one number with a decimal comma or two"),
        ("1.234;0\n0,5;1\n", "one decimal mark"),
        ("0.1x\n0.2\n", "line 1: '0.1x' is not a number"),
        ("1.0,2\n3.0\n", "line 2: 1 values, but line 1 has 2"),
        ("1.0,2\n#N/A,1\n", "line 2: '#N/A' is not a number"),
        ("delay,gain\n0,1.0\n5,0.5\n", "must be I and Q"),
        ("idx,value\n0,1.0\n1,0.5\n", "has the columns idx, value"),
        ("gain,phase\n1.0,0\n0.5,90\n", "has the columns gain, phase"),
        ("Zeit (us);Amplitude\n0;1\n5;0,5\n", "must be I and Q"),
        ("time amplitude\n0 1.0\n5 0.5\n", "must be I and Q"),
        ("I,Q\n,1.0\n0.5,2\n", "line 2: a value is missing"),
        ("I,Q\nabout 1,0.0\n0.5,2\n", "line 2: 'about 1' is not a number"),
        ("#DIV/0!\n0.5\n", "line 1: '#DIV/0!' is not a number"),
        ("0.5\n(0.25)\n", "line 2: '.0.25.' is not a number"),
        ("gain (dB)\n0\n-6.5\n", "has the column 'gain .dB.'"),
        ("delay,gain,phase\n0,1.0,0\n", "has the column 'delay'"),
        ("I (dB),Q (dB)\n0,1.0\n5,0.5\n", "a unit that does not suit"),
        ("Q,I\n0.5,\n0.25,\n", "has the column 'Q'"),
        ("title\n", "holds no numbers"),
        (b"PK\x03\x04abc", "save the table as CSV"),
        (b"\x01\x02\0\0\x7f", "not a text table"),
    ],
)
def test_doubtful_taps_are_refused(content, words):
    with pytest.raises(ValueError, match=words):
        gamp.read_taps(stored(content))


@pytest.mark.parametrize(
    "content, words",
    [
        ("in,out\n0,0\n\n2,1\n1,1\n", "line 5: input 1 follows 2; inputs must increase"),
        ("in,out\n1,1\n", "line 2: this is the only point"),
        ("0,0\n1,NaN\n", "line 2: 'NaN' is not finite"),
        ("inf,0\n1,1\n", "line 1: 'inf' is not finite"),
        ("0,0,0\n1,,3\n", "line 2: a value is missing"),
        ("Pin (dBm),out\n-10,5\n0,12\n", "partly in decibels, and gives no unit for 'out'"),
        ("Pin,Pout\n1,5\n2,8\n", "no unit for 'Pin'"),
        ("Pin (mW),gain\n1,5\n2,4\n", "no unit for 'gain'"),
        ("input,Pout/Pin\n1,5\n2,4\n", "no unit for"),
        ("# all in dBm\nin,out\n1,5\n2,8\n", "head each column with its unit"),
        ("# Pin and Pout, mW\n1,5,0\n2,8,0\n", "head each column with its unit"),
        ("Pin (mW),Pout (mW)\n-3,5\n2,8\n", "line 2: the input is -3"),
        ("Pin,Pout\n1,5,0\n2,8,0\n", "speaks of powers"),
        ("in,out,phase\nV,V,turns\n1,5,0\n2,8,0\n", "'phase .turns.' has a unit that does not"),
        ("a,b\n1,5\n2,8\n", "has the columns a, b, and 'a' is none that we know"),
        ("in,out,efficiency\n1,5,10\n2,8,30\n", "'efficiency' is none"),
        ("Input back-off (dB),Output back-off (dB)\n1,5\n2,8\n", "is none that we know"),
        ("in (furlongs),out\n1,5\n2,8\n", "a unit that does not suit"),
        ("in,out,phase (dB)\n1,5,0\n2,8,0\n", "a unit that does not suit"),
        ("in,out 1,out 2\n1,5,0\n2,8,0\n", "two of them are output"),
        ("input,phase\n1,5\n2,8\n", "none is gain or output"),
        ("output level input level\n1 5\n2 8\n", "give each one heading"),
        ("1,2,3,4\n2,3,4,5\n", "has 4 column.s., and that is too many"),
    ],
)
def test_bad_curves_are_refused_with_line_and_cause(content, words):
    with pytest.raises(ValueError, match=words):
        gamp.read_curve(stored(content))


def test_an_oversized_table_is_refused_unread():
    with open("huge.csv", "wb") as file:
        file.truncate(1 << 30)
    with pytest.raises(ValueError, match="may have 256 MB"):
        gamp.read_taps("huge.csv")


def table_of(heading, *columns):
    separator = ";" if ";" in heading else "," if "," in heading else " "
    rows = [separator.join(f"{value:.9g}" for value in row) for row in zip(*columns)]
    return stored("\n".join([heading, *rows]))


IN, OUT = np.array([0.5, 1, 2]), np.array([0.5, 0.9, 1.2])


@pytest.mark.parametrize(
    "heading, columns",
    [
        ("Vout,Vin", (OUT, IN)),
        ("# V_out V_in", (OUT, IN)),
        ("y,x", (OUT, IN)),
        ("Output amplitude   Input amplitude", (OUT, IN)),
        ("outputLevel,inputLevel,note", (OUT, IN)),
        ("Output in mV;Input in V", (1000 * OUT, IN)),
        ("Vout Vin\n[mV] [V]", (1000 * OUT, IN)),
        ("input,gain", (IN, OUT / IN)),
        ("Vin,Vout/Vin", (IN, OUT / IN)),
        ("Gain (dB),Input (V)", (20 * np.log10(OUT / IN), IN)),
        ("input,gain,output", (IN, OUT / IN, OUT)),
        ("Output phase,AM/AM,Input\n\u00b0,-,-", (0 * IN, OUT, IN)),
        ("# output curve", (IN, OUT)),
        ("# output vs input", (IN, OUT, 0 * IN)),
        ("# measured in lab", (IN, OUT, 0 * IN)),
    ],
)
def test_a_compressor_stays_one_whatever_its_headings(heading, columns):
    curve = gamp.read_curve(table_of(heading, *columns))
    assert curve(IN + 0j) == pytest.approx(OUT)


PIN, POUT = np.array([-20.0, -10, 0]), np.array([10.0, 20, 26])
MW_IN, MW_OUT = 10 ** (PIN / 10), 10 ** (POUT / 10)


@pytest.mark.parametrize(
    "heading, columns",
    [
        ("Pin (dBm),Pout (dBm)", (PIN, POUT)),
        ("pin_dbm,gain_db", (PIN, POUT - PIN)),
        ("Pout,Pin,Gain\ndBm,dBm,dB", (POUT, PIN, POUT - PIN)),
        ("dBm,dBm", (PIN, POUT)),
        ("Pin (mW),Pout (mW)", (MW_IN, MW_OUT)),
        ("P in / \u00b5W;P out / W", (1000 * MW_IN, MW_OUT / 1000)),
        ("InputPower_dBm,OutputPower_W", (PIN, MW_OUT / 1000)),
        ("Pin [mW],Gain [W/W]", (MW_IN, MW_OUT / MW_IN)),
        ("Pin (dBm),Vout (Vrms)", (PIN, MW_OUT**0.5)),
    ],
)
def test_a_curve_of_powers_has_unit_gain_and_saturates_at_one(heading, columns):
    path = table_of(heading, *columns)
    assert gamp.read_curve(path)([0.1, 10 ** (-6 / 20), 10 ** (4 / 20), 9 + 0j]) == pytest.approx(
        [0.1, 10 ** (-6 / 20), 1, 1]
    )
    middle = columns[heading.startswith("Pout")][1]
    assert read_amplifier(Path(path), middle).curve([1 + 0j]) == pytest.approx([10 ** (-6 / 20)])
    with pytest.raises(ValueError, match="give --full-scale"):
        read_amplifier(Path(path), None)


def test_one_of_several_variables_can_be_chosen():
    savemat("t.mat", {"h": TAPS, "fs": 5e6})
    with pytest.raises(ValueError, match="has the variables h, fs; choose one, as in t.mat:h"):
        gamp.read_taps("t.mat")
    assert gamp.read_taps("t.mat:h").tolist() == TAPS
    gr_gamp("ber --complex --fft-len 64 --max-bits 100 --ebn0 3 --taps t.mat:h")


CAPTURE = np.round(np.random.default_rng(1).normal(size=(100_000, 2)), 6)


@pytest.mark.parametrize(
    "heading, row, encoding",
    [
        ("I,Q", "{1},{2}", "utf-8-sig"),
        (",re,im", "{0},{1},{2}", "ascii"),
        ("# a title", "{1}  {2}", "utf-16"),
        ("I;Q", "{1};{2}", "cp1252"),
        ("x", "{1}{2:+}i", "ascii"),
    ],
)
def test_a_long_capture_is_read_in_little_memory(heading, row, encoding):
    text = "\r\n".join([heading, *(row.format(i, *parts) for i, parts in enumerate(CAPTURE))])
    path = stored((text.replace(".", ",") if ";" in row else text).encode(encoding))
    tracemalloc.start()
    values = gamp.read_taps(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(values, CAPTURE.view(complex).ravel())
    assert peak < 3 * CAPTURE.nbytes


def test_a_fault_deep_in_a_long_table_is_still_named():
    with pytest.raises(ValueError, match="line 9002: '#N/A'"):
        gamp.read_taps(stored("I,Q\n" + "0.5,0.25\n" * 9000 + "#N/A,1\n"))


@pytest.mark.parametrize("name", ["amp.csv", "amp.npy", "amp.mat"])
def test_fit_writes_what_the_name_says_and_needs_both_parts(name):
    np.save("in.npy", CAPTURE[:5000])
    np.save("out.npy", gamp.curve(1.0)(CAPTURE[:5000].view(complex)))
    gr_gamp("fit in.npy out.npy --out", name)
    low, high = np.abs(gamp.read_curve(name)([0.3 + 0j, 2]))
    assert high / low == pytest.approx(2**-0.5 / 0.3, rel=0.03)
    half = stored("I,Q\n" + "".join(f"{x},\n" for x in CAPTURE[:5000, 0]))
    assert "has no Q" in refusal("fit in.npy", half)
