"""Optimises random cases with the default settings, and audits each answer.

    python benchmarks/robustness.py --searched 20 --save first.json
    python benchmarks/robustness.py --first 5000 --cycles --searched 20
    python benchmarks/robustness.py --media --seeds 100 --searched 0

A design is simulated again, on twice as many elements as its own check used, or 1.5 times with a radial mesh, and held
to the case's requirements.
A verdict of infeasible, and each of the first `--searched` designs, is challenged by differential evolution.
"""

import argparse
import json
import math
import multiprocessing
import os
import statistics
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from random_cases import random_case
from random_media import random_media_case
from scipy.optimize import differential_evolution

import sorbflow
import sorbflow.studies.choosing  # now, so that no case is charged for the imports
from sorbflow.flowsheets.flowsheet import Flowsheet
from sorbflow.flowsheets.simulation.cycles import Cycles
from sorbflow.flowsheets.simulation.outcome import simulate_on
from sorbflow.flowsheets.simulation.simulator import Mesh, Simulator
from sorbflow.flowsheets.simulation.tolerances import ACCURACY
from sorbflow.optimisation.evaluation import Check, Evaluator
from sorbflow.optimisation.problem import Problem
from sorbflow.solvers.deadline import Deadline

BEATEN_BY = 0.005
AUDIT_SECONDS = 600
POPULATION, GENERATIONS = 20, 30


def lasts_as_reported(
    case: sorbflow.Case, lifetime_h: float | None, accuracy: dict[str, Any], seconds: float = AUDIT_SECONDS
) -> bool:
    """On a finer mesh than its own check used."""
    elements = (3 if case.diffuses else 4) * accuracy["elements"] // 2
    finer, cycles = Simulator(case, Mesh(elements, accuracy["tapered"]), Deadline(seconds)), None
    if case.spec.cycle:
        cycles = Cycles(finer, case.quantities, finer.exact).continued(case.spec.cycle.max_count, until_settled=True)
    lifetime = simulate_on(finer, case.quantities, None, finer.exact, cycles).lifetime or math.inf
    return lifetime >= (1 - max(ACCURACY, accuracy["lifetime_error"])) * 3600 * (lifetime_h or math.inf)


def faults(result: sorbflow.Result) -> list[str]:
    """The requirements that a reported design misses."""
    case, goal, reported = result.case, result.case.spec.optimise, 3600 * (result.lifetime_h or math.inf)
    required = goal.min_lifetime or 0.0 if Flowsheet(case, 2).exhaustible else math.inf
    lengths = sum(unit.get("length_m", 0) for unit in result["units"].values() if unit["type"] != "hfslm")
    holds = {
        "lifetime": lasts_as_reported(case, result.lifetime_h, result["accuracy"]),
        "min_lifetime": reported >= required * (1 - 1e-12),
        "max_pressure_drop": not goal.max_pressure_drop or 1e5 * result["pressure_drop_bar"] <= goal.max_pressure_drop,
        "total_length": not goal.total_length or math.isclose(lengths, goal.total_length, rel_tol=1e-6),
        "bounds": all(v["lower"] <= v["after"] <= v["upper"] for v in result["optimisation"]["variables"].values()),
        "mass": result.mass_balance_error < 1e-5,
    }
    return [name for name, held in holds.items() if not held]


