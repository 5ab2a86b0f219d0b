import contextlib
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import gamp
from specified import table_rows
from support import SOURCE, alsa_files, compile_flowgraph, execute, needs_loopback, wait_until
from trials.video import free_port

EXAMPLES = SOURCE / "examples"
DESCRIPTIONS = sorted((SOURCE / "grc").glob("*.block.yml"))


def test_headless_example_beats_linear():
    printed = execute(sys.executable, EXAMPLES / "paper_link.py", "--runs", "1").stdout
    assert float(re.search(r"gamp +0.7 +6.5 .* ([-+.\d]+) dB", printed)[1]) > 1.8
    assert Path("ber.png").stat().st_size > 10000


def test_the_readmes_picture_shows_the_damage_undone():
    printed = execute(sys.executable, EXAMPLES / "before_and_after.py").stdout
    before, after = map(int, re.findall(r"(\d+) errors", printed.replace(",", "")))
    assert before > 30_000 and after < 30 and Path("before_and_after.png").stat().st_size > 10000


def test_the_coded_link_gains_a_decibel_over_one_decoding():
    printed = execute(sys.executable, EXAMPLES / "coded_link.py").stdout
    assert re.search(r"3.5 +ep +0 +0\n", printed)
    assert re.search(r"4.0 +conventional +(9\d|100) +\1\n", printed)


def test_papers_flowgraph_beats_linear():
    compile_flowgraph(EXAMPLES / "paper_link.grc")
    printed = execute(sys.executable, "clipped_dmt.py").stdout
    assert 5e-5 < float(re.search(r"BER (\S+)", printed)[1]) < 3e-4  # linear: 2.4e-3
    script = Path("clipped_dmt.py").read_text().replace("threshold = 0.7", "threshold = 9")
    printed = execute(sys.executable, "-c", script).stdout
    assert float(re.search(r"BER (\S+)", printed)[1]) == pytest.approx(2.39e-3, rel=0.1)


def test_another_transmitters_signal_through_an_amplifier():
    compile_flowgraph(EXAMPLES / "stock_transmitter.grc")
    printed = execute(sys.executable, "stock_transmitter.py").stdout
    assert float(re.search(r"back-off (\S+) dB", printed)[1]) == pytest.approx(4, abs=0.05)
    equalizer, ours = map(float, re.findall(r"BER (\S+)", printed))
    stated = [float(cell.split()[1]) for cell in table_rows("results.md", "Signal and")[0][1:]]
    assert equalizer == pytest.approx(stated[0], rel=0.05) and ours < 1.3 * stated[1]


def test_a_real_amplifiers_signal_is_decoded(public_data):
    captures = (public_data / f"qam1024_{side}.cf32" for side in ("input", "output"))
    printed = execute(sys.executable, EXAMPLES / "real_amplifier.py", *captures).stdout
    stated = [int(row[2]) for row in table_rows("amplifier_results.md", "Receiver")]
    errors = [int(count) for count in re.findall(r"(\d+) errors", printed)]
    assert errors == pytest.approx(stated, rel=0.08)


def test_generating_a_flowgraph_overwrites_no_example():
    for path in EXAMPLES.glob("*.grc"):
        name = yaml.safe_load(path.read_text())["options"]["parameters"]["id"]
        script = EXAMPLES / f"{name}.py"
        assert not script.exists() or "GNU Radio Python Flow Graph" in script.read_text()


def test_modem_loopback_delivers_every_packet():
    compile_flowgraph(EXAMPLES / "modem_loopback.grc")
    assert "'packets': 200" in execute(sys.executable, "modem_loopback.py").stdout
    script = Path("modem_loopback.py").read_text().replace("packets = 200", "packets = 9000")
    script = script.replace("packet_size = 1000", "packet_size = 10")
    assert "'packets': 9000" in execute(sys.executable, "-c", script).stdout


@contextlib.contextmanager
def started(name, *arguments, **options):
    compile_flowgraph(EXAMPLES / f"{name}.grc")
    with subprocess.Popen(
        ["timeout", "100", "stdbuf", "-oL", sys.executable, f"{name}.py", *arguments],
        text=True,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        **options,
    ) as process:
        yield process.stdout
        process.communicate("\n")
    assert process.returncode == 0


@needs_loopback
def test_radio_examples_talk_to_each_other():
    os.mkfifo("air")
    device = ("--driver=gamp_loopback", "--device-args=path=air", "--frequency=433.9M")
    compile_flowgraph(EXAMPLES / "radio_receiver.grc")
    with subprocess.Popen(
        ["timeout", "100", "stdbuf", "-oL", sys.executable, "radio_receiver.py", *device],
        text=True,
        stdout=subprocess.PIPE,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen"},
    ) as receiver, started("radio_transmitter", *device):
        heard = any(b"Hello over".hex(" ") in line for line in receiver.stdout)
        receiver.terminate()
    assert heard


def test_the_udp_example_returns_datagrams():
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        client.settimeout(0.2)
        port = free_port()
        with started("udp_bridge", f"--in-port={port}", f"--out-port={client.getsockname()[1]}"):

            def is_returned():
                client.sendto(b"over the air", ("127.0.0.1", port))
                with contextlib.suppress(TimeoutError):
                    return client.recv(100) == b"over the air"

            wait_until(is_returned)


def test_sound_card_example_receives():
    burst = gamp.arrays.Transmitter("audio", tail=50000)(b"from afar")
    (burst * 2**31).astype("<i4").tofile("line.raw")
    with started(
        "sound_card", "--playback=cable", "--capture=cable", env=alsa_files(cable="line.raw")
    ) as printed:
        assert any(b"from afar".hex(" ") in line for line in printed)


LIVE_DEMO_SCRIPT = """
import time
from live_demo import Qt, live_demo

def run_until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.02)

application = Qt.QApplication([])
demo = live_demo()
demo.start()
if hasattr(demo, "flowgraph_started"):  # later releases of Companion wait for it
    demo.flowgraph_started.set()
demo.show()
run_until(lambda: demo.iterations > 2 and demo.detector.symbols() > 200)
assert demo.ber < 1e-4
demo.set_algorithm("conventional")
run_until(lambda: demo.iterations == 1 and demo.ber > 0.01)
demo.set_threshold(3)
demo.set_ebn0_db(16)
run_until(lambda: demo.ber < 1e-4)
demo.set_threshold(0.5)
demo.set_algorithm("ep")
demo.set_ebn0_db(3)
run_until(lambda: demo.ber > 0.01)
demo.set_coded(1)
run_until(lambda: demo.ber < 1e-4 and demo.coded_detector.symbols() > 200)
demo.stop()
demo.wait()
"""


def test_live_demo_follows_its_controls():
    compile_flowgraph(EXAMPLES / "live_demo.grc")
    execute(
        "timeout",
        "100",
        sys.executable,
        "-c",
        LIVE_DEMO_SCRIPT,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": os.getcwd()},
    )


def test_companion_refuses_an_impossible_length():
    Path("odd.grc").write_text(
        (EXAMPLES / "paper_link.grc").read_text().replace("'4096'", "'4095'")
    )
    result = compile_flowgraph("odd.grc", status=1)
    assert "fft_len % 2 == 0" in result.stdout + result.stderr


@pytest.mark.parametrize("path", DESCRIPTIONS, ids=lambda path: path.name)
def test_blocks_are_documented_and_their_choices_labelled(path):
    block = yaml.safe_load(path.read_text())
    assert len(block["documentation"]) > 100
    for parameter in block["parameters"]:
        assert len(parameter.get("options", [])) == len(parameter.get("option_labels", []))
