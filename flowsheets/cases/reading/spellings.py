"""Gives each solute one spelling throughout a case: the feed's."""

import copy
import re
from collections.abc import Collection, Iterator
from typing import Any

from ....properties.mistakes import Mistakes
from ....properties.notation import counting
from ....properties.substances import known, molar_mass, same_solute
from .document import Document, entry

# Where a path holds a solute's name. The first keys of units, sorbents and totals are names of another kind.
BEFORE_A_SOLUTE = re.compile(
    r"solutes|limits\.(removal|(average\.)?discharge|total\.[^.]+\.weights)|costs\.credit"
    r"|feed(\.changes\.\d+|\.series)?\.solutes"
    r"|(units|sorbents)\.[^.]+(\.[^.]+)*?\.(solutes|initial_loading|biosorption|tested\.concentration)"
)
NAMING_A_SOLUTE = ("solute", "presaturant")
KEYED_BY_PATHS = ("scenarios", "uncertainty", "assumed", "optimise")
_MASS_OF_A_SOLUTE = re.compile(r"\d\s*(?!.*(mol|[eE]q))(.*(\b[mµμun]g\b|pp[mbt])|g/(L|m\^?3|kg))")


def tables_in(node: Any, path: str = "", left_out: Collection[str] = ()) -> Iterator[tuple[str, dict[str, Any]]]:
    members = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    if isinstance(node, dict):
        yield path, node
    for key, member in list(members):
        if key not in left_out:
            yield from tables_in(member, f"{path}.{key}".lstrip("."))


def solute_in(path: str) -> int | None:
    """The position of the key that names a solute."""
    keys = path.split(".")
    return next((at for at in range(1, len(keys)) if BEFORE_A_SOLUTE.fullmatch(".".join(keys[:at]))), None)


def named_in(table: Any, path: str) -> list[str]:
    """The solutes that a table of a case names, at any depth."""
    found: list[Any] = []
    for where, inner in tables_in(table, path):
        found += inner if BEFORE_A_SOLUTE.fullmatch(where) else (inner.get(key) for key in NAMING_A_SOLUTE)
    return list(dict.fromkeys(name for name in found if isinstance(name, str)))


def weighed_as_written(given: Any, written: str, spelt: str) -> Any:
    """What was written under one name, with its plain masses marked so that they mean the same under another."""
    if isinstance(given, dict):
        return {key: weighed_as_written(member, written, spelt) for key, member in given.items()}
    if isinstance(given, list):
        return [weighed_as_written(member, written, spelt) for member in given]
    is_plain = isinstance(given, str) and _MASS_OF_A_SOLUTE.search(given) and not _states_a_basis(given)
    if is_plain and molar_mass(written) != molar_mass(spelt):
        level = given.rstrip(") ")  # a non-detect's reporting limit may be in brackets
        return f"{level} as {known(written).basis or known(written).formula}{given.removeprefix(level).strip()}"
    return given


def _states_a_basis(text: str) -> bool:
    return " as " in text or bool(counting(text.split(maxsplit=1)[-1]).basis)


class Respelling:
    """`document` is the case in its feed's spelling. `doubts` tell of plain masses that may not mean what they say."""

    def __init__(self, document: Document) -> None:
        fed = entry(document, "feed.solutes")
        self._fed = [name for name in fed if isinstance(name, str)] if isinstance(fed, dict) else []
        self._mistakes, self.doubts = Mistakes(), list[str]()
        self.document = copy.deepcopy(document)
        for path, table in tables_in(self.document, left_out=KEYED_BY_PATHS):
            self._respell_table(path, table)
        scenarios = self.document.get("scenarios")
        by_path = [
            entry(self.document, path) for path in ("optimise.vary", "optimise.choose", "uncertainty", "assumed")
        ]
        for table in (*by_path, *(scenarios.values() if isinstance(scenarios, dict) else ())):
            if isinstance(table, dict):
                self._replace(table, self.settings(table))
        if isinstance(fitted := entry(self.document, "covariance.entries"), list):
            fitted[:] = [self.path(path) if isinstance(path, str) else path for path in fitted]
        self._mistakes.raise_any()

    def path(self, path: str) -> str:
        return next(iter(self.settings({path: None})))

    def settings(self, values: dict[str, Any]) -> dict[str, Any]:
        """Values by path, as a scenario gives them."""
        respelt = {}
        for path, given in values.items():
            if isinstance(path, str) and (at := solute_in(path)):
                written = (keys := path.split("."))[at]
                keys[at] = self._spelt(written)
                path, given = ".".join(keys), weighed_as_written(given, written, keys[at])
            respelt[path] = given
        return respelt

    def _spelt(self, name: Any) -> Any:
        if not isinstance(name, str) or name in self._fed:
            return name
        return next((fed for fed in self._fed if same_solute(fed, name)), name)

    def _respell_table(self, path: str, table: dict[str, Any]) -> None:
        if BEFORE_A_SOLUTE.fullmatch(path):
            if any(self._spelt(name) != name for name in table):
                self._respell_keys(path, table)
            return
        if path.startswith("limits.total.") and isinstance(members := table.get("solutes"), list):
            members[:] = map(self._spelt, members)
        # A sorbent's capacity, and a test's concentration, are those of its one solute.
        solutes = table["solutes"] if isinstance(table.get("solutes"), dict) else [table.get("solute")]
        if len(solutes) == 1 and (spelt := self._spelt(written := str(next(iter(solutes))))) != written:
            for key in [key for key in table if str(key).endswith(("capacity", "concentration"))]:
                table[key] = weighed_as_written(table[key], written, spelt)
        table.update({key: self._spelt(table[key]) for key in NAMING_A_SOLUTE if key in table})

    def _respell_keys(self, path: str, table: dict[str, Any]) -> None:
        respelt = {}
        for written, given in table.items():
            spelt = self._spelt(written)
            if spelt != written and (spelt in table or spelt in respelt):
                self._mistakes.add(f"{path}.{written}", f"is the same substance as '{spelt}'. Give it once.")
            respelt[spelt] = given if path == "feed.series.solutes" else weighed_as_written(given, written, spelt)
            if isinstance(given, str) and respelt[spelt] != given and not known(written).basis:
                self.doubts.append(f"{path}.{written} is read as {respelt[spelt]}, though the feed has '{spelt}'.")
        self._replace(table, respelt)

    @staticmethod
    def _replace(table: dict[str, Any], content: dict[str, Any]) -> None:
        table.clear()
        table.update(content)
