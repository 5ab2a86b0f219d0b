"""Where the transfers that are heard end up: in a stream, a file or a folder."""

import contextlib
import itertools
import os
import shutil
import tempfile
import zlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

from ..files import output
from .coded_transfer import CodedSpool, Label, Layout, Share, parse_name
from .kinds import DATA
from .storage import scratch_file
from .transfer import Identity, Piece, Progress, Spool, complete, unbroken_bytes

MOST_OPEN_TRANSFERS = 64
MOST_REMEMBERED = 4096

AnySpool = Spool | CodedSpool
Key = int | Layout
"""Of a plain transfer, or of one with an erasure code."""


class Recent(dict[Hashable, Any]):
    """Forgets its oldest entries, so that nothing heard can make it grow for ever."""

    def add(self, key: Hashable, value: Any = None) -> None:
        self[key] = value
        if len(self) > MOST_REMEMBERED:
            del self[next(iter(self))]


def _stand_in(key: Key) -> str:
    return f"transfer-{key.label.crc if isinstance(key, Layout) else key:08x}"


class Collector(ABC):
    """Spools each transfer until it is whole, alone or with other sends of the same file.

    One that cannot be stored is dropped, and the others go on.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._spools: dict[Key, AnySpool] = {}
        self._finished, self._files, self._passed_over = Recent(), Recent(), Recent()
        self._names, self._dropped = Recent(), Recent()
        self._losses = Recent()
        """Why a transfer was refused or dropped."""
        self._latest: CodedSpool | None = None
        self.notes: list[str] = []
        self.ignored = 0
        self._output_error: OSError | None = None
        """Of an output that all transfers share, so that none can go on."""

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

    def _abandon(self, key: Key) -> str:
        """Closes its spool, and returns a remark on what was kept of it."""
        self._discard(self._spools.pop(key))
        return ""

    def _name_of(self, key: Key) -> str:
        """Empty if it is not known."""
        return str(self._names.get(key.label, "") if isinstance(key, Layout) else "")

    def _title_of(self, key: Key) -> str:
        return self._name_of(key) or _stand_in(key)

    def _learn_name(self, label: Label, name: str) -> None:
        self._names.add(label, name)

    def progress(self) -> tuple[str | None, int | None, float | None]:
        """The name, size and fraction at hand of the last file heard that says its size."""
        if not self._latest:
            return None, None, None
        return self._name_of(self._latest.layout) or None, self._latest.size, self._latest.fraction

    def add(self, packet: bytes) -> None:
        if piece := Piece.parse(packet):
            if piece.transfer not in self._finished and piece.transfer not in self._dropped:
                self._take(piece)
        elif share := Share.parse(packet):
            if share.layout.label not in self._finished and share.layout not in self._dropped:
                self._take_share(share)
        elif named := parse_name(packet):
            self._learn_name(*named)
        else:
            self.ignored += 1

    def _report_loss(self, key: Key, reason: str) -> None:
        if key not in self._losses:
            self.notes.append(reason)
        self._losses.add(key, reason)

    @contextlib.contextmanager
    def _storing(self, key: Key) -> Iterator[None]:
        try:
            yield
        except OSError as problem:
            if problem is self._output_error:
                raise
            kept = self._abandon(key) if key in self._spools else ""
            self._report_loss(key, f"cannot store {self._title_of(key)}: {problem.strerror}{kept}")
            self._dropped.add(key)

    def _admits(self, key: Key, end: int) -> bool:
        """A new transfer that would reach this far. The smallest makes way if too many are open."""
        if end > shutil.disk_usage(self._folder).free:
            self._report_loss(key, f"no room in {self._folder} for a file of {end} bytes or more")
            return False
        if len(self._spools) == MOST_OPEN_TRANSFERS:
            smallest = min(self._spools, key=lambda other: self._spools[other].heard_bytes)
            self._discard(self._spools.pop(smallest))
            self._losses.add(smallest, f"more than {MOST_OPEN_TRANSFERS} transfers were open")
        if isinstance(key, Layout):
            self._spools[key] = CodedSpool(key, self._new_file(), self._folder)
        else:
            self._spools[key] = Spool(self._new_file(), self._folder)
        self._losses.pop(key, None)
        return True

    def _take_share(self, share: Share) -> None:
        layout, label = share.layout, share.layout.label
        if self.is_done:
            self._passed_over.add(label)
            return
        with self._storing(layout):
            if layout not in self._spools and not self._admits(layout, label.size):
                return
            self._latest = spool = cast(CodedSpool, self._spools[layout])
            if spool.add(share):
                self._deliver(spool)
                self._files.add(label.identity)
                self._finish(label)

    def _finish(self, label: Label) -> None:
        self._finished.add(label)
        for key in [key for key in self._spools if isinstance(key, Layout) and key.label == label]:
            self._discard(self._spools.pop(key))
        for lost in [key for key in self._losses if isinstance(key, Layout) and key.label == label]:
            del self._losses[lost]

    def _take(self, piece: Piece) -> None:
        if self.is_done:
            self._pass_over(piece)
            return
        may_be_whole = False
        with self._storing(piece.transfer):
            if piece.transfer in self._spools or self._admits(piece.transfer, piece.offset):
                spool = cast(Spool, self._spools[piece.transfer])
                progress, had = spool.progress, spool.progress.bytes
                spool.add(piece)
                may_be_whole = piece.kind != DATA or bool(
                    progress.identity and had < progress.identity.size <= progress.bytes
                )
        if may_be_whole:
            self._settle()

    def _pass_over(self, piece: Piece) -> None:
        self._passed_over.add(piece.transfer)
        if piece.kind != DATA and (piece.offset, int.from_bytes(piece.data, "big")) in self._files:
            del self._passed_over[piece.transfer]
            self._finished.add(piece.transfer)

    def _settle(self) -> None:
        plain = {key: spool for key, spool in self._spools.items() if isinstance(spool, Spool)}
        at_hand = unbroken_bytes(list(plain.values()))
        for key, spool in plain.items():
            identity = spool.progress.identity
            if identity and identity.size <= at_hand and not (spool.file.closed or self.is_done):
                others = [o for o in plain.values() if o is not spool and not o.file.closed]
                with self._storing(key):
                    self._deliver_if_whole(spool, others)

    def _deliver_if_whole(self, spool: Spool, others: list[Spool]) -> None:
        if (alike := complete(spool, others)) is None:
            return
        if spool.progress.identity and spool.progress.identity not in self._files:
            self._deliver(spool)
            self._files.add(spool.progress.identity)
        for transfer in [key for key, kept in self._spools.items() if kept in (spool, *alike)]:
            self._discard(self._spools.pop(transfer))
            self._finished.add(transfer)

    def close(self) -> list[str]:
        """Returns what is missing of the transfers that were wanted."""
        if not self._output_error:
            self._settle()
        faults = self._salvage()
        if not self.is_done:
            reasons = Counter(self._losses.values())
            faults += [text + (f" ({n} transfers)" if n > 1 else "") for text, n in reasons.items()]
        if others := len({*self._passed_over, *self._spools}):
            self.notes.append(
                f"{others} other transfer(s) were heard; --out FOLDER/ keeps them all"
            )
        for spool in self._spools.values():
            self._discard(spool)
        return faults


class _OnDisk(Collector):
    @abstractmethod
    def _path_for(self, key: Key) -> Path:
        """Which the name of its partial file begins with."""

    def _new_file(self) -> BinaryIO:
        return output.draft_name(self._folder).open("x+b", buffering=0)

    def _discard(self, spool: AnySpool) -> None:
        spool.close()
        Path(spool.file.name).unlink(missing_ok=True)

    def _abandon(self, key: Key) -> str:
        spool = self._spools.pop(key)
        left_out = spool.salvage()
        remark = f"; {left_out} bytes lie too far out or apart to be stored" if left_out else ""
        try:
            if spool.kept_bytes:
                partial = output.unused_name(self._path_for(key), ".partial")
                os.rename(spool.file.name, partial)
                remark += f"; {spool.kept_bytes} bytes of it are in {partial}"
        except OSError as problem:
            spool.close()
            return f"{remark}; {spool.file.name} has what arrived, and cannot be renamed: {problem}"
        self._discard(spool)
        return remark

    def _salvage(self) -> list[str]:
        wanted = [] if self.is_done else list(self._spools.items())
        return [spool.fault() + self._abandon(key) for key, spool in wanted]


class ToFile(_OnDisk):
    """The first file to be whole."""

    def __init__(self, path: Path) -> None:
        output.check_writable(path)
        super().__init__(path.resolve().parent)
        self._path = path

    def _deliver(self, spool: AnySpool) -> None:
        output.commit(Path(spool.file.name), self._path)

    def _title_of(self, key: Key) -> str:
        return str(self._path)

    def _path_for(self, key: Key) -> Path:
        return self._path


class ToFolder(_OnDisk):
    """Every file, under its own name made harmless if it has one, and never in place of another."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        output.check_writable(output.draft_name(folder))
        super().__init__(folder)
        self._nameless = Recent()
        """The path and status of each file that was whole before its name was heard."""

    @property
    def is_done(self) -> bool:
        return False

    def _deliver(self, spool: AnySpool) -> None:
        label = spool.layout.label if isinstance(spool, CodedSpool) else None
        path = self._unused(self._names.get(label, ""))
        output.commit(Path(spool.file.name), path)
        self.notes.append(f"{path} has {spool.size} bytes")
        if label and label not in self._names:
            self._nameless.add(label, (path, os.fstat(spool.file.fileno())))

    def _learn_name(self, label: Label, name: str) -> None:
        super()._learn_name(label, name)
        if not name or label not in self._nameless:
            return
        (path, status), proper = self._nameless.pop(label), self._unused(name)
        try:
            # The user may have taken it away, and another file may have its number now.
            now = path.lstat()
            if (now.st_ino, now.st_mtime_ns) == (status.st_ino, status.st_mtime_ns):
                path.rename(proper)
                self.notes.append(f"{path} is now {proper}")
        except OSError as problem:
            self.notes.append(f"{path} cannot be given its name, {name}: {problem.strerror}")

    def _unused(self, name: str) -> Path:
        if not name:
            return output.unused_name(self._folder / "file-", "", first=1)
        first = self._folder / name
        others = (first.with_name(f"{first.stem}-{n}{first.suffix}") for n in itertools.count(2))
        return next(path for path in itertools.chain([first], others) if not os.path.lexists(path))

    def _path_for(self, key: Key) -> Path:
        return self._unused(self._title_of(key))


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
        return scratch_file(self._folder)

    def _write(self, data: bytes) -> None:
        try:
            self._stream.write(data)
            self._stream.flush()
        except OSError as problem:
            self._output_error = problem
            raise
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
