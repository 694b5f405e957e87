"""This checkout's optimiser beside that of an earlier release.

    git worktree add ../old/sorbflow 241c835
    python benchmarks/release.py ../old [--cases first.json]

The argument is a folder that holds the release as `sorbflow`. It runs on the same Python and dependencies, so use ones
that it supports. `--cases` takes what `robustness.py --save` wrote, and has the release optimise the same cases. That
is slow, so its records are kept in its folder, and a second run goes on from them.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

REPEATS, WORSE = 3, 0.003
_ONE_CASE = """
import json, sys, time
import sorbflow.optimisation.design
from random_cases import random_case
record, started = {"seed": int(sys.argv[1]), "status": "failed", "value": None}, time.process_time()
try:
    result = sorbflow.optimise(random_case(record["seed"]), time_limit=900)
    record |= {"status": result.status, "value": result["optimisation"]["value"]}
except sorbflow.SolverError:
    pass
print(json.dumps(record | {"seconds": time.process_time() - started}))
"""


def python(release: Path | None, *arguments: str) -> str:
    paths = [release, Path(__file__).parent, os.environ.get("PYTHONPATH")]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, filter(None, paths))),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, *arguments]
        return subprocess.run(line, env=environment, cwd=folder, check=True, capture_output=True, text=True).stdout


def compare_commands(release: Path) -> None:
    print("| Example | Release, s | Now, s | Ratio | Release's optimum | Now |")
    for example in ("arsenic-gallium", "arsenic-gallium-plant"):
        seconds, values = ([], []), [0.0, 0.0]
        for side, where in [(0, release), (1, None)] * REPEATS:
            started = time.perf_counter()
            printed = python(where, "-m", "sorbflow", "optimise", example, "--json")
            seconds[side].append(time.perf_counter() - started)
            values[side] = json.loads(printed)["optimisation"]["value"]
        old, new = map(statistics.median, seconds)
        print(
            f"| `{example}` | {old:.1f} | {new:.1f} | {new / old:.2f} | {values[0]:.5g} | {values[1]:.5g} |", flush=True
        )


def compare_cases(release: Path, ours: list[dict[str, Any]]) -> None:
    kept = release / "random-cases.jsonl"
    kept.touch()
    theirs = {record["seed"]: record for record in map(json.loads, kept.read_text().splitlines())}
    missing = [str(record["seed"]) for record in ours if record["seed"] not in theirs]
    with ThreadPoolExecutor(os.cpu_count()) as pool, kept.open("a") as file:
        for line in pool.map(lambda seed: python(release, "-c", _ONE_CASE, seed), missing):
            print(line.strip(), file=file, flush=True)
            theirs[json.loads(line)["seed"]] = json.loads(line)
    pairs = [(record, theirs[record["seed"]]) for record in ours]
    losses = {
        new["seed"]: (1 if new["sense"] == "minimise" else -1) * (new["value"] - old["value"]) / abs(old["value"])
        for new, old in pairs
        if new.get("value") and old.get("value")
    }
    new, old = (statistics.median(record["seconds"] for record in side) for side in zip(*pairs, strict=True))
    print(f"{len(pairs)} cases. Median seconds: {old:.2f} in the release, {new:.2f} now, a ratio of {new / old:.2f}")
    print(f"worse by over {WORSE:.1%}:", {seed: f"{loss:.2%}" for seed, loss in losses.items() if loss > WORSE})
    print(f"better by over {WORSE:.1%}:", {seed: f"{-loss:.2%}" for seed, loss in losses.items() if loss < -WORSE})
    designed = ("optimal", "feasible")
    print(
        "designs lost:",
        [new["seed"] for new, old in pairs if old["status"] in designed and new["status"] not in designed],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("release", type=Path)
    parser.add_argument("--cases", type=Path, help="compare these random cases instead of the two commands")
    options = parser.parse_args()
    if options.cases:
        compare_cases(options.release.resolve(), json.loads(options.cases.read_text()))
    else:
        compare_commands(options.release.resolve())


if __name__ == "__main__":
    main()
