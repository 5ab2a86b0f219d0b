"""What the descriptions in grc/ share: checks, and C++ for Python's values. Not public.

Companion shows a failed assertion as it is written, so the arithmetic is here. `block` holds a
block's evaluated parameters. `argument` is a parameter as a template sees it: its text, which
gives its value when called.
"""

import numbers
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .files.columns import read_curve_points
from .gamp_python import curve, ldpc, tone_map


def most_tones(block: Mapping[str, Any]) -> int:
    edge = block["fft_len"] // (2 * block["oversampling"])
    first = block["first_tone"]
    return edge - max(first, 1) if block["type"] == "float" else 2 * (edge - first)


def code_rate(block: Mapping[str, Any]) -> float:
    if block["tone_map"] is None:
        bits = (block["qam"].bit_length() - 1) * (block["tones"] or most_tones(block))
    else:
        bits = sum(block["tone_map"].bits)
    return block["code"].message_bits / (block["code"].symbols * bits)


def suits(threshold: object, sample_type: str) -> bool:
    try:
        if isinstance(threshold, curve):
            threshold(np.zeros(1, np.float32 if sample_type == "float" else np.complex64))
    except ValueError:
        return False
    return True


def _feeding(block: Any) -> Iterator[Any]:
    flowgraph = block.parent_flowgraph
    if block.key == "virtual_source":
        name = block.params["stream_id"].value
        for other in flowgraph.get_enabled_blocks():
            if other.key == "virtual_sink" and other.params["stream_id"].value == name:
                yield other
    for connection in flowgraph.get_enabled_connections():
        if connection.sink_block is block and connection.sink_port.domain == "stream":
            yield connection.source_block


def is_announced(argument: Any) -> bool:
    """Whether a mapper upstream has the same tone map, and so tags the symbol where it changes.

    Calling this block's setter too would change the map for the symbols in between.
    """
    seen: set[Any] = set()
    waiting = [argument._param.parent_block]
    while waiting:
        for block in set(_feeding(waiting.pop())) - seen:
            seen.add(block)
            if block.key == "gamp_mapper" and block.params["tone_map"].value == argument:
                return True
            if block.key != "gamp_synchronizer":  # what it puts out is a new stream
                waiting.append(block)
    return False


def _number(value: Any) -> str:
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if value.imag:
        return f"gr_complex({_number(value.real)}, {_number(value.imag)})"
    return repr(float(value.real)).replace("inf", "INFINITY")


def _listed(values: Iterable[Any]) -> str:
    return "{" + ", ".join(_number(value) for value in values) + "}"


def _curve(argument: Any) -> str:
    blocks = argument._param.parent_flowgraph.get_enabled_blocks()
    variables = {block.name: block for block in blocks if block.key == "variable_gamp_curve"}
    if argument not in variables:
        raise ValueError(
            f"the curve is {argument}; for C++ it must be the ID of a GAMP Curve block"
        )
    given = variables[argument].namespace
    if given["model"] == "file":
        made = f"table({', '.join(map(_listed, read_curve_points(Path(given['path']))))})"
    else:
        made = {
            "rails": "rails({low}, {high})",
            "rapp": "rapp({saturation}, {smoothness})",
            "saleh": "saleh({saturation}, {phase})",
            "fold": 'preset("fold")',
        }[given["model"]].format_map(
            {key: _number(value) for key, value in given.items() if isinstance(value, numbers.Real)}
        )
    return f"gamp::curve::{made}.driven({_number(given['drive_db'])})"


def cpp(argument: Any) -> str:
    """The name of a plain variable stays, so that its setter works; all else becomes its value.

    Companion can declare no variable of our types in C++, nor translate Python's expressions.
    """
    value = argument()
    if isinstance(value, curve):
        return _curve(argument)
    if isinstance(value, ldpc):
        return f"gamp::ldpc({value.message_bits}, {value.symbols})"
    if isinstance(value, tone_map):
        columns = (value.bins, value.bits, value.gains, value.pilot_bins, value.pilot_values)
        return f"gamp::tone_map({', '.join(map(_listed, columns))})"
    if value is None:
        return "std::nullopt"
    if np.ndim(value):
        return _listed(value)
    if argument.isidentifier() and argument not in ("True", "False"):
        return str(argument)
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return str(value).lower() if isinstance(value, bool) else _number(value)


def cpp_setter(name: str, argument: Any) -> str:
    """Nothing for a value, in which Companion would take words such as `curve` for variables."""
    return f"{name}({argument})" if cpp(argument) == argument else ""
