"""Recordings that are compressed, have headers among their samples, or are not ours to read."""

import bz2
import gzip
import io
import json
import lzma
import os
import tarfile
from pathlib import Path

import numpy as np
import pmt
import pytest
import soundfile
import zstandard
from gnuradio import blocks, gr
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.files.samples import open_recording
from scipy.io import savemat

PARTS = np.random.default_rng(1).integers(-128, 128, 200_000) / 128
"""Every type of sample holds them exactly."""
SAMPLES = PARTS.astype(np.float32).view(np.complex64)
SHORTS = (PARTS * 32768).astype("<i2")


def read(name, given_format=None, want_complex=True):
    recording = open_recording(Path(name), given_format, want_complex)
    return np.concatenate(list(recording.blocks)), recording.rate


def check(name, rate=None, given_format=None):
    samples, stated = read(name, given_format)
    assert np.array_equal(samples, SAMPLES) and stated == rate


def command(words):
    options = build_parser().parse_args(words.split())
    return options.run(options) or 0


@pytest.mark.parametrize(
    "ending, dtype, scale", [("s8", "i1", 128), ("s16", "<i2", 32768), ("f32", "<f4", 1)]
)
def test_satdump_saves_i_and_q(ending, dtype, scale):
    name = f"2024-01-01_12-00-00_2400000SPS_433920000Hz.{ending}"
    (PARTS * scale).astype(dtype).tofile(name)
    check(name, 2.4e6)


def test_our_own_real_samples_under_that_name_still_get_their_advice(capsys):
    command("tx --test 2 --mode 9 --preset audio --out a.s16")
    assert command("rx a.s16 --test 2 --preset audio") == 0
    assert "warning" not in capsys.readouterr().err
    assert command("rx a.s16 --test 2") == 1
    assert "real samples need --preset audio" in capsys.readouterr().err


PACKERS = {
    "gz": gzip.compress,
    "zst": zstandard.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "bz2": lambda data: bz2.compress(data, 1),
}


@pytest.mark.parametrize("ending", PACKERS)
def test_a_compressed_file_is_read_to_its_end_or_its_fault(ending, capsys):
    data = SHORTS.tobytes()
    packed = PACKERS[ending](data[:300_001]) + PACKERS[ending](data[300_001:])
    name = f"a_250k.cs16.{ending}"
    for path in (name, "b"):
        Path(path).write_bytes(packed)
    check(name, 250e3)
    check("b", None, "cs16")
    assert not capsys.readouterr().err
    os.truncate(name, len(packed) - 5000)
    samples, _ = read(name)
    assert len(samples) >= 75_000 and np.array_equal(samples, SAMPLES[: len(samples)])
    assert capsys.readouterr().err.count("damaged or cut short") == 1
    os.truncate(name, 10)
    with pytest.raises(ValueError, match="cannot be unpacked"):
        read(name)


def compressed(name):
    Path(f"{name}.gz").write_bytes(gzip.compress(Path(name).read_bytes(), 1))
    os.remove(name)
    return f"{name}.gz"


def test_a_header_outweighs_the_name_and_survives_compression():
    soundfile.write("a.iq", SHORTS.reshape(-1, 2), 48000, format="WAV")
    check("a.iq", 48000)
    check(compressed("a.iq"), 48000)


def record(data, kind, is_complex, detached=False):
    """In segments of 30,000 items, and with tags, which make headers of other lengths."""
    tags = [
        gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_double(1e8), pmt.PMT_NIL))
        for offset, key in ((0, "rx_freq"), (777, "gain"))
    ]
    source = {"c": blocks.vector_source_c, "i": blocks.vector_source_s}[data.dtype.kind]
    sink = blocks.file_meta_sink(
        data.itemsize, "a.dat", 2.5e6, 1, kind, is_complex, 30000, pmt.make_dict(), detached
    )
    flowgraph = gr.top_block()
    flowgraph.connect(source(data.tolist(), False, 1, tags), sink)
    flowgraph.run()
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(detached):
    record(SHORTS, blocks.GR_FILE_SHORT, False, detached)
    check("a.dat", 2.5e6)
    record(SAMPLES, blocks.GR_FILE_FLOAT, True, detached)
    check("a.dat", 2.5e6, "cf32")
    check(compressed("a.dat"), 2.5e6)


def test_a_file_meta_sink_that_was_killed_never_gave_its_last_size():
    record(SAMPLES, blocks.GR_FILE_FLOAT, True)
    content = Path("a.dat").read_bytes()
    size_at = content.rindex(b"bytes\x0b") + 6
    assert any(content[size_at : size_at + 8])
    Path("a.dat").write_bytes(content[:size_at] + bytes(8) + content[size_at + 8 :])
    check("a.dat", 2.5e6)


