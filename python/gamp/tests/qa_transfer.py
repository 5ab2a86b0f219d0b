"""gr_gamp tx and rx."""

import json
import os
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal
from support import COMMAND, alsa_files, gr_gamp, json_rows, needs_loopback, refusal

DATA = np.random.default_rng(1).bytes(9000)
FRAME = 12224  # samples for a packet of 1000 bytes


@pytest.fixture(autouse=True)
def data_file(in_scratch_folder):
    Path("data").write_bytes(DATA)


def recorded(options=""):
    gr_gamp("tx data --out s.cf32 " + options)
    return np.fromfile("s.cf32", np.complex64)


def check_received(source, *options, **keywords):
    assert gr_gamp(f"rx {source}", *options, text=False, **keywords).stdout == DATA


@pytest.mark.parametrize("name", ["s.cf32", "s.cs16", "s.cs8", "s.cu8", "s.wav", "s.sigmf-data"])
def test_a_file_through_each_format(name):
    assert gr_gamp(f"tx data --out {name}").stdout == ""
    result = gr_gamp(f"rx {name} --out copy")
    assert Path("copy").read_bytes() == DATA and result.stdout == "" and "SNR" in result.stderr


def test_eight_bit_formats_have_their_usual_zero():
    gr_gamp("tx data --gap 200 --out s.cu8")
    gr_gamp("tx data --gap 200 --out s.cs8")
    assert set(Path("s.cu8").read_bytes()[:200]) == {127} and not any(
        Path("s.cs8").read_bytes()[:200]
    )


def test_pipes_an_empty_file_and_no_home():
    homeless = {
        key: value for key, value in os.environ.items() if key not in ("HOME", "XDG_CACHE_HOME")
    }
    samples = gr_gamp(
        "tx - --out - --format cs16 --qam 64", input=DATA, text=False, env=homeless
    ).stdout
    check_received("- --format cs16 --threads 2", input=samples, env=homeless)
    gr_gamp("tx /dev/null --out s.cf32")
    gr_gamp("rx s.cf32 --out copy")
    assert Path("copy").read_bytes() == b""


@pytest.mark.parametrize(
    "subtype, container", [("PCM_24", "WAV"), ("PCM_32", "WAVEX"), ("FLOAT", "WAVEX")]
)
def test_wav_as_other_programs_write_it(subtype, container):
    soundfile.write(
        "s.wav", recorded().view(np.float32).reshape(-1, 2), 48000, subtype, format=container
    )
    check_received("s.wav")


@pytest.mark.parametrize(
    "datatype, dtype, scale, centre",
    [
        ("cf64_be", ">f8", 1, 0),
        ("ci16_be", ">i2", 3e4, 0),
        ("ci32_le", "<i4", 2e9, 0),
        ("cu16_le", "<u2", 3e4, 32768),
        ("ci8", "i1", 127, 0),
    ],
)
def test_sigmf_as_other_programs_write_it(datatype, dtype, scale, centre):
    (recorded().view(np.float32) * scale + centre).astype(dtype).tofile("a.b.sigmf-data")
    Path("a.b.sigmf-meta").write_text(
        json.dumps({"global": {"core:datatype": datatype}}), "utf-8-sig"
    )
    check_received("a.b.sigmf-meta")


