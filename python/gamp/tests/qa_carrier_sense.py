import numpy as np
import pytest
from gnuradio import gamp

RATE, STEP = 8000, 80


def busy_span(signal, seconds_after):
    """In seconds from the signal's start."""
    samples = np.concatenate([np.zeros(RATE), signal, np.zeros(seconds_after * RATE)])
    samples += np.random.default_rng(1).normal(0, 0.1, len(samples))
    receiver, busy = gamp.arrays.Receiver("voice"), []
    for first in range(0, len(samples), STEP):
        receiver(samples[first : first + STEP].astype(np.float32))
        busy.append(receiver.is_busy())
    return (np.flatnonzero(np.diff(busy)) + 2) * STEP / RATE - 1


@pytest.mark.parametrize("mode, count", [(1, 1), (3, 1), (3, 5), (12, 20)])
def test_the_receiver_is_busy_from_the_preamble_to_the_end(mode, count):
    frame = gamp.arrays.Transmitter("voice", mode=mode).aggregate([bytes(200)] * count)
    start, end = busy_span(frame, 2)
    assert 0 < start < 0.4 and end == pytest.approx(len(frame) / RATE, abs=0.05)


def test_a_frame_that_breaks_off_is_not_busy_until_its_claimed_end():
    frame = gamp.arrays.Transmitter("voice", mode=3).aggregate([bytes(200)] * 25)
    assert len(frame) > 20 * RATE
    _, end = busy_span(frame[: 2 * RATE], 25)
    assert 2 < end < 8
