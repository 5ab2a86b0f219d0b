"""Recordings as other programs save them, at other rates and frequencies, and why one fails."""

import hashlib
import json
import os
import struct
import subprocess
import tarfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import gamp
from gnuradio.gamp.files.names import rate_by_name
from gnuradio.gamp.modem.conversion import Conversion
from gnuradio.gamp.reception.diagnosis import likely_cause
from gnuradio.gamp.transfers import transfer
from scipy import signal
from support import COMMAND, gr_gamp, needs_loopback, refusal

DATA = np.random.default_rng(1).bytes(5000)


@pytest.fixture(autouse=True)
def data_file(in_scratch_folder):
    Path("data").write_bytes(DATA)


def noise(count, is_complex=True):
    values = np.random.default_rng(2).normal(size=2 * count).view(complex) / 2**0.5
    return values if is_complex else values.real


def tone(count, frequency):
    return np.exp(2j * np.pi * frequency * np.arange(count))


def heard(preset="radio", mode=5, snr_db=25, up=1, down=1):
    """At an rms of about 0.1."""
    transmitter = gamp.arrays.Transmitter(preset, mode=mode, lead_in=300, tail=300, seed=1)
    with open("data", "rb") as file:
        sent = np.concatenate([*map(transmitter, transfer.packets_of(file, 1000, 1))])
    sent = signal.resample_poly(sent / np.std(sent), up, down, window=("kaiser", 9))
    extra = noise(len(sent), preset != "audio") * (2 * up / down / 10 ** (snr_db / 10)) ** 0.5
    return (0.1 * (sent + extra)).astype(np.float32 if preset == "audio" else np.complex64)


def parts(samples):
    return samples.astype(np.complex64).view(np.float32)


def received(words):
    result = gr_gamp("rx " + words, text=False)
    assert result.stdout == DATA
    return result.stderr.decode()


@pytest.mark.parametrize(
    "name, dtype, scale, centre",
    [
        ("gqrx_20240101_120000_433920000_2400000_fc.raw", "<f4", 1, 0),
        ("RTL-SDR-20240101_120000-433_92MHz-2_4MSps-2MHz.complex16s", "i1", 128, 0),
        ("a-2_4MSps.complex16u", "u1", 128, 128),
        ("a_2.4Msps.complex32s", "<i2", 3e4, 0),
        ("a_2400ksps.complex32u", "<u2", 3e4, 32768),
        ("g001_433.92M_2400k.complex", "<f4", 1, 0),
        ("a_2400k.iq", "u1", 128, 127.5),
        ("a_2400k.bin", "i1", 128, 0),
        ("a_2400k.raw", "<i2", 2000, 0),
        ("a_2400k.dat", "<f4", 1, 0),
    ],
)
def test_type_and_rate_come_from_the_name_or_from_trying(name, dtype, scale, centre):
    values = parts(heard(up=6, down=5)) * scale + centre
    (values if scale == 1 else np.round(values)).astype(dtype).tofile(name)
    assert rate_by_name(Path(name)) == 2.4e6
    assert "SNR 2" in received(name)


def test_a_vague_name_that_gives_nothing_gets_the_choices():
    noise(50000).astype(np.complex64).tofile("a.iq")
    assert "cs16, cs8, cu8" in refusal("rx a.iq", status=1)
    assert "a.bin" in refusal("rx a.bin", status=1)


@pytest.mark.parametrize("bits, dtype", [(16, "<i2"), (24, "<i4")])
def test_sdrangel(bits, dtype):
    values = (parts(heard(up=128, down=125)) * 2 ** (bits - 1)).astype(dtype)
    Path("a.sdriq").write_bytes(
        struct.pack("<IQQIII", 2048000, 433920000, 0, bits, 0, 0) + values.tobytes()
    )
    assert "level -20" in received("a.sdriq").replace("-19.", "-20.")


