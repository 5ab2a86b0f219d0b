"""What became of every frame. docs/tnc.md describes the fields."""

from dataclasses import dataclass


@dataclass
class Counters:
    transmissions: int = 0
    sent: int = 0
    received: int = 0
    dropped: int = 0
    malformed: int = 0
    oversized: int = 0
    ignored: int = 0
    stalled_clients: int = 0
    refused_clients: int = 0
    ptt_failures: int = 0
