"""Files as packets, with no modem in between."""

import os
from pathlib import Path

from gnuradio.gamp.transfers import coded_transfer, transfer


def send(data, size=500, lose=()):
    Path("sent").write_bytes(data)
    with open("sent", "rb") as file:
        packets = list(transfer.packets_of(file, size))
    os.remove("sent")
    return [packet for i, packet in enumerate(packets) if i not in lose]


def packets_of(data, name=b"photo.jpg", size=1000, redundancy=0.25, rounds=1):
    Path("sent").write_bytes(data)
    with open("sent", "rb") as file:
        os.remove("sent")
        sender = coded_transfer.Sender(file, name, size, redundancy, rounds)
        packets = list(sender)
    assert len(packets) == len(sender)
    return packets


def collect(collector, packets):
    for packet in packets:
        collector.add(packet)
    return collector.close()