@pytest.mark.parametrize("mode", [0, 5])
@pytest.mark.parametrize(
    "name, preset, rate, up, down",
    [
        ("a.wav", "radio", 2_500_000, 5, 4),
        ("a.wav", "short", 10_000_000, 5, 1),
        ("a.flac", "audio", 44100, 147, 160),
        ("a.wav", "audio", 96000, 2, 1),
        ("a.wav", "radio", 2_400_000, 1, 1),  # the sender had --rate 2.4e6
        ("a.flac", "radio", 48000, 1, 1),
        ("a.wav", "audio", 44100, 1, 1),
    ],
)
def test_the_rate_in_a_header_is_used_if_it_helps(name, preset, rate, up, down, mode):
    samples = heard(preset, mode, up=up, down=down)
    soundfile.write(name, samples if preset == "audio" else parts(samples).reshape(-1, 2), rate)
    received(f"{name} --preset {preset}")


@pytest.mark.parametrize("left, right", [(1, 0), (0, -1), (1, -1), (0.001, None)])
def test_stereo_audio_with_a_channel_silent_inverted_or_noisy(left, right):
    samples = heard("audio")
    other = 0.1 * noise(len(samples), False) if right is None else right * samples
    soundfile.write("a.wav", np.c_[left * samples, other], 48000, "FLOAT")
    received("a.wav --preset audio")


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("riff_size, data_size", [(0, 0), (36, 0), (4844, 4800)])
def test_a_wav_that_understates_its_size(subtype, riff_size, data_size):
    soundfile.write("a.wav", 2 * parts(heard()).reshape(-1, 2), 2_000_000, subtype)
    content = bytearray(Path("a.wav").read_bytes())
    struct.pack_into("<I", content, 4, riff_size)
    struct.pack_into("<I", content, content.index(b"data") + 4, data_size)
    Path("a.wav").write_bytes(content)
    assert "longer than its header says" in received("a.wav")


def test_chunks_after_the_samples_are_not_taken_for_more():
    soundfile.write("a.wav", parts(heard()).reshape(-1, 2), 2_000_000)
    with open("a.wav", "ab") as file:
        file.write(b"LIST" + struct.pack("<I", 5) + b"INFO!\0")
    assert "warning" not in received("a.wav")


def test_sigmf_archives_trailers_and_hashes():
    Path("r").mkdir()
    content = b"head" + heard(up=5, down=4).tobytes() + b"end"
    Path("r/a.sigmf-data").write_bytes(content)

    def pack(digest):
        fields = {
            "datatype": "cf32_le",
            "sample_rate": 2.5e6,
            "trailing_bytes": 3,
            "sha512": digest,
        }
        document = {"global": {f"core:{key}": value for key, value in fields.items()}}
        Path("r/a.sigmf-meta").write_text(
            json.dumps({**document, "captures": [{"core:header_bytes": 4}]})
        )
        with tarfile.open("a.sigmf", "w") as archive:
            archive.add("r")

    pack(hashlib.sha512(content).hexdigest())
    assert "warning" not in received("a.sigmf") + refusal(
        "rx r/a.sigmf-meta --preset short", status=1
    )
    pack("0" * 128)
    assert "sha512" in received("a.sigmf")
    Path("b.sigmf").write_bytes(content)
    assert "not a SigMF archive" in refusal("rx b.sigmf")


def test_a_signal_is_put_anywhere_in_a_wider_capture_and_taken_from_there():
    gr_gamp("tx data --mode 12 --sample-rate 10e6 --offset=-3e6 --freq 433e6 --out a.sigmf-data")
    meta = json.loads(Path("a.sigmf-meta").read_text())
    assert (meta["global"]["core:sample_rate"], meta["captures"][0]["core:frequency"]) == (
        10e6,
        436e6,
    )
    samples = np.fromfile("a.sigmf-data", np.complex64)
    power, hertz = np.abs(np.fft.fft(samples)) ** 2, np.fft.fftfreq(len(samples), 1e-7)
    assert power[np.abs(hertz + 3e6) < 0.52e6].sum() > 0.999 * power.sum()
    (samples + 30 * tone(len(samples), 0.1) + 1).astype(np.complex64).tofile("a.cf32")
    assert "offset +0 Hz" in received("a.cf32 --sample-rate 10e6 --offset -3e6").replace(
        "-0 Hz", "+0 Hz"
    )
    received("a.sigmf-meta --offset -3e6")


