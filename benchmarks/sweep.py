"""Times sweeps of `arsenic-gallium` from the command line: python benchmarks/sweep.py [POINTS ...]

Each study is a grid of flow by the two beds' pH, on two workers, with every file written. The time includes
starting Python. Memory is the resident sets of the command and its workers, sampled five times a second.
It needs psutil, which comes with the `cluster` extra.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

WORKERS = 2
PH_GRID = ["--vary", "units.first.ph=3..12:10", "--vary", "units.second.ph=2..11:10"]
POINTS, SECONDS, RATIO = 1000, 60, 11
"""The targets: that many points within that time, and ten times as many within that multiple of it."""


class Measure(NamedTuple):
    seconds: float
    megabytes: float


def measure(points: int) -> Measure:
    flows = f"0.3..1.2 L/h:{points // 100}" if points > 100 else "0.75 L/h"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "sorbflow", "sweep", "arsenic-gallium", *PH_GRID]
        command += ["--vary", f"feed.flow={flows}", "--workers", str(WORKERS), "--out", folder]
        start, before = time.perf_counter(), children_cpu()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        total = main = worker = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                own, workers = process.memory_info().rss, [child.memory_info().rss for child in process.children()]
                total, main, worker = max(total, own + sum(workers)), max(main, own), max(worker, 0, *workers)
            time.sleep(0.2)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.exit(f"The sweep ended with status {process.returncode}.")
        statuses = Counter(row["status"] for row in json.loads(Path(folder, "result.json").read_bytes())["points"])
    if statuses != {"simulated": points}:
        sys.exit(f"Not every point was simulated: {dict(statuses)}.")
    target = f" (target {SECONDS} s)" if points == POINTS else ""
    print(
        f"{points:,} points: {seconds:.1f} s{target}, and {children_cpu() - before:.1f} s of CPU; at most "
        f"{total / 1e6:.0f} MB in all, {main / 1e6:.0f} MB in the command and {worker / 1e6:.0f} MB in a worker",
        flush=True,
    )
    return Measure(seconds, total / 1e6)


def children_cpu() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    sizes = [int(argument) for argument in sys.argv[1:]] or [POINTS, 10 * POINTS]
    if any(size % 100 or size < 100 for size in sizes):
        sys.exit("Give multiples of 100.")
    first, *others = map(measure, sizes)
    for size, other in zip(sizes[1:], others, strict=True):
        target = f" (target {RATIO})" if size == 10 * sizes[0] else ""
        print(
            f"{size:,} points take {other.seconds / first.seconds:.1f} times as long as {sizes[0]:,}{target}, "
            f"and {other.megabytes / first.megabytes:.2f} times the memory"
        )
