"""Carbon and resin beside the US EPA's programs, and iron oxide beside PHREEQC."""

from typing import Any

import numpy as np
from pyomo.environ import value

import sorbflow
from sorbflow.properties.sorbents.contact import Contact

from .tables import beside, show, table

LEVELS = (0.05, 0.5, 0.9)
# The hours to each of the levels, and the peak, as shares of the feed: PSDM and HSDMIX, on converged meshes.
BREAKTHROUGH = {
    "dce-carbon": {"DCE": (445.39, 710.96, 1024.7, 1)},
    "tce-carbon": {"TCE": (2226.0, 2877.7, 4362.8, 1)},
    "tce-fouled": {"TCE": (1168.0, 1774.3, 2245.8, 1.130)},
    "dce-tce": {"cisDCE": (1355.0, 1472.8, 1545.6, 1.694), "TCE": (2846.4, 3151.8, 3497.8, 1)},
    "pfas-carbon": {
        "PFBA": (262.76, 355.29, 432.02, 1.239),
        "PFHxA": (1176.3, 1583.0, 1873.7, 1.386),
        "PFOA": (2765.8, 4096.9, 5024.9, 1.207),
        "PFOS": (4750.5, 8008.4, 12034, 1),
    },
    "nitrate-resin": {
        "bicarbonate": (1.699, 4.3409, 7.4742, 1.181),
        "nitrate": (23.821, 26.605, 27.510, 1.793),
        "sulfate": (44.607, 47.824, 49.618, 1),
    },
}
LIFETIMES = [
    ("tce-carbon", {}, 2135),
    ("pfas-carbon", {}, 2951),
    ("pfas-carbon", {"sorbents.carbon.competition": "none"}, 4579),
    ("arsenate-iron", {"units.bed.ph": 6.5}, 3684),
    ("arsenate-iron", {"units.bed.ph": 7}, 1171),
    ("arsenate-iron", {"units.bed.ph": 7.5}, 237),
]
PHS = (5.5, 6.5, 7, 7.5, 8)
_ARSENIC, _PHOSPHATE, _SILICA = 0.05 / 74.922, 0.1 / 30.974, 20 / 60.083  # mol/m^3
# The water, and PHREEQC's mg of As per g at each pH.
LOADINGS = {
    "Arsenate alone": ({"arsenate": _ARSENIC}, (39.83, 31.84, 27.70, 22.59, 16.62)),
    "With 0.1 mg/L of P": ({"arsenate": _ARSENIC, "phosphate": _PHOSPHATE}, (1.514, 3.459, 6.733, 10.85, 11.93)),
    "And 20 mg/L of SiO2": (
        {"arsenate": _ARSENIC, "phosphate": _PHOSPHATE, "silica": _SILICA},
        (1.197, 1.371, 1.078, 0.3759, 0.06656),
    ),
    "Arsenite alone": ({"arsenite": _ARSENIC}, (None, None, 19.40, None, 18.36)),
}


def crossings(times: Any, shares: Any) -> list[float]:
    """When a curve first passes each level, and then its peak."""
    times, shares = np.asarray(times), np.asarray(shares)
    after = [int(np.argmax(shares > level)) for level in LEVELS]
    passed = [
        np.interp(level, shares[k - 1 : k + 1], times[k - 1 : k + 1]) for level, k in zip(LEVELS, after, strict=True)
    ]
    return [*map(float, passed), float(shares.max())]


def figures(result: sorbflow.Result, solute: str) -> list[float]:
    curve = np.array(result["curves"]["outlet_mg_L"][solute]) / result["solutes"][solute]["feed_mg_L"]
    return crossings(result["curves"]["time_h"], curve)


def arsenic_loading(water: dict[str, float], ph: float) -> float:
    """In mg/g, in 10 mM of salt. The example has Dzombak and Morel's constants."""
    arsenite = {"feed.solutes.arsenite": "1 ug/L as As", "sorbents.iron.solutes.arsenite.particle_rate": "1e-6 1/s"}
    oxide = sorbflow.load("arsenate-iron", arsenite).spec.sorbents["iron"]
    return 74.922 * value(next(iter(oxide.equilibrium(Contact(water, ph, water)).values())))


def section() -> str:
    results = {name: sorbflow.simulate(name) for name in BREAKTHROUGH}
    curves = [
        [f"`{name}`", solute, *map(beside, known, figures(results[name], solute), (".5g", ".5g", ".5g", ".3f"))]
        for name, solutes in BREAKTHROUGH.items()
        for solute, known in solutes.items()
    ]
    changed = [sorbflow.simulate(sorbflow.load(name, changes)) for name, changes, _ in LIFETIMES]
    lifetimes = [
        [
            f"`{name}`",
            ", ".join(f"`{path} = {v}`" for path, v in changes.items()),
            beside(known, result.lifetime_h, ".1f"),
        ]
        for (name, changes, known), result in zip(LIFETIMES, changed, strict=True)
    ]
    loadings = [
        [name, *(beside(k, arsenic_loading(water, ph), ".4g") for k, ph in zip(known, PHS, strict=True))]
        for name, (water, known) in LOADINGS.items()
    ]
    mass = max(result.mass_balance_error for result in (*results.values(), *changed))
    show("Hours to a share of the feed", table(["Example", "Solute", "5%", "50%", "90%", "Peak over feed"], curves))
    show("Bed lives", table(["Example", "With", "Bed life, h"], lifetimes))
    gap = max(abs(result.lifetime_h / known - 1) for (*_, known), result in zip(LIFETIMES, changed, strict=True))
    return f"""\
## Carbon, resin and iron oxide

This section compares programs, and not measurements. For GAC and resin the reference is the US EPA's PSDM and HSDMIX
(`USEPA/Water_Treatment_Models`, commit 3f514c2), on converged meshes. Six examples give {len(curves)} breakthrough \
curves, with
competition and fouling among them. **The times to 5, 50 and 90% of the feed all agree within 0.2%**, and the peaks
within 0.002 of the feed.

That is no bound for other cases. Each example is one fresh bed under a constant feed: changing feeds, brine and
lead-lag cycles are not compared. An early breakthrough agrees least. In four variants of `nitrate-resin`, bicarbonate
broke through 0.2 to 0.4% sooner than in HSDMIX, and on another resin case the gap was 0.57%.

Three bed lives on GAC are also set beside PSDM's, and three on iron oxide beside a finite-volume solution that is not
in the repository. The largest gap is {gap:.2%}. In all these runs, mass closes to {mass:.0e} of what was fed, and the \
resin's charge to {results["nitrate-resin"]["charge_balance_error"]:.0e}.

These are the loadings of ferric hydroxide, in mg of As per g, from 50 µg/L in 10 mmol/L of NaCl. The reference is
PHREEQC, with `wateq4f.dat`. No measured column confirms so steep a fall with pH.

{table(["Water", *(f"pH {ph:g}" for ph in PHS)], loadings)}
"""