def challenge(case: dict[str, Any], seed: int, result: sorbflow.Result) -> dict[str, Any]:
    """What a global search gains on the answer. It shares the simulator and the check with the optimiser."""
    problem = Problem(sorbflow.load(case), Deadline(AUDIT_SECONDS))
    evaluator, space = Evaluator(problem), problem.space
    own = evaluator.check_case(result.case)
    elements = min(max(own.outcome.simulator.mesh.elements // 2, 4), 16)

    def placed(point: np.ndarray) -> np.ndarray:
        return space.project(point, space.box)

    def merit(point: np.ndarray) -> float:
        estimate = evaluator.estimate(placed(point), elements, rough=True)
        if estimate is None:
            return 1e6
        margins = np.concatenate(estimate.margins)
        missed = 1e-3 - margins[~estimate.of_limits if problem.lifetime_is_free else slice(None)].min(initial=1.0)
        missed = missed if estimate.violation < 0.01 else estimate.violation
        return 1e3 + missed if missed > 0 else estimate.loss

    # The range overhangs the bounds, so that designs on them are tried often.
    size = len(space.decisions)
    start = np.random.default_rng(seed).uniform(-0.15, 1.15, (POPULATION, size))
    generations = min(GENERATIONS, 8 * size)
    found = differential_evolution(
        merit, [(-0.15, 1.15)] * size, init=start, maxiter=generations, tol=0, atol=1e-4, polish=False, rng=seed
    )
    rival = evaluator.check(placed(found.x))
    return {
        "rival_feasible": rival.feasible,
        "gain": gain(problem, own, rival),
        "rival": rival.evaluation.point.tolist(),
    }


def gain(problem: Problem, own: Check, rival: Check) -> float | None:
    if not (own.feasible and rival.feasible):
        return None
    ours, theirs = (math.exp(problem.objective.sign * c.evaluation.loss) - problem.shift for c in (own, rival))
    return problem.objective.sign * (ours - theirs) / abs(ours)


def audit(job: tuple[int, bool], cycles: bool = False, media: bool = False) -> dict[str, Any]:
    """`seconds` is processor time, which other work on the computer changes least."""
    seed, searched = job
    case, started = random_media_case(seed) if media else random_case(seed, cycles), time.process_time()
    try:
        result = sorbflow.optimise(case)
    except sorbflow.SolverError as error:
        return {"seed": seed, "status": "failed", "seconds": time.process_time() - started, "reason": str(error)}
    except Exception as error:
        return {"seed": seed, "status": "crashed", "seconds": time.process_time() - started, "reason": repr(error)}
    record = {"seed": seed, "status": result.status, "seconds": round(time.process_time() - started, 2)}
    record |= {key: result["optimisation"][key] for key in ("value", "sense")} | {"cycle": "cycle" in case}
    record["cut_short"] = any(warning["code"] == "search-cut-short" for warning in result.warnings)
    try:
        if result.design is not None:
            record["faults"] = faults(result)
        if searched or result.design is None:
            record |= challenge(case, seed, result)
    except sorbflow.SolverError as error:
        record["audit_failed"] = str(error)
    return record | {"with_audit": round(time.process_time() - started, 1)}


def summarise(records: list[dict[str, Any]]) -> None:
    def seeds(test: Any) -> list[int]:
        return sorted(record["seed"] for record in records if test(record))

    seconds = sorted(record["seconds"] for record in records)
    gains = [record["gain"] for record in records if record.get("gain") is not None]
    print(dict(Counter(record["status"] for record in records)))
    print("with a cycle:", dict(Counter(record["status"] for record in records if record.get("cycle"))))
    usual, most = seconds[9 * len(seconds) // 10], seconds[-1]
    print(f"seconds: median {statistics.median(seconds):.1f}, 90% within {usual:.0f}, most {most:.0f}")
    print("designs that miss a requirement:", seeds(lambda r: r.get("faults")))
    print("audits that failed to run:", seeds(lambda r: r.get("audit_failed")))
    print("searches cut short:", seeds(lambda r: r.get("cut_short")))
    print("false verdicts of infeasible:", seeds(lambda r: r["status"] == "infeasible" and r.get("rival_feasible")))
    print(
        f"of {len(gains)} designs set against a feasible rival, beaten by over {BEATEN_BY:.1%}:",
        seeds(lambda r: (r.get("gain") or 0) > BEATEN_BY),
    )
    if gains:
        print(f"the rival's gain: at most {max(gains):.3%}, median {statistics.median(gains):.3%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=200, help="how many cases")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--searched", type=int, default=30, help="how many get the global search, feasible or not")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--cycles", action="store_true", help="let some cases swap beds or elute")
    parser.add_argument("--media", action="store_true", help="draw cases of carbon, resin and iron oxide instead")
    parser.add_argument("--save", type=Path, help="a file for the records, for release.py to compare")
    options = parser.parse_args()
    jobs = [(options.first + number, number < options.searched) for number in range(options.seeds)]
    records = []
    with multiprocessing.Pool(options.workers, maxtasksperchild=4) as pool:
        for record in pool.imap_unordered(partial(audit, cycles=options.cycles, media=options.media), jobs):
            print(json.dumps(record), flush=True)
            records.append(record)
    summarise(records)
    if options.save:
        options.save.write_text(json.dumps(records))


if __name__ == "__main__":
    main()
