"""Writes a result's files: all of them whole or none, and never at the cost of a user's own."""

import os
import re
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from ...errors import InputError, option
from ...user_files import back_up, data_files, is_input, refuse_overwriting, report_backup
from .checksums import REPORT, holds, own_files, with_checksums
from .presenters import presenter_for

_FURTHER_FILES = {
    "result": ("design.toml", "scaled.toml", "costs.xlsx"),
    "comparison": ("comparison.csv",),
    "fit": ("parameters.csv", "fitted.toml"),
    "forecast": ("samples.csv", "calibrated.toml"),
    "sweep": ("sweep.csv", "sweep.xlsx", "sensitivities.csv", "uncertainty.csv"),
}


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written before the work is done, not after."""
    try:
        existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be used as a folder ({error}).", str(folder)) from None
    if not existing.is_dir():
        raise InputError(f"'{existing.name}' is a file. Give {option('folder')} a folder.", str(folder))
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot be written to. Give {option('folder')} another folder.", str(folder))


def possible_outputs(kind: str, folder: Path) -> list[Path]:
    """What an outcome of this kind may write, as far as that is known before solving."""
    named = [folder / name for name in (REPORT, "result.json", "curves.csv", *_FURTHER_FILES[kind])]
    named += folder.glob("*plant-[1-9]*.toml") if kind == "result" else ()
    return [*named, *folder.glob("design-[1-9]*.toml")] if kind in ("result", "comparison") else named


def file_names(paths: Sequence[Path]) -> str:
    """Files that differ only in their last number are named as a range."""
    series: dict[str, list[str]] = {}
    for path in paths:
        series.setdefault(re.sub(r"\d+(?=\.\w+$)", "", path.name), []).append(path.name)
    return ", ".join(f"{names[0]} to {names[-1]}" if len(names) > 2 else ", ".join(names) for names in series.values())


def save(outcome: Any, folder: str | PathLike[str]) -> list[Path]:
    """Write the files that `--out` writes: the report, `result.json` and the tables.

    A file in the way, unless it is Sorbflow's own and unedited, is kept under a name such as curves.backup-1.csv, with
    a message on standard error. Sorbflow's own, unedited files from an earlier run are removed, unless this run read
    them.

    Args:
        outcome: A `Result`, `Comparison`, `Fit`, `Forecast` or `Sweep`.
        folder: The folder to write in, which is created if need be.

    Returns:
        The paths of the files written.

    Raises:
        InputError: The folder cannot be written to, or a file would replace a data file that the run read.
    """
    folder = Path(folder)
    files = {name: _encoded(content) for name, content in presenter_for(outcome).files(outcome).items()}
    check_folder(folder)
    refuse_overwriting(data_files(outcome), (folder / name for name in files))
    unedited = own_files(folder)
    stale = [name for name in unedited if name not in files and not is_input(folder / name, outcome)]
    files = with_checksums(files, {name: checksum for name, checksum in unedited.items() if name not in stale})
    foreign = [name for name, content in files.items() if name not in unedited and not holds(folder / name, content)]
    written = write_together(folder, files, foreign, stale)
    if stale:
        print(f"Removed {', '.join(stale)} from {folder}, which an earlier run had written.", file=sys.stderr)
    return written


def write_together(
    folder: Path, files: Mapping[str, str | bytes], keep: Collection[str] = (), remove: Collection[str] = ()
) -> list[Path]:
    """Write into a hidden folder first, then rename into place, putting the old files back on a failure.

    Old files with the names in `keep` stay as backups, and those in `remove` go.
    """
    check_folder(folder)
    for name in files:
        if (folder / name).is_dir():
            raise InputError("is a folder, so it cannot be replaced. Move it away.", str(folder / name))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _uninterrupted(), tempfile.TemporaryDirectory(prefix=".sorbflow-", dir=folder) as staging:
            for path, backup in _replace(folder, Path(staging), files, keep, remove).items():
                report_backup(path, backup)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}). Nothing was changed.", str(folder)) from None
    return [folder / name for name in files]


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _replace(
    folder: Path, staging: Path, files: Mapping[str, str | bytes], keep: Collection[str], remove: Collection[str]
) -> dict[Path, Path]:
    """Returns the backups, by their old paths."""
    for name, content in files.items():
        (staging / name).write_bytes(_encoded(content))
        if name not in keep and (folder / name).exists():
            shutil.copy2(folder / name, staging / f"old-{name}")
    placed, backups = [], {}
    try:
        for name in remove:
            (folder / name).replace(staging / f"old-{name}")
            placed.append(name)
        for name in files:
            if name in keep and os.path.lexists(folder / name):
                backups[folder / name] = back_up(folder / name)
            (staging / name).replace(folder / name)  # fails on Windows while a spreadsheet has the file open
            placed.append(name)
    except OSError:
        for name in placed:
            old = staging / f"old-{name}"
            old.replace(folder / name) if old.exists() else (folder / name).unlink()
        for path, backup in backups.items():
            backup.replace(path)
        raise
    return backups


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
