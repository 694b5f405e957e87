"""Carries the time over which a limit is averaged between a plant and its test."""

import math

from ...constants import HOUR
from ...flowsheets.cases.case import Case
from .geometry import Similitude, Size
from .revision import Revision


def carry_windows(revision: Revision, rule: Similitude, size: Size) -> None:
    """A test averages over as many bed volumes as its plant. A plant's windows are on the calendar, at any size."""
    case = revision.case
    paths = {limit.over: limit for limit in case.limits if limit.over}
    in_plant = {path: written for path in paths if (written := _in_the_plant(case, rule, path))}
    if rule.is_plant:
        for path, written in in_plant.items() if not rule.was_plant else ():
            revision.set(path, written)
            revision.assumptions.append(f"{path} is the plant's again, {written}.")
        return
    if not paths or rule.from_flask:
        return
    factor = size.ebct / rule.old.ebct * _duty(case) / _duty(revision.apply())
    remembered = {}
    for path, limit in paths.items():
        window = f"{factor * case.quantities[path] / HOUR:.10g} h"
        revision.set(path, window)
        # The default goes by the window's length, so a scaled one would not keep it.
        samples = "quarterly" if limit.is_quarterly(case.quantities[path]) else "continuous"
        revision.set(f"{path.removesuffix('over')}samples", samples)
        revision.assumptions.append(
            f"{path} is {factor * case.quantities[path] / HOUR:.4g} h, which passes as many bed volumes as before."
        )
        if path in in_plant:
            remembered[path] = [in_plant[path], window]
    if rule.was_plant or case.spec.scaled_from:
        revision.set("scaled_from.windows", remembered)


def _in_the_plant(case: Case, rule: Similitude, path: str) -> str | None:
    """None for a test whose window was not scaled from a plant's, or has been changed since."""
    window = case.quantities[path]
    if rule.was_plant:
        return str(window.written(window))
    plant, test = case.spec.scaled_from.windows.get(path, (None, None)) if case.spec.scaled_from else (None, None)
    return plant if test and math.isclose(window.reread(test), window, rel_tol=1e-6) else None


def _duty(case: Case) -> float:
    return float(case.quantities.get("plant.duty", 1.0))
