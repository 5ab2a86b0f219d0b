import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gamp
from support import execute, random_bits, run_chain


def test_arrays_give_what_the_blocks_give():
    mapper = gamp.arrays.Mapper(256, 16, complex=True, oversampling=2)
    bits = random_bits(3 * mapper.bits_per_symbol)
    sent = gamp.arrays.ToneFilter(256, complex=True, oversampling=2)(gamp.curve(1.0)(mapper(bits)))
    expected, _ = run_chain(
        bits,
        gamp.ofdm_mapper(256, 16, oversampling=2),
        gamp.limiter(1.0, 256),
        gamp.tone_filter_c(256, oversampling=2),
        dtype=np.complex64,
    )
    assert sent.shape == (3, 256) and np.array_equal(sent.ravel(), expected)

    detector = gamp.arrays.Detector(
        256, 16, 1.0, soft=True, complex=True, oversampling=2, filtered=True
    )
    detection = detector(np.asfortranarray(sent, np.complex128))
    assert np.array_equal(detection.bits.ravel(), bits)
    assert np.array_equal(detection.llrs > 0, detection.bits)
    assert detection.reports["converged"].tolist() == [1, 1, 1]


def test_wrong_arrays_are_refused():
    with pytest.raises(ValueError, match="63 bits; that must be a multiple of 62"):
        gamp.arrays.Mapper(64, 4)(np.zeros(63))
    with pytest.raises(ValueError, match="a bit is 256"):
        gamp.arrays.Mapper(64, 4)([256] * 62)
    with pytest.raises(ValueError, match="complex"):
        gamp.arrays.Detector(64, 4, 1)(np.zeros(64, complex))
    assert gamp.arrays.Detector(64, 4, 1)([]).bits.shape == (0, 62)


def test_the_gil_is_released():
    """With thread switching off, another thread can run only if the call lets it."""
    detector = gamp.arrays.Detector(4096, 4, 0.4, algorithm="gamp")
    noise = np.random.default_rng(1).standard_normal((300, 4096), np.float32)
    events = []

    def detect():
        detector(noise)
        events.append("detected")

    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        thread = threading.Thread(target=detect)
        thread.start()
        events.append("meanwhile")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert events == ["meanwhile", "detected"]


@pytest.mark.parametrize("cache, written", [("cache", True), ("/proc/none", False), (None, False)])
def test_plans_are_cached_if_they_can_be(cache, written):
    environment = {"PYTHONPATH": os.environ["PYTHONPATH"]}
    if cache:
        environment["XDG_CACHE_HOME"] = os.path.abspath(cache)
    script = "from gnuradio import gamp; gamp.detector(1024, 4, 0.7)"
    execute(sys.executable, "-Bc", script, env=environment)
    files = list(Path().rglob("fftw-wisdom*"))
    assert len(files) == written
    for file in files:
        saved = file.stat().st_ino
        execute(sys.executable, "-Bc", script, env=environment)
        assert file.stat().st_ino == saved  # nothing was measured again
        file.write_text("(damaged")
        execute(sys.executable, "-Bc", script, env=environment)
        assert "codelet" in file.read_text()
