"""Ruiz-Yeomans & Ogden."""

from collections.abc import Iterator

import numpy as np

import sorbflow

from .tables import beside, ours, show, table

HOURS = (5, 10, 24, 100, 1000)
RESIDENCE_H = 3.65  # of the liquid in the examples' assumed reactor
# The summary of column experiments: the spike, its length in residence times, the % of IPA, and the recovery.
SPIKES = [
    ("IPA", 1000, 0.5, 40, "8"),
    ("IPA", 500, 0.25, 12, "5"),
    ("IPA", 400, 0.25, 5, "during the spike"),
    ("IPA", 350, 0.25, 4, "during the spike"),
    ("IPA", 300, 0.25, "no effect", None),
    ("pH", 5, 0.25, "no effect", None),
    ("pH", 4, 0.25, 8, "during the spike"),
]


def _spikes() -> Iterator[list[object]]:
    for kind, size, length, passing, recovery in SPIKES:
        change, fed = ({"ph": size}, 10) if kind == "pH" else ({"solutes": {"IPA": f"{size} mg/L"}}, size)
        change |= {"at": "10 h", "until": f"{10 + length * RESIDENCE_H} h"}
        (pulse,) = sorbflow.simulate(sorbflow.load("ipa-ph-spikes", {"feed.changes": [change]}))["pulses"]
        peak = beside(passing, 100 * pulse["peak_mg_L"]["IPA"] / fed, ".1f")
        name = f"pH {size}" if kind == "pH" else f"{size} mg/L"
        yield [name, length, peak, beside(recovery, pulse["recovery_h"]["IPA"], ".1f")]


def section() -> str:
    curves = sorbflow.simulate("ipa-biofilm").curves
    ratios = np.interp(HOURS, curves["time_h"], curves["outlet_IPA_mg_L"]) / 10
    # Leaving the diffusivity, 0.001 cm²/h, out of k1 is the same as multiplying the growth rate by that number.
    slowed = sorbflow.load("ipa-biofilm", {"units.reactor.solutes.IPA.max_growth_rate": "0.022e-3 1/h"})
    as_printed = 1 - sorbflow.simulate(slowed)["solutes"]["IPA"]["outlet_mg_L"] / 10
    calm = sorbflow.load("ipa-ph-spikes", {"simulate.duration": "10 h"}, "feed.changes")
    unspiked = sorbflow.simulate(calm)["solutes"]["IPA"]["outlet_mg_L"] / 10
    outlet = [["C/C0", *(ours(ratio, ".4f") for ratio in ratios)]]
    show("Ruiz-Yeomans and Ogden: the outlet that their parameters give", table(["Hours", *map(str, HOURS)], outlet))
    return f"""\
## Isopropanol in a biofilm

A. Ruiz-Yeomans and K. Ogden, "Bio-treatment of waste streams containing organic compounds and copper", slides,
University of Arizona.

**The slides leave the diffusivity out of k1.** As printed, the reactor would remove {ours(as_printed, ".0%")} of the \
isopropanol, and with the
diffusivity it removes {ours(1 - ratios[-1], ".0%")}. Sorbflow's film also grows by its mass balance, and not by the \
slides' growth constant.

Their spikes were measured in a column of unknown size. Sorbflow's are for Monod kinetics in a mixed reactor of an
assumed 400 cm³, with an assumed inhibition by pH. Their percentage is taken as the outlet's peak over the spike's feed.

{table(["Spike", "Residence times", "Peak, %", "Recovery, h"], _spikes())}

**This is not a validation.** The assumed reactor lets {ours(unspiked, ".1%")} through with no spike at all. Its peak \
rises far less than
was measured, and it recovers too quickly from isopropanol and too slowly from acid.
"""
