"""The flowsheets that `choose`, `optional`, `reorder` and `stages` describe, each as an ordinary case."""

import copy
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, permutations, product
from typing import Any

from ..errors import InputError, suggest
from ..flowsheets.cases.case import Case
from ..flowsheets.cases.editing.flowsheet_steps import JUNCTIONS, leave_out, put_in_order
from ..flowsheets.cases.reading.document import Document
from ..flowsheets.simulation.model_cache import structure

MAX_ALTERNATIVES = 500
_KEYS = ("choose", "optional", "reorder", "stages")
_DESIGN_TABLES = ("feed", "sorbents", "units", "limits", "costs", "solutes", "cycle", "plant")


@dataclass
class Alternative:
    """`row` is its row of the result. The best of each `group` is designed in full, however far behind it is."""

    choices: dict[str, Any]
    case: Case | None
    error: InputError | None = None
    group: Any = None
    name: str | None = None
    row: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def family(self) -> str:
        """The same for those that differ only in their numbers, and so share a model."""
        return repr(self.case and structure(self.case))


def choice_keys(case: Case) -> list[str]:
    """Those by which the case states alternatives."""
    settings = case.spec.optimise
    return [key for key in _KEYS if settings and (getattr(settings, key) or (key, settings.stages) == ("stages", []))]


def alternatives_of(case: Case) -> list[Alternative]:
    """Those with the fewest units first, and neighbours in a list of values next to one another."""
    _check(case)
    found: dict[str, tuple[dict[str, Any], Document, dict[str, Any]]] = {}
    for choices, document, values in _documents(case):
        found.setdefault(json.dumps([document, values], default=str), (choices, document, values))
        if len(found) > MAX_ALTERNATIVES:
            problem = f"states more than {MAX_ALTERNATIVES} alternatives. List fewer values, or fewer units."
            raise InputError(f"{problem} A size or a count can go in optimise.vary instead.", case.source, "optimise")
    alternatives = [_alternative(case, *own) for own in found.values()]
    refuse_impossible_choices(case, alternatives)
    return alternatives


def refuse_impossible_choices(case: Case, alternatives: Sequence[Alternative]) -> None:
    """A combination may be invalid. A value that is invalid in every combination is a mistake."""
    invalid = [own for own in alternatives if own.error]
    for own in invalid:
        assert own.error
        if len(invalid) == len(alternatives):
            raise own.error
        for path, value in (pair for pair in own.choices.items() if pair[0] != "units"):
            alike = (other for other in alternatives if path in other.choices and other.choices[path] == value)
            if all(other.error for other in alike):
                problem = f"{str(value)[:60]!r} makes no valid case. {reason_of(own.error)}"
                raise InputError(problem, case.source, f'optimise.choose."{path}"')


def reason_of(error: InputError) -> str:
    return ": ".join(filter(None, (error.entry, error.problem)))


def _check(case: Case) -> None:
    settings, units = case.spec.optimise, case.to_dict()["units"]
    assert settings
    for key in (key for key in choice_keys(case) if key != "choose"):
        names, entry = getattr(settings, key), f"optimise.{key}"
        if len(set(names)) < max(len(names), 1 if key == "optional" else 2):
            raise InputError(
                f"should name {'' if key == 'optional' else 'two or more '}units, each once.", case.source, entry
            )
        for name in names:
            if name not in units:
                raise InputError(f"the case has no unit '{name}'. {suggest(name, units)}", case.source, entry)
            kind = case.spec.units[name].type
            is_bypass = kind == "splitter" and key == "optional" and len(case.topology.consumers[name]) == 2
            is_bypass = is_bypass and any(
                case.spec.units[n].type == "mixer" for n in case.topology.consumers[name] if n in units
            )
            if kind in JUNCTIONS and key != "stages" and not is_bypass:
                remedy = "Name vessels, or in optional the splitter of one bypass or recycle."
                raise InputError(f"'{name}' is a {kind}. {remedy}", case.source, entry)
    for path, values in settings.choose.items():
        entry, (table, *keys) = f'optimise.choose."{path}"', path.split(".")
        if not isinstance(values, list) or not values:
            raise InputError('should be a list of values, such as ["8 ft", "10 ft", "12 ft"].', case.source, entry)
        if table not in _DESIGN_TABLES or not keys or (table == "units" and keys[0] not in units):
            raise InputError(f"is not a part of the design. {suggest(path, case.quantities)}", case.source, entry)
        if path in settings.vary:
            raise InputError("is in optimise.vary too. Remove one of the two.", case.source, entry)


def _documents(case: Case) -> Iterator[tuple[dict[str, Any], Document, dict[str, Any]]]:
    """The choices, the document with its units in place, and the values to set in that."""
    settings, whole = case.spec.optimise, case.to_dict()
    assert settings
    for key in _KEYS[1:]:
        whole["optimise"].pop(key, None)
    optional, stages = settings.optional, settings.stages or []
    subsets = (gone for size in range(len(optional), -1, -1) for gone in combinations(optional, size))
    for gone in ((*gone, *stages[count:]) for gone in subsets for count in range(1, len(stages) + 1) or [0]):
        fewer = copy.deepcopy(whole)
        for name in gone:
            if name in fewer["units"]:
                leave_out(fewer, name)
        if not fewer["units"]:
            continue
        for order in permutations([name for name in fewer["units"] if name in settings.reorder]):
            document = copy.deepcopy(fewer)
            if order:
                put_in_order(document, order)
            offered = document["optimise"].pop("choose", {})
            shape = {"units": list(document["units"])} if optional or stages or settings.reorder else {}
            for values in (dict(zip(offered, own, strict=True)) for own in product(*offered.values())):
                yield shape | values, document, values


def _alternative(case: Case, choices: dict[str, Any], document: Document, values: dict[str, Any]) -> Alternative:
    written = case.to_dict()
    tables = {key: table for key, table in document.items() if repr(table) != repr(written.get(key))}
    try:
        changed = case.changed(tables | values, [key for key in written if key not in document])
    except InputError as error:
        return Alternative(choices, None, error)
    # One removal for all solutes is asked of all that the case as written removes.
    asked = [limit.solute for limit in case.limits if limit.path == "limits.removal" and not limit.is_total]
    dropped = (
        [j for j in changed.rule.short_of_goal if j not in case.rule.short_of_goal]
        if case.rule and changed.rule
        else []
    )
    if missed := [*changed.untreated(), *dropped, *(j for j in asked if j not in changed.treated)]:
        return Alternative(choices, None, row={"status": "ruled-out", "reason": f"Nothing in it removes {missed[0]}."})
    return Alternative(choices, changed)
