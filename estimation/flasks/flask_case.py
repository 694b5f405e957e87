"""Writes the isotherms of flasks as one bed of one sorbent, or adds them to an earlier fit's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...constants import DAY
from ...errors import InputError, if_offered, option
from ...flowsheets.cases.reading.document import Document, changed, entry
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks
from ...laboratory.units import factor
from ...properties.notation import counting, weighed_as
from ...properties.substances import molar_mass, same_solute
from ..columns.scale_up import SORBENT, WIDEST, covariance, opening, sizing, solute_of, written
from ..covariances import joined
from ..curves.rig import Feed
from ..regression.formulas import gradient
from ..request import Request, size
from .equilibria import Constant, Equilibrium

JOINABLE = ("langmuir", "sips")
BED = "units.column"
RATE = "1 1/h"
# What flasks cannot give. The sizes are those of a usual bench column, with a contact time of ten minutes.
_ASSUMED = {
    "feed.flow": "10 mL/min",
    f"{BED}.length": "20 cm",
    f"{BED}.diameter": "2.5 cm",
    f"{BED}.porosity": 0.4,
    f"{BED}.peclet": 100,
    f"{SORBENT}.density": "1000 kg/m^3",
}
_MOST_SOLUTES = 8
_ROLE = re.compile(r"(?i)\b([cq] ?(e|eq|f|0|o|i)?|initial|final|equilibrium|residual|conc\w*|loading|uptake|removal)\b")


def flask_solute(curve: Curve) -> str:
    """From a heading such as `Zn Ce`, or from the label of the curve's rows."""
    if (
        curve.solute != curve.y_name
        and (curve.is_analyte or curve.solute not in ("C0", "q"))
        and not _ROLE.search(curve.solute)
    ):
        return solute_of(curve)
    names = (_ROLE.sub(" ", name.replace("_", " ")).strip(" ,:-") for name in (curve.x_name, curve.solute))
    return solute_of(replace(curve, solute=next(filter(None, names), "")))


def takes_more_tests(document: Document) -> bool:
    """Whether a valid case is as flasks leave it: one bed, of an isotherm with a rate for each solute."""
    solutes = entry(document, f"{SORBENT}.solutes") or {}
    return (
        list(document["units"]) == ["column"] and bool(solutes) and all("particle_rate" in j for j in solutes.values())
    )


def flask_case(
    found: Sequence[Equilibrium], earlier: Document | None, request: Request, remarks: Remarks
) -> dict[str, Any]:
    """The fit's `case`, or its `case_needs`."""
    solutes = [flask_solute(one.curve) for one in found]
    is_named = [one.curve.is_analyte or (len(j) > 1 and molar_mass(j)) for j, one in zip(solutes, found, strict=True)]
    # Curves with other names may be of other sorbents or temperatures.
    are_solutes = len(set(solutes)) == len(solutes) <= _MOST_SOLUTES and (request.solute or all(is_named))
    if len(found) > 1 and not are_solutes:
        return {"case_needs": f"one {option('curve')}, or a {option('solute')} for each of up to {_MOST_SOLUTES}"}
    if len(found) + bool(earlier) > 1 and any(one.model not in JOINABLE for one in found):
        return {"case_needs": f"{option('model', 'langmuir')} or {option('model', 'sips')}, in which solutes combine"}
    if earlier and "solute" in solutes:
        raise InputError(f"does not name its solute. Give {option('solute')}.", found[0].curve.source, option="solute")
    document = earlier
    for solute, one in zip(solutes, found, strict=True):
        if (one.estimate.r2 or 0) < 0.5:
            return {"case_needs": "flasks that follow an isotherm"}
        if (alone := _one_solute(solute, one, request, remarks)) is None:
            return {"case_needs": f"units of mass or moles, which {option('x_unit')} and {option('y_unit')} can give"}
        document = _combined(document, alone, remarks) if document else alone
    assert document
    tested = entry(document, f"{SORBENT}.tested")
    document["optimise"] = sizing("column", 0.2, DAY)
    if tested.get("bounds_ph"):
        document["optimise"] = {"objective": "lifetime", "vary": {f"{BED}.ph": tested["ph"]}}
    how = if_offered("case", f", with this case as {option('case')}")
    remarks.warn(
        "assumed",
        f"Flasks give no rate, bed or feed. The case assumes a particle rate of {RATE} in a bench column, and marks "
        f"each such value. Before you size a bed, add a column test{how}.",
    )
    return {"case": document}


