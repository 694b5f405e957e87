"""The problems that both sides state, and the rules by which both are tuned and timed. It imports neither."""

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

Problem = dict[str, Any]
"""In SI: `flow`, `feed`, `ceilings`, `running` and `beds`, each a table of the bed's and its sorbent's constants."""
ACCURACY = 1e-3
MAX_PRESSURE_DROP = 2e4
TOLERANCES = [
    (1e-3, 1e-4),
    (1e-2, 1e-3),
    (1e-3, 1e-3),
    (1e-4, 1e-5),
    (1e-5, 1e-7),
]  # relative, and absolute over the feed
RANGES = {"flow": 4.0, "length": 3.0, "diameter": 2.0}  # a free variable may move by this factor either way
_WATER_DENSITY, _VISCOSITY = 997.0, 1.00354e-3  # at 20 degC


def problem(solutes: int, beds: int, peclet: float) -> Problem:
    """About 40 transfer units and 400 bed volumes, with limits at 5% of the feed. Each bed prefers another solute."""
    flow, length, diameter, porosity = 2e-4, 1.2 / beds, 0.3, 0.4
    feed = [1.0, 0.6, 0.4, 0.8][:solutes]
    speed = flow / (math.pi / 4 * diameter**2 * porosity)
    columns = []
    for bed in range(beds):
        affinities, rates = (np.roll(row[:solutes], bed) for row in ([8.0, 2.0, 4.0, 3.0], [1.0, 1.4, 0.8, 1.2]))
        column = {"length": length, "diameter": diameter, "porosity": porosity, "particle_diameter": 6e-4}
        column |= {"dispersion": speed * length / peclet, "density": 1200.0, "capacity": 1.0, "price": 4.0 + bed}
        columns.append(column | {"ka": (1.3e-4 * rates).tolist(), "kd": (1.3e-4 * rates / affinities).tolist()})
    return {"flow": flow, "feed": feed, "ceilings": [0.05 * c for c in feed], "running": 2e-3, "beds": columns}


def area(bed: Problem) -> float:
    return math.pi / 4 * bed["diameter"] ** 2


def pressure_drop(plant: Problem) -> float:
    total = 0.0
    for bed in plant["beds"]:
        velocity, solid, size = plant["flow"] / area(bed), 1 - bed["porosity"], bed["particle_diameter"]
        gradient = 150 * solid * _VISCOSITY * velocity / size**2 + 1.75 * _WATER_DENSITY * velocity**2 / size
        total += gradient * solid / bed["porosity"] ** 3 * bed["length"]
    return total


def cost(plant: Problem, lifetime: float) -> float:
    charge = sum(b["price"] * b["density"] * (1 - b["porosity"]) * area(b) * b["length"] for b in plant["beds"])
    return (charge + plant["running"] * lifetime) / (plant["flow"] * lifetime)


def saturation_time(plant: Problem) -> float:
    """When the feed could have filled every site, which is soon after the lifetime."""
    sites = sum(b["capacity"] * b["density"] * (1 - b["porosity"]) * area(b) * b["length"] for b in plant["beds"])
    return sites / (plant["flow"] * sum(plant["feed"]))


def output_times(plant: Problem, count: int = 101) -> np.ndarray:
    return np.linspace(0.0, saturation_time(plant), count)


def lifetime_of(plant: Problem, times: np.ndarray, outlet: np.ndarray) -> float:
    ratio = np.log(np.maximum(outlet / np.array(plant["ceilings"])[:, None], 1e-9)).max(axis=0)
    above = int(np.argmax(ratio > 0))
    return float(np.interp(0.0, ratio[above - 1 : above + 1], times[above - 1 : above + 1]) if above else times[-1])


def seconds_for(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return float(np.median([once() for _ in range(repeats)]))


def fastest(series: Iterable[list[Problem]], lifetime: Callable[[Problem], float], reference: float) -> Problem:
    """The quickest setting that is accurate enough, and whose next finer mesh is too: errors can cancel by luck."""
    timed = []
    for settings in series:
        passed = None
        for setting in settings:
            started = time.perf_counter()
            try:
                accurate = abs(lifetime(setting) / reference - 1) <= ACCURACY
            except RuntimeError:
                accurate = False
            if accurate and passed:
                timed.append((seconds_for(lambda chosen=passed: lifetime(chosen), 3), passed))
                break
            if not accurate and timed and time.perf_counter() - started > 2 * min(t for t, _ in timed):
                break
            passed = setting if accurate else None
    finalists = [setting for _, setting in sorted(timed, key=lambda pair: pair[0])[:3]]
    seconds, _, best = min((seconds_for(lambda s=s: lifetime(s), 21), n, s) for n, s in enumerate(finalists))
    return {"seconds": seconds, "setting": best, "reference": reference}
