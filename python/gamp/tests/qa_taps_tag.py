"""The stream tag `taps`: the channel from that symbol on."""

import numpy as np
import pmt
import pytest
from gnuradio import gamp, gr
from support import random_bits, run_chain

N, SYMBOLS = 256, 60
CHANGES = (2, 4, 20, 58)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def keys(tags):
    return [(t.offset, str(t.key)) for t in tags if str(t.key) != "gamp_report"]


def through_changing_channel(sent):
    """Each channel has its own delay, some of them ahead of the timing, so no other will do."""
    is_complex = np.iscomplexobj(sent)
    heard, tags = sent.copy(), [tag(5, "other", pmt.PMT_T)]
    for start, delay in zip(CHANGES, (3, -2, 7, -5)):
        taps = np.roll(np.r_[1, 0.3j if is_complex else 0.3, np.zeros(N - 2)], delay)
        filtered = np.fft.ifft(np.fft.fft(sent[start:]) * np.fft.fft(taps))
        heard[start:] = filtered if is_complex else filtered.real
        vector = pmt.init_c32vector if is_complex else pmt.init_f32vector
        tags.append(tag(start, "taps", vector(N, taps.tolist())))
    return heard, tags


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_equalizer_follows_and_removes_it(is_complex):
    mapper = gamp.arrays.Mapper(N, 4, complex=is_complex)
    sent = mapper(random_bits(SYMBOLS * mapper.bits_per_symbol))
    heard, tags = through_changing_channel(sent)
    equalizer = (gamp.zf_equalizer_c if is_complex else gamp.zf_equalizer)(N)
    output, passed = run_chain(heard, equalizer, dtype=sent.dtype, tags=tags)
    assert np.abs(output - sent.ravel()).max() < 1e-4
    assert keys(passed) == [(5, "other")]


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("threads, code", [(1, None), (3, None), (3, gamp.ldpc(300, 2))])
def test_the_detector_follows_and_removes_it(is_complex, threads, code):
    mapper = gamp.arrays.Mapper(N, 4, complex=is_complex, code=code)
    bits = random_bits(SYMBOLS * (150 if code else mapper.bits_per_symbol))
    heard, tags = through_changing_channel(gamp.curve(1.2)(mapper(bits)))
    make = gamp.detector_c if is_complex else gamp.detector
    detector = make(N, 4, 1.2, 1e-3, threads=threads, code=code)
    output, passed = run_chain(heard, detector, dtype=np.uint8, tags=tags)
    assert np.array_equal(output, bits)
    assert [key for _, key in keys(passed)] == ["other"]


@pytest.mark.parametrize("block", ["equalizer", "detector"])
def test_a_bad_value_is_logged_and_changes_nothing(block, capfd):
    bits = random_bits(8 * (N - 2))
    heard = -gamp.arrays.Mapper(N, 4)(bits)
    values = ([-1.0], [np.nan], [0.0], [1.0] * (N + 1), [1j], "text")
    tags = [tag(i, "taps", pmt.to_pmt(value)) for i, value in enumerate(values)]
    chain = [gamp.zf_equalizer(N)] * (block == "equalizer") + [gamp.detector(N, 4, np.inf)]
    assert np.array_equal(run_chain(heard, *chain, dtype=np.uint8, tags=tags)[0], bits)
    assert "".join(capfd.readouterr()).count("ignored taps") == 5
