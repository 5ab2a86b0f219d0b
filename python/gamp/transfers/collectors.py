"""Where the transfers that are heard end up: in a stream, a file or a folder."""

import itertools
import os
import shutil
import tempfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Hashable
from pathlib import Path
from typing import Any, BinaryIO, cast

from ..files import output
from .coded_transfer import CodedSpool, Label, Layout, Share, parse_name
from .kinds import DATA
from .transfer import Identity, Piece, Progress, Spool, complete

MOST_OPEN_TRANSFERS = 64
MOST_REMEMBERED = 4096

AnySpool = Spool | CodedSpool


class Recent(dict[Hashable, Any]):
    """Forgets its oldest entries, so that nothing heard can make it grow for ever."""

    def add(self, key: Hashable, value: Any = None) -> None:
        self[key] = value
        if len(self) > MOST_REMEMBERED:
            del self[next(iter(self))]


class Collector(ABC):
    """Spools each transfer until it is whole, alone or with other sends of the same file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._spools: dict[int | Layout, AnySpool] = {}
        self._finished, self._files, self._passed_over = Recent(), Recent(), Recent()
        self._names, self._too_large = Recent(), Recent()
        self._latest: CodedSpool | None = None
        self.notes: list[str] = []
        self.ignored = 0

    @property
    def has_file(self) -> bool:
        return bool(self._files)

    @property
    def is_done(self) -> bool:
        """Nothing that may still arrive would be kept."""
        return self.has_file

    @abstractmethod
    def _new_file(self) -> BinaryIO:
        """For a spool."""

    @abstractmethod
    def _deliver(self, spool: AnySpool) -> None:
        """It holds a whole file that is new."""

    @abstractmethod
    def _salvage(self) -> list[str]:
        """Keeps what it can of the spools that are left, and returns what is missing."""

    def _discard(self, spool: AnySpool) -> None:
        spool.close()

    def _name_of(self, spool: AnySpool) -> str:
        """Empty if it is not known."""
        return str(self._names.get(spool.layout.label, "") if isinstance(spool, CodedSpool) else "")

    def progress(self) -> tuple[str | None, int | None, float | None]:
        """The name, size and fraction at hand of the last file heard that says its size."""
        if not self._latest:
            return None, None, None
        return self._name_of(self._latest) or None, self._latest.size, self._latest.fraction

    def add(self, packet: bytes) -> None:
        if piece := Piece.parse(packet):
            if piece.transfer not in self._finished:
                self._take(piece)
        elif share := Share.parse(packet):
            if share.layout.label not in self._finished:
                self._take_share(share)
        elif named := parse_name(packet):
            self._names.add(*named)
        else:
            self.ignored += 1

    def _admits(self, transfer: Hashable, end: int) -> bool:
        """A new transfer that would reach this far. The smallest makes way if too many are open."""
        if end > shutil.disk_usage(self._folder).free:
            if transfer not in self._too_large:
                self.notes.append(f"no room in {self._folder} for a file of {end} bytes or more")
            self._too_large.add(transfer)
            return False
        if len(self._spools) == MOST_OPEN_TRANSFERS:
            smallest = min(self._spools, key=lambda key: self._spools[key].kept_bytes)
            self._discard(self._spools.pop(smallest))
            self._passed_over.add(smallest)
        return True

    def _take_share(self, share: Share) -> None:
        layout, label = share.layout, share.layout.label
        if self.is_done:
            self._passed_over.add(label)
            return
        if layout not in self._spools:
            if not self._admits(label, label.size):
                return
            ledger = cast(BinaryIO, tempfile.TemporaryFile(buffering=0, dir=self._folder))
            self._spools[layout] = CodedSpool(layout, self._new_file(), ledger)
        self._latest = spool = cast(CodedSpool, self._spools[layout])
        if spool.add(share):
            self._deliver(spool)
            self._files.add(label.identity)
            self._finish(label)

    def _finish(self, label: Label) -> None:
        self._finished.add(label)
        for key in [key for key in self._spools if isinstance(key, Layout) and key.label == label]:
            self._discard(self._spools.pop(key))

    def _take(self, piece: Piece) -> None:
        if self.is_done:
            self._pass_over(piece)
            return
        if piece.transfer not in self._spools:
            if not self._admits(piece.transfer, piece.offset):
                return
            self._spools[piece.transfer] = Spool(self._new_file())
        spool = cast(Spool, self._spools[piece.transfer])
        had = spool.progress.bytes
        spool.add(piece)
        if piece.kind != DATA:
            self._settle()
        elif spool.progress.identity and had < spool.progress.identity.size <= spool.progress.bytes:
            self._settle()

    def _pass_over(self, piece: Piece) -> None:
        self._passed_over.add(piece.transfer)
        if piece.kind != DATA and (piece.offset, int.from_bytes(piece.data, "big")) in self._files:
            del self._passed_over[piece.transfer]
            self._finished.add(piece.transfer)

    def _settle(self) -> None:
        plain = [spool for spool in self._spools.values() if isinstance(spool, Spool)]
        for spool in plain:
            others = [other for other in plain if other is not spool and not other.file.closed]
            if self.is_done or spool.file.closed or (alike := complete(spool, others)) is None:
                continue
            if spool.progress.identity and spool.progress.identity not in self._files:
                self._deliver(spool)
                self._files.add(spool.progress.identity)
            for transfer in [key for key, kept in self._spools.items() if kept in (spool, *alike)]:
                self._discard(self._spools.pop(transfer))
                self._finished.add(transfer)

    def close(self) -> list[str]:
        """Returns what is missing of the transfers that were wanted."""
        try:
            self._settle()
        except OSError as problem:
            self.notes.append(f"cannot finish a file: {problem.strerror}")
        faults = self._salvage()
        if others := len({*self._passed_over, *self._spools}):
            self.notes.append(
                f"{others} other transfer(s) were heard; --out FOLDER/ keeps them all"
            )
        for spool in self._spools.values():
            self._discard(spool)
        return faults


class _OnDisk(Collector):
    def _new_file(self) -> BinaryIO:
        return output.draft_name(self._folder).open("x+b", buffering=0)

    def _discard(self, spool: AnySpool) -> None:
        spool.close()
        Path(spool.file.name).unlink(missing_ok=True)

    def _keep_partial(self, transfer: int | Layout, path: Path) -> str:
        spool = self._spools.pop(transfer)
        fault = spool.fault()
        if spool.kept_bytes:
            partial = output.unused_name(path, ".partial")
            os.rename(spool.file.name, partial)
            fault += f"; the {spool.kept_bytes} bytes that arrived are in {partial}"
        self._discard(spool)
        return fault


class ToFile(_OnDisk):
    """The first file to be whole."""

    def __init__(self, path: Path) -> None:
        output.check_writable(path)
        super().__init__(path.resolve().parent)
        self._path = path

    def _deliver(self, spool: AnySpool) -> None:
        output.commit(Path(spool.file.name), self._path)

    def _salvage(self) -> list[str]:
        if self._files:
            return []
        return [self._keep_partial(transfer, self._path) for transfer in list(self._spools)]


def _stand_in(transfer: int | Layout) -> str:
    return f"transfer-{transfer.label.crc if isinstance(transfer, Layout) else transfer:08x}"


class ToFolder(_OnDisk):
    """Every file, under its own name made harmless if it has one, and never in place of another."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        output.check_writable(output.draft_name(folder))
        super().__init__(folder)

    @property
    def is_done(self) -> bool:
        return False

    def _deliver(self, spool: AnySpool) -> None:
        path = self._unused(self._name_of(spool))
        output.commit(Path(spool.file.name), path)
        self.notes.append(f"{path} has {spool.size} bytes")

    def _unused(self, name: str) -> Path:
        if not name:
            return output.unused_name(self._folder / "file-", "", first=1)
        first = self._folder / name
        others = (first.with_name(f"{first.stem}-{n}{first.suffix}") for n in itertools.count(2))
        return next(path for path in itertools.chain([first], others) if not os.path.lexists(path))

    def _salvage(self) -> list[str]:
        return [
            self._keep_partial(key, self._unused(self._name_of(spool) or _stand_in(key)))
            for key, spool in list(self._spools.items())
        ]


