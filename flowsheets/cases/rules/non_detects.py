"""Non-detects that prove nothing, as the laboratory could not have seen a level at the limit."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from ....properties.measures import MEASURED_CONCENTRATION
from ....properties.notation import NON_DETECT
from ....properties.quantities import about
from ....properties.substances import known
from ....unit_models.spec import ResultWarning
from ..reading.document import Document, entry
from .rule import Rule, is_named
from .standards import ROUNDING, Standard, screened_standards, standard_on, standards_for, thresholds_for

INCONCLUSIVE = "inconclusive"


def inconclusive(document: Document, rule: Rule | None) -> Iterator[ResultWarning]:
    """`document` is a valid case as it was written, with each total whole."""
    fed = document["feed"]["solutes"]
    for solute, reported in _reporting_limits(fed).items():
        level = {solute: reported}
        standards = [*(standards_for(rule, level) if rule else ()), *_stated(document, level)]
        over = (each for each in standards if each.share(level) > ROUNDING and not _is_measured(each, solute, fed))
        if standard := next(over, None):
            yield _warning(solute, standard, standard.share(level))
    for name, result in document["feed"].get("screened", {}).items():
        if rule and (absent := NON_DETECT.fullmatch(result)) and absent["limit"]:
            with suppress(ValueError):  # a reporting limit in another kind of unit says nothing
                for standard, share in screened_standards(rule, {name: absent["limit"]}):
                    yield from [_warning(name, standard, share)] * (share > ROUNDING)


def _reporting_limits(fed: Mapping[str, Any]) -> dict[str, float]:
    limits = {}
    for solute, given in fed.items():
        if (absent := NON_DETECT.fullmatch(str(given))) and absent["limit"]:
            with about(solute):
                limits[solute] = MEASURED_CONCENTRATION.read(given).reporting_limit or 0.0
    return limits


def _stated(document: Document, level: Mapping[str, float]) -> Iterator[Standard]:
    """The case's own limits that this solute counts towards."""
    totals = entry(document, "limits.total") or {}
    for table in (entry(document, "limits.discharge"), entry(document, "limits.average.discharge")):
        yield from thresholds_for(table or {}, "limit", level)
    for name, total in totals.items():
        yield from thresholds_for(total.get("weights", {}), "reference level", level)
        most, parts = total.get("discharge"), total.get("solutes", ())
        if most and (standard := standard_on(name, most, "limit", level, parts)):
            yield standard


def _is_measured(standard: Standard, solute: str, fed: Collection[str]) -> bool:
    """Whether the limit is on a total that has a result of its own, which settles it for its forms."""
    total = known(solute).total
    return bool(total) and not is_named(solute, standard.name) and any(is_named(j, total or "") for j in fed)


def _warning(solute: str, standard: Standard, share: float) -> ResultWarning:
    is_its_own = is_named(solute, standard.name)
    limit = f"its {standard.kind} of" if is_its_own else f"the {standard.kind} on {standard.name},"
    return ResultWarning(
        INCONCLUSIVE,
        f"{solute} was not detected, but its reporting limit of {standard.text(share)} is over {limit} "
        f"{standard.text()}. Test it again, with a lower reporting limit.",
    )
