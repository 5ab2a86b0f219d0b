"""The table that gr_gamp ber prints."""

import math

from ..gamp_python import sim
from ..sweep.amplifier import backoff_db
from ..sweep.runner import Point, simulator


def _facts(point: Point) -> list[str]:
    link = point.link
    properties = simulator(link).describe()
    facts = [link.label]
    if link.waveform.message_bits:
        sent_bits = link.waveform.codeword_symbols * link.waveform.build().bits_per_symbol()
        rate = link.waveform.message_bits / sent_bits
        facts.append(f"code rate {rate:.3f}, {properties['bits_per_tone']:.2f} bits per tone")
    if math.isfinite(properties["crest_factor_db"]):
        if not link.waveform.filtered:  # the filter changes it; see gr_gamp papr
            facts.append(f"crest factor {properties['crest_factor_db']:.2f} dB")
        if not link.waveform.message_bits and not link.waveform.tone_map:
            facts.append(f"gain at the bound {properties['bound_gain_db']:.2f} dB")
    if point.psatn_db is not None:
        facts.append(f"back-off {backoff_db(link.waveform, link.curve):.2f} dB")
    return facts


def _cells(point: Point) -> dict[str, str]:
    """By heading, each as wide as its column."""
    link, counts = point.link, point.counts
    cells = {} if point.psatn_db is None else {"Psat/N": f"{point.psatn_db:6.2f}"}
    cells["Eb/N0"] = f"{point.ebn0_db:6.2f}"
    cells["bits"] = f"{counts.bits:13d}"
    cells["errors"] = f"{counts.errors:9d}"
    cells["BER"] = f"{counts.ber:9.2e}"
    if counts.codewords:
        cells["codewords"] = f"{counts.codewords:10d}"
        cells["failed"] = f"{counts.codeword_errors:7d}"
        cells["CWER"] = f"{counts.cwer:9.2e}"
    low, high = counts.cwer_interval() if counts.codewords else counts.interval()
    cells["95% interval"] = f"{low:9.2e} to {high:8.2e}"
    if not counts.codewords and not link.waveform.tone_map:
        linear = sim.linear_ber(link.waveform.qam, point.ebn0_db)
        cells["linear"] = f"{linear:9.2e}" if link.is_flat else "-".rjust(9)
    cells["iterations"] = f"{counts.iterations / counts.blocks:10.1f}"
    cells["unconverged"] = f"{counts.unconverged:11d}"
    return cells


def print_table_row(point: Point, previous: Point | None) -> None:
    cells = _cells(point)
    if previous is None or previous.link != point.link:
        print(end="\n" if previous else "")
        print("; ".join(_facts(point)))
        print(*(heading.rjust(len(cell)) for heading, cell in cells.items()))
    print(*cells.values(), *([] if point.complete else [" interrupted"]), flush=True)
