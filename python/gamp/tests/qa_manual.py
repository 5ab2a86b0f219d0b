"""The docs' commands and Python snippets, run in the order in which each page gives them."""

import os
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.cli import modem_options
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.modem import modes
from manual import PAGES, snippets
from specified import table_rows
from support import BUILD, SOURCE, execute, gr_gamp, needs_loopback
from trials.video import free_port

# These install, build, or belong to other projects.
NOT_RUN = re.compile(
    r"\./quickstart|sudo apt|cmake |cc |export |python3 -m distributed|ffmpeg|ffplay|rigctld"
    r"|kissutil|\S+ build-test/tools/design_codes"
)
# These need a network interface, a sound card, a cluster or a long time; other suites run them.
ONLY_PARSED = re.compile(r"gr_gamp (link|tnc|design --taps) |--scheduler")


def supply_the_readers_files():
    for name in ("README.md", "examples"):
        os.symlink(SOURCE / name, name)
    random = np.random.default_rng(1)
    Path("photo.jpg").write_bytes(random.bytes(3000))
    Path("sheet.csv").write_text("Pin (dBm),Pout (dBm)\n-20,0\n-10,10\n-3,16\n0,17.5\n3,18\n")
    sent = random.normal(0, 0.5**0.5, 2**16).astype("f4").view("c8")
    sent.tofile("in.cf32")
    gamp.curve.rapp(1.5)(sent).tofile("out.cf32")


def record_a_probe():
    gr_gamp("tx --probe --sample-rate 2.4e6 --out probe.cf32")
    heard = gamp.curve.rapp(0.4)(np.fromfile("probe.cf32", "c8")).view("f4")
    np.round(127.4 + 200 * heard).astype("u1").tofile("probe.cu8")


def parsed(line):
    words = shlex.split(line.removeprefix("sudo ").removesuffix("&"), comments=True)
    return build_parser().parse_args(words[1:])


class RadioOpened(Exception):
    pass


def run_until_the_radio_is_open(line):
    """The loopback device stands in, with the ranges and antennas of the radio that is named."""
    open_device = modem_options.open_device

    def open_and_stop(*arguments):
        open_device(*arguments)
        raise RadioOpened

    line = line.replace("driver=", "driver=gamp_loopback,path=.,model=")
    options = parsed(re.sub(r"--udp \S+", f"--udp 127.0.0.1:{free_port()}", line))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(RadioOpened):
        patch.setattr(modem_options, "open_device", open_and_stop)
        options.run(options)


def run_command(line):
    if NOT_RUN.match(line):
        return
    if ONLY_PARSED.search(line):
        parsed(line)
    elif "--device" in line:
        run_until_the_radio_is_open(line)
    else:
        assert line.startswith(("gr_gamp ", "examples/", "cmp ")), "is this safe to run?"
        if "probe.cu8" in line:
            record_a_probe()
        execute("bash", "-c", line, env={**os.environ, "PATH": f"{BUILD}:/usr/bin:/bin"})


def follow(page):
    for language, text in snippets(page):
        if language == "python":
            printed = execute(sys.executable, "-c", text).stdout
            assert set(re.findall(r"# prints (.*)", text)) <= set(printed.splitlines())
        elif language == "sh":
            for line in text.splitlines():
                run_command(line)
        else:
            assert language in ("", "cmake")


@needs_loopback
@pytest.mark.parametrize("page", filter(snippets, PAGES), ids=lambda page: page.name)
def test_the_snippets_run(page):
    supply_the_readers_files()
    follow(page)
    for copy in Path().glob("copy.jpg"):
        assert copy.read_bytes() == Path("photo.jpg").read_bytes()


@needs_loopback
@pytest.mark.parametrize(
    "snippet, failure",
    [
        ("python\nprint(1)  # prints 2", AssertionError),
        ("sh\ncmp README.md gone", AssertionError),
        ("sh\ngr_gamp tnc --ptt vox --gone", SystemExit),
        ("sh\ngr_gamp rx --device driver=rtlsdr --freq 5e9", ValueError),
    ],
)
def test_a_wrong_snippet_fails(snippet, failure):
    Path("page.md").write_text(f"```{snippet}\n```\n")
    with pytest.raises(failure):
        follow(Path("page.md"))


FIRST_LINK = """
import time
from first_link import Qt, first_link

application = Qt.QApplication([])
for algorithm in ("gamp", "conventional"):
    link = first_link()
    link.detector.set_algorithm(algorithm)
    link.start()
    while link.counter.bits() < 1e6:
        time.sleep(0.02)
    link.stop()
    link.wait()
    print("BER", link.counter.ber())
"""


def test_the_first_flowgraph_runs_without_installing_and_has_the_errors_that_it_says():
    (export,) = re.findall(r"^export .*", (SOURCE / "docs/install.md").read_text(), re.M)
    os.symlink(BUILD, "build")
    os.symlink(SOURCE / "grc", "grc")
    script = (
        f"{export}; command -v gr_gamp && grcc -o . {SOURCE}/examples/first_link.grc && "
        f"QT_QPA_PLATFORM=offscreen timeout 100 python3 -c {shlex.quote(FIRST_LINK)}"
    )
    environment = {"PATH": "/usr/bin:/bin", "HOME": os.getcwd(), "XDG_CACHE_HOME": BUILD / "cache"}
    printed = execute("bash", "-c", script, env=environment).stdout
    page = (SOURCE / "docs/first_flowgraph.md").read_text()
    ours, percent = re.search(r"rate near (0\.\d+).*? about (\d+) bits in 100", page, re.S).groups()
    measured = [float(ber) for ber in re.findall(r"BER (\S+)", printed)]
    assert measured == pytest.approx([float(ours), int(percent) / 100], rel=0.35)


def test_the_version_is_cmakes_and_its_formats_are_in_the_table():
    version = re.search(r"gr-gamp VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[1]
    first, uncoded, coded, _ = gr_gamp("--version").stdout.splitlines()
    assert first == f"gr_gamp {version}"
    for number, line in ((1, uncoded), (2, coded)):
        specified = [row[0] for row in table_rows("frame_format.md", f"Preset of format {number}")]
        assert f"format {number}, with the presets {', '.join(specified)}" in line
    rows = table_rows("versions.md", "Version")
    assert version.startswith(rows[-1][0] + ".")
    assert all(any(f"{preset}`" in row[1] + "`" for row in rows) for preset in modes.PRESETS)
