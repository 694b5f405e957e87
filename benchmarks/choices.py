"""Sets the choice among alternatives beside designing every one: python benchmarks/choices.py [SEED ...]

Each seeded case has two solutes, and a choice of sorbent, diameter and trains. Every other one may also leave out a
second bed, or put it first. Both sides run in this process, on one core, and each keeps its models.
"""

import random
import sys
import time
from typing import Any

import sorbflow
from sorbflow.optimisation.alternatives import alternatives_of
from sorbflow.optimisation.design import Optimiser


def random_case(seed: int) -> dict[str, Any]:
    chance = random.Random(seed)

    def near(usual: float, unit: str = "") -> str:
        return f"{usual * 2 ** chance.uniform(-1, 1):.3g} {unit}"

    def sorbent() -> dict[str, Any]:
        rates = {j: {"ka": near(8, "L/mmol/h"), "kd": near(0.01, "1/h")} for j in ("Cd", "Zn")}
        constants = {"capacity": near(0.3, "mol/kg"), "price": near(8, "USD/kg"), "solutes": rates}
        return {"model": "langmuir-kinetic", "density": "1100 kg/m^3", **constants}

    bed = {"type": "fixed-bed", "sorbent": "a", "length": "1.5 m", "diameter": "1.2 m", "porosity": 0.4, "peclet": 60}
    units = {"first": bed | {"particle_diameter": "0.8 mm"}}
    choose = {"units.first.sorbent": ["a", "b"], "units.first.diameter": ["0.8 m", "1.2 m", "1.6 m", "2 m", "2.6 m"]}
    question: dict[str, Any] = {"objective": "cost", "depth": ["0.8 m", "4 m"], "velocity": ["5 m/h", "30 m/h"]}
    if seed % 2:
        units["second"] = units["first"] | {"sorbent": "b", "diameter": "1.6 m"}
        question |= {"optional": ["second"], "reorder": ["first", "second"]}
    choose["plant.trains"] = [1] if seed % 2 else [1, 2, 3] if seed else [1, 2, 3, 4, 5, 6]
    return {
        "feed": {"flow": near(40, "m^3/h"), "ph": 7, "solutes": {j: near(1, "mg/L") for j in ("Cd", "Zn")}},
        "sorbents": {"a": sorbent(), "b": sorbent()},
        "units": units,
        "plant": {"trains": 1},
        "limits": {"removal": round(chance.uniform(0.8, 0.98), 2)},
        "costs": {"model": "plant"},
        "optimise": question | {"choose": choose, "vary": {f"units.{name}.length": ["0.5 m", "5 m"] for name in units}},
    }


def main(seeds: list[int]) -> None:
    sorbflow.optimise("arsenic-gallium-one-tank")  # so that neither side pays for the imports
    print("| Seed | Alternatives | In full | Above the best of all | Seconds | Designing every one | Ratio |")
    for seed in seeds:
        case, began = sorbflow.load(random_case(seed)), time.process_time()
        details = sorbflow.optimise(case, workers=1, time_limit=3000)["optimisation"]
        ours, optimiser, began = time.process_time() - began, Optimiser(), time.process_time()
        results = [optimiser.optimise(own.case, 300) for own in alternatives_of(case) if own.case]
        every, best = time.process_time() - began, min(own.cost_usd_m3 or 0.0 for own in results if own.design)
        in_full = sum(row["status"] in ("optimal", "feasible") for row in details["alternatives"])
        cells = [seed, len(results), in_full, f"{details['value'] / best - 1:.3%}", f"{ours:.0f}", f"{every:.0f}"]
        print(f"| {' | '.join(map(str, cells))} | {ours / every:.2f} |", flush=True)


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or list(range(10)))
