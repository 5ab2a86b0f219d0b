"""One end of an IP link: packets to frames and back, and the reports between the two ends.

It keeps no time itself: each call is told the time in seconds.
"""

import math
import secrets
import struct
from collections import deque
from itertools import islice
from typing import Any, NamedTuple

from ..arrays import Packet
from ..modem import modes
from ..transfers import kinds
from ..transfers.datagrams import LENGTH
from ..transfers.queues import FairQueue
from . import adaptation

HEADER = struct.Struct(">BIHIHHhB")
PERIOD = 1 << 16
NOTHING_HEARD = -(1 << 15)
FRAME_SECONDS = 0.012
LONGEST_FRAME_BYTES = 16000
BEACON_SECONDS, BEACON_SHARE = 0.1, 0.025
"""Beacons come so often, if that takes no more of the air."""
QUEUE_SECONDS = 0.07
BEACONS_TO_SILENCE = 4
BOOST_STEP_DB, MOST_BOOST_STEPS = 0.1, 127
REMEMBERED_FRAMES = 1024
FILLER = LENGTH.pack(0xFFFF)
"""Starts a record that is longer than its frame, which version 1.1 skips too."""


class Header(NamedTuple):
    kind: int
    station: int
    sent: int
    """Frames with data, this one included."""
    peer: int
    peer_sent: int
    peer_arrived: int
    quality: int
    """In hundredths of a decibel."""
    flags: int
    """Bit 0 asks for a beacon. The rest is this frame's boost, in steps. Version 1.1 knows no
    boosts and takes one for that request, which only costs air time."""


class Frame(NamedTuple):
    data: bytes
    mode: int
    seconds: float


def flow_of(packet: bytes) -> bytes:
    """An IP packet's protocol and addresses, and the ports of TCP and UDP."""
    if packet[:1] >= b"\x60":
        protocol, addresses, rest = packet[6:7], packet[8:40], 40
    else:
        is_fragment = int.from_bytes(packet[6:8], "big") & 0x3FFF
        protocol, addresses = packet[9:10], packet[12:20]
        rest = len(packet) if is_fragment or not packet else 4 * (packet[0] & 15)
    return protocol + addresses + (packet[rest : rest + 4] if protocol in (b"\6", b"\21") else b"")


