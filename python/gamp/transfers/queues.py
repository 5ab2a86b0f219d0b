"""A queue that is bounded in time and in memory, and that no one flow can fill."""

from collections import OrderedDict, deque
from collections.abc import Hashable

MOST_BYTES = 16 << 20
BYTES_OF_AN_ENTRY = 200


class FairQueue:
    """Flows take turns. What has waited longer than `patience` seconds is dropped."""

    def __init__(self, patience: float) -> None:
        self.patience, self.dropped = patience, 0
        self._flows: OrderedDict[Hashable, deque[tuple[float, bytes]]] = OrderedDict()
        self._bytes = 0

    def __bool__(self) -> bool:
        return bool(self._flows)

    def _remove_first(self, flow: Hashable) -> bytes:
        _, data = self._flows[flow].popleft()
        self._bytes -= len(data) + BYTES_OF_AN_ENTRY
        if not self._flows[flow]:
            del self._flows[flow]
        return data

    def put(self, data: bytes, now: float, flow: Hashable = None) -> None:
        self._flows.setdefault(flow, deque()).append((now, data))
        self._bytes += len(data) + BYTES_OF_AN_ENTRY
        while flow in self._flows and self._bytes > MOST_BYTES:
            self._remove_first(flow)
            self.dropped += 1

    def take(self, now: float, most_bytes: float = float("inf")) -> bytes | None:
        """None if nothing is waiting, or if the next is longer."""
        while self._flows:
            flow, waiting = next(iter(self._flows.items()))
            since, data = waiting[0]
            if now - since > self.patience:
                self._remove_first(flow)
                self.dropped += 1
            elif len(data) > most_bytes:
                break
            else:
                self._flows.move_to_end(flow)
                return self._remove_first(flow)
        return None
