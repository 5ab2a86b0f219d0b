"""gr_gamp tnc and its key as real processes, with hamlib's dummy radio."""

import contextlib
import fcntl
import json
import os
import select
import shutil
import signal
import socket
import struct
import subprocess
import termios
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.tnc import kiss, ptt
from gnuradio.gamp.tnc.watchdog import Watchdog
from scipy.signal import resample_poly
from support import COMMAND, SOURCE, refusal, wait_until
from trials.tnc import dummy_rig, free_port, is_listening, running

needs_rigctld = pytest.mark.skipif(not shutil.which("rigctld"), reason="rigctld is not installed")
RATE, PERIOD, FULL_SCALE = 48000, 480, 2**31


class Card:
    """An ALSA device whose other side is two pipes. It plays only as far as it is told to."""

    def __init__(self):
        for name in ("played", "heard"):
            os.mkfifo(name)
        self._played, self._heard = (os.open(name, os.O_RDWR) for name in ("played", "heard"))
        fcntl.fcntl(self._played, fcntl.F_SETPIPE_SZ, 4096)
        os.set_blocking(self._heard, False)
        Path("alsa.conf").write_text(
            'pcm.out { type file; slave.pcm { type null }; file "played" }\n'
            'pcm.in { type file; slave.pcm { type null }; file "/dev/null"; infile "heard" }\n'
        )
        self.environment = os.environ | {
            "ALSA_CONFIG_PATH": os.path.abspath("alsa.conf"),
            "GR_CONF_AUDIO_AUDIO_MODULE": "alsa",
        }
        self.to_hear, self._is_open = bytearray(), True
        self._thread = threading.Thread(target=self._feed)
        self._thread.start()

    def _feed(self):
        while self._is_open:
            time.sleep(PERIOD / RATE)
            part = self.to_hear[: 4 * PERIOD]
            with contextlib.suppress(BlockingIOError):
                os.write(self._heard, part.ljust(4 * PERIOD, b"\0"))
                del self.to_hear[: len(part)]

    def play(self, is_enough):
        played = b""
        deadline = time.monotonic() + 60
        while not is_enough(len(played) // 4):
            assert time.monotonic() < deadline
            if select.select([self._played], [], [], 0.01)[0]:
                played += os.read(self._played, 4096)
        return played

    def close(self):
        self._is_open = False
        self._thread.join()
        os.close(self._played)
        os.close(self._heard)


@contextlib.contextmanager
def tnc(*more):
    port = free_port()
    with contextlib.closing(Card()) as card, dummy_rig() as rig:
        words = (
            f"tnc --kiss {port} --ptt rigctld:{rig.port} --device audio:out --rx-device audio:in"
        )
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with running(COMMAND, *words.split(), *more, env=card.environment, **pipes) as process:
            yield process, card, rig, port


def connect(port):
    wait_until(lambda: is_listening(port))
    client = socket.create_connection(("127.0.0.1", port), 60)
    client.sendall(kiss.encode(b"\xff", kiss.PERSISTENCE))
    return client


def samples_of(played):
    return np.frombuffer(played, "<i4") / FULL_SCALE


@needs_rigctld
def test_frames_go_both_ways_and_the_key_outlasts_the_samples_but_not_the_command():
    with tnc("--json", "--tx-delay", 0) as (process, card, rig, port), connect(port) as client:
        burst = gamp.arrays.Transmitter("voice", mode=3, peak=0.3)(b"\x07in \xc0")
        card.to_hear += (resample_poly(burst, 6, 1) * FULL_SCALE).astype("<i4").tobytes()
        assert client.recv(8, socket.MSG_WAITALL) == b"\xc0\x00in \xdb\xdc\xc0"

        client.sendall(kiss.encode(b"out\xdb") + b"\x00\xdb\xc0")
        played = card.play(lambda count: count > 6 * len(burst) - 3000)
        time.sleep(len(burst) / 8000 + 0.5)
        assert rig.is_keyed()
        played += card.play(lambda _: not rig.is_keyed())
        heard = gamp.arrays.Receiver("voice")(resample_poly(samples_of(played), 1, 6))
        assert [packet.data for packet in heard] == [b"\x07out\xdb"]

        client.sendall(kiss.encode(bytes(3000)))
        card.play(lambda _: rig.is_keyed())
        process.terminate()
        card.play(lambda _: process.poll() is not None)
        assert process.returncode == 130 and not rig.is_keyed()
        record = json.loads(process.stdout.readlines()[-1])
    assert [record[key] for key in ("received", "sent", "dropped", "malformed")] == [1, 1, 1, 1]
    listed = (SOURCE / "python/gamp/tests/public_surface.txt").read_text().splitlines()
    assert {line[9:] for line in listed if line.startswith("json tnc ")} == set(record)


@needs_rigctld
def test_the_tone_has_the_drive_and_a_killed_command_releases_the_key():
    with tnc("--tune", 20, "--peak", 0.3) as (process, card, rig, _):
        tone = samples_of(card.play(lambda count: count > RATE))[RATE // 2 :]
        assert rig.is_keyed() and np.sqrt(2) * tone.std() == pytest.approx(0.3, rel=0.02)
        process.kill()
        wait_until(lambda: not rig.is_keyed(), 20)


@needs_rigctld
def test_a_dead_card_ends_the_command_with_the_key_released():
    with tnc("--tune", 20) as (process, _, rig, _):
        wait_until(rig.is_keyed)
        assert process.wait(60) == 1 and not rig.is_keyed()
        assert "unplugged" in process.stderr.read()


@needs_rigctld
def test_the_watchdog_releases_unasked_and_finds_a_rigctld_that_comes_back():
    port = free_port()
    with contextlib.closing(Watchdog(ptt.Rigctld("127.0.0.1", port))) as key:
        with dummy_rig(port) as rig:
            assert key.hold(0.1) == ""
            wait_until(lambda: not rig.is_keyed())
            assert key.hold(600) == "" and rig.is_keyed()
            rig.process.kill()
        with dummy_rig(port, is_keyed=True) as rig:
            assert key.hold(0) == "" and not rig.is_keyed()


@needs_rigctld
def test_a_rigctld_that_hangs_ends_up_released(monkeypatch):
    monkeypatch.setattr(ptt, "ANSWER_SECONDS", 0.1)
    with dummy_rig() as rig:
        line = ptt.Rigctld("127.0.0.1", rig.port)
        rig.process.send_signal(signal.SIGSTOP)
        os.waitpid(rig.process.pid, os.WUNTRACED)
        for is_keyed in (True, False, True):
            with pytest.raises(OSError, match="does not answer"):
                line.set(is_keyed)
        rig.process.send_signal(signal.SIGCONT)

        def is_answered():
            with contextlib.suppress(OSError):
                return line.set(False) is None

        wait_until(is_answered)
        assert not rig.is_keyed()


@pytest.mark.parametrize("line, bit", [("rts", termios.TIOCM_RTS), ("dtr", termios.TIOCM_DTR)])
def test_a_serial_port_raises_only_its_line(line, bit, monkeypatch):
    """A pseudo-terminal has no such lines, so they are added. Linux raises both on opening."""
    ours, theirs = os.openpty()
    with pytest.raises(OSError, match=f"cannot set {line.upper()}"):
        ptt.SerialLine(os.ttyname(theirs), line).set(False)
    raised = [termios.TIOCM_RTS | termios.TIOCM_DTR]

    def ioctl(_, request, argument):
        (bits,) = struct.unpack("I", argument)
        raised[0] = {termios.TIOCMBIS: raised[0] | bits, termios.TIOCMBIC: raised[0] & ~bits}[
            request
        ]

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    port = ptt.SerialLine(os.ttyname(theirs), line)
    for is_keyed in (False, True, False):
        port.set(is_keyed)
        assert raised == [bit * is_keyed]
    os.close(ours)
    os.close(theirs)


def test_bad_options_are_named(capsys):
    assert build_parser().parse_args("tnc --ptt vox --kiss 1".split()).kiss == ("127.0.0.1", 1)
    for words in ("--ptt rts", "--ptt rigctld:x", "--ptt vox --device uhd"):
        with pytest.raises(SystemExit):
            build_parser().parse_args(["tnc", *words.split()])
        assert f"{words.split()[-1].split(':')[-1]!r} is not" in capsys.readouterr().err
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "does not answer" in refusal(f"tnc --ptt rigctld:{deaf.getsockname()[1]}", status=1)
