"""Pairs measured curves with the cases that should reproduce them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.environ import value

from ...errors import InputError, option, suggest
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import parse_setting
from ...flowsheets.cases.reading.loading import load
from ...flowsheets.simulation.refinement import Meshes
from ...laboratory.analytes import is_analyte
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks
from ...laboratory.roles import LOADINGS, solute_in
from ...laboratory.units import RATIO, factor, kind_of, measured
from ...properties.substances import molar_mass
from ...solvers.deadline import Deadline
from ..curves.normalisation import as_ratio
from ..curves.runs import ColumnRun, runs_of
from ..request import Request
from .entries import with_neutral_starts
from .influent import as_concentrations, molarity, under_influent
from .ports import check_depth, in_the_case

_MOST_TIMES, _LINE_POINTS = 400, 120
_CONDITIONS = {"flow": "flow", "length": "length", "mass": "sorbent_mass"}


@dataclass(frozen=True)
class Observed:
    """A curve as a share of the case's nominal feed. `relative` says that the file gave it so.

    It is the final outlet's, unless it has a `depth` in the beds.
    """

    curve: Curve
    solute: str
    seconds_per_x: float
    delay: float
    relative: bool
    depth: float | None

    @property
    def times(self) -> np.ndarray:
        """When what was sampled left the bed."""
        return self.curve.x * self.seconds_per_x - self.delay


class Experiment:
    """One run of one case. It is simulated at `times`: every reading's, unless they are very many.

    A fitted line is drawn through `line_times`.
    """

    def __init__(self, case: Case, meshes: Meshes, observed: Sequence[Observed]) -> None:
        self.case, self.meshes, self.observed = case, meshes, list(observed)
        sampled = np.unique(np.concatenate([item.times for item in observed]))
        if sampled[-1] <= 0:
            problem = f"has no reading after the start. Check {option('x')} and {option('dead_volume')}."
            raise InputError(problem, observed[0].curve.source, option="x")
        if len(sampled) > _MOST_TIMES:
            sampled = np.quantile(sampled, np.linspace(0, 1, _MOST_TIMES))
        self._end = sampled[-1]
        self.line_times = self._distinct(np.append(sampled, np.linspace(0, self._end, _LINE_POINTS)))
        self.times = self.line_times if self.is_simple else self._distinct(sampled)

    @property
    def is_simple(self) -> bool:
        """Whether it has a constant feed and no radial mesh, and so is quick to integrate with its sensitivities."""
        return not self.case.diffuses and not self.case.spec.feed.changes

    def _distinct(self, times: np.ndarray) -> np.ndarray:
        """From zero. A time that differs from a change of the feed only by rounding is that of the change."""
        jumps = np.array([period.start for period in self.case.periods])
        times = self._end * np.unique(np.append(0.0, times[times > 0] / self._end).round(7))
        nearest = jumps[np.abs(times[:, None] - jumps).argmin(axis=1)]
        return np.unique(np.where(np.abs(nearest - times) < 1e-7 * self._end, nearest, times))


def pair_up(curves: Sequence[Curve], request: Request, deadline: Deadline, remarks: Remarks) -> list[Experiment]:
    runs = runs_of(curves, request, as_ports=len(request.case) == 1 and not request.each)
    cases = _cases(request, [run.name for run in runs], remarks)
    return [experiment_of(run, case, deadline, remarks) for run, case in zip(runs, cases, strict=True)]


def experiment_of(run: ColumnRun, case: Case, deadline: Deadline, remarks: Remarks) -> Experiment:
    if case.spec.cycle:
        remarks.note("The readings are taken as the first run of fresh vessels: [cycle] plays no part in the fit.")
    if case.spec.history and case.spec.history.change_outs:
        message = "A fit knows of no change-out, so it holds only for readings from before the first."
        remarks.warn("conditions-differ", f"{message} A forecast calibrates the case to them all.")
    meshes = Meshes(case, deadline)
    meshes.check_possible(case)
    run = in_the_case(_of_the_case(run, case, remarks), meshes, remarks)
    curves = [as_concentrations(sample.curve) for sample in run.samples]
    seconds = [_seconds_per_x(curve, case, meshes) for curve in curves]
    solutes = [_solute(curve, case) for curve in curves]
    if (fed := under_influent(case, zip(curves, solutes, seconds, strict=True), remarks)) is not case:
        case, meshes = fed, Meshes(fed, deadline)
    if any("flow" in period.values for period in case.periods) and any(
        kind_of(sample.curve.x_unit) != "time" or sample.dead_volume for sample in run.samples
    ):
        problem = f"the case's flow changes, so x must be a time, with no {option('dead_volume')}."
        raise InputError(problem, curves[0].source, option="x")
    observed = []
    for sample, curve, solute, per_x in zip(run.samples, curves, solutes, seconds, strict=True):
        check_depth(sample, meshes)
        _check_conditions(curve, case, sample.depth is not None, remarks)
        shares, relative = _as_shares(curve, solute, case, meshes, remarks)
        if sample.dead_volume and not case.spec.feed.flow:
            raise InputError(
                f"the case has no flow, so it takes no {option('dead_volume')}.", curve.source, option="dead_volume"
            )
        delay = sample.dead_volume and sample.dead_volume / case.train_flow
        observed.append(Observed(shares, solute, per_x, delay, relative, sample.depth))
    return Experiment(case, meshes, observed)


def _cases(request: Request, keys: Sequence[str], remarks: Remarks) -> list[Case]:
    names = ", ".join(keys)
    if len(request.case) not in (1, len(keys)):
        raise InputError(f"{option('case')} is given {len(request.case)} times. Give one, or one for each of: {names}.")
    settings: list[dict[str, Any]] = [{} for _ in keys]
    for text in request.each:
        path, _, values = str(text).partition("=")
        if len(values.split(",")) != len(keys) or not all(map(str.strip, values.split(","))):
            raise InputError(
                f"{option('each')} {text!r} should be PATH=V1,V2,... with one value for each of: {names}.",
                option="each",
            )
        for chosen, own in zip(settings, values.split(","), strict=True):
            chosen.update([parse_setting(f"{path}={own}")])
    if len(keys) > 1 and len(request.case) == 1 and not request.each:
        remarks.warn(
            "same-conditions",
            f"{names} are taken as repeats of one test. If they differ, say how with {option('each')}.",
        )
    cases = list(request.case) * (len(keys) // len(request.case))
    return [with_neutral_starts(load(*pair), request.estimate) for pair in zip(cases, settings, strict=True)]


def _as_shares(curve: Curve, solute: str, case: Case, meshes: Meshes, remarks: Remarks) -> tuple[Curve, bool]:
    """Of the nominal feed; and whether the file gave them so."""
    feed, kind = case.spec.feed.solutes[solute], kind_of(curve.y_unit)
    if not feed:
        problem = "is zero, and a fit measures the outlet against it. Give the concentration that comes later, and"
        raise InputError(f'{problem} a change to zero at "0 h".', case.source, f"feed.solutes.{solute}")
    if kind in LOADINGS and not case.spec.feed.flow:
        masses, volumes = (meshes.simulator().flowsheet.size(name) for name in ("sorbent_mass", "liquid_volume"))
        if len(masses) == len(volumes) == 1:  # what the sorbent has gained, the flask's water has lost
            moles = (measured(curve.y_unit or "") or ("", 0))[1] / (
                case.molar_masses[solute] if kind == "loading" else 1
            )
            gained = curve.y * moles - case.quantities.get(f"units.{case.topology.last}.initial_loading.{solute}", 0)
            return replace(curve, y=1 - gained * value(masses[0] / volumes[0]) / feed, y_unit=RATIO), True
    if (one := molarity(curve.y_unit, curve, solute, case)) is None:
        if kind != "ratio" and (curve.feeds is None or kind in LOADINGS):
            problem = (
                f"{curve.y_name!r} has no unit that a case can use. Give {option('y_unit')}, such as mg/L or C/C0."
            )
            raise InputError(problem, curve.source, option="y_unit")
        return as_ratio(curve, None, remarks)[0], True
    if not any(f"solutes.{solute}" in period.values for period in case.periods):
        _check_feed(curve, feed / one, remarks)
    return replace(curve, y=curve.y * one / feed, y_unit=RATIO), False


def _of_the_case(run: ColumnRun, case: Case, remarks: Remarks) -> ColumnRun:
    """A laboratory reports more analytes than a case has, and none of them may pass for the case's only solute."""
    matched = [sample.curve.name for sample in run.samples if solutes_named(sample.curve, list(case.spec.feed.solutes))]
    others = [
        curve
        for curve in (sample.curve for sample in run.samples)
        if curve.name not in matched and (curve.is_analyte or (len(case.spec.feed.solutes) == 1 and is_known(curve)))
    ]
    if not matched and len({curve.solute for curve in others}) > 1:
        names = ", ".join(repr(curve.solute) for curve in others[:8])
        problem = f"has {names}, and none is a solute of the case."
        raise InputError(
            problem,
            others[0].source,
            option="y",
            advice=f"Choose with {option('y')}, and name them with {option('solute')}.",
        )
    if not (matched and others):
        return run
    names = ", ".join(repr(curve.name) for curve in others)
    remarks.warn(
        "not-fitted", f"No solute of the case is named for {names}, which is left out. {option('solute')} names one."
    )
    for curve in others:
        remarks.skip(curve.source, curve.lines.tolist(), f"{curve.name!r} is no solute of the case")
    return replace(run, samples=[s for s in run.samples if all(s.curve is not curve for curve in others)])