@pytest.mark.parametrize(
    "words, cause",
    [
        ("tx data --out a.cf32 --offset 6e5", "--sample-rate must be from"),
        ("tx data --out a.wav --preset audio --sample-rate 22050", "--sample-rate must be from"),
        ("tx data --out a.wav --preset audio --offset 100", "needs I/Q"),
        ("rx data --format cs8 --plot a.txt", ".png"),
        ("rx data --format cs8 --plot a.png --out a.png", "also another output"),
    ],
)
def test_what_cannot_work_is_refused(words, cause):
    assert cause in refusal(words) and os.listdir() == ["data"]


@needs_loopback
def test_a_device_with_one_rate_is_resampled_and_tuned_aside():
    os.mkfifo("air")
    device = "--device driver=gamp_loopback,path=air,rate=2.5e6 --freq 433.9e6 --offset 4e5"
    with subprocess.Popen(
        [COMMAND, "rx", *device.split(), "--timeout", "60", "--plot", "a.png"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as receiver:
        assert any(b"listening" in line for line in receiver.stderr)
        assert "2500000 S/s" in gr_gamp("tx data --mode 5 " + device).stderr
        assert receiver.communicate()[0] == DATA and receiver.returncode == 0
    assert Path("a.png").stat().st_size > 10000


def test_the_end_of_a_foreign_recording_is_no_truncated_frame():
    for mode, preamble in ((0, 2304), (5, 576)):
        start = gamp.arrays.Transmitter(mode=mode)(bytes(100))[:preamble]
        receiver = gamp.arrays.Receiver()
        receiver(np.r_[0.1 * noise(5000), start, 0.1 * noise(1000)])
        receiver.finish()
        assert receiver.counters()["truncated"] == 0


def clipped(samples, level):
    return np.clip(parts(samples) / level, -1, 1).view(np.complex64)


def jammed(samples, extra):
    return samples + extra(len(samples))


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: np.zeros(50000), "no signal"),
        (lambda: 0.01 * noise(50000) + 0.1, "no signal: only noise, at -40 dBFS"),
        (lambda: np.round(parts(0.5 * noise(50000))).view(np.complex64) / 128, "no signal"),
        (lambda: clipped(heard(mode=10), 0.03), "overload"),
        (lambda: heard("short"), "--preset short"),
        (lambda: heard("short", 0), "--preset short"),
        (lambda: heard(up=128, down=125), "--sample-rate 2048000"),
        (lambda: heard(mode=0, up=6, down=5), "--sample-rate 2400000"),
        (lambda: heard(up=17, down=10), "another sample rate"),
        (lambda: (x := heard(up=5)) * tone(len(x), 0.2), "--sample-rate 10000000 --offset 2000000"),
        (
            lambda: jammed(heard(mode=0), lambda n: 30 * tone(n, 0.1) * (1 + noise(n) / 30)),
            "interferer at +200 kHz",
        ),
        (lambda: heard(mode=9, snr_db=8.5), "mode 9, which needs 13 dB: the SNR is about"),
        (lambda: heard(mode=9, snr_db=8.5), "--mode 6"),
        (lambda: heard(mode=0, snr_db=6.3), "--mode 5"),
        (lambda: heard(mode=0, snr_db=0), "--mode 2"),
    ],
)
def test_the_cause_is_named(make, words):
    assert words in likely_cause(make().astype(np.complex64), Conversion("radio", 2e6, 2e6))


def test_the_command_names_the_cause_and_still_draws():
    heard("audio", up=147, down=160).tofile("a.f32")
    message = refusal("rx a.f32 --preset audio --plot a.png", status=1)
    assert "likely cause: another sample rate: it decodes with --sample-rate 44100" in message
    assert Path("a.png").exists()
    assert "cause" not in received("a.f32 --preset audio --sample-rate 44100")


def test_crossed_wires_are_decoded_and_reported():
    samples = heard()
    (1j * samples.conj()).tofile("a.cf32")
    assert "inverted" in received("a.cf32")
    (samples.real + 1j * np.roll(samples.imag, 1)).astype(np.complex64).tofile("a.cf32")
    assert "Q a sample late" in received("a.cf32")
