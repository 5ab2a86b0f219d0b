import os
import re
import sys
from pathlib import Path

import pytest
import yaml
from support import SOURCE, execute

EXAMPLES = SOURCE / "examples"
DESCRIPTIONS = sorted((SOURCE / "grc").glob("*.block.yml"))


def compile_flowgraph(path, status=0):
    environment = {**os.environ, "HOME": os.getcwd(), "GRC_BLOCKS_PATH": str(SOURCE / "grc")}
    return execute("grcc", "-o", ".", path, env=environment, status=status)


def test_headless_example_beats_linear():
    printed = execute(sys.executable, EXAMPLES / "paper_link.py", "--runs", "1").stdout
    assert float(re.search(r"gamp +0.7 +6.5 .* ([-+.\d]+) dB", printed)[1]) > 1.8
    assert Path("ber.png").stat().st_size > 10000


def test_soft_output_feeds_gr_fec():
    printed = execute(sys.executable, EXAMPLES / "coded_link.py").stdout
    before, after = (
        int(errors) / int(bits) for errors, bits in re.findall(r"(\d+) errors in (\d+)", printed)
    )
    assert before > 0.05 and after < 1e-3


def test_papers_flowgraph_beats_linear():
    compile_flowgraph(EXAMPLES / "paper_link.grc")
    printed = execute(sys.executable, "paper_link.py").stdout
    assert 5e-5 < float(re.search(r"BER (\S+)", printed)[1]) < 3e-4  # linear: 2.4e-3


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
