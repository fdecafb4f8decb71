"""The files of a trail: locked, synced appends, and inputs by content hash."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from pyagree.audit.lines import FORMAT, NO_RECORD, AuditError, is_torn, seal, sha256, unseal

_LOCK_SECONDS = 120
_BLOCK = 8192


class Store:
    """`TRAIL`, with `TRAIL.lock`, `TRAIL.inputs/` and, after a torn write, `TRAIL.torn/`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).resolve()

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(self.path.name + suffix)

    def input_path(self, digest: Any) -> Path:
        if not isinstance(digest, str) or not re.fullmatch("[0-9a-f]{64}", digest):
            raise AuditError(f"{digest!r} is not the hash of an input")
        return self._beside(".inputs") / f"{digest}.json"

    def read_input(self, digest: Any) -> bytes | None:
        path = self.input_path(digest)
        if not path.is_file():
            return None
        if sha256(content := path.read_bytes()) != digest:
            raise AuditError(f"its stored input {path.name} has been altered")
        return content

    def keep_input(self, content: bytes) -> None:
        with self._writing():
            path = self.input_path(sha256(content))
            if not path.exists():
                _write_whole(path, content)
            elif path.read_bytes() != content:
                raise AuditError(f"The stored input {path} has been altered. Restore or remove it.")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise AuditError(
                f"Cannot write the audit trail {self.path}: {error.strerror or error}. No result "
                "is returned unrecorded; make room or mend the path, and run it again."
            ) from error

    def append(self, record: dict[str, Any] | None, identity: dict[str, Any]) -> int:
        """Add a record and return its number; with None, only see that one could be added.

        `identity` gives each record its user and software. The cost does not depend on
        the length of the trail, since only its end is read.
        """
        from filelock import FileLock

        with (
            self._writing(),
            FileLock(self._beside(".lock"), timeout=_LOCK_SECONDS, thread_local=False),
        ):
            created = not self.path.exists()
            flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
            with open(os.open(self.path, flags, 0o666), "r+b", buffering=0) as file:
                if created:
                    _sync_folder(self.path.parent)
                end, seq, previous, torn = self._tail(file)
                pending = [] if record is None else [record]
                if torn:
                    _write_whole(self._beside(".torn") / sha256(torn), torn)
                    pending.insert(
                        0,
                        {"event": "recovery", "torn": {"bytes": len(torn), "sha256": sha256(torn)}},
                    )
                for entry in pending:
                    seq += 1
                    chained = {"format": FORMAT, "seq": seq, "previous": previous, "time": _now()}
                    line, previous = seal(entry | identity | chained)
                    end = _write_at(file, end, line)
                return seq

    def _tail(self, file: IO[bytes]) -> tuple[int, int, str, bytes]:
        """Where the next record goes, the last one's number and hash, and any torn bytes."""
        size = file.seek(0, os.SEEK_END)
        end = _line_start(file, size)
        torn = _read(file, end, size)
        with suppress(AuditError):
            last = unseal(torn)  # all but its newline was written
            return _write_at(file, size, b"\n"), last["seq"], last["hash"], b""
        if end == 0 and is_torn(torn, first=True):
            return 0, 0, NO_RECORD, torn
        try:
            last = unseal(_read(file, _line_start(file, end - 1), end))
        except AuditError as error:
            raise AuditError(
                f"Nothing can be added to {self.path}: its last line is no sound record ({error}). "
                "If it is a trail, run `pyagree audit verify` on it, and start a new one."
            ) from None
        return end, last["seq"], last["hash"], torn


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def _read(file: IO[bytes], start: int, end: int) -> bytes:
    file.seek(start)
    return file.read(max(end - start, 0))


def _line_start(file: IO[bytes], position: int) -> int:
    """The position after the last newline before `position`, or 0."""
    while position > 0:
        start = max(position - _BLOCK, 0)
        if (found := _read(file, start, position).rfind(b"\n")) >= 0:
            return start + found + 1
        position = start
    return 0


def _write_at(file: IO[bytes], position: int, content: bytes) -> int:
    """Write over any torn bytes and only then cut off their rest, so that a kill leaves a tail."""
    try:
        file.seek(position)
        left = memoryview(content)
        while left:
            left = left[file.write(left) :]
        file.truncate()
        os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            file.truncate(position)
        raise
    return position + len(content)


def _write_whole(path: Path, content: bytes) -> None:
    """The file appears complete or not at all."""
    if not path.parent.is_dir():
        path.parent.mkdir(exist_ok=True)
        _sync_folder(path.parent.parent)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with open(partial, "wb", buffering=0) as file:
            _write_at(file, 0, content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
