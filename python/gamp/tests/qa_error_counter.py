import hashlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gamp, gr
from support import random_bits, run_chain, source_for, wait_until

SENT = gamp.arrays.prbs(300_000)


def flips(count, ber, seed=1):
    return (np.random.default_rng(seed).random(count) < ber).astype(np.uint8)


def counts(counter):
    return counter.bits(), counter.errors(), counter.relocks(), counter.uncompared()


def counted(*pieces):
    counter = gamp.arrays.ErrorCounter()
    for piece in pieces:
        counter(piece)
    return counts(counter)


def test_the_sequence_is_of_maximal_length_and_never_changes():
    period = 2**23 - 1
    bits = gamp.arrays.prbs(period + 100)
    assert bits[:period].sum() == 2**22 and np.array_equal(bits[period:], bits[:100])
    assert hashlib.sha256(SENT).hexdigest()[:16] == "2509e230fd314517"


@pytest.mark.parametrize("ber", [0, 1e-3, 0.1, 0.2])
def test_every_error_is_counted_from_any_start(ber):
    for seed in range(20):
        wrong = flips(30_000, ber, seed)
        heard = SENT[seed * 9973 :][: wrong.size] ^ wrong
        assert counted(*np.array_split(heard, seed + 1)) == (wrong.size, wrong.sum(), 0, 0)


@pytest.mark.parametrize("ber", [0, 0.1])
@pytest.mark.parametrize("jump", [1, 254, 4094, -4094])
def test_a_jump_is_followed_and_costs_no_errors(ber, jump):
    heard = np.concatenate([SENT[i * (5000 + jump) :][:5000] for i in range(21)])
    wrong = flips(heard.size, ber)
    bits, errors, relocks, uncompared = counted(heard ^ wrong)
    assert (bits, relocks, uncompared) == (heard.size, 20, 0)
    # An error right at a jump may be a right bit of the other side.
    assert wrong.sum() - (20 if ber else 0) <= errors <= wrong.sum()


@pytest.mark.parametrize("length", [100, 4094, 150_000])
@pytest.mark.parametrize("burst", ["noise", "zeros", "ones", "inverted"])
def test_a_burst_counts_in_full(burst, length):
    heard = SENT.copy()
    for part in heard[1000:][:length], heard[-length // 2 :]:
        fills = {"noise": random_bits(part.size), "zeros": 0, "ones": 1, "inverted": 1 - part}
        part[:] = fills[burst]
    assert counted(heard) == (SENT.size, np.sum(heard != SENT), 0, 0)


def test_a_burst_beside_a_jump_is_not_hidden():
    bits, errors, relocks, _ = counted(SENT[:5000], random_bits(8000), SENT[50_000:55_000])
    assert (bits, relocks) == (18_000, 1) and errors == pytest.approx(4000, abs=150)


def test_bits_before_the_sequence_are_not_called_right():
    for other in random_bits(1_000_000), np.zeros(9000), np.ones(9000), 1 - SENT:
        counter = gamp.arrays.ErrorCounter()
        counter(other)
        assert counts(counter) == (0, 0, 0, other.size) and np.isnan(counter.ber())
        counter(SENT[777:9777])
        assert counter.bits() + counter.uncompared() == other.size + 9000
        assert 9000 <= counter.bits() < 9030 and counter.errors() < 8


def test_a_reset_keeps_the_lock_and_forgets_what_a_jump_would_recount():
    counter = gamp.arrays.ErrorCounter()
    counter(SENT[:1000])
    counter.reset()
    counter(1 - SENT[1000:1010])
    assert counts(counter) == (10, 10, 0, 0) and counter.ber() == 1
    counter(SENT[5000:5060])
    counter.reset()
    counter(SENT[5060:6060])
    assert counts(counter) == (1000, 0, 1, 0)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="count is -1"):
        gamp.arrays.prbs(-1)
    with pytest.raises(ValueError, match="a bit is 2"):
        gamp.arrays.ErrorCounter()([0, 2])


def test_the_source_sends_the_sequence():
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(gamp.prbs_source(), blocks.head(1, SENT.size), sink)
    flowgraph.run()
    assert np.array_equal(sink.data(), SENT)


def test_the_block_counts_to_the_last_bit_with_or_without_its_output():
    wrong = flips(100_001, 0.01)
    heard = SENT[5:][: wrong.size] ^ wrong
    alone, shown, flowgraph = gamp.error_counter(), gamp.error_counter(), gr.top_block()
    flowgraph.connect(source_for(alone, heard), alone)
    flowgraph.run()
    readings, _ = run_chain(heard, shown, dtype=np.float32)
    assert counts(alone) == counts(shown) == (wrong.size, wrong.sum(), 0, 0)
    so_far = np.cumsum(wrong) / np.arange(1, wrong.size + 1)
    assert readings == pytest.approx(so_far[1023::1024]) and alone.ber() == so_far[-1]
    assert (
        list(run_chain(random_bits(2048), gamp.error_counter(), dtype=np.float32)[0]) == [0.5] * 2
    )


def test_a_message_resets_the_block():
    counter, flowgraph = gamp.error_counter(), gr.top_block()
    flowgraph.connect(source_for(counter, np.r_[1 - SENT[:1000], SENT], repeat=True), counter)
    flowgraph.start()
    wait_until(counter.bits)
    assert counter.uncompared() > 900
    counter._post(pmt.intern("cmd"), pmt.cons(pmt.intern("reset"), pmt.PMT_T))
    wait_until(lambda: counter.uncompared() == 0)
    flowgraph.stop()
    flowgraph.wait()
