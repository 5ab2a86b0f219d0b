"""What received files cost on disk, whatever their packets claim, and what they are called."""

import contextlib
import os
import resource
import shutil
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gamp.transfers import coded_transfer, kinds, storage, transfer
from gnuradio.gamp.transfers.collectors import ToFile, ToFolder, ToStream
from sending import collect, packets_of, send

DATA = np.random.default_rng(1).bytes(200_000)


@contextlib.contextmanager
def largest_file(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def disk_use(has_holes):
    """Of the folder `in`, with its open files that have no name."""
    paths = [*Path("in").iterdir()]
    for descriptor in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            paths += [descriptor] * os.readlink(descriptor).startswith(os.path.abspath("in"))
    files = {status.st_ino: status for status in map(os.stat, paths)}.values()
    return sum(512 * status.st_blocks if has_holes else status.st_size for status in files)


def piece(number, offset, data=b"x"):
    return transfer.HEADER.pack(kinds.DATA, 7, number, offset) + data


def share(block, number, k=200):
    return coded_transfer.HEADER.pack(kinds.FILE_SHARE, 10**8, 0, 0, k, block, number) + bytes(30)


@pytest.mark.parametrize("has_holes", [True, False])
@pytest.mark.parametrize(
    "craft",
    [
        lambda i: piece(i, 50_000 * i),
        lambda i: piece(i, 5 * 10**9 if i else 0),
        lambda i: share(16 * i, 0),
        lambda i: share(16 * i, 255),
        lambda i: share(3000 * i, 1, k=1),
    ],
)
def test_disk_use_follows_what_was_heard(craft, has_holes, monkeypatch):
    if not has_holes:  # as on FAT, where a file takes all of its length
        monkeypatch.setattr(storage, "has_holes", lambda folder: False)
    packets, folder = [*map(craft, range(1000))], ToFolder(Path("in"))
    allowed = 16 * sum(map(len, packets)) + 16384
    for packet in packets:
        folder.add(packet)
    assert 0 < disk_use(has_holes) < allowed
    assert len(folder.close()) == 1 and disk_use(has_holes) < allowed


def test_what_a_late_receiver_heard_is_kept_in_its_place():
    (fault,) = collect(ToFile(Path("plain")), send(DATA, 1017)[195:])
    assert Path("plain.partial").read_bytes() == bytes(195_000) + DATA[195_000:]
    assert "5000 bytes of it" in fault
    few = [packet for packet in packets_of(DATA, size=1021) if packet[0] == kinds.FILE_SHARE][5:8]
    (fault,) = collect(ToFile(Path("coded")), few + few)
    assert Path("coded.partial").read_bytes() == bytes(5000) + DATA[5000:8000]
    assert "197 more packets" in fault


@pytest.mark.parametrize("seed", range(4))
def test_packets_in_any_order_and_from_two_sends_make_the_file(seed):
    first, second = send(DATA), send(DATA, 700)
    plain = first[:100] + first[110:400] + first[405:] + second[65:85] + second[280:290]
    for packets in (plain, 2 * packets_of(DATA, size=300)):
        order = np.random.default_rng(seed).permutation(len(packets))
        assert collect(ToFile(Path("copy")), [packets[i] for i in order]) == []
        assert os.listdir() == ["copy"] and Path("copy").read_bytes() == DATA
        os.remove("copy")


@pytest.mark.parametrize("make", [send, lambda data: packets_of(data, b"large")])
def test_a_transfer_that_cannot_be_stored_is_dropped_alone(make):
    large, small, far = make(DATA), packets_of(DATA[:20000]), [piece(0, 0), piece(1, 5 * 10**9)]
    packets = small[:9] + large + far + small[9:]
    coded = packets_of(DATA, b"large") + small
    with largest_file(50_000), open("stream", "wb") as stream:
        faults = collect(ToFolder(Path("in")), packets)
        assert collect(ToFile(Path("copy")), packets) == []
        assert collect(ToStream(stream), coded) == []
    for name in ("in/photo.jpg", "copy", "stream"):
        assert Path(name).read_bytes() == DATA[:20000]
    assert len(faults) == 2 and "cannot store" in faults[1] and "File too large" in faults[1]
    assert Path(faults[1].split()[-1]).read_bytes()[:20000] == DATA[:20000]
    assert not [name for name in os.listdir("in") if name[0] == "."]


def test_a_file_that_there_is_no_room_for_counts_as_lost(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10_000)
    monkeypatch.setattr("shutil.disk_usage", lambda folder: usage)
    (fault,) = collect(ToFolder(Path("in")), packets_of(DATA) + packets_of(b"small"))
    assert "no room" in fault and os.listdir("in") == ["photo.jpg"]


@pytest.mark.parametrize("redundancy", [0, 0.25])
def test_a_name_that_comes_after_its_file_is_still_given(redundancy):
    for _ in range(2):
        packets = packets_of(b"short", b"a.txt", redundancy=redundancy)[1:]
        assert collect(ToFolder(Path("in")), packets) == []
    assert sorted(os.listdir("in")) == ["a-2.txt", "a.txt"]


def test_a_late_name_leaves_the_users_own_file_alone():
    folder, packets = ToFolder(Path("in")), packets_of(b"short")
    folder.add(packets[1])
    os.rename("in/file-1", "taken")
    Path("in/file-1").write_text("mine")
    assert collect(folder, packets[2:]) == [] and os.listdir("in") == ["file-1"]


@pytest.mark.parametrize(
    "sent, kept",
    [
        ("हिन्दी की किताब.txt", None),
        (unicodedata.normalize("NFD", "Résumé 한글 が.pdf"), None),
        ("ที่นี่ தமிழ் می\u200cخواهم「写真」\u202f📷.jpg", None),
        ("कि" * 40 + ".txt", "ि" + "कि" * 32 + ".txt"),
        ("\u00a0.a\u202egpj\x9b\u2028$;.sh", "a_gpj____.sh"),
    ],
)
def test_a_name_keeps_its_letters_in_any_script(sent, kept):
    assert collect(ToFolder(Path("in")), packets_of(b"x", sent.encode())) == []
    assert os.listdir("in") == [kept or sent]
