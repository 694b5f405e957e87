"""The peer's side, in an environment of its own. It answers each line of JSON on standard input with one."""

import copy
import json
import math
import sys
import time
import warnings

import numpy as np
from engines import best_engine
from problems import MAX_PRESSURE_DROP, RANGES, Problem, cost, fastest, lifetime_of, output_times, pressure_drop
from scipy.optimize import Bounds, NonlinearConstraint, minimize

ENGINE = best_engine()
METHODS = [
    *(("SLSQP", {"eps": step, "ftol": gain}) for step in (1e-2, 1e-3) for gain in (1e-4, 1e-5, 1e-6)),
    *(("COBYQA", {"initial_tr_radius": 0.3, "final_tr_radius": last}) for last in (3e-2, 3e-3)),
    *(("COBYLA", {"rhobeg": 0.3, "tol": last, "maxiter": 500}) for last in (1e-2, 1e-3)),
    ("trust-constr", {"finite_diff_rel_step": 1e-3, "xtol": 1e-3, "maxiter": 60}),
]


def lifetime(plant: Problem, setting: Problem, count: int = 101) -> float:
    times = output_times(plant, count)
    return lifetime_of(plant, times, ENGINE.outlet(plant, times, setting))


def converged_lifetime(plant: Problem) -> float:
    return lifetime(plant, ENGINE.finest | {"cells": ENGINE.finest["cells"] // len(plant["beds"])}, 2001)


def simulate(plant: Problem) -> Problem:
    reference = converged_lifetime(plant)
    return fastest(ENGINE.series(), lambda setting: lifetime(plant, setting), reference)


def optimise(start: Problem, setting: Problem) -> list[Problem]:
    """Each method's time, and the cost of its design on the finest mesh."""
    count = len(start["beds"])

    def plant_at(point: np.ndarray) -> Problem:
        plant, point = copy.deepcopy(start), np.clip(point, -1, 1)
        plant["flow"] *= RANGES["flow"] ** point[0]
        for bed, length, diameter in zip(plant["beds"], point[1 : 1 + count], point[1 + count :], strict=True):
            bed["length"] *= RANGES["length"] ** length
            bed["diameter"] *= RANGES["diameter"] ** diameter
        return plant

    def loss(point: np.ndarray, chosen: Problem, give_up_at: float) -> float:
        if time.perf_counter() > give_up_at:
            raise RuntimeError("too slow to be the best method")
        return math.log(cost(plant_at(point), lifetime(plant_at(point), chosen)))

    pressure = NonlinearConstraint(lambda x: math.log(pressure_drop(plant_at(x)) / MAX_PRESSURE_DROP), -np.inf, 0)
    size, trials = 1 + 2 * count, []
    # Differences want less noise than one run does.
    tighter = setting | {"tolerance": [tolerance / 30 for tolerance in setting["tolerance"]]}
    for chosen, methods in ((setting, METHODS), (tighter, METHODS[:6])):
        for method, options in methods:
            started = time.perf_counter()
            patience = 3 * min(trial["seconds"] for trial in trials) + 3 if trials else math.inf
            bounds = Bounds(-np.ones(size), np.ones(size))
            try:
                found = minimize(
                    loss,
                    np.zeros(size),
                    (chosen, started + patience),
                    method,
                    bounds=bounds,
                    constraints=pressure,
                    options=options,
                )
            except RuntimeError:
                continue
            seconds, plant = time.perf_counter() - started, plant_at(found.x)
            if pressure_drop(plant) <= 1.001 * MAX_PRESSURE_DROP:
                true_cost = cost(plant, converged_lifetime(plant))
                trials.append({"method": method, "seconds": seconds, "runs": int(found.nfev), "cost": true_cost})
    return trials


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(ENGINE.name), flush=True)
    for line in sys.stdin:
        job, *arguments = json.loads(line)
        print(json.dumps({"simulate": simulate, "optimise": optimise}[job](*arguments)), flush=True)