class ToStream(Collector):
    """The first transfer goes out as it comes, and what is missing of it is left out for good.

    If it breaks off, a later send of the same file can still supply the rest. One with an erasure
    code goes out when it is whole.
    """

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(Path(tempfile.gettempdir()))
        self._stream, self._progress, self._crc = stream, Progress(), 0
        self._transfer: int | None = None

    @property
    def is_done(self) -> bool:
        return self._progress.identity is not None

    def _new_file(self) -> BinaryIO:
        return cast(BinaryIO, tempfile.TemporaryFile(buffering=0))

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._stream.flush()
        self._crc = zlib.crc32(data, self._crc)

    def _take(self, piece: Piece) -> None:
        if self._transfer not in (None, piece.transfer) or self.is_done:
            super()._take(piece)
            return
        self._transfer = piece.transfer
        if piece.kind != DATA:
            self._progress.note(piece)
            self._files.add(Identity(self._progress.bytes, self._crc))
            self._finished.add(piece.transfer)
        elif piece.number >= self._progress.numbers.end:
            self._write(piece.data)
            self._progress.note(piece)

    def _deliver(self, spool: AnySpool) -> None:
        written, crc = self._progress.bytes, 0
        for _, data in spool.read(0, written):
            crc = zlib.crc32(data, crc)
        if crc != self._crc or written > spool.size:
            self.notes.append(
                "a whole file followed that does not continue the stream; --out FILE keeps it"
            )
            return
        for _, data in spool.read(written, spool.size):
            self._write(data)
        self._progress.bytes = spool.size
        self._progress.identity = Identity(spool.size, self._crc)

    def _salvage(self) -> list[str]:
        if self._transfer is None:
            advice = "; --out FILE keeps what arrives"
            return (
                [] if self.is_done else [spool.fault() + advice for spool in self._spools.values()]
            )
        return (
            []
            if self._progress.identity == (self._progress.bytes, self._crc)
            else [self._progress.fault()]
        )
