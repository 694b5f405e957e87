"""Times a command with its workers. It needs psutil, which comes with the `cluster` extra."""

import subprocess
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    """Memory is the most that was resident, in MB, sampled five times a second."""

    seconds: float
    in_all: float
    in_the_command: float
    in_a_worker: float


def usage_of(*arguments: str) -> Usage:
    start, total, main, worker = time.perf_counter(), 0, 0, 0
    process = psutil.Popen([sys.executable, "-m", "sorbflow", *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            own, workers = process.memory_info().rss, [child.memory_info().rss for child in process.children()]
            total, main, worker = max(total, own + sum(workers)), max(main, own), max(worker, 0, *workers)
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"sorbflow {arguments[0]} ended with status {process.returncode}.")
    return Usage(time.perf_counter() - start, total / 1e6, main / 1e6, worker / 1e6)