def _one_solute(solute: str, found: Equilibrium, request: Request, remarks: Remarks) -> Document | None:
    curve, path = found.curve, f"{SORBENT}.solutes.{solute}"
    left, held = counting(curve.x_unit or ""), counting(curve.y_unit or "")
    one = Feed.of(1.0, left.unit)
    amount = next((name for name in ("mg", "mmol") if held.unit and factor(held.unit, f"{name}/g")), None)
    if one.amount not in ("mg", "mmol") or not amount:
        return None
    basis = left.basis or held.basis or None
    scales = {
        "loading": (factor(held.unit, f"{amount}/g") or 1.0, f"{amount}/g"),
        "affinity": (1 / one.value, f"L/{one.amount}"),
        "concentration": (one.value, f"{one.amount}/L"),
    }

    def text(value: float, kind: str) -> Any:
        if not kind:
            return float(f"{value:.6g}")
        scale, unit = scales[kind]
        return written(scale * value, weighed_as(unit, basis) if "mg" in unit else unit)

    def place(key: str) -> str:
        """A second kind of site is the sorbent's, and so is never combined with another solute's."""
        return (
            f"{SORBENT}.{key}" if found.model == "dual-site-langmuir" and key.endswith("capacity") else f"{path}.{key}"
        )

    levels = curve.x[curve.x > 0]
    tested: dict[str, Any] = _tested_ph(curve, request) | {
        "concentration": {solute: [text(c, "concentration") for c in (levels.min(), levels.max())]}
    }
    values = {
        place(key): text(given.of(*found.estimate.point), given.kind) if isinstance(given, Constant) else given
        for key, given in found.entries.items()
    }
    feed = text(float(f"{np.median(levels):.2g}"), "concentration")
    assumed = _ASSUMED | {f"feed.solutes.{solute}": feed, f"{path}.particle_rate": RATE}
    assumed |= {place(key): values[place(key)] for key in found.assumed}
    if request.ph is None:
        assumed["feed.ph"] = round(sum(tested["ph"]) / len(tested["ph"]), 2)
    for key in found.assumed:
        message = f"{curve.name}: the flasks do not determine the {key}. The case has {values[place(key)]}"
        remarks.warn("assumed", f"{message}, about the least that fits them, with the other constants to match.")
    fixed = {
        f"{SORBENT}.model": found.model,
        f"{SORBENT}.tested": tested,
        f"{BED}.type": "fixed-bed",
        f"{BED}.sorbent": "fitted",
    }
    fixed |= {f"{SORBENT}.fouling": "none"} if found.model == "freundlich" else {}
    if found.model == "freundlich":
        remarks.note('The case has fouling = "none". For a carbon tested in distilled water, change it to "karlsruhe".')
    start = opening(curve.source, {solute: one}, 0.0, request, remarks)
    document = changed(start, fixed | values | assumed, [], curve.source) | {"assumed": assumed}
    return document | _covariance(
        {place(k): c for k, c in found.entries.items() if isinstance(c, Constant)}, found, remarks
    )


def _tested_ph(curve: Curve, request: Request) -> dict[str, Any]:
    column = curve.flasks.get("ph")
    measured = column.values[np.isfinite(column.values)] if column else np.array([])
    if measured.size:
        ends = sorted({float(measured.min()), float(measured.max())})
        return {"ph": ends, **({"bounds_ph": True} if len(ends) > 1 else {})}
    return {"ph": [7.0], "unknown": ["ph"]} if request.ph is None else {"ph": [size("ph", request.ph)]}


