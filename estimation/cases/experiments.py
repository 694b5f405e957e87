"""Pairs measured curves with the cases that should reproduce them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError, suggest
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.document import parse_setting
from ...flowsheets.cases.loading import load
from ...flowsheets.simulation.refinement import Meshes
from ...laboratory.curves import Curve, Remarks
from ...laboratory.units import RATIO, factor, kind_of, measured
from ...solvers.deadline import Deadline
from ..curves.normalisation import as_ratio
from ..request import Request, experiments_of, size

_MOST_TIMES, _LINE_POINTS = 400, 120
_CONDITIONS = {"flow": "flow", "length": "length", "mass": "sorbent_mass"}


@dataclass(frozen=True)
class Observed:
    """A curve as a share of the case's feed. `relative` says that the file gave it so."""

    curve: Curve
    solute: str
    seconds_per_x: float
    delay: float
    relative: bool

    @property
    def times(self) -> np.ndarray:
        """When what was sampled left the last unit."""
        return self.curve.x * self.seconds_per_x - self.delay


class Experiment:
    """One run of one case. `times` are those at which it is simulated: every reading's, unless they are very many."""

    def __init__(self, case: Case, meshes: Meshes, observed: Sequence[Observed]) -> None:
        self.case, self.meshes, self.observed = case, meshes, list(observed)
        sampled = np.unique(np.concatenate([item.times for item in observed]))
        if sampled[-1] <= 0:
            problem = "has no reading after the start. Check --x and --dead-volume."
            raise InputError(problem, observed[0].curve.source, flag="--x")
        if len(sampled) > _MOST_TIMES:
            sampled = np.quantile(sampled, np.linspace(0, 1, _MOST_TIMES))
        shares = np.append(sampled[sampled > 0] / sampled[-1], np.linspace(0, 1, _LINE_POINTS))
        self.times = sampled[-1] * np.unique(shares.round(7))


def pair_up(curves: Sequence[Curve], request: Request, deadline: Deadline, remarks: Remarks) -> list[Experiment]:
    keys = experiments_of(curves)
    dead_volumes = request.for_each("dead_volume", curves)
    experiments = []
    for key, case in zip(keys, _cases(request, keys, remarks), strict=True):
        _check_one_steady_run(case, remarks)
        meshes = Meshes(case, deadline)
        meshes.check_possible(case)
        observed = [
            _observed(curve, case, meshes, 0.0 if dead is None else size("dead_volume", dead), remarks)
            for curve, dead in zip(curves, dead_volumes, strict=True)
            if (curve.source, curve.experiment) == key
        ]
        experiments.append(Experiment(case, meshes, observed))
    return experiments


