"""The capital of plants, beside WaterTAP's own code and beside whole runs of the US EPA's models."""

import math

import sorbflow

from .tables import beside, table

# The contactor, and the capital that watertap_costs.py gives with WaterTAP 1.8, in 2020 USD.
PLANTS = {
    "pfas-lead-lag": ("pressure", 717_989),
    "pfas-lead-lag-bank": ("pressure", 5_268_204),
    "pfas-gravity-bank": ("gravity", 5_772_283),
    "pfas-resin": ("resin", 861_994),
}
# Millions of 2017 USD by the flow in MGD, at 30 minutes of contact, as NREL's WaterTAP3 gives them.
WHOLE_RUNS = {
    "pressure": {7.365: 6.105, 22.61: 16.77, 75.07: 52.44},
    "gravity": {7.365: 5.919, 22.61: 15.03, 75.07: 42.31},
}
_VOLUMES = {"pressure": 26.0, "gravity": 100.0}  # m^3 in each contactor, which those runs do not state
_M3_PER_MGD = 3785.411784 / 48  # in 30 minutes


def simulated(name: str) -> sorbflow.Result:
    case = sorbflow.load(name)
    return sorbflow.simulate(case.changed({"cycle.count": 1}) if case.spec.cycle else case)


def whole_run(contactor: str, mgd: float) -> float:
    changes = {
        "feed.flow": f"{mgd} MGD",
        "plant.trains": math.ceil(mgd * _M3_PER_MGD / _VOLUMES[contactor]),
        "units.bed.ebct": "30 min",
        "units.bed.contactor": contactor,
        "costs.year": 2017,
    }
    case = sorbflow.load("pfas-gravity-bank", changes, ["sorbents.carbon.price"])
    return sorbflow.simulate(case)["costs"]["capital_usd"] / 1e6


def section() -> str:
    plants = []
    for name, (_, theirs) in PLANTS.items():
        costs = simulated(name)["costs"]
        fill = costs["capital_breakdown_usd"]["first_fill"]
        plants.append([f"`{name}`", beside(f"{theirs:,}", costs["capital_usd"], ",.0f"), f"{fill:,.0f}"])
    runs = [
        [contactor.capitalize(), *(beside(cost, whole_run(contactor, mgd), ".3g") for mgd, cost in costs.items())]
        for contactor, costs in WHOLE_RUNS.items()
    ]
    return f"""\
## Capital costs

Sorbflow's curves for carbon and resin are WaterTAP's. `benchmarks/watertap_costs.py` runs WaterTAP 1.8's own
costing on the same vessels. WaterTAP discounts a large first fill of carbon by a fifth, and Sorbflow buys it at the
case's price, which is the whole difference.

{table(["Example", "Capital, 2020 USD", "Of which Sorbflow's first fill"], plants)}

WaterTAP fitted those curves to the US EPA's work-breakdown models. These are whole runs of the EPA's models at 30
minutes of contact, as NREL's WaterTAP3 gives them, in millions of 2017 USD. Their vessels are not known, so
Sorbflow's are assumed: 26 m³ under pressure and 100 m³ by gravity, with one spare.

{table(["Contactor", *(f"{mgd} MGD" for mgd in WHOLE_RUNS["pressure"])], runs)}
"""
