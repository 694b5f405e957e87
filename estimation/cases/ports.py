"""The water at a sampling port, part of the way along the beds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyomo.environ import value

from ...errors import InputError, option
from ...flowsheets.cases.records.sample_points import answer_for, clear_tap, question, tap_named
from ...flowsheets.flowsheet import NOW, Flowsheet
from ...flowsheets.simulation.refinement import Meshes
from ...laboratory.points import Place, has_lag, looks_like_a_point, point_named
from ...laboratory.remarks import Remarks
from ..curves.runs import ColumnRun, Sample, point_labels

_ROUNDED = 1.02  # a port at the outlet may be written a little deeper than the bed


def in_the_case(run: ColumnRun, meshes: Meshes, remarks: Remarks) -> ColumnRun:
    """With the depth of each sample point that has a name, as a forecast would find it."""
    case, samples = meshes.case, []
    labels = point_labels(run.samples, list(case.spec.feed.solutes))
    for sample, label in zip(run.samples, labels, strict=True):
        source = sample.curve.source
        if run.placed or not (label and case.beds) or sample.depth is not None or "length" in sample.curve.conditions:
            samples.append(sample)
            continue
        if answer_for(label, case) is None and _is_unclear(label, labels, len(case.beds)):
            asked = question(label, case, source, f"does not make clear where {label!r} is in the case's beds.")
            raise InputError(asked.problem, source, asked.entry, code=asked.code, option="depth", advice=_give_depths())
        if answer_for(label, case) is None and clear_tap(label, case) is None:
            samples.append(sample)
        elif (tap := tap_named(label, case, source)) is None:
            remarks.skip(source, sample.curve.lines.tolist(), f"the case says to ignore {label!r}")
        elif tap.place is None:
            advice = f"Name it with {option('c0')}."
            raise InputError(f"{label!r} is the influent, and cannot be fitted.", source, option="c0", advice=advice)
        else:
            if tap.assumption:
                remarks.warn("assumed", f"{label!r} is taken to be {tap.assumption}. history.points changes that.")
            samples.append(replace(sample, depth=_depth(tap.place, meshes)))
    if not samples:
        raise InputError("leaves no curve to fit.", case.source, "history.points")
    return replace(run, samples=samples, placed=True)


def in_the_rig(run: ColumnRun, remarks: Remarks) -> ColumnRun:
    """With no case, the rig's length is that of all its beds, and a lead and a lag are alike."""
    labels, samples = point_labels(run.samples), []
    points = [point for point in map(point_named, labels) if point]
    after_lead = any(point.kind == "effluent" for point in points) and any(p.bed and p.depth == 1 for p in points)
    beds = 2 if len(set(labels)) > 1 and (has_lag(labels) or after_lead) else 1
    for sample, label in zip(run.samples, labels, strict=True):
        place = (point := point_named(label)) and point.place(beds)
        alone = len(set(labels)) == 1 and point is not None and point.kind == "bed" and point.depth == 1
        if alone or sample.depth is not None or sample.rig.volume or "length" in sample.curve.conditions:
            samples.append(sample)
            continue
        share = (place.bed + place.depth) / beds if place and place.bed is not None else 1.0
        if _is_unclear(label, labels, beds) or (share < 1 and not sample.rig.length):
            problem = f"does not say how deep {label!r} is."
            raise InputError(problem, sample.curve.source, code="ambiguous", option="depth", advice=_give_depths())
        if share < 1:
            message = f"{label!r} is taken to be {share:.0%} of the way along {option('length')}."
            remarks.warn("assumed", f"{message} {option('depth')} changes that.")
        samples.append(replace(sample, depth=share * sample.rig.length) if share < 1 and sample.rig.length else sample)
    return replace(run, samples=samples, placed=True)


def _is_unclear(label: str, labels: Sequence[str], beds: int) -> bool:
    """Of a single bed, a name such as "Column A" may be the run's, and the only point that is sampled is its outlet."""
    kinds = {point.kind for point in map(point_named, labels) if point}
    if point := point_named(label):
        # Alone, it may as well be the outlet of a lead bed that is fitted by itself.
        lone_mid_point = point.kind == "between" and beds == 1 and "effluent" not in kinds
        return lone_mid_point or (point.kind != "influent" and point.place(beds) is None)
    among_points = bool(kinds) or (len(set(labels)) > 1 and looks_like_a_point(label))
    return bool(label) and (beds > 1 or among_points)


def _give_depths() -> str:
    return (
        f"Or give {option('depth')} for each curve, such as {option('depth', '30 cm')}, counted through all the beds."
    )


def _depth(place: Place, meshes: Meshes) -> float | None:
    case = meshes.case
    if place.bed is None or (place.depth == 1 and case.beds[place.bed] == case.topology.last):
        return None
    lengths = [value(meshes.simulator().flowsheet.units[bed].length) for bed in case.beds]
    return sum(lengths[: place.bed]) + place.depth * lengths[place.bed]


def check_depth(sample: Sample, meshes: Meshes) -> None:
    if sample.depth is None:
        return
    flowsheet, curve = meshes.simulator().flowsheet, sample.curve
    if not meshes.case.beds or not meshes.case.topology.is_one_line:
        problem = f"{curve.name!r} has a depth, which needs a case of fixed beds in series."
        raise InputError(
            problem,
            curve.source,
            option="depth",
            advice=f"Leave out {option('depth')}, or give each curve its own {option('case')}.",
        )
    total = sum(value(flowsheet.units[bed].length) for bed in meshes.case.beds)
    if sample.depth > _ROUNDED * total:
        problem = f"{curve.name!r} is at a depth of {sample.depth:.4g} m, but the case's beds end at {total:.4g} m."
        raise InputError(
            problem,
            curve.source,
            option="depth",
            advice=f"Correct it with {option('depth')}, or the bed with {option('set')}.",
        )


def sampled_at(flowsheet: Flowsheet, depth: float | None, solute: str) -> Any:
    """The concentration at a depth that counts through the beds in turn, or else in the final outlet."""
    if depth is None:
        return flowsheet.outlet(solute)
    *upstream, last = (flowsheet.units[name] for name in flowsheet.case.beds)
    for bed in upstream:
        if depth <= _ROUNDED * value(bed.length):
            last = bed
            break
        depth -= value(bed.length)
    return last.axis.at(min(depth / value(last.length), 1.0), lambda node: last.conc[NOW, node, solute])
