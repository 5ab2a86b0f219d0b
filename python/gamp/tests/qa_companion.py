"""Flowgraphs as a user of Companion would draw them."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import gamp
from support import BUILD, SOURCE, compile_flowgraph, execute


@pytest.fixture(autouse=True)
def with_one_cache(tmp_path, tmp_path_factory):
    """Without it, each call of grcc spends seconds on reading every block's description."""
    cache = tmp_path_factory.getbasetemp() / "companion_cache"
    cache.mkdir(exist_ok=True)
    (tmp_path / ".cache").symlink_to(cache)


def generate(blocks, *chains, language="python", status=0):
    """`blocks` maps names to a kind and parameters; a chain is names, with :PORT if not 0."""
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    options = {"id": "drawn", "generate_options": "no_gui", "run_options": "run"}
    connections = []
    for chain in chains:
        ends = [(*name.split(":"), "0")[:2] for name in chain.split()]
        connections += [[*source, *sink] for source, sink in zip(ends, ends[1:])]
    flowgraph = {
        "options": {"parameters": {**options, "output_language": language}, "states": states},
        "blocks": [
            {
                "name": name,
                "id": kind,
                "parameters": {key: str(value) for key, value in parameters.items()},
                "states": dict(states),
            }
            for name, (kind, parameters) in blocks.items()
        ],
        "connections": connections,
        "metadata": {"file_format": 1},
    }
    Path("drawn.grc").write_text(yaml.safe_dump(flowgraph))
    result = compile_flowgraph("drawn.grc", status)
    return result.stdout + result.stderr


SWITCHING = """
import time
from drawn import drawn

flowgraph = drawn()
flowgraph.start()
for switch in range(10):
    enough = flowgraph.counter.bits() + 300_000
    while flowgraph.counter.bits() < enough:
        time.sleep(0.001)
    flowgraph.set_first(10 + switch)
flowgraph.stop()
flowgraph.wait()
print(flowgraph.counter.errors(), "errors;", flowgraph.tones.bins[0], "first")
"""


def test_a_changed_tone_map_costs_no_errors():
    plan = {"fft_len": 256, "tone_map": "tones"}
    generate(
        {
            "first": ("variable", {"value": 1}),
            "tones": ("variable_gamp_tone_map", {"bins": "range(first, first + 100)"}),
            "bits": ("gamp_prbs_source", {}),
            "mapper": ("gamp_mapper", plan),
            "out": ("virtual_sink", {"stream_id": "air"}),
            "back": ("virtual_source", {"stream_id": "air"}),
            "band": ("gamp_tone_filter", plan),
            "detector": ("gamp_detector", {**plan, "threshold": 9}),
            "counter": ("gamp_error_counter", {}),
            "radio": ("blocks_null_source", {"type": "float", "vlen": 256}),
            "head": ("blocks_head", {"type": "float", "vlen": 256, "num_items": 1}),
            "distant": ("gamp_detector", plan),
            "discard": ("blocks_null_sink", {"type": "byte"}),
        },
        "bits mapper out",
        "back band detector counter",
        "radio head distant discard",
    )
    assert "0 errors; 19 first" == execute(sys.executable, "-c", SWITCHING).stdout.splitlines()[-1]
    # No tag can reach the other detector, so it is told directly.
    told = re.findall(r"self\.(\w+)\.set_tone_map", Path("drawn.py").read_text())
    assert sorted(told) == ["distant", "mapper"]


def test_what_would_raise_does_not_validate_and_says_why_briefly():
    blocks = {
        "rapp": ("variable_gamp_curve", {}),
        "rails": ("variable_gamp_curve", {"model": "rails"}),
        "fits": ("variable_gamp_ldpc", {}),
        "overfills": ("variable_gamp_ldpc", {"symbols": 1}),
    }
    for kind in "clipper", "detector":
        for name, samples, curve in (
            ("bad_real", "float", "rapp"),
            ("bad_complex", "complex", "rails"),
            ("good_real", "float", "rails"),
            ("good_complex", "complex", "rapp"),
        ):
            blocks[f"{name}_{kind}"] = (f"gamp_{kind}", {"type": samples, "threshold": curve})
    for kind in "mapper", "detector", "learner":
        blocks[f"bad_code_{kind}"] = (f"gamp_{kind}", {"code": "overfills"})
        blocks[f"good_code_{kind}"] = (f"gamp_{kind}", {"code": "fits"})
    printed = generate(blocks, status=1)
    refused = dict(re.findall(r"Block - (\w+) - .*:\s+Assertion (.*) failed", printed))
    assert set(refused) == {name for name in blocks if name.startswith("bad")}
    for name, text in refused.items():
        assert ("code_rate" if "code" in name else "need Complex") in text and len(text) < 120


@pytest.mark.parametrize("samples", ["float", "complex"])
@pytest.mark.parametrize(
    "plan",
    [{}, {"tones": 30}, {"oversampling": 2, "first_tone": 3}, {"tone_map": gamp.tone_map([3], 5)}],
)
def test_companions_code_rate_is_the_mappers(samples, plan):
    block = {"fft_len": 256, "qam": 16, "tones": 0, "oversampling": 1, "first_tone": 0, **plan}
    bits = gamp.arrays.Mapper(**block, complex=samples == "complex").bits_per_symbol
    block = {"tone_map": None, **block, "type": samples, "code": gamp.ldpc(100, 3)}
    assert gamp.companion.code_rate(block) == 100 / (3 * bits)


