"""Where the transfers that are heard end up: in a stream, a file or a folder."""

import os
import tempfile
import zlib
from abc import ABC, abstractmethod
from pathlib import Path
from typing import BinaryIO, cast

from ..files import output
from .transfer import DATA, Identity, Piece, Progress, Spool, complete

MOST_OPEN_TRANSFERS = 64


class Collector(ABC):
    """Spools each transfer until it is whole, alone or with other sends of the same file."""

    def __init__(self) -> None:
        self._spools: dict[int, Spool] = {}
        self._finished: set[int] = set()
        self._files: set[Identity] = set()
        self._passed_over: set[int] = set()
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
    def _deliver(self, spool: Spool) -> None:
        """It holds a whole file that is new."""

    @abstractmethod
    def _salvage(self) -> list[str]:
        """Keeps what it can of the spools that are left, and returns what is missing."""

    def _discard(self, spool: Spool) -> None:
        spool.file.close()

    def add(self, packet: bytes) -> None:
        if (piece := Piece.parse(packet)) is None:
            self.ignored += 1
        elif piece.transfer not in self._finished:
            self._take(piece)

    def _take(self, piece: Piece) -> None:
        if (
            self.is_done
            or piece.transfer not in self._spools
            and len(self._spools) == MOST_OPEN_TRANSFERS
        ):
            self._pass_over(piece)
            return
        if piece.transfer not in self._spools:
            self._spools[piece.transfer] = Spool(self._new_file())
        spool = self._spools[piece.transfer]
        had = spool.progress.bytes
        spool.add(piece)
        if piece.kind != DATA:
            self._settle()
        elif spool.progress.identity and had < spool.progress.identity.size <= spool.progress.bytes:
            self._settle()

    def _pass_over(self, piece: Piece) -> None:
        self._passed_over.add(piece.transfer)
        if piece.kind != DATA and (piece.offset, int.from_bytes(piece.data, "big")) in self._files:
            self._passed_over.remove(piece.transfer)
            self._finished.add(piece.transfer)

    def _settle(self) -> None:
        for spool in list(self._spools.values()):
            others = [other for other in self._spools.values() if other is not spool]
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
        if others := len(self._passed_over | set(self._spools)):
            self.notes.append(
                f"{others} other transfer(s) were heard; --out FOLDER/ keeps them all"
            )
        for spool in self._spools.values():
            self._discard(spool)
        return faults


class _OnDisk(Collector):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder

    def _new_file(self) -> BinaryIO:
        return output.draft_name(self._folder).open("x+b", buffering=0)

    def _discard(self, spool: Spool) -> None:
        spool.file.close()
        Path(spool.file.name).unlink(missing_ok=True)

    def _keep_partial(self, transfer: int, path: Path) -> str:
        spool = self._spools.pop(transfer)
        fault = spool.progress.fault()
        if spool.progress.bytes:
            partial = output.unused_name(path, ".partial")
            os.rename(spool.file.name, partial)
            fault += f"; the {spool.progress.bytes} bytes that arrived are in {partial}"
        self._discard(spool)
        return fault


class ToFile(_OnDisk):
    """The first file to be whole."""

    def __init__(self, path: Path) -> None:
        output.check_writable(path)
        super().__init__(path.resolve().parent)
        self._path = path

    def _deliver(self, spool: Spool) -> None:
        output.commit(Path(spool.file.name), self._path)

    def _salvage(self) -> list[str]:
        if self._files:
            return []
        return [self._keep_partial(transfer, self._path) for transfer in list(self._spools)]


class ToFolder(_OnDisk):
    """Every file. Nothing of a name comes from the air but the digits of a number."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        output.check_writable(output.draft_name(folder))
        super().__init__(folder)

    @property
    def is_done(self) -> bool:
        return False

    def _deliver(self, spool: Spool) -> None:
        path = output.unused_name(self._folder / "file-", "", first=1)
        output.commit(Path(spool.file.name), path)
        self.notes.append(f"{path} has {spool.spans.end} bytes")

    def _salvage(self) -> list[str]:
        return [
            self._keep_partial(key, self._folder / f"transfer-{key:08x}")
            for key in list(self._spools)
        ]


class ToStream(Collector):
    """The first transfer goes out as it comes, and what is missing of it is left out for good.

    If it breaks off, a later send of the same file can still supply the rest.
    """

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__()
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

    def _deliver(self, spool: Spool) -> None:
        written, crc = self._progress.bytes, 0
        for _, data in spool.read(0, written):
            crc = zlib.crc32(data, crc)
        if crc != self._crc or written > spool.spans.end:
            self.notes.append(
                "a whole file followed that does not continue the stream; --out FILE keeps it"
            )
            return
        for _, data in spool.read(written, spool.spans.end):
            self._write(data)
        self._progress = spool.progress
        self._progress.bytes = spool.spans.end

    def _salvage(self) -> list[str]:
        if self._transfer is None:
            return []
        return (
            []
            if self._progress.identity == (self._progress.bytes, self._crc)
            else [self._progress.fault()]
        )