def _cases(request: Request, keys: Sequence[tuple[str, str]], remarks: Remarks) -> list[Case]:
    names = ", ".join(label or source for source, label in keys)
    if len(request.case) not in (1, len(keys)):
        raise InputError(f"--case is given {len(request.case)} times. Give one, or one for each of: {names}.")
    settings: list[dict[str, Any]] = [{} for _ in keys]
    for text in request.each:
        path, _, values = str(text).partition("=")
        if len(values.split(",")) != len(keys) or not all(map(str.strip, values.split(","))):
            raise InputError(
                f"--each {text!r} should be PATH=V1,V2,... with one value for each of: {names}.", flag="--each"
            )
        for chosen, value in zip(settings, values.split(","), strict=True):
            chosen.update([parse_setting(f"{path}={value}")])
    if len(keys) > 1 and len(request.case) == 1 and not request.each:
        remarks.warn(
            "same-conditions", f"{names} are taken as repeats of one test. If they differ, say how with --each."
        )
    cases = list(request.case) * (len(keys) // len(request.case))
    return [load(case, chosen) for case, chosen in zip(cases, settings, strict=True)]


def _check_one_steady_run(case: Case, remarks: Remarks) -> None:
    if len(case.periods) > 1 or case.periods[0].values:
        problem = "a fit cannot follow a changing feed. Remove the changes or the series with --unset"
        raise InputError(f"{problem}, and cut the readings before the first change with --until.", case.source, "feed")
    if case.spec.cycle:
        remarks.note("The readings are taken as the first run of fresh vessels: [cycle] plays no part in the fit.")


def _observed(curve: Curve, case: Case, meshes: Meshes, dead_volume: float, remarks: Remarks) -> Observed:
    solute = _solute(curve, case)
    flow, feed = case.spec.feed.flow, case.spec.feed.solutes[solute]
    if not flow and (dead_volume or kind_of(curve.x_unit) != "time"):
        raise InputError(
            "the case has no flow, so x must be a time, with no --dead-volume.", curve.source, flag="--dead-volume"
        )
    if not feed:
        raise InputError(
            "is 0, but readings are weighed against it. Give the highest concentration.",
            case.source,
            f"feed.solutes.{solute}",
        )
    _check_conditions(curve, case, remarks)
    unit = {"concentration": "g/L", "molarity": "mmol/L"}.get(kind_of(curve.y_unit) or "")
    if unit is None:
        if kind_of(curve.y_unit) != "ratio" and curve.feeds is None:
            problem = f"{curve.y_name!r} has no unit that a case can use. Give --y-unit, such as mg/L or C/C0."
            raise InputError(problem, curve.source, flag="--y-unit")
        curve, _ = as_ratio(curve, None, remarks)
    else:
        fed = feed * (case.molar_masses[solute] if unit == "g/L" else 1) * (factor(unit, curve.y_unit or unit) or 1)
        _check_feed(curve, fed, remarks)
        curve = replace(curve, y=curve.y / fed, y_unit=RATIO)
    return Observed(
        curve, solute, _seconds_per_x(curve, case, meshes), dead_volume and dead_volume / flow, relative=unit is None
    )


def _solute(curve: Curve, case: Case) -> str:
    solutes = list(case.spec.feed.solutes)
    words = {curve.solute.casefold(), *re.split(r"[\s_,]+", curve.solute.casefold())}
    found = [solute for solute in solutes if solute.casefold() in words]
    if len(found) == 1 or len(solutes) == 1:
        return (found or solutes)[0]
    problem = f"{curve.solute!r} is no solute of the case. Name it with --solute, or leave it out with --y."
    raise InputError(f"{problem} {suggest(curve.solute, solutes)}", curve.source, flag="--solute")


def _check_feed(curve: Curve, fed: float, remarks: Remarks) -> None:
    if curve.feeds is not None and curve.y_unit:
        stated = curve.feeds.mean() * (factor(curve.feed_unit or curve.y_unit, curve.y_unit) or np.nan)
        if abs(stated / fed - 1) > 0.02:
            message = f"the file gives the feed as {stated:.4g} {curve.y_unit}, but the case's {fed:.4g} is used."
            remarks.warn("conditions-differ", f"{curve.name}: {message} Change it with --set or --each.")


def _check_conditions(curve: Curve, case: Case, remarks: Remarks) -> None:
    for kind, stated in curve.conditions.items():
        paths = [path for path in case.quantities if re.fullmatch(rf"(feed|units\.[^.]+)\.{_CONDITIONS[kind]}", path)]
        if paths and abs(sum(case.quantities[path] for path in paths) / stated - 1) > 0.02:
            message = f"the file's {kind} is not the case's {paths[0]}, which is used. Change it with --set or --each."
            remarks.warn("conditions-differ", f"{curve.name}: {message}")


def _seconds_per_x(curve: Curve, case: Case, meshes: Meshes) -> float:
    kind, scale = measured(curve.x_unit or "-") or ("", 0.0)
    if kind == "time":
        return scale
    if kind == "volume":
        return scale / case.spec.feed.flow
    simulator = meshes.simulator()
    if kind == "bed volumes" and (beds := simulator.flowsheet.size("bed_volume")):
        return scale * simulator.dae.reader([sum(beds)])(simulator.dae.initial_point())[0, 0] / case.spec.feed.flow
    raise InputError(
        f"{curve.x_name!r} has no unit that the case can use. Give --x-unit, such as min.",
        curve.source,
        flag="--x-unit",
    )