@pytest.mark.parametrize("offset, first", [(0, 0), (5000, 5000), (5000, 0)])
def test_sigmf_with_headers_between_its_captures(offset, first):
    starts, headers = (0, 500, 600, 70000), (3, 5, 0, 4096)
    parts = np.split(SAMPLES, starts[1:])
    data = b"".join(b"\xff" * size + part.tobytes() for size, part in zip(headers, parts))
    Path("a.sigmf-data").write_bytes(data + b"the end..")
    captures = [
        {"core:sample_start": first + start, "core:header_bytes": size}
        for start, size in zip(starts, headers)
    ]
    fields = {"core:datatype": "cf32_le", "core:trailing_bytes": 9, "core:offset": offset}
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    check("a.sigmf-meta")
    with tarfile.open("b.sigmf.gz", "w:gz", compresslevel=1) as archive:
        archive.add("a.sigmf-meta")
        archive.add("a.sigmf-data")
    check("b.sigmf.gz")
    check(compressed("a.sigmf-data"))
    check("a.sigmf-meta")
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures[::-1]}))
    with pytest.raises(ValueError, match="core:sample_start is"):
        read("a.sigmf-meta")


@pytest.mark.parametrize(
    "values",
    [
        SAMPLES.astype(">c16"),
        SAMPLES[None, :],
        PARTS,
        SHORTS.reshape(-1, 2),
        np.array([SAMPLES.real, SAMPLES.imag]),
    ],
)
def test_arrays_in_any_usual_shape(values):
    np.save("a_250k.npy", values)
    check("a_250k.npy", 250e3)
    check(compressed("a_250k.npy"), 250e3)
    savemat("a.mat", {"x": values, "Fs": 1e6, "fc": 4e8, "note": "roof"})
    check("a.mat", 1e6)


def test_several_variables_and_arrays_that_are_no_recording():
    savemat("a.mat", {"Q": SAMPLES.imag, "I": SAMPLES.real})
    check("a.mat")
    assert np.array_equal(read("a.mat:I", None, False)[0], SAMPLES.real)
    savemat("a.mat", {"sent": -SAMPLES, "heard": SAMPLES})
    check("a.mat:heard")
    np.save("frames.npy", SAMPLES.reshape(100, -1))
    np.save("pickle.npy", np.array([{}]))
    for name, words in (
        ("a.mat", "choose one, as in a.mat:sent"),
        ("frames.npy", "a matrix of 100 by 1000"),
        ("pickle.npy", "cannot be read"),
    ):
        with pytest.raises(ValueError, match=words):
            read(name)
    with pytest.raises(ValueError, match="also an input"):
        command("rx a.mat:heard --out a.mat")


def iq_tar():
    content, member = io.BytesIO(), tarfile.TarInfo("File.complex.1ch.float32")
    member.size = 80000
    with tarfile.open(fileobj=content, mode="w") as archive:
        archive.addfile(member, io.BytesIO(SAMPLES.tobytes()))
    return content.getvalue()


@pytest.mark.parametrize(
    "name, start, words",
    [
        ("a.ziq", b"ZIQ_\x01\x10", "ZIQ recording of SatDump"),
        ("a.iq.tar", iq_tar(), "iq.tar archive"),
        ("a.wv", b"{TYPE: SMU-WV,0}{CLOCK: 2000000}", "Schwarz waveform"),
        ("a.wv", b"wvpk", "WavPack"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "save it with -v7"),
        ("a.csv", b"I,Q\n" + b"0.5,-1e-3\n" * 20, "text table"),
    ],
    ids=range(6),
)
def test_other_containers_are_named_under_any_name(name, start, words, capsys):
    for path in (name, "a.bin", "b.bin"):
        Path(path).write_bytes(start + SHORTS[:5000].tobytes())
    for arguments in (name, "a.bin", "a.bin --format cs16", compressed("b.bin")):
        with pytest.raises(ValueError, match=words):
            command(f"rx {arguments} --test 1")
    assert "antenna" not in capsys.readouterr().err


@pytest.mark.parametrize("start, words", [(gzip.compress(b"x"), "gzip -dc"), (b"ZIQ2", "ZIQ")])
def test_a_pipe_is_told_from_raw_samples_too(start, words):
    reader, writer = os.pipe()
    os.write(writer, start)
    os.close(writer)
    with open(reader), pytest.raises(ValueError, match=words):
        read(f"/dev/fd/{reader}", "cs16")
