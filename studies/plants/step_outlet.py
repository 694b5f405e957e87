"""The water that leaves one treatment step, as the feed of the next."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.implied_solutes import usual_level
from ...properties.reagents import REAGENTS
from ...properties.substances import HALF_CALCIUM_CARBONATE, known

_NOISE = 1e-6  # of a solute's feed
_WITHIN = 1 - 1e-4  # of a limit that a step holds exactly, so that rounding cannot break it in the next
_UNITS = (("mg/L", 1.0), ("ug/L", 1e3), ("ng/L", 1e6))

Keys = Mapping[str, Any]


def outlet_as_feed(case: Case, result: Keys, limited: Collection[str]) -> dict[str, Any]:
    """A `[feed]` table. What the step changes is steady in it: at its highest if it is `limited`, or else its mean."""
    feed, doses = case.to_dict()["feed"], _doses(case, result)
    levels = _levels(case, result, limited, doses)
    listed = {known(j).name for j in feed["solutes"]}
    if alkalinity := case.spec.feed.alkalinity:
        ion = next((j for j in levels if known(j).name == "bicarbonate" and j in case.treated), None)
        acid = sum(REAGENTS[name].protons * dose for name, dose in doses.items())
        if gain := levels[ion] - case.water[ion] if ion else -acid:
            feed["alkalinity"] = f"{1e3 * HALF_CALCIUM_CARBONATE * max(alkalinity + gain, 0):.4g} mg/L as CaCO3"
        if ion and "bicarbonate" not in listed:
            del levels[ion]
    # A total, such as arsenic, has become its forms.
    solutes = {j: given for j, given in feed["solutes"].items() if j in case.water}
    solutes |= {j: _written(1e3 * case.molar_masses[j] * level, case.reported_as.get(j)) for j, level in levels.items()}
    if "H2SO4" in doses and not any(known(j).name == "sulfate" for j in solutes):
        solutes["sulfate"] = _with_usual("sulfate", doses["H2SO4"])
    sets_ph = bool(doses.keys() - {"Cl2"}) or (case.ph_changes and not any("ph" in p.values for p in case.periods))
    if sets_ph:
        feed["ph"] = round(_ph(result), 3)
    changes = [
        _without(change, {*levels, *(feed["solutes"].keys() - solutes)}, sets_ph) for change in feed.pop("changes", ())
    ]
    changes = [change for change in changes if change.keys() - {"at", "until"}]
    return feed | {"solutes": solutes} | ({"changes": changes} if changes else {})


def _doses(case: Case, result: Keys) -> dict[str, float]:
    """In mol for each m³ of the step's whole flow, some of which may bypass a dose."""
    flows, doses = [(stream["to"], stream["flow_m3_h"]) for stream in result["streams"]], dict[str, float]()
    whole = sum(flow for to, flow in flows if to is None)
    for name, unit in result["units"].items():
        share = sum(flow for to, flow in flows if to == name) / whole if whole else 1.0
        for reagent, dose in unit.get("dose_mg_L", {}).items():
            doses[reagent] = doses.get(reagent, 0.0) + share * dose / 1e3 / REAGENTS[reagent].molar_mass
    return doses


def _levels(case: Case, result: Keys, limited: Collection[str], doses: Collection[str]) -> dict[str, float]:
    """In mol/m³, for the solutes that the step changes."""
    added = {REAGENTS[name].ion for name in doses} | ({"bicarbonate"} if {*doses} - {"Cl2"} else set())
    totals = {known(j).name for j in limited}
    outlet, first_bed = _in_service(result), _in_service(result, blended=False) if case.spec.feed.changes else None
    times, levels = np.array(outlet["time_h"]), dict[str, float]()
    for j in (j for j in case.molar_masses if j in case.treated or known(j).name in added):
        row = outlet["outlet_mg_L"][j]
        if j in limited or known(j).total in totals:
            level = max(*row, *(first_bed["outlet_mg_L"][j] if first_bed else ()))
        else:
            level = float(np.dot(np.diff(times), np.add(row[1:], row[:-1])) / 2 / np.ptp(times))
        level /= 1e3 * case.molar_masses[j]
        levels[j] = level * (level > _NOISE * case.peak_feed[j])
    for limit, row in zip(case.limits, result["limits"], strict=False):
        # A limit on a mean allows peaks above it. The highest that counts is then the highest mean.
        judged = min(row["highest"] / limit.factor if row.get("over_h") else math.inf, _WITHIN * limit.ceiling)
        if limit.per_mole.keys() <= levels.keys() and (found := limit.level(case.quantities, levels)) > judged:
            levels |= {j: levels[j] * judged / found for j in limit.per_mole}
    return levels


def _in_service(result: Keys, blended: bool = True) -> Keys:
    """The plant's outlet from one change-out to the next; or that of its first bed, which meets the feed's changes."""
    if blended and result["plant"]["blend"]:
        return result["plant"]["blend"]
    curves = result["curves"]
    end = int(np.searchsorted(curves["time_h"], result["lifetime_h"] or math.inf, side="right"))
    return {"time_h": curves["time_h"][:end], "outlet_mg_L": {j: row[:end] for j, row in curves["outlet_mg_L"].items()}}


def _ph(result: Keys) -> float:
    outlet = _in_service(result)
    if "outlet_ph" in outlet:
        return float(np.average(outlet["outlet_ph"], weights=np.gradient(outlet["time_h"])))
    return next(stream["ph"] for stream in result["streams"] if stream["to"] is None)


def _written(mg_per_litre: float, basis: str | None) -> str:
    unit, factor = next((pair for pair in _UNITS if mg_per_litre * pair[1] >= 0.1), _UNITS[-1])
    return f"{mg_per_litre * factor:.5g} {unit}" + f" as {basis}" * bool(basis)


def _with_usual(ion: str, dosed: float) -> str:
    """An ion that the analysis lacks would be assumed at its usual level, and the dose comes on top."""
    return _written(1e3 * (known(ion).molar_mass or 0.0) * (usual_level(ion) + dosed), None)


def _without(change: Keys, solutes: Collection[str], ph: bool) -> dict[str, Any]:
    kept = {j: given for j, given in change.get("solutes", {}).items() if j not in solutes}
    others = {key: given for key, given in change.items() if key != "solutes" and not (ph and key == "ph")}
    return others | ({"solutes": kept} if kept else {})