def test_a_predistorter_undoes_its_curve():
    generate(
        {
            "curve": ("variable_gamp_curve", {"model": "saleh"}),
            "source": ("blocks_vector_source_x", {"vector": "[0.1, 0.3j]", "repeat": False}),
            "inverse": ("gamp_predistorter", {"curve": "curve", "drive_db": 6.0206}),
            "amplifier": ("gamp_clipper", {"type": "complex", "threshold": "curve", "vlen": 1}),
            "sink": ("blocks_file_sink", {"file": "out.cf32", "unbuffered": True}),
        },
        "source inverse amplifier sink",
    )
    execute(sys.executable, "drawn.py")
    assert np.fromfile("out.cf32", "c8") == pytest.approx([0.2, 0.6j], abs=1e-3)


def test_the_learning_example_needs_its_learner():
    example = SOURCE / "examples/learning_link.grc"
    compile_flowgraph(example)
    printed = execute(sys.executable, "learning_link.py").stdout
    assert "0 errors in 384000 bits; 0 not compared" in printed.splitlines()
    assert "no sense" not in printed
    script = re.sub(r".*msg_connect.*", "", Path("learning_link.py").read_text())
    assert int(re.search(r"(\d+) errors", execute(sys.executable, "-c", script).stdout)[1]) > 100


def test_a_flowgraph_generated_as_cpp_builds_and_runs():
    """Every block, through the CMake project that Companion writes."""
    Path("curve.csv").write_text("input,output\n0,0\n1,1\n2,1.5\n")
    symbols = {"type": "complex", "fft_len": "fft_len"}
    plan = {**symbols, "tone_map": "tones"}
    coded = {**plan, "code": "code"}
    blocks = {
        "fft_len": ("variable", {"value": 256}),
        "level": ("variable", {"value": 3.5}),
        "mode": ("variable", {"value": 3}),
        "curve": ("variable_gamp_curve", {"model": "saleh", "saturation": 1.5}),
        "table": ("variable_gamp_curve", {"model": "file", "path": Path("curve.csv").resolve()}),
        "code": ("variable_gamp_ldpc", {"message_bits": 400, "symbols": 2}),
        "tones": ("variable_gamp_tone_map", {"bins": "range(-50, 50)", "bits": 4}),
        "bits": ("gamp_prbs_source", {}),
        "first_bits": ("blocks_head", {"type": "byte", "num_items": 20000}),
        "mapper": ("gamp_mapper", coded),
        "amplifier": ("gamp_clipper", {"type": "complex", "threshold": "curve", "vlen": 256}),
        "band": ("gamp_tone_filter", plan),
        "reducer": ("gamp_peak_reducer", {**plan, "level": "level"}),
        "insert": ("gamp_cp_insert", symbols),
        "turn": ("blocks_multiply_const_vxx", {"type": "complex", "const": -2}),
        "remove": ("gamp_cp_remove", symbols),
        "equalizer": ("gamp_zf_equalizer", {**symbols, "taps": "[-2, 1e-9j]"}),
        "detector": ("gamp_detector", {**coded, "threshold": "table", "filtered": True}),
        "learner": (
            "gamp_learner",
            {**coded, "filtered": True, "tap_count": 4, "known_bits": "gamp.arrays.prbs(400)"},
        ),
        "counter": ("gamp_error_counter", {}),
        "decided": ("blocks_file_sink", {"type": "byte", "file": "bits.u8", "unbuffered": True}),
        "sender": ("gamp_packet_tx", {"mode": "mode", "continuous": True, "limit": "float('inf')"}),
        "samples": ("blocks_head", {"type": "complex", "num_items": 1000}),
        "inverse": ("gamp_predistorter", {"curve": "table", "drive_db": "level"}),
        "radio": ("blocks_null_sink", {"type": "complex"}),
        "receiver": ("gamp_packet_rx", {}),
        "unused": ("gamp_packet_rx", {"preset": "short"}),
        "discard": ("blocks_message_debug", {}),
    }
    generate(
        blocks,
        "bits first_bits mapper amplifier band reducer insert turn",
        "turn remove equalizer detector counter",
        "equalizer learner",
        "detector learner:1",
        "learner:cmd detector:cmd",
        "detector decided",
        "sender samples receiver",
        "samples inverse radio",
        "samples unused",
        "unused:out sender:in",
        "receiver:out discard:print",
        language="cpp",
    )
    prefix = Path("prefix").resolve()
    execute("cmake", "--install", BUILD, "--prefix", prefix)
    execute("cmake", "-S", "drawn", "-B", "drawn/build", f"-DCMAKE_PREFIX_PATH={prefix}")
    execute("cmake", "--build", "drawn/build")
    execute("timeout", "60", "drawn/build/drawn")
    assert np.array_equal(np.fromfile("bits.u8", np.uint8), gamp.arrays.prbs(20000))


@pytest.mark.parametrize("preset, mode, status", [("voice", 3, 0), ("wide", 0, 1)])
def test_presets_without_format_1_need_a_mode(preset, mode, status):
    blocks = {
        "sender": ("gamp_packet_tx", {"preset": preset, "mode": mode, "aggregate": mode > 0}),
        "receiver": ("gamp_packet_rx", {"preset": preset}),
        "strobe": ("blocks_message_strobe", {}),
    }
    printed = generate(blocks, "strobe:strobe sender:in", "sender receiver", status=status)
    assert "mode >= 1" in printed if status else "aggregate=True" in Path("drawn.py").read_text()
