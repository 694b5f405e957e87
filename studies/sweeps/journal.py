"""Keeps each point on disk as it ends, so that no later sweep in the same folder solves it again."""

import hashlib
import json
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...user_files import back_up, report_backup
from .records import Record, Task, own_version

FILE_NAME = "sweep-journal.jsonl"
_FORMAT_VERSION = 1
_ENTRY = re.compile(rb'{"format_version": \d+, "key": "')


def fingerprint(task: Task) -> str:
    """Of all that decides a point's figures, so that a changed case or an upgrade never meets an old answer."""
    content = [task["version"], task["case"], task["settings"], task["optimise"]]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def _is_foreign(path: Path) -> bool:
    """Whether something other than a journal has its name. An edited journal is only added to, which loses nothing."""
    if not path.is_file():
        return path.is_symlink() and not path.exists()
    with path.open("rb") as file:
        return bool(path.stat().st_size) and not any(map(_ENTRY.match, file))


class Journal:
    """A line a point, only ever appended. Without a folder it keeps nothing."""

    def __init__(self, folder: str | os.PathLike[str] | None, name: str = FILE_NAME) -> None:
        self._path = None if folder is None else Path(folder) / name
        self._file: BinaryIO | None = None
        self._synced = 0.0
        self._outdated: set[str] = set()

    def read(self, time_limit: float) -> Iterator[tuple[str, Record]]:
        """The records that still stand. A line that a crash cut short is passed over."""
        if self._path is None:
            return
        with self._explaining(), suppress(FileNotFoundError), self._path.open("rb") as file:
            for line in file:
                try:
                    entry = json.loads(line)
                    record = entry["record"]
                    usable = entry["format_version"] == _FORMAT_VERSION and "status" in record["row"]
                    if usable and entry.get("version") != own_version():
                        self._outdated.add(entry["key"])
                    elif usable and record.get("time_limit", time_limit) >= time_limit:
                        yield str(entry["key"]), record
                except (ValueError, KeyError, TypeError, RecursionError):
                    continue

    def open(self) -> None:
        """Before solving the points that it does not hold."""
        if count := len(self._outdated):
            points = f"{count:,} point{'s' * (count != 1)} from another version of Sorbflow"
            notice = (
                f"{self._path} has {points}, whose models may differ. No such point is reused: each is solved again."
            )
            print(notice, file=sys.stderr)
        if self._path is not None:
            with self._explaining():
                self._path.parent.mkdir(parents=True, exist_ok=True)
                if _is_foreign(self._path):
                    report_backup(self._path, back_up(self._path))
                self._file = file = self._path.open("a+b", buffering=0)
                if file.seek(0, os.SEEK_END):
                    file.seek(-1, os.SEEK_END)
                    if file.read(1) != b"\n":
                        file.write(b"\n")

    def write(self, key: str, record: Record) -> None:
        if self._file is not None:
            entry = {"format_version": _FORMAT_VERSION, "key": key, "version": own_version(), "record": record}
            with self._explaining():
                self._file.write(json.dumps(entry).encode() + b"\n")
                if time.monotonic() - self._synced > 1:
                    os.fsync(self._file.fileno())
                    self._synced = time.monotonic()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def discard(self) -> None:
        """One that has been opened."""
        if self._file is not None and self._path is not None:
            self.close()
            with suppress(OSError):
                self._path.unlink()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot be used to keep the points ({error.strerror}).", str(self._path)) from None
