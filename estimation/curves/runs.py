"""Which curves were measured together, in one run of one column."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError, option
from ...laboratory.curves import Curve
from ...laboratory.points import has_lag, looks_like_a_point, point_named, split_heading
from ...laboratory.roles import solute_in
from ..request import Request, size
from .fit_each import rigs_of
from .rig import Rig

_A_VESSEL = re.compile(r"(?i)(?<![a-z])(vessel|contactor|bed|lead|eff|effluent|outlet)(?![a-z])")
_A_PORT = re.compile(r"(?i)(?<![a-z])port(?![a-z])")


@dataclass(frozen=True)
class Sample:
    """A curve and what the user said of it. Without a `depth`, it is that of the outlet."""

    curve: Curve
    rig: Rig
    c0: Any
    exponent: Any
    depth: float | None

    @property
    def dead_volume(self) -> float:
        return self.rig.dead_volume or 0.0


@dataclass(frozen=True)
class ColumnRun:
    name: str
    samples: list[Sample]
    placed: bool = False  # the names of its sample points have been turned into depths


def point_labels(samples: Sequence[Sample], solutes: Sequence[str] = ()) -> list[str]:
    """What the file calls the point of each. `solutes` are a case's, whose names need not be known ones."""
    curves = [sample.curve for sample in samples]
    lead_is_a_bed, labels = has_lag(curve.y_name for curve in curves), []
    for curve in curves:
        splits = (split_heading(curve.y_name, solute, lead_is_a_bed) for solute in solutes)
        rest = (next(filter(None, splits), None) or split_heading(curve.y_name) or ("", curve.y_name))[1]
        says_where = point_named(rest) or looks_like_a_point(rest) or _A_VESSEL.search(rest)
        labels.append(f"{curve.place} {rest if says_where else ''}".strip())
    return labels


def runs_of(curves: Sequence[Curve], request: Request, as_ports: bool) -> list[ColumnRun]:
    """With `as_ports`, a file's curves that differ only in solute and depth are taken from ports along one column."""
    given = zip(*(request.for_each(name, curves) for name in ("c0", "exponent", "depth")), strict=True)
    files = defaultdict(list)
    for curve, rig, (c0, exponent, depth) in zip(curves, rigs_of(curves, request), given, strict=True):
        files[curve.source].append(Sample(curve, rig, c0, exponent, None if depth is None else size("depth", depth)))
    runs = []
    for source, samples in files.items():
        if as_ports and (ports := _as_ports(samples, len(request.length) > 1)):
            runs.append(ColumnRun(source, ports))
            continue
        if as_ports and _at_points(samples):
            runs.append(ColumnRun(source, samples))
            continue
        named = [s.curve.name for s in samples if _A_PORT.search(s.curve.name) and s.depth is None]
        if as_ports and len(samples) > len({solute_in(s.curve.solute).casefold() for s in samples}) and named:
            advice = (
                f"Give {option('depth')} for each curve, such as {option('depth', '30 cm')}, "
                f"or choose one with {option('curve')}."
            )
            raise InputError(f"does not say how deep {named[0]!r} is.", source, option="depth", advice=advice)
        for label in dict.fromkeys(sample.curve.experiment for sample in samples):
            runs.append(ColumnRun(label or source, [s for s in samples if s.curve.experiment == label]))
    return runs


def _at_points(samples: Sequence[Sample]) -> bool:
    """Whether the curves differ in nothing but their solutes and the points, along one train, that their names give."""
    labels = point_labels(samples)
    points = [point_named(label) for label in labels]
    inside = any(
        point.kind in ("bed", "between") if point else looks_like_a_point(label) and not _A_PORT.search(label)
        for label, point in zip(labels, points, strict=True)
    )
    one_run = all(sample.curve.experiment in ("", sample.curve.place) for sample in samples)
    return inside and one_run and len({(s.rig.flow, s.rig.diameter, s.rig.length) for s in samples}) == 1


def _as_ports(samples: Sequence[Sample], lengths_differ: bool) -> list[Sample] | None:
    ports = [
        replace(s, depth=s.depth or (s.rig.length if lengths_differ else s.curve.conditions.get("length")))
        for s in samples
    ]
    places = {(solute_in(port.curve.solute).casefold(), port.depth) for port in ports}
    rigs = {(port.rig.flow, port.rig.diameter) for port in ports}
    return ports if len({port.depth for port in ports}) > 1 and len(places) == len(ports) and len(rigs) == 1 else None
