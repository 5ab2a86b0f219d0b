"""What the receivers are timed on."""

from collections.abc import Iterable

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .. import arrays, gamp_python
from ..modem import modes

Samples = NDArray[np.complex64]

CODED_MODE = 5
"""The slowest with 1.3 bit/s/Hz."""
UNCODED_SNR_DB = 18.0
"""For 4-QAM, an Eb/N0 of 15 dB."""
CLOCK_OFFSET, CARRIER_OFFSET = 20e-6, 1e-3
"""Both over the sample rate."""


def packets(count: int, length: int) -> list[bytes]:
    random = np.random.default_rng(1)
    return [random.bytes(length) for _ in range(count)]


def noise(count: int) -> Samples:
    """Of power 2."""
    return np.random.default_rng(2).standard_normal(2 * count, np.float32).view(np.complex64)


def noisy(bursts: Iterable[Samples], band: float, snr_db: float) -> Samples:
    signal = np.concatenate([*bursts])
    noise_var = np.var(signal[signal != 0]) / band / 10 ** (snr_db / 10)
    return (signal + np.float32(np.sqrt(noise_var / 2)) * noise(len(signal))).astype(np.complex64)


def band(mode: int, preset: str = "radio") -> float:
    return modes.describe(preset, mode).band


def above_required(mode: int, margin_db: float, preset: str = "radio") -> float:
    return modes.describe(preset, mode).snr_db + margin_db


def frames(mode: int, snr_db: float, count: int, length: int = 1000) -> Samples:
    """Without gaps."""
    transmitter = arrays.Transmitter(mode=mode, seed=1)
    return noisy(map(transmitter, packets(count, length)), band(mode), snr_db)


def aggregated(preset: str, mode: int, margin_db: float, count: int) -> Samples:
    """So many packets of 1000 bytes, in frames that are as long as they may be."""
    bursts = arrays.Transmitter(preset, mode=mode, seed=1).aggregate(packets(count, 1000))
    return noisy([bursts], band(mode, preset), above_required(mode, margin_db, preset))


def trained(is_complex: bool, fft_len: int, cp_len: int, symbols: int, groups: int) -> Samples:
    """From training_insert, with another carrier and clock than the receiver's."""
    shape = (symbols * groups, fft_len)
    bodies = noise(shape[0] * shape[1]).reshape(shape) / 2
    rows = np.hstack([bodies[:, -cp_len:], bodies])
    samples = (rows if is_complex else rows.real).ravel().tolist()
    vector_source = blocks.vector_source_c if is_complex else blocks.vector_source_f
    insert = gamp_python.training_insert_c if is_complex else gamp_python.training_insert
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(vector_source(samples), insert(fft_len, cp_len, symbols), sink)
    flowgraph.run()
    channel = gamp_python.streams.Converter(True, 1, 1 + CLOCK_OFFSET, 0, CARRIER_OFFSET, 0)
    return noisy([channel(np.array(sink.data(), np.complex64))], 0.5, UNCODED_SNR_DB)
