"""Times whole processes: every example, and how soon Ctrl-C stops a solve. It needs Linux or macOS.

python benchmarks/commands.py [EXAMPLE...]
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from sorbflow.flowsheets.cases.reading.catalogue import example_files

COMMAND = [str(Path(sys.executable).with_name("sorbflow"))]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def measure(*arguments: str) -> tuple[float, float]:
    """Seconds, and the peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *arguments], **QUIET)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"sorbflow {' '.join(arguments)} exited with {process.returncode}")
    return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def seconds_to_stop(after: float, *arguments: str) -> float | None:
    """None if the command ends first."""
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen([*COMMAND, *arguments, "--out", folder], **QUIET)
        time.sleep(after)
        sent = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if process.wait() == 0:
            return None
        if os.listdir(folder):
            raise SystemExit(f"an interrupted run left {os.listdir(folder)}")
        return time.perf_counter() - sent


def main() -> None:
    print(f"--help: {statistics.median(measure('--help')[0] for _ in range(9)):.2f} s")
    print("| Example | simulate, s | optimise, s | MB |")
    for name, path in example_files().items():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        verbs = ["simulate", "optimise"][: 1 + ("optimise" in tomllib.loads(path.read_text("utf-8")))]
        seconds, memory = zip(*(measure(verb, name) for verb in verbs), strict=True)
        cells = [f"`{name}`", *(f"{s:.1f}" for s in seconds), "–"][:3]
        print(f"| {' | '.join(cells)} | {max(memory):.0f} |", flush=True)
    if sys.argv[1:]:
        return
    for name in ("zinc-elution", "zinc-lead-lag"):
        print(f"ten cycles of {name}: {measure('simulate', name, '--set', 'cycle.count=10')[0]:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        print(f"the main job, with its report: {measure('optimise', 'arsenic-gallium', '--out', folder)[0]:.1f} s")
    stops = [seconds_to_stop(after, "optimise", "arsenic-gallium-plant") for after in range(1, 20, 3)]
    print("Ctrl-C stops an optimisation in", ", ".join(f"{s:.2f}" for s in stops if s is not None), "s")


if __name__ == "__main__":
    main()