class Station:
    def __init__(
        self,
        preset: str,
        rate: float,
        fixed_mode: int | None = None,
        name: int | None = None,
        warm_up: int = 0,
        aggregate: bool = False,
    ) -> None:
        """`name`, of 32 bits, is drawn anew by default, so that the other end notices a restart.

        With `aggregate`, its frames will share longer ones, and so are short: a failed codeword
        then loses few IP packets.
        """
        self._preset, self._rate, self._fixed_mode = preset, rate, fixed_mode
        self._warm_up, self._aggregate = warm_up, aggregate
        self._boosts = dict.fromkeys(modes.NUMBERS, 0)
        self._name = secrets.randbits(32) if name is None else name
        self._chooser = adaptation.ModeChooser(preset)
        self._queue = FairQueue(QUEUE_SECONDS)
        self.beacon_seconds = max(BEACON_SECONDS, self._seconds(1, 0) / BEACON_SHARE)
        self._beacon_time = self._feared_until = -math.inf
        self._feared_db = math.inf
        self._is_beacon_owed = self._wants_beacon = False
        self._sent = self._probed_at = self._reported_until = self._explained_until = 0
        """Counts of frames sent: now, at the last probe, report, and fade or outage."""
        self._needs_db: deque[float] = deque(maxlen=REMEMBERED_FRAMES)

        self._peer = self._peer_sent = self._peer_arrived = 0
        self._quality_db: float | None = None
        self._snr_db: float | None = None
        self._received_level_db: float | None = None
        self._heard_time = self._report_time = self._echo_time = self._foreign_time = -math.inf
        self._report: Header | None = None
        self._totals = dict.fromkeys(
            ("sent", "received", "sent_bytes", "received_bytes", "lost"), 0
        )

    def set_levels(self, levels_db: dict[int, float]) -> None:
        """For a sender whose modes have other mean powers than packet_tx gives them. Each frame
        says by how much, or the other end would take a change of mode for a fade."""
        above = {
            m: db - adaptation.cost_of(self._preset, m).level_db for m, db in levels_db.items()
        }
        for mode, db in above.items():
            steps = round((db - min(above.values())) / BOOST_STEP_DB)
            self._boosts[mode] = min(steps, MOST_BOOST_STEPS)
        boosts_db = {mode: steps * BOOST_STEP_DB for mode, steps in self._boosts.items()}
        self._chooser = adaptation.ModeChooser(self._preset, boosts_db)

    def _level_db(self, mode: int, boost: int) -> float:
        return adaptation.cost_of(self._preset, mode).level_db + boost * BOOST_STEP_DB

    def _seconds(self, mode: int, length: int) -> float:
        cost = adaptation.cost_of(self._preset, mode)
        return (
            self._warm_up + max(cost.least_samples, cost.samples_per_byte * length)
        ) / self._rate

    def _is_recent(self, time: float, now: float) -> bool:
        return now - time < BEACONS_TO_SILENCE * self.beacon_seconds

    @property
    def mode(self) -> int:
        return self._fixed_mode or self._chooser.mode

    def put(self, packet: bytes, now: float) -> None:
        self._queue.put(packet, now, flow_of(packet))

    def _frame(self, mode: int, records: bytes, now: float) -> Frame:
        quality = NOTHING_HEARD
        if self._quality_db is not None and self._is_recent(self._heard_time, now):
            quality = round(100 * self._quality_db)
        report = (self._peer, self._peer_sent, self._peer_arrived, quality)
        flags = self._boosts[mode] << 1 | (self._wants_beacon and not records)
        data = HEADER.pack(kinds.LINK, self._name, self._sent % PERIOD, *report, flags)
        data += records
        if self._aggregate and records:
            return Frame(data, mode, self._seconds_per_byte(mode) * len(data))
        return Frame(data, mode, self._seconds(mode, len(data)))

    def _beacon(self, now: float) -> Frame:
        """In the most robust mode, so that the ends learn of a fade that no data gets through."""
        frame = self._frame(1, b"", now)
        self._beacon_time, self._is_beacon_owed, self._wants_beacon = now, False, False
        return frame

    def _counted_frame(self, mode: int, records: bytes, now: float) -> Frame:
        self._sent += 1
        self._needs_db.append(self._chooser.note_frame(mode, HEADER.size + len(records)))
        return self._frame(mode, records, now)

    def _probe(self, now: float) -> Frame | None:
        """Tries a faster mode on filler, so that a failure loses no packet. One at a time."""
        if self._fixed_mode or self._reported_until < self._probed_at:
            return None
        if not (mode := self._chooser.take_probe()):
            return None
        self._probed_at = self._sent + 1
        return self._counted_frame(mode, FILLER.ljust(round(self._room(mode)), b"\0"), now)

    def _seconds_per_byte(self, mode: int) -> float:
        return adaptation.cost_of(self._preset, mode).samples_per_byte / self._rate

    def _room(self, mode: int) -> float:
        wanted = 0 if self._aggregate else FRAME_SECONDS / self._seconds_per_byte(mode)
        return min(max(wanted, 1600), LONGEST_FRAME_BYTES)

    def _take_packets(self, mode: int, now: float) -> list[bytes]:
        per_byte, room = self._seconds_per_byte(mode), self._room(mode)
        self._queue.patience = max(QUEUE_SECONDS, 2 * per_byte * room)
        packets: list[bytes] = []
        while (packet := self._queue.take(now, room if packets else math.inf)) is not None:
            packets.append(packet)
            room -= LENGTH.size + len(packet)
        return packets

    def next_frame(self, now: float) -> Frame | None:
        if not self._is_recent(self._report_time, now):
            self._chooser.quality_db = None
        is_urgent = self._is_beacon_owed or self._wants_beacon
        if now - self._beacon_time >= self.beacon_seconds / (4 if is_urgent else 1):
            return self._beacon(now)
        if probe := self._probe(now):
            return probe
        mode = self.mode
        if not (packets := self._take_packets(mode, now)):
            return None
        self._totals["sent"] += len(packets)
        self._totals["sent_bytes"] += sum(map(len, packets))
        return self._counted_frame(mode, b"".join(LENGTH.pack(len(p)) + p for p in packets), now)

    def note_failure(self) -> None:
        """A frame was heard and not decoded."""
        self._wants_beacon = True

    def _measure(self, header: Header, packet: Packet, has_data: bool, now: float) -> None:
        if header.station != self._peer:
            self._peer, self._peer_sent = header.station, (header.sent - has_data) % PERIOD
        missed = (header.sent - has_data - self._peer_sent) % PERIOD
        self._totals["lost"] += missed if missed < PERIOD // 2 else 0
        self._peer_sent, self._peer_arrived = header.sent, (self._peer_arrived + has_data) % PERIOD
        self._snr_db = min(max(-30.0, float(packet.metadata["snr_db"])), 100.0)
        self._received_level_db = packet.metadata.get("level_db")
        level_db = self._level_db(packet.metadata["mode"], header.flags >> 1)
        before_db = self._quality_db if self._is_recent(self._heard_time, now) else None
        quality_db = adaptation.follow(before_db, self._snr_db - level_db)
        self._quality_db, self._heard_time = quality_db, now
        fall_db = 0.0 if before_db is None else before_db - quality_db
        self._is_beacon_owed |= bool(header.flags & 1) or fall_db > adaptation.SUDDEN_DB
        if fall_db > adaptation.SUDDEN_DB and self._chooser.quality_db is not None:
            # A fade is likely to be in both directions, and the report on ours takes a round trip.
            self._feared_db = self._chooser.quality_db - fall_db
            self._feared_until = now + self.beacon_seconds

    def _take_report(self, header: Header, now: float) -> None:
        """Losses in a fade or an outage are explained by that, and teach the chooser nothing."""
        before_db, before = self._chooser.quality_db, self._report
        quality_db = min(
            header.quality / 100, self._feared_db if now < self._feared_until else math.inf
        )
        self._chooser.quality_db, self._report, self._report_time = quality_db, header, now
        unreported = (self._sent - header.peer_sent) % PERIOD
        self._reported_until = self._sent - unreported
        if before_db is None or quality_db < before_db - adaptation.SUDDEN_DB:
            self._explained_until = self._sent
        elif before and before.station == header.station:
            count = (header.peer_sent - before.peer_sent) % PERIOD
            lost = count - (header.peer_arrived - before.peer_arrived) % PERIOD
            known = min(self._sent - self._explained_until, len(self._needs_db))
            if count and lost >= 0 and unreported + count <= known:
                needs_db = islice(reversed(self._needs_db), unreported, unreported + count)
                self._chooser.learn(list(needs_db), lost)

    def receive(self, packet: Packet, now: float) -> list[bytes]:
        """Returns the IP packets of a frame."""
        data = packet.data
        is_framed = len(data) >= HEADER.size and packet.metadata["mode"] in modes.NUMBERS
        if not is_framed or data[0] != kinds.LINK:
            self._foreign_time = now
            return []
        header = Header(*HEADER.unpack_from(data))
        if header.station == self._name:
            self._echo_time = now
            return []
        self._measure(header, packet, len(data) > HEADER.size, now)
        if header.peer == self._name and header.quality != NOTHING_HEARD:
            self._take_report(header, now)
        packets, start = [], HEADER.size + LENGTH.size
        while start < len(data):
            end = start + LENGTH.unpack_from(data, start - LENGTH.size)[0]
            packets += [data[start:end]] if start < end <= len(data) else []
            start = end + LENGTH.size
        self._totals["received"] += len(packets)
        self._totals["received_bytes"] += sum(map(len, packets))
        return packets

    def hears_itself(self, now: float) -> bool:
        return self._is_recent(self._echo_time, now)

    def hears_other_packets(self, now: float) -> bool:
        return self._is_recent(self._foreign_time, now)

    def statistics(self, now: float) -> dict[str, Any]:
        """`sent`, `received` and `dropped` count IP packets, and `lost` the other end's frames."""
        hears, quality_db = self._is_recent(self._heard_time, now), self._chooser.quality_db
        level_db = self._level_db(self.mode, self._boosts[self.mode])
        return {
            "up": hears and quality_db is not None,
            "mode": self.mode,
            "snr_db": self._snr_db if hears else None,
            "level_db": self._received_level_db if hears else None,
            "peer_snr_db": None if quality_db is None else quality_db + level_db,
            **self._totals,
            "dropped": self._queue.dropped,
        }
