"""Solves each known optimum of the arsenic and gallium beds from 20 seeded random starts.

python benchmarks/starts.py
"""

import multiprocessing
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import sorbflow

STARTS, WITHIN = 20, 0.003
LIFETIME = {"optimise.objective": "lifetime"}
GOALS = {
    "lifetime": (LIFETIME, ["optimise.vary.feed.flow"]),
    "lifetime, removal only": (LIFETIME, ["optimise.vary.feed.flow", "limits.discharge"]),
    "cost": ({}, []),
}
# From a separate finite-volume model of the same equations.
KNOWN = {"arsenic-gallium-one-bed": (520.1, 678.8, 112.8), "arsenic-gallium": (531.5, 680.3, 111.3)}


def solve(example: str, goal: str, seed: int) -> tuple[str, float]:
    case, random = sorbflow.load(example, *GOALS[goal]), np.random.default_rng(seed)
    split = random.uniform(0.1, 0.9)
    start = {
        "feed.flow": f"{0.06 * 100 ** random.random()} L/h",
        "units.first.ph": random.uniform(2, 12),
        "units.second.ph": random.uniform(2, 12),
        "units.first.length": f"{split} m",
        "units.second.length": f"{1 - split} m",
    }
    result = sorbflow.optimise(case.changed({path: start[path] for path in case.spec.optimise.vary}))
    return result.status, result["optimisation"]["value"]


def main() -> None:
    print("| Example | Objective | Known | Found | Within 0.3% | Proven optimal |")
    with multiprocessing.Pool(maxtasksperchild=2) as pool:
        for example, optima in KNOWN.items():
            for goal, known in zip(GOALS, optima, strict=True):
                statuses, values = zip(*pool.starmap(solve, [(example, goal, s) for s in range(STARTS)]), strict=True)
                close = sum(abs(value / known - 1) <= WITHIN for value in values)
                found = f"{min(values):.2f} to {max(values):.2f}"
                print(
                    f"| `{example}` | {goal} | {known} | {found} | {close} | {statuses.count('optimal')} |", flush=True
                )


if __name__ == "__main__":
    main()
