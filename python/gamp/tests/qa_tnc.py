"""KISS, channel access and keying in simulated time; qa_tnc_live.py has real processes."""

import contextlib
import math
import random
import socket
import tracemalloc

import numpy as np
import pytest
from gnuradio import gamp
from gnuradio.gamp.tnc import kiss, server, station
from gnuradio.gamp.tnc.access import TURN_SECONDS, Access, Timing
from gnuradio.gamp.tnc.counters import Counters
from gnuradio.gamp.tnc.station import Settings
from gnuradio.gamp.tnc.watchdog import TimedKey
from support import wait_until
from trials.tnc_channel import RATE, STEP_SECONDS, Channel, talk_at_will


def data(count, length=100):
    return [random.Random(index).randbytes(length) for index in range(count)]


def test_kiss_is_framed_as_specified_however_it_is_cut():
    wire = bytes.fromhex("c0 00 01 dbdc dbdd dc dd c0")
    assert kiss.encode(bytes.fromhex("01 c0 db dc dd")) == wire
    for size in (1, 2, 100):
        counters, stream = Counters(), wire + b"\xc0\xc0" + wire[1:]
        decoder = kiss.Decoder(counters)
        frames = [f for at in range(0, len(stream), size) for f in decoder(stream[at : at + size])]
        assert frames == [bytes.fromhex("00 01 c0 db dc dd")] * 2 and counters == Counters()


