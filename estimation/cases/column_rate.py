"""Adds a column test's rates to a sorbent whose equilibrium came from flasks."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError, option, suggest
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import entry
from ...flowsheets.cases.reading.loading import load
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks
from ...solvers.deadline import Deadline
from ..columns.scale_up import SORBENT, completed, written
from ..curves.loading import typed
from ..curves.rig import asked_for
from ..curves.runs import ColumnRun, Sample, runs_of
from ..flasks.flask_case import BED
from ..request import Request, size
from .entries import read_entries
from .experiments import experiment_of, solutes_named
from .fit_case import calibrated

_MISMATCH = 0.1  # of the amount taken up
_PH_READING = 0.2


def fit_rate(curves: Sequence[Curve], request: Request, remarks: Remarks) -> dict[str, Any]:
    flasks, deadline = load(request.case[0]), Deadline(request.time_limit)
    runs = runs_of(curves, request, as_ports=True)
    cases = [_as_tested(flasks, run, request, remarks) for run in runs]
    experiments = [experiment_of(run, case, deadline, remarks) for run, case in zip(runs, cases, strict=True)]
    solutes = dict.fromkeys(item.solute for experiment in experiments for item in experiment.observed)
    entries = read_entries([f"{SORBENT}.solutes.{solute}.particle_rate" for solute in solutes], cases)
    found = calibrated("case", experiments, {one.path: one for one in entries}, request, remarks)[0]
    tested, ph = flasks.spec.sorbents["fitted"].tested, cases[0].spec.feed.ph
    if (
        tested.ph
        and "ph" not in tested.unknown
        and not min(tested.ph) - _PH_READING <= ph <= max(tested.ph) + _PH_READING
    ):
        remarks.warn(
            "conditions-differ", f"The column ran at pH {ph:g}, where no flask was, so its rates may be far out."
        )
    for name, record in found["curves"].items():
        _compare_uptake(name, record["data"], remarks)
    if request.particle_diameter is None:
        entry(found["case"], f"{SORBENT}.tested")["unknown"] = sorted({*tested.unknown, "particle_diameter"})
    remarks.note("The flasks' equilibrium is kept, and these intervals take it as exact.")
    remarks.note("Each rate is taken to hold at any pH, for the particles tested.")
    return found


def _as_tested(flasks: Case, run: ColumnRun, request: Request, remarks: Remarks) -> Case:
    """The flasks' case with the test's own bed and feed. Nothing that the rate depends on may stay a guess."""
    document, rig = flasks.to_dict(), run.samples[0].rig
    guessed = {path for path, value in document.get("assumed", {}).items() if entry(document, path) == value}
    feeds = dict(_feed(flasks, sample) for sample in run.samples)
    unknown = {
        "flow": not rig.flow and "feed.flow" in guessed,
        "mass": not rig.mass and f"{SORBENT}.density" in guessed and not entry(document, f"{BED}.sorbent_mass"),
        "ph": request.ph is None and "feed.ph" in guessed and flasks.spec.sorbents["fitted"].tested.bounds_ph,
        "c0": any(feed is None and f"feed.solutes.{solute}" in guessed for solute, feed in feeds.items()),
    }
    if needs := [name for name, is_unknown in unknown.items() if is_unknown]:
        problem = "is a column test, whose rate follows only from how it was run."
        advice = f"Give {asked_for(needs)}."
        raise InputError(problem, run.samples[0].curve.source, code="missing", option=needs[0], advice=advice)
    settings: dict[str, Any] = {f"feed.solutes.{solute}": feed for solute, feed in feeds.items() if feed}
    settings |= {"feed.flow": written(6e7 * rig.flow, "mL/min")} if rig.flow else {}
    settings |= {} if request.ph is None else {"feed.ph": size("ph", request.ph)}
    if rig.mass:
        rig, assumed = completed(rig)
        settings[f"{SORBENT}.density"] = written(
            (rig.mass or 0) / (1 - (rig.porosity or 0)) / (rig.bed_volume or math.nan), "kg/m^3"
        )
        if assumed:
            remarks.warn(
                "assumed", f"The case assumes {'; '.join(assumed)}. Vessel sizes depend on that; masses hardly."
            )
    sizes = {"length": rig.length, "diameter": rig.diameter}
    settings |= {f"{BED}.{key}": written(100 * metres, "cm") for key, metres in sizes.items() if metres}
    settings |= {f"{BED}.porosity": rig.porosity} if rig.porosity else {}
    if request.particle_diameter is not None:
        settings[f"{BED}.particle_diameter"] = request.particle_diameter
    absent = [
        f"feed.solutes.{j}"
        for j in document["feed"]["solutes"]
        if j not in feeds and j in flasks.spec.sorbents["fitted"].solutes
    ]
    if absent:
        remarks.note(f"{run.name}: the column is taken to have been fed only {', '.join(feeds)}.")
    still = {
        path: document["assumed"][path]
        for path in document.get("assumed", {})
        if path in guessed - {*settings, *absent}
    }
    return flasks.changed(settings | {"assumed": still}, absent)


def _feed(flasks: Case, sample: Sample) -> tuple[str, str | None]:
    """A curve's solute, and its feed if the options or the file give one."""
    curve, known = sample.curve, list(flasks.spec.sorbents["fitted"].solutes)
    solutes = solutes_named(curve, known) or ([] if curve.is_analyte else known)
    if len(solutes) != 1:
        problem = f"{curve.solute!r} has no flasks in the case. Name it with {option('solute')}, or choose with {option('y')}."
        raise InputError(f"{problem} {suggest(curve.solute, known)}", curve.source, option="solute")
    value, unit = (None, None) if sample.c0 is None else typed("c0", sample.c0)
    if value is None and curve.feeds is not None:
        value, unit = float(curve.feeds.mean()), curve.feed_unit
    return solutes[0], None if value is None else written(value, unit or curve.y_unit or "")


def _compare_uptake(name: str, data: dict[str, Any], remarks: Remarks) -> None:
    """No rate makes up for a column that holds less than its flasks did."""
    measured = np.where(data["censored"], data["y"] / 2, data["y"])
    took, should = (np.trapezoid(np.append(1, 1 - y), np.append(0, data["x"])) for y in (measured, data["fitted"]))
    if should > 0 and abs(took / should - 1) > _MISMATCH:
        effect = "overstate" if took < should else "understate"
        remarks.warn(
            "conditions-differ",
            f"{name}: the column took up {took / should:.0%} of what the flasks' equilibrium gives, so the case will "
            f"{effect} a bed's life. Check the pH and the mass, or fit the capacity too with {option('estimate')}.",
        )
