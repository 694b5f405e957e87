"""Fits entries of a case to measured curves, through the flowsheet's own equations."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...laboratory.curves import Curve, Remarks
from ...laboratory.units import kind_of
from ...solvers.deadline import Deadline
from .. import records
from ..curves.shape import oddities, smoothed
from ..regression.diagnostics import doubts
from ..regression.least_squares import Estimate
from ..regression.outliers import account_for
from ..request import Request
from .calibration import Calibration
from .entries import Entry, read_entries
from .experiments import Experiment, Observed, pair_up
from .fitted_case import fitted_case

_GEOMETRY = (".length", ".ebct", ".diameter", ".volume")


def fit_case(curves: Sequence[Curve], request: Request, remarks: Remarks) -> dict[str, Any]:
    deadline = Deadline(request.time_limit)
    experiments = pair_up(curves, request, deadline, remarks)
    entries = read_entries(request.estimate, [experiment.case for experiment in experiments])
    _check(experiments, entries, request)
    calibration = Calibration(experiments, entries, request.robust)
    estimate, paths = calibration.estimate, [entry.path for entry in entries]
    warnings = [{"code": code, "message": message} for code, message in doubts(estimate, paths, logarithms=True)]
    for warning in warnings:
        remarks.warn(warning["code"], f"case: {warning['message']}")
    if calibration.mesh_error > max(0.5 * estimate.scatter, 1e-3):
        remarks.warn("accuracy", "The front is too sharp for the finest mesh, so the estimates may be biased.")
    model = {
        "rank": 1,
        **records.goodness(estimate),
        "parameters": {entry.path: _parameter(entry, i, estimate) for i, entry in enumerate(entries)},
        "correlations": records.correlation_table(estimate, paths, np.diag([entry.sign for entry in entries])),
        "mesh_error": calibration.mesh_error,
        "warnings": warnings,
    }
    with deadline.lifted():
        return {
            "best": "case",
            "models": {"case": model},
            "curves": dict(_curve_records(calibration, remarks)),
            "case": fitted_case(experiments, entries, estimate, remarks),
        }


def _check(experiments: Sequence[Experiment], entries: Sequence[Entry], request: Request) -> None:
    observed = [item for experiment in experiments for item in experiment.observed]
    if sum((~item.curve.censored).sum() for item in observed) <= len(entries):
        problem = f"has too few detected readings to estimate {len(entries)} entries. Estimate fewer."
        raise InputError(problem, observed[0].curve.source)
    for path in (entry.path for entry in entries):
        if any(str(text).partition("=")[0].strip() == path for text in request.each):
            raise InputError(
                "is named by both --each and --estimate. An estimate is one value for all.", entry=path, flag="--each"
            )
        if not any(path in experiment.meshes.simulator().flowsheet.entries for experiment in experiments):
            raise InputError("is no variable of the case's equations, so it cannot be estimated.", entry=path)
        for item in observed:
            if _sets_the_axes(path, item):
                problem = "cannot be estimated, as the readings are scaled by it. Give times and concentrations."
                raise InputError(problem, item.curve.source, path)


def _sets_the_axes(path: str, item: Observed) -> bool:
    axis = kind_of(item.curve.x_unit)
    return (
        (path == "feed.flow" and (axis != "time" or item.delay > 0))
        or (path == f"feed.solutes.{item.solute}" and item.relative)
        or (axis == "bed volumes" and path.endswith(_GEOMETRY))
    )


def _parameter(entry: Entry, position: int, estimate: Estimate) -> dict[str, Any]:
    """In the unit that the case uses. The interval is symmetric in the logarithm."""
    error = float(estimate.errors(np.eye(len(estimate.point)))[position])
    point, margin, own = estimate.point[position], estimate.quantile * error, entry.start.in_own_unit
    record = {"value": own(entry.at(point)), "low": None, "high": None, "unit": entry.start.unit}
    if margin > np.log(1e3) or estimate.on_bound[position]:
        return record | {"standard_error": None}
    low, high = sorted(own(entry.at(point + step)) for step in (-margin, margin))
    return record | {"low": low, "high": high, "standard_error": abs(own(entry.slope(point) * error) - own(0))}


def _curve_records(calibration: Calibration, remarks: Remarks) -> Iterator[tuple[str, dict[str, Any]]]:
    estimate, model = calibration.estimate, calibration.model
    marks = zip(calibration.by_curve(calibration.outliers), calibration.by_curve(model.used), strict=True)
    for replay in model.replays:
        experiment = replay.experiment
        series = zip(experiment.observed, replay.outlet(estimate.point), replay.slopes(estimate.point), strict=True)
        for item, outlet, slopes in series:
            outliers, used = next(marks)
            account_for(item.curve, outliers, not used.all(), remarks)
            _warn_of_shape(item.curve.where(used), experiment, remarks)
            x = (experiment.times + item.delay) / item.seconds_per_x
            record = records.measurements(item.curve, replay.sampled(item, outlet), outliers, used)
            lines = {"case": records.band(estimate, x, outlet, slopes)}
            yield item.curve.name, record | {"solute": item.solute, "best": "case", "lines": lines}


def _warn_of_shape(curve: Curve, experiment: Experiment, remarks: Remarks) -> None:
    """A case can explain an overshoot or a steady leak; and only a sorbent's curve should reach the feed."""
    if experiment.meshes.simulator().flowsheet.exhaustible and smoothed(curve)[0] < 0.5:
        for code, message in oddities(curve):
            if code == "stops-early":
                remarks.warn(code, f"{curve.name}: {message}")