def is_known(curve: Curve) -> bool:
    """Whether a heading names a substance. A single letter more often labels a run."""
    name = solute_in(curve.solute)
    return len(name) > 1 and name.isalpha() and bool(molar_mass(name))


def solutes_named(curve: Curve, solutes: Sequence[str]) -> list[str]:
    """Those that a curve's name could mean."""
    whole = [
        solute for solute in solutes if any(is_analyte(n, solute) for n in (curve.solute, solute_in(curve.solute)))
    ]
    words = () if curve.is_analyte else re.split(r"[\s_,]+", curve.solute.casefold())
    return whole or [solute for solute in solutes if solute.casefold() in words]


def _solute(curve: Curve, case: Case) -> str:
    solutes, found = list(case.spec.feed.solutes), solutes_named(curve, list(case.spec.feed.solutes))
    if len(found) == 1 or len(solutes) == 1:
        return (found or solutes)[0]
    problem = (
        f"{curve.solute!r} is no solute of the case. Name it with {option('solute')}, "
        f"or leave it out with {option('y')}."
    )
    raise InputError(f"{problem} {suggest(curve.solute, solutes)}", curve.source, option="solute")


def _check_feed(curve: Curve, fed: float, remarks: Remarks) -> None:
    if curve.feeds is not None and curve.y_unit:
        stated = curve.feeds.mean() * (factor(curve.feed_unit or curve.y_unit, curve.y_unit) or np.nan)
        if abs(stated / fed - 1) > 0.02:
            message = f"the file gives the feed as {stated:.4g} {curve.y_unit}, but the case's {fed:.4g} is used."
            remarks.warn(
                "conditions-differ", f"{curve.name}: {message} Change it with {option('set')} or {option('each')}."
            )


