"""Message-passing receiver for heavily clipped OFDM and DMT.

The blocks are described in docs/blocks.md; gamp.arrays does the same work on NumPy arrays.
"""

from . import arrays
from . import companion  # noqa: F401 (for the descriptions in grc/)
from .files.columns import read_curve, read_taps
from .files.tone_maps import read_tone_map
from .gamp_python import (
    __version__,
    clipper,
    cp_insert,
    cp_insert_c,
    cp_remove,
    cp_remove_c,
    curve,
    detector,
    detector_c,
    dmt_mapper,
    error_counter,
    kernel_sets,
    ldpc,
    learner,
    learner_c,
    limiter,
    ofdm_mapper,
    packet_rx,
    packet_tx,
    peak_reducer,
    peak_reducer_c,
    prbs_source,
    synchronizer,
    synchronizer_c,
    tone_filter,
    tone_filter_c,
    tone_map,
    training_insert,
    training_insert_c,
    zf_equalizer,
    zf_equalizer_c,
)

amplifier = limiter

__all__ = [
    "__version__",
    "amplifier",
    "arrays",
    "clipper",
    "cp_insert",
    "cp_insert_c",
    "cp_remove",
    "cp_remove_c",
    "curve",
    "detector",
    "detector_c",
    "dmt_mapper",
    "error_counter",
    "kernel_sets",
    "ldpc",
    "learner",
    "learner_c",
    "limiter",
    "ofdm_mapper",
    "packet_rx",
    "packet_tx",
    "peak_reducer",
    "peak_reducer_c",
    "prbs_source",
    "read_curve",
    "read_taps",
    "read_tone_map",
    "synchronizer",
    "synchronizer_c",
    "tone_filter",
    "tone_filter_c",
    "tone_map",
    "training_insert",
    "training_insert_c",
    "zf_equalizer",
    "zf_equalizer_c",
]
