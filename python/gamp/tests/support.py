import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr

SOURCE = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ["GAMP_BUILD_DIR"])
COMMAND = str(BUILD / "gr_gamp")
needs_loopback = pytest.mark.skipif(
    not (BUILD / "soapy_plugins").exists(), reason="libsoapysdr-dev is not installed"
)
_SUFFIXES = {1: "b", 4: "f", 8: "c"}


def execute(*command, status=0, text=True, **options):
    result = subprocess.run(
        [str(word) for word in command], capture_output=True, text=text, timeout=500, **options
    )
    assert result.returncode == status, (result.stdout[-3000:], result.stderr[-3000:])
    return result


def gr_gamp(words, *more, **options):
    return execute(COMMAND, *words.split(), *more, **options)


def json_rows(words, *more, **options):
    return [
        json.loads(line) for line in gr_gamp(words, *more, "--json", **options).stdout.splitlines()
    ]


def refusal(words, *more, status=2, **options):
    message = gr_gamp(words, *more, status=status, **options).stderr
    assert "Traceback" not in message
    return message


def compile_flowgraph(path, status=0):
    environment = {**os.environ, "HOME": os.getcwd(), "GRC_BLOCKS_PATH": str(SOURCE / "grc")}
    return execute("grcc", "-o", ".", path, env=environment, status=status)


def alsa_files(**sources):
    """An environment with sound devices that discard their output and capture the given files."""
    lines = [
        f"pcm.{name} {{ type file; slave.pcm {{ type null }}; "
        f'file "/dev/null"; infile "{source}" }}\n'
        for name, source in sources.items()
    ]
    Path("alsa.conf").write_text("".join(lines))
    return {
        **os.environ,
        "ALSA_CONFIG_PATH": os.path.abspath("alsa.conf"),
        "GR_CONF_AUDIO_AUDIO_MODULE": "alsa",
    }


def random_bits(count, seed=1):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def source_for(block, data, tags=(), repeat=False):
    data = np.asarray(data).ravel()
    size = {"f": 4, "c": 8}.get(data.dtype.kind, 1)
    vlen = block.input_signature().sizeof_stream_item(0) // size
    return getattr(blocks, "vector_source_" + _SUFFIXES[size])(data.tolist(), repeat, vlen, tags)


def run_chain(data, *chain, dtype, tags=()):
    """Returns the output and its tags."""
    size = np.dtype(dtype).itemsize
    sink = getattr(blocks, "vector_sink_" + _SUFFIXES[size])(
        chain[-1].output_signature().sizeof_stream_item(0) // size
    )
    flowgraph = gr.top_block()
    flowgraph.connect(source_for(chain[0], data, tags), *chain, sink)
    flowgraph.run()
    return np.array(sink.data(), dtype), sink.tags()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