def _check_conditions(curve: Curve, case: Case, is_port: bool, remarks: Remarks) -> None:
    for kind, stated in curve.conditions.items():
        if is_port and kind != "flow":
            continue
        paths = [path for path in case.quantities if re.fullmatch(rf"(feed|units\.[^.]+)\.{_CONDITIONS[kind]}", path)]
        if paths and abs(sum(case.quantities[path] for path in paths) / stated - 1) > 0.02:
            message = (
                f"the file's {kind} is not the case's {paths[0]}, which is used. "
                f"Change it with {option('set')} or {option('each')}."
            )
            remarks.warn("conditions-differ", f"{curve.name}: {message}")


def _seconds_per_x(curve: Curve, case: Case, meshes: Meshes) -> float:
    kind, scale = measured(curve.x_unit or "-") or ("", 0.0)
    if kind == "time":
        return scale
    if not case.spec.feed.flow:
        raise InputError("the case has no flow, so x must be a time.", curve.source, option="x")
    if kind == "volume":
        return scale / case.train_flow
    simulator = meshes.simulator()
    if kind == "bed volumes" and (beds := simulator.flowsheet.size("bed_volume")):
        return scale * simulator.dae.reader([sum(beds)])(simulator.fresh(case.quantities))[0, 0] / case.train_flow
    raise InputError(
        f"{curve.x_name!r} has no unit that the case can use. Give {option('x_unit')}, such as min.",
        curve.source,
        option="x_unit",
    )
