"""The bed-depth service time line, from curves at several depths."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import InputError, option
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks
from ...unit_models.bdst.service_line import Interval, ServiceLine, fit_line
from ..curves.rig import Rig
from ..curves.shape import crossing
from ..request import Request
from .scale_up import bed, opening, sizing, solute_of, tested_ph, written

Test = tuple[Curve, Rig]
_ALIKE = 0.1  # tests whose feeds or velocities differ by more are not on one line
_DENSEST = 20_000.0  # kg/m³


def service_line(tests: Sequence[Test], request: Request, remarks: Remarks) -> dict[str, Any]:
    try:
        used, times = _service_times(tests, request.level, remarks)
        depths = [rig.length or 0.0 for _, rig in used]
        line = fit_line(depths, times)
    except ValueError as error:
        if "bdst" in request.model:
            raise InputError(f"gives no BDST line: {error}", tests[0][0].source) from None
        remarks.warn("no-bdst", f"There is no BDST line: {error}")
        return {"case_needs": f"a BDST line, or one curve chosen with {option('curve')} or {option('y')}"}
    if line.tests == 2:
        remarks.warn("poorly-determined", "Two depths fix the BDST line but say nothing of its error. Test a third.")
    elif line.slope_interval and line.slope_interval[0] <= 0:
        remarks.warn("poorly-determined", "The BDST slope is uncertain by more than its own size. Test more depths.")
    rig = used[0][1]
    record = {
        "breakthrough_level": request.level,
        "curves": [curve.name for curve, _ in used],
        "depths_cm": [100 * depth for depth in depths],
        "service_times_h": [time / 3600 for time in times],
        "r2": line.r2,
        "parameters": _parameters(line, rig, request.level),
        "correlations": _correlations(depths),
        "line": _band(line, max(depths)),
    }
    if line.rate_constant(1.0, request.level) is None:
        return {
            "bdst": record,
            "case_needs": f"a {option('breakthrough')} below 0.5, and a line with a negative intercept",
        }
    return {"bdst": record} | _case(used, depths, times, request, remarks)


def _service_times(tests: Sequence[Test], level: float, remarks: Remarks) -> tuple[list[Test], list[float]]:
    """In seconds. Raises ValueError if the tests cannot share a line."""
    used, times = [], []
    for curve, rig in tests:
        if needs := rig.lacks("seconds") or (None if rig.length else option("length")):
            raise ValueError(f"{curve.name} needs {needs}.")
        if (broken := crossing(curve, level)) is None or broken <= 0:
            remarks.warn("no-crossing", f"{curve.name} is not seen to pass C/C0 = {level:g}: the BDST line omits it.")
        else:
            used.append((curve, rig))
            times.append(broken * (rig.seconds_per_x or 0))
    for what, values in (
        ("feed", [rig.feed and rig.feed.value for _, rig in used]),
        ("flow", [rig.flow for _, rig in used]),
        ("diameter", [rig.diameter for _, rig in used]),
    ):
        known = [value for value in values if value]
        if known and np.ptp(known) > _ALIKE * np.mean(known):
            raise ValueError(f"the tests differ in {what} as well as depth. Choose those alike with {option('curve')}.")
    return used, times


def _parameter(value: float, limits: Interval | None, scale: float, unit: str | None) -> dict[str, Any]:
    low, high = (scale * limit for limit in limits) if limits else (None, None)
    return {"value": scale * value, "low": low, "high": high, "unit": unit}


def _missing(needs: str | None) -> dict[str, Any]:
    return dict.fromkeys(("value", "low", "high", "unit")) | {"needs": needs}


def _parameters(line: ServiceLine, rig: Rig, level: float) -> dict[str, Any]:
    found = {
        "slope": _parameter(line.slope, line.slope_interval, 0.01 / 3600, "h/cm"),
        "intercept": _parameter(line.intercept, line.intercept_interval, 1 / 3600, "h"),
        "critical_depth": _parameter(line.critical_depth, line.depth_interval(0.0), 100, "cm"),
        "n0": _missing(rig.lacks("feed", "flow", "geometry")),
        "k": _missing(rig.lacks("feed") or "a breakthrough level below 0.5 and a negative intercept"),
    }
    if not (rig.feed and rig.feed.amount):
        return found
    if rig.flow and rig.diameter:
        per_slope = line.capacity(rig.feed.value, rig.flow / (math.pi / 4 * rig.diameter**2)) / line.slope
        found["n0"] = _parameter(line.slope, line.slope_interval, per_slope, rig.feed.unit)
    if rate := line.rate_constant(rig.feed.value, level):
        # k is inversely proportional to the intercept, so it has no upper limit if that may be zero.
        ends = [rate * line.intercept / end if end < 0 else math.inf for end in line.intercept_interval or ()]
        found["k"] = _parameter(rate, (ends[0], ends[1]) if ends else None, 3600, f"L/({rig.feed.amount} h)")
    return found


def _correlations(depths: Sequence[float]) -> dict[str, Any]:
    between = -float(np.mean(depths) / np.sqrt(np.mean(np.square(depths))))
    return {"slope": {"slope": 1.0, "intercept": between}, "intercept": {"slope": between, "intercept": 1.0}}


def _band(line: ServiceLine, deepest: float) -> dict[str, Any]:
    depths = np.linspace(line.critical_depth, 1.1 * deepest, 40)
    limits = np.array([line.time_interval(depth) or (np.nan, np.nan) for depth in depths]) / 3600
    return {"x": 100 * depths, "y": [line.time_at(d) / 3600 for d in depths], "low": limits[:, 0], "high": limits[:, 1]}


def _bulk_density(rigs: Sequence[Rig], remarks: Remarks) -> float | None:
    """Of all the weighed columns together."""
    weighed = [(rig.mass, rig.bed_volume) for rig in rigs if rig.mass and rig.bed_volume]
    if not weighed:
        return None
    densities = [mass / volume for mass, volume in weighed]
    if max(densities) > _DENSEST:
        problem = f"{option('mass')} implies a bed of {max(densities):.3g} kg/m³, denser than any. Check its unit."
        raise InputError(problem, option="mass")
    if np.ptp(densities) > _ALIKE * np.mean(densities):
        message = f"The columns are packed at {min(densities):.3g} to {max(densities):.3g} kg/m³"
        remarks.warn("poorly-determined", f"{message}, but one line needs them alike. Check their masses and depths.")
    return sum(mass for mass, _ in weighed) / sum(volume for _, volume in weighed)


def _case(
    tests: Sequence[Test], depths: Sequence[float], times: Sequence[float], request: Request, remarks: Remarks
) -> dict[str, Any]:
    """The case holds the tests themselves, from which the unit finds the line and its uncertainty again."""
    curve, rig = tests[0]
    if not (rig.flow and rig.diameter and rig.feed and rig.feed.amount in ("mg", "mmol")):
        return {"case_needs": rig.lacks("feed", "flow", "geometry") or f"{option('c0')} as a mass or moles in a volume"}
    document = opening(curve.source, {solute_of(curve): rig.feed}, rig.flow, request, remarks)
    solute, concentration = next(iter(document["feed"]["solutes"].items()))
    test = {
        "solute": solute,
        "concentration": concentration,
        "flow": document["feed"]["flow"],
        "diameter": bed(rig)["diameter"],
        "breakthrough": request.level,
        "depths": [written(100 * depth, "cm") for depth in depths],
        "service_times": [written(time / 3600, "h") for time in times],
    }
    column = {"type": "bdst-column", **bed(rig), "length": written(100 * max(depths), "cm"), "test": test}
    column["tested"] = tested_ph(document, request)
    if sizes := column["tested"].get("particle_diameter"):
        column["particle_diameter"] = sizes[0]
    if density := _bulk_density([rig for _, rig in tests], remarks):
        column["bulk_density"] = written(density, "kg/m^3")
    return {"case": document | {"units": {"column": column}, "optimise": sizing("column", max(depths), max(times))}}
