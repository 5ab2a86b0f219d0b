from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from scipy.io import savemat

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
    ["0,0,0\n1,0.5,90\n", "out;in;phase (rad)\n0;0;0\n0,5;1;1,5707963\n", "0 0 0\n1 0,5 90\n"],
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
        ("I,Q\n,1.0\n0.5,2\n", "line 2: a value is missing"),
        ("I,Q\nabout 1,0.0\n0.5,2\n", "line 2: 'about 1' is not a number"),
        ("#DIV/0!\n0.5\n", "line 1: '#DIV/0!' is not a number"),
        ("0.5\n(0.25)\n", "line 2: '.0.25.' is not a number"),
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
        ("Pin (dBm),Pout (dBm)\n-10,5\n0,12\n", "decibels"),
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
