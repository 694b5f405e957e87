"""Times sweeps of `arsenic-gallium` from the command line: python benchmarks/sweep.py [POINTS ...]

Each study is a grid of flow by the two beds' pH, on two workers, with every file written. The time includes
starting Python.
"""

import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import psutil
from processes import Usage, usage_of

WORKERS = 2
PH_GRID = ["--vary", "units.first.ph=3..12:10", "--vary", "units.second.ph=2..11:10"]
POINTS, SECONDS, RATIO = 1000, 60, 11
"""The targets: that many points within that time, and ten times as many within that multiple of it."""


def measure(points: int) -> Usage:
    flows = f"0.3..1.2 L/h:{points // 100}" if points > 100 else "0.75 L/h"
    with tempfile.TemporaryDirectory() as folder:
        before, grid = children_cpu(), [*PH_GRID, "--vary", f"feed.flow={flows}"]
        usage = usage_of("sweep", "arsenic-gallium", *grid, "--workers", str(WORKERS), "--out", folder)
        statuses = Counter(row["status"] for row in json.loads(Path(folder, "result.json").read_bytes())["points"])
    if statuses != {"simulated": points}:
        sys.exit(f"Not every point was simulated: {dict(statuses)}.")
    target = f" (target {SECONDS} s)" if points == POINTS else ""
    print(
        f"{points:,} points: {usage.seconds:.1f} s{target}, and {children_cpu() - before:.1f} s of CPU; at most "
        f"{usage.in_all:.0f} MB in all, {usage.in_the_command:.0f} in the command "
        f"and {usage.in_a_worker:.0f} in a worker",
        flush=True,
    )
    return usage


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
            f"and {other.in_all / first.in_all:.2f} times the memory"
        )