def test_bad_kiss_is_counted_in_bounded_memory_and_the_next_frame_is_good():
    counters, largest = Counters(), b"\xc0" * kiss.LARGEST_DATA
    decoder = kiss.Decoder(counters)
    assert decoder(b"\xc0\x00a\xdbb\xc0\x00a\xdb\xc0" + kiss.encode(bytes(4097))) == []
    tracemalloc.start()
    assert not any(decoder(bytes(5000)) for _ in range(1000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000
    assert decoder(kiss.encode(largest) + b"\x00half") == [b"\x00" + largest]
    decoder.finish()
    assert counters == Counters(malformed=3, oversized=2)


@contextlib.contextmanager
def serving(client_count):
    counters = Counters()
    with contextlib.closing(server.Server("127.0.0.1", 0, counters)) as tcp:
        with contextlib.ExitStack() as stack:
            clients = [
                stack.enter_context(socket.create_connection(tcp.address, 60))
                for _ in range(client_count)
            ]
            while tcp.client_count() + counters.refused_clients < client_count:
                tcp.poll(1)
            yield tcp, clients, counters


def test_clients_frames_do_not_mix_and_one_too_many_is_refused():
    with serving(server.MOST_CLIENTS + 1) as (tcp, clients, counters):
        frames = []
        for client, part in ((0, b"\xc0\x00on"), (1, b"\xc0\x00two\xc0"), (0, b"e\xc0")):
            clients[client].sendall(part)
            frames += tcp.poll(60)
        wait_until(lambda: frames.extend(tcp.poll(0)) or len(frames) == 2)
        assert sorted(frames) == [b"\x00one", b"\x00two"]
        assert clients[-1].recv(1) == b"" and counters == Counters(refused_clients=1)


def test_a_stalled_client_is_dropped_and_the_other_misses_nothing():
    with serving(2) as (tcp, (_, reader), counters), reader.makefile("rb") as stream:
        for frame in data(500, 4000):
            tcp.broadcast(frame)
            assert stream.read(len(kiss.encode(frame))) == kiss.encode(frame)
        assert tcp.client_count() == 1 and counters == Counters(stalled_clients=1)


@pytest.mark.parametrize("persistence", [0, 63, 255])
def test_a_slot_is_taken_with_the_set_probability(persistence):
    access = Access(Timing(persistence=persistence, slot_time=4), random.Random(1))
    wins = [now for now in range(40_000) if access.wins_slot(now)]
    chance = (persistence + 1) / 256
    assert len(wins) == pytest.approx(1e4 * chance, abs=4 * math.sqrt(1e4 * chance * (1 - chance)))
    assert all(now % 4 == 0 for now in wins)


def test_what_waits_goes_in_one_transmission_and_is_not_heard_at_home():
    channel = Channel()
    one, other = channel.ends
    one.send(*data(10))
    channel.run(15)
    assert other.heard == data(10) and one.heard == [] and len(one.keyings) == 1
    assert one.station.counters == Counters(transmissions=1, sent=10)
    assert other.station.statistics()["snr_db"] == pytest.approx(10, abs=2)


@pytest.mark.parametrize("delay, tail", [(0, 0), (80, 0), (10, 50)])
def test_the_key_spans_delay_frame_and_tail(delay, tail):
    channel = Channel()
    end = channel.ends[0]
    end.set(TX_DELAY=delay, TX_TAIL=tail)
    end.send(b"hello")
    channel.run(8)
    ((pressed, released),) = end.keyings
    frame = len(gamp.arrays.Transmitter("voice", mode=3)(bytes(6))) / RATE
    assert end.last_sample_time - pressed == pytest.approx(delay / 100 + frame + 0.05, abs=0.03)
    assert 0 <= released - end.last_sample_time - tail / 100 + 1e-9 <= 3 * STEP_SECONDS


@pytest.mark.parametrize("delay, arrives", [(0, False), (40, True)])
def test_the_delay_brings_up_a_radio_with_vox(delay, arrives):
    channel = Channel(rise_seconds=0.3)
    channel.ends[0].set(TX_DELAY=delay)
    channel.ends[0].send(b"hello")
    channel.run(8)
    assert channel.ends[1].heard == [b"hello"] * arrives


@pytest.mark.parametrize("snr_db, mode, later", [(10, 3, 0.2), (10, 3, 2), (-1, 1, 1.2)])
def test_a_station_waits_for_the_other_and_then_for_a_slot(snr_db, mode, later):
    """Within the TX delay, within the frame, and with a signal under the noise."""
    channel = Channel(Settings(mode=mode), snr_db=snr_db)
    one, other = channel.ends
    for end in channel.ends:
        end.set(PERSISTENCE=255, TX_DELAY=50, SLOT_TIME=70)
    channel.run(4)
    one.send(*data(5))
    channel.run(later)
    other.send(b"reply")
    channel.run(12)
    assert other.heard == data(5) and one.heard == [b"reply"]
    assert other.keyings[0][0] - one.last_sample_time == pytest.approx(0.7, abs=0.15)


def test_static_does_not_keep_a_station_off_the_air():
    channel = Channel()
    channel.ends[0].set(PERSISTENCE=255)
    channel.ends[0].send(b"hello")
    for _ in range(10):
        channel.add(np.random.default_rng(1).normal(0, 1, 200))
        channel.run(0.4)
    assert channel.ends[0].keyings


def test_both_ends_talk_at_will():
    assert talk_at_will(Channel(), frames=25, length=256, load=1 / 3) >= 0.9


def test_a_flood_is_bounded_and_leaves_the_other_end_its_turn():
    channel = Channel(Settings(longest_seconds=5))
    flooder, other = channel.ends
    flooder.set(PERSISTENCE=255, SLOT_TIME=0, TX_TAIL=100)
    other.set(PERSISTENCE=255)
    for second in range(20):
        flooder.send(*data(1) * 1000)
        other.send(*[b"me too"] * (second == 3))
        channel.run(1)
        assert flooder.station.statistics()["waiting"] <= station.MOST_WAITING_FRAMES
    spans = np.diff(np.ravel(flooder.keyings[:-1]))
    assert len(spans) >= 5 and 3 < max(spans[::2]) <= 5 and min(spans[1::2]) >= TURN_SECONDS
    flooder.station.finish()
    counters = flooder.station.counters
    assert counters.sent + counters.dropped == 20_000 and len(other.heard) >= counters.sent > 0
    assert other.station.counters.sent == 1


def test_what_cannot_be_sent_is_counted():
    channel = Channel(Settings(longest_seconds=5))
    one, other = channel.ends
    for frame in (b"\x00", b"\x10other port", b"\x01", b"\x02ab", b"\x07", b"\x05\x01", b"\xff"):
        one.station.put(frame)
    one.send(bytes(2000), b"short")
    channel.run(10)
    channel.add(gamp.arrays.Transmitter("voice", mode=3)(b"\x01a file's packet"))
    channel.run(2)
    assert other.heard == [b"short"] and one.station.timing == Timing()
    assert one.station.counters == Counters(1, 1, malformed=5, oversized=1, ignored=3)


def test_a_card_that_never_ends_is_cut_off():
    channel = Channel(Settings(longest_seconds=4))
    end = channel.ends[0]
    end.has_ended = lambda: False
    end.send(b"hello")
    channel.run(12)
    ((pressed, released),) = end.keyings
    assert released - pressed == pytest.approx(4, abs=2 * STEP_SECONDS)
    assert end.station.counters == Counters(1, dropped=1) and "cut off" in end.warnings[0]


def test_frames_wait_for_a_key_that_works():
    channel = Channel()
    one, other = channel.ends
    one.key_problem = "no answer"
    one.send(b"hello")
    channel.run(8)
    assert one.last_sample_time is None and "no answer" in one.warnings[0]
    one.key_problem = ""
    channel.run(12)
    assert other.heard == [b"hello"] and one.station.counters.ptt_failures == len(one.warnings)


class Radio:
    """It keys even when it reports a failure, but does not release."""

    now, is_keyed, fails = 0, False, ()

    def set(self, is_keyed):
        self.is_keyed = is_keyed or self.is_keyed and False in self.fails
        if is_keyed in self.fails:
            raise OSError("no answer")


def test_the_key_is_released_at_its_deadline_and_after_every_failure():
    radio = Radio()
    key = TimedKey(radio, lambda: radio.now)
    assert key.hold(30) == "" and key.wait() == 30 and radio.is_keyed
    radio.now, radio.fails = 30, (False,)
    assert key.wait() < 1 and key.hold(30) == "no answer" and key.wait() < 1 and radio.is_keyed
    radio.now, radio.fails = 31, (True,)
    assert key.wait() is None and not radio.is_keyed
    assert key.hold(30) == "no answer" and radio.is_keyed
    assert key.wait() is None and not radio.is_keyed
