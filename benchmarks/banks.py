"""Times twenty staggered trains beside one, each with the same flow: python benchmarks/banks.py"""

import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sorbflow

REPEATS = 3


def seconds(verb: str, trains: int) -> float:
    """The least processor time of a few runs, so that imports are left out."""
    case = sorbflow.load("pfas-gravity-bank", {"plant.trains": trains, "feed.flow": f"{1.25 * trains} MGD"})
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        getattr(sorbflow, verb)(case)
        times.append(time.process_time() - began)
    return min(times)


if __name__ == "__main__":
    for verb in ("simulate", "optimise"):
        one, many = seconds(verb, 1), seconds(verb, 20)
        print(f"| `{verb}` | {one:.2f} | {many:.2f} | {many / one:.2f} |", flush=True)
