"""Writes a result's files: all of them whole, or none."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from .presenters import presenter_for


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written before the work is done, not after."""
    try:
        existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be used as a folder ({error}).", str(folder)) from None
    if not existing.is_dir():
        raise InputError(f"'{existing.name}' is a file. Give --out a folder.", str(folder))
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError("cannot be written to. Give --out another folder.", str(folder))


def save(outcome: Any, folder: str | PathLike[str]) -> list[Path]:
    """Write what `--out` writes, for the outcome of any verb, and return the files' paths."""
    return write_together(Path(folder), presenter_for(outcome).files(outcome))


def write_together(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write into a hidden folder first, then rename into place, putting the old files back on a failure."""
    check_folder(folder)
    for name in files:
        if (folder / name).is_dir():
            raise InputError("is a folder, so it cannot be replaced. Move it away.", str(folder / name))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _uninterrupted(), tempfile.TemporaryDirectory(prefix=".sorbflow-", dir=folder) as staging:
            _replace(folder, Path(staging), files)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}). Nothing was changed.", str(folder)) from None
    return [folder / name for name in files]


def _replace(folder: Path, staging: Path, files: Mapping[str, str | bytes]) -> None:
    for name, content in files.items():
        (staging / name).write_bytes(content.encode() if isinstance(content, str) else content)
        if (folder / name).exists():
            shutil.copy2(folder / name, staging / f"old-{name}")
    placed = []
    try:
        for name in files:
            (staging / name).replace(folder / name)  # fails on Windows while a spreadsheet has the file open
            placed.append(name)
    except OSError:
        for name in placed:
            old = staging / f"old-{name}"
            old.replace(folder / name) if old.exists() else (folder / name).unlink()
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back for the moment that writing takes."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pending = []
    previous = signal.signal(signal.SIGINT, lambda *_: pending.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if previous is None else previous)
        if pending:
            raise KeyboardInterrupt