def test_sound_card_preset_through_a_cable():
    Path("data").write_bytes(DATA * 5)
    gr_gamp("tx data --preset audio --out sent.wav")
    sent, rate = soundfile.read("sent.wav")
    assert rate == 48000 and soundfile.info("sent.wav").subtype == "PCM_16"
    line = signal.sosfilt(
        signal.butter(4, (100, 18000), "bandpass", fs=rate, output="sos"),
        np.pad(sent, (0, -len(sent) % 10000 + 10000)),
    )
    line = signal.resample(line, len(line) // 10000 * 10001)  # 100 ppm
    line += np.random.default_rng(2).normal(0, np.std(line) * 10 ** (-25 / 20), len(line))
    soundfile.write("heard.wav", np.c_[np.zeros_like(line), -0.5 * line], rate, "PCM_16")
    result = gr_gamp("rx heard.wav --preset audio --out copy")
    assert Path("copy").read_bytes() == DATA * 5
    assert "--preset audio" in refusal("rx sent.wav") and "ppm" in result.stderr


def test_missing_packets_are_named_and_the_old_file_is_kept():
    samples = recorded()
    samples[2 * FRAME : 4 * FRAME] = samples[7 * FRAME : 8 * FRAME] = 0
    samples.tofile("s.cf32")
    Path("copy").write_text("old")
    assert "missing packets 2-3, 7 of 0-9" in refusal("rx s.cf32 --out copy", status=1)
    partial = Path("copy.partial").read_bytes()
    assert Path("copy").read_text() == "old" and len(partial) == len(DATA)
    assert partial[:1966] == DATA[:1966] and partial[-900:] == DATA[-900:]
    assert len(gr_gamp("rx s.cf32", status=1, text=False).stdout) == len(DATA) - 3 * 983


def test_repeats_fill_the_gaps():
    samples = recorded("--repeat 2")
    samples[: 3 * FRAME] = samples[-3 * FRAME :] = 0
    samples.tofile("s.cf32")
    gr_gamp("rx s.cf32 --out copy")
    assert Path("copy").read_bytes() == DATA


@pytest.mark.parametrize("name, header, size", [("s.cf32", 0, 8), ("s.wav", 44, 4)])
def test_a_truncated_recording_gives_what_it_has(name, header, size):
    gr_gamp(f"tx data --out {name}")
    os.truncate(name, header + (3 * FRAME + 9000) * size + 1)
    result = gr_gamp(f"rx {name}", status=1, text=False)
    assert result.stdout == DATA[: 3 * 983]
    assert b"truncated" in result.stderr and b"missing packets 3 to the end" in result.stderr


@pytest.mark.parametrize(
    "command, name",
    [
        ("tx data --out", "old.cf32"),
        ("tx data --out", "old.wav"),
        ("rx s.cf32 --out", "old"),
        ("ber --ebn0 3 --plot", "old.png"),
    ],
)
def test_a_full_disk_leaves_the_old_output(command, name):
    recorded()
    gr_gamp(command, name)  # also fills the caches, which are not under test
    Path(name).write_text("old")
    message = refusal(
        command,
        name,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert f"{name}: File too large" in message
    kept = ["old.partial"] if command.startswith("rx") else []
    assert Path(name).read_text() == "old"
    assert sorted(os.listdir()) == ["data", name, *kept, "s.cf32"]
    assert all(Path(partial).read_bytes()[:4915] == DATA[:4915] for partial in kept)


def test_the_test_mode_counts_packet_and_bit_errors():
    gr_gamp("tx --test 20 --out s.cf32")
    samples = np.fromfile("s.cf32", np.complex64)
    samples[:FRAME] = samples[5 * FRAME + 4000 : 5 * FRAME + 5000] = 0
    samples.tofile("s.cf32")
    (result,) = json_rows("rx s.cf32 --test 20", status=1)
    assert (result["lost"], result["per"], result["bits"]) == (2, 0.1, 19 * 8000)
    assert 0 < result["errors"] < 1008


def test_foreign_recordings(public_data):
    assert "no packet" in refusal("rx", public_data / "wifi.cs16", status=1)
    for name in ("sigmf_logo.sigmf-meta", "sigmf_logo.sigmf-data"):
        assert "2 real channel(s), not I/Q" in refusal("rx", public_data / name)


@pytest.mark.parametrize(
    "command, words",
    [
        ("tx data", "no default device"),
        ("tx data --device driver=gamp_loopback", "needs --freq"),
        ("tx data --device hackrf --freq 1e8", "driver=NAME"),
        ("tx data --device audio", "--preset audio"),
        ("tx data --out s.mp3", ".cf32"),
        ("tx data --out s.cf32 --preset audio", "real samples"),
        ("tx data --out data --format cs8", "also an input"),
        ("rx data --format wav", "not a readable WAV"),
        ("tx data --out s.cf32 --packet-size 70000", "65535"),
        ("rx", "give one of"),
    ],
)
def test_bad_commands_are_refused(command, words):
    assert words in refusal(command)
    assert os.listdir() == ["data"] and Path("data").read_bytes() == DATA


@needs_loopback
def test_two_commands_over_a_soapy_device():
    os.mkfifo("air")
    device = "--device driver=gamp_loopback,path=air --freq 433.9e6 --gain 10"
    with subprocess.Popen(
        [COMMAND, "rx", *device.split(), "--timeout", "60"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as receiver:
        assert any(b"listening" in line for line in receiver.stderr)
        gr_gamp("tx data " + device)
        assert receiver.communicate()[0] == DATA and receiver.returncode == 0
    assert "no packet" in refusal("rx --timeout 0.2 " + device, status=1)
    assert "cannot use" in refusal(
        "rx --device driver=gamp_loopback,path=none --freq 1e8", status=1
    )


def test_receiving_through_alsa():
    gr_gamp("tx data --preset audio --gap 5000 --out line.f32")
    line = np.fromfile("line.f32", np.float32)
    (line * 2**31).astype("<i4").tofile("line.raw")
    check_received(
        "--preset audio --device audio:cable --timeout 20", env=alsa_files(cable="line.raw")
    )


def test_a_sound_card_with_four_channels():
    gr_gamp("tx data --preset audio --mode 9 --gap 5000 --out line.f32")
    line = np.fromfile("line.f32", np.float32)
    (np.outer(line, [0, 0, 2**31, 0])).astype("<i4").tofile("line.raw")
    environment = alsa_files(cable="line.raw")
    with open("alsa.conf", "a") as file:
        bindings = " ".join(f"bindings.{i} {{ slave a; channel {i} }}" for i in range(4))
        file.write(f"pcm.four {{ type multi; slaves.a {{ pcm cable; channels 4 }} {bindings} }}")
    device = "--preset audio --device audio:four"
    assert "Traceback" not in gr_gamp("tx data " + device, env=environment).stderr
    assert "no packet" in refusal(
        "rx --timeout 0.2 --channel 3 " + device, env=environment, status=1
    )
    assert "it has 4" in refusal("rx --channel 4 " + device, env=environment, status=1)
