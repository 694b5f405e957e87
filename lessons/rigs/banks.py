"""The same carbon, water and limits, in eight vessels that are arranged in different ways."""

import matplotlib.pyplot as plt

import sorbflow

CEILINGS = {"PFOA": "4 ng/L", "PFOS": "4 ng/L"}
CASE = sorbflow.load(
    "pfas-gravity-bank",
    {"feed.flow": "4 MGD", "plant.spares": 0, "units.bed.contactor": "pressure", "units.bed.diameter": "12 ft"},
    ["optimise"],
)


def bank(staggered: bool = False, lead_lag: bool = False, averaged: bool = False) -> sorbflow.Result:
    """Eight single beds, or four pairs. Either way the water has an EBCT of 20 minutes."""
    limits = {"average": {"over": "1 year", "discharge": CEILINGS}} if averaged else {"discharge": CEILINGS}
    pairs = {"plant.trains": 4, "units.bed.ebct": "10 min", "units.lag.like": "bed", "cycle.lead_lag": ["bed", "lag"]}
    changes = {"plant.staggered": staggered, "limits": limits}
    return sorbflow.simulate(CASE.changed(changes | pairs if lead_lag else changes))


def carbon_cost(result: sorbflow.Result) -> float:
    """In USD/m³."""
    return result["costs"]["breakdown_usd_m3"]["sorbent"]


def plot(result: sorbflow.Result) -> None:
    blend, days = result["plant"]["blend"], result.lifetime_h / 24
    plt.plot(result.curves["time_h"] / 24, 1e6 * result.curves["outlet_PFOA_mg_L"], label="One train")
    plt.plot([t / 24 for t in blend["time_h"]], [1e6 * c for c in blend["outlet_mg_L"]["PFOA"]], label="The blend")
    plt.axhline(4, color="0.4", linestyle=":", label="The limit")
    plt.gca().set(xlabel="Time, days", ylabel="PFOA, ng/L", xlim=(0, days))
    plt.legend()
    plt.show()