def _covariance(constants: Mapping[str, Constant], found: Equilibrium, remarks: Remarks) -> Document:
    estimate = found.estimate
    slopes = {path: gradient(constant.of, estimate.point) for path, constant in constants.items()}
    slopes = {path: row / constants[path].of(*estimate.point) for path, row in slopes.items() if row.any()}
    known = [
        p for p, row in slopes.items() if estimate.errors(row[None])[0] < WIDEST and not row[estimate.on_bound].any()
    ]
    if omitted := [path for path in constants if path not in known and (path in slopes or ".alpha." in path)]:
        message = f"The case's covariance omits {', '.join(omitted)}, so it understates the uncertainty of a design."
        remarks.warn("covariance-omits", message)
    return {"covariance": covariance(known, np.array([slopes[path] for path in known]), estimate)} if known else {}


def _combined(earlier: Document, new: Document, remarks: Remarks) -> Document:
    """The earlier case, with the new one's solute in its sorbent and its feed."""
    old, added = entry(earlier, SORBENT), entry(new, SORBENT)
    ((solute, constants),) = added["solutes"].items()
    if not old or old.get("model") not in JOINABLE:
        problem = "Flasks join only an earlier fit of flasks, with the langmuir or the sips model."
        raise InputError(f"{problem} Fit those again so, or leave out {option('case')}.", option="case")
    if any(same_solute(solute, other) for other in old["solutes"]):
        problem = f"The case's sorbent already has {solute}. Put all its flasks in one file, or name another solute."
        raise InputError(problem, option="solute")
    solutes = old["solutes"] | {solute: constants}
    model = "sips" if "sips" in (old["model"], added["model"]) else "langmuir"
    if model == "sips":
        solutes = {name: {"exponent": 1.0} | table for name, table in solutes.items()}
    tested = _common_ph(old.get("tested", {}), added["tested"], solute)
    tested["concentration"] = tested.get("concentration", {}) | added["tested"]["concentration"]
    assumed = earlier.get("assumed", {}) | {p: v for p, v in new["assumed"].items() if solute in p.split(".")}
    settings = {f"{SORBENT}.model": model, f"{SORBENT}.solutes": solutes, f"{SORBENT}.tested": tested}
    settings[f"feed.solutes.{solute}"] = entry(earlier, f"feed.solutes.{solute}") or new["feed"]["solutes"][solute]
    settings |= {f"solutes.{name}": facts for name, facts in new.get("solutes", {}).items()}
    if "feed.ph" in assumed and assumed["feed.ph"] == earlier["feed"]["ph"]:
        settings["feed.ph"] = assumed["feed.ph"] = round(sum(tested["ph"]) / len(tested["ph"]), 2)
    document = changed(earlier, settings, [], "case") | {"assumed": assumed}
    document["title"] = f"{', '.join(solutes)}, fitted to flasks"
    if both := joined(earlier.get("covariance"), new.get("covariance")):
        document["covariance"] = both
    remarks.warn(
        "assumed",
        f"{', '.join(solutes)} are taken to compete for the sites of one sorbent, which their own flasks cannot show. "
        "A column fed with them together tests that.",
    )
    return document


def _common_ph(old: Mapping[str, Any], new: Mapping[str, Any], solute: str) -> dict[str, Any]:
    """The sorbent is known only where every solute was tested."""
    if not old.get("ph") or "ph" in (*old.get("unknown", ()), *new.get("unknown", ())):
        if old.get("bounds_ph") or new.get("bounds_ph"):
            problem = "One solute's flasks have no pH, so they cannot join another's that were tested across the pH."
            raise InputError(f"{problem} Fit those with {option('ph')}.", option="ph")
        return {**old, "ph": old.get("ph") or new["ph"], "unknown": sorted({*old.get("unknown", ()), "ph"})}
    low, high = max(min(old["ph"]), min(new["ph"])), min(max(old["ph"]), max(new["ph"]))
    if low > high:
        spans = [" to ".join(f"{ph:g}" for ph in table["ph"]) for table in (new, old)]
        raise InputError(
            f"{solute} was tested at pH {spans[0]}, and the other solutes at pH {spans[1]}. "
            "One sorbent needs a pH at which all were tested: add flasks there."
        )
    bounded = {"bounds_ph": True} if old.get("bounds_ph") or new.get("bounds_ph") else {}
    return {**old, "ph": sorted({low, high}), **bounded}
