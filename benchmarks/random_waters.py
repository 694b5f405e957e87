"""Designs seeded wells under the US rule, and checks each plant: python benchmarks/random_waters.py [FIRST [LAST]]

The wells have random contaminants, spellings and non-detects. Each step's case is simulated afresh, and its outlet is
sampled here against the MCLs below, which are not read from the bundled rule.
"""

import math
import random
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

import sorbflow
from sorbflow.properties.substances import known

YEAR_H, SEEDS = 8766.0, 30


class Contaminant(NamedTuple):
    """The `mcl` is in the `unit`. `forms` are the substances that count towards it, if they are not itself."""

    spellings: tuple[str, ...]
    mcl: float
    unit: str
    forms: tuple[str, ...] = ()


CONTAMINANTS = {
    "PFOA": Contaminant(("PFOA", "Perfluorooctanoic acid", "335-67-1"), 4, "ng/L"),
    "PFOS": Contaminant(("PFOS", "Perfluorooctanesulfonic acid (PFOS)"), 4, "ng/L"),
    "PFHxS": Contaminant(("PFHxS", "pfhxs"), 10, "ng/L"),
    "PFNA": Contaminant(("PFNA", "Perfluorononanoic acid"), 10, "ng/L"),
    "TCE": Contaminant(("TCE", "Trichloroethene", "TRICHLOROETHYLENE"), 5, "ug/L"),
    "PCE": Contaminant(("PCE", "Tetrachloroethylene", "127-18-4"), 5, "ug/L"),
    "atrazine": Contaminant(("Atrazine", "atrazine"), 3, "ug/L"),
    "arsenic": Contaminant(("Arsenic", "As", "Arsenic, total"), 10, "ug/L", ("arsenate", "arsenite")),
    "nitrate": Contaminant(("Nitrate", "nitrate", "NO3"), 10, "mg/L as N"),
    "fluoride": Contaminant(("Fluoride", "fluoride"), 4, "mg/L"),
    "uranium": Contaminant(("Uranium", "uranium"), 30, "ug/L"),
}
_MG = {"ng": 1e-6, "ug": 1e-3, "mg": 1.0}


def water(seed: int) -> dict[str, Any]:
    draw = random.Random(seed)
    solutes = {"chloride": f"{draw.uniform(15, 120):.3g} mg/L", "Sulfate": f"{draw.uniform(10, 90):.3g} mg/L"}
    over = draw.sample(list(CONTAMINANTS), draw.choice([0, 1, 1, 2, 2, 2, 3]))
    for name, (spellings, mcl, unit, _) in CONTAMINANTS.items():
        most = 2.5 if name in ("nitrate", "fluoride") else 8
        high, low = mcl * math.exp(draw.uniform(0.1, math.log(most))), mcl * draw.uniform(0.05, 0.7)
        below = draw.choice([None, None, "ND", f"<{mcl / 4:g} {unit}", f"{low:.3g} {unit}"])
        if level := f"{high:.3g} {unit}" if name in over else below:
            solutes[draw.choice(spellings)] = level
    if draw.random() < 0.2:
        solutes["Iron"] = f"{draw.uniform(0.05, 0.8):.2g} mg/L"
    feed = {
        "flow": f"{draw.choice([100, 250, 500, 800, 1200])} gpm",
        "ph": round(draw.uniform(6.8, 8.2), 1),
        "temperature": f"{draw.randint(9, 22)} C",
        "toc": f"{draw.uniform(0.4, 2.5):.2g} mg/L",
        "alkalinity": f"{draw.randint(60, 220)} mg/L as CaCO3",
    }
    return {"title": f"Well {seed}", "feed": feed | {"solutes": solutes}, "limits": {"rule": "us"}}


def _outlet(result: sorbflow.Result, name: str) -> np.ndarray:
    """In mg/L, from one change-out to the next: the blend of the trains, or what passes through."""
    blend, names = result["plant"]["blend"], (name, *CONTAMINANTS[name].forms)
    rows = [
        blend["outlet_mg_L"].get(solute, figures["outlet_mg_L"])
        for solute, figures in result["solutes"].items()
        if known(solute).name in names
    ]
    return sum(map(np.asarray, rows), np.zeros(len(blend["time_h"])))


def judged(result: sorbflow.Result, name: str) -> float:
    """In mg/L: nitrate's peak, or else the mean of four quarterly samples at the worst of 2,000 timings."""
    plant, outlet = result["plant"], _outlet(result, name)
    if name == "nitrate":
        return float(outlet.max())
    times = np.array(plant["blend"]["time_h"])
    samples = np.add.outer(np.linspace(0, times[-1], 2000), plant["duty"] * YEAR_H / 4 * np.arange(4)) % times[-1]
    return float(np.interp(samples, times, outlet).mean(axis=1).max())


def _fed(result: sorbflow.Result, name: str) -> float:
    names = (name, *CONTAMINANTS[name].forms)
    return sum(figures["feed_mg_L"] for solute, figures in result["solutes"].items() if known(solute).name in names)


def faults(result: sorbflow.Result) -> Iterator[str]:
    """Of a design: an MCL that is broken unannounced, a feed that is cleaner than what arrives, or another cost."""
    left = {known(row["solute"]).name for row in result["optimisation"]["screening"]["untreated"]}
    if result["compliance"]["compliant"] == bool(left):
        yield "the verdict disagrees with what is left untreated"
    runs = [sorbflow.simulate(step["case"], time_limit=900) for step in result.steps or [result] if step.design]
    if runs and not math.isclose(sum(run["cost_usd_m3"] for run in runs), result["cost_usd_m3"], rel_tol=0.01):
        yield "its cases cost another sum"
    for name, (_, mcl, unit, _) in CONTAMINANTS.items():
        for before, after in pairwise(runs):
            if _fed(after, name) < 0.99 * judged(before, name) - 1e-4 * mcl * _MG[unit[:2]]:
                yield f"a step is fed less {name} than the one before lets out"
        found = (judged(runs[-1], name) if runs else _fed(result, name)) / _MG[unit[:2]]
        if found > mcl and name not in left:
            yield f"{name} leaves at {found:.3g} {unit}"


def main(seeds: range) -> int:
    wrong = 0
    print("| Seed | Status | Steps | Left untreated | USD/m³ | Seconds | Faults |")
    for seed in seeds:
        start = time.perf_counter()
        try:
            result = sorbflow.design(water(seed))
        except sorbflow.SorbflowError as error:
            print(f"| {seed} | error | | | | | {error} |", flush=True)
            wrong += 1
            continue
        seconds, screening, found = time.perf_counter() - start, result["optimisation"]["screening"], [*faults(result)]
        steps = [
            f"{s['medium']} ({', '.join(s['treats'])})" for plant in screening["schemes"][:1] for s in plant["steps"]
        ]
        left, cost = ", ".join(row["solute"] for row in screening["untreated"]), result.cost_usd_m3
        cells = seed, result.status, " > ".join(steps), left, f"{cost:.3g}" if cost else "", f"{seconds:.0f}"
        print("|", " | ".join(map(str, (*cells, "; ".join(found) or "none"))), "|", flush=True)
        wrong += bool(found)
    return wrong


if __name__ == "__main__":
    first, *last = [int(argument) for argument in sys.argv[1:]] or (0, SEEDS - 1)
    sys.exit(bool(main(range(first, max([first, *last]) + 1))))
