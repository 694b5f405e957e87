"""The file that `limits.rule` names."""

import datetime
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from ....errors import InputError
from ....properties.measures import CONCENTRATION
from ....properties.mistakes import Mistakes
from ....properties.quantities import NUMBER_AND_UNIT, about, with_molar_masses
from ....properties.substances import known, molar_mass, same_solute
from ....properties.tables import EntryError, Table, Text
from ....user_files import note_read
from ..reading.document import Document, entry, read_document

FOLDER = Path(__file__).parents[2] / "examples" / "rules"
_ENFORCED = ("annual_average", "every_moment", "action_levels")
_OF_CONCENTRATIONS = (*_ENFORCED, "hazard_index", "secondary", "fouling")


class Rule(Table):
    """The bundled `us.toml` explains each table. Levels stay as text, since a feed may spell a solute another way."""

    name: Text
    date: Text
    source: Text
    annual_average: dict[str, str] = Field(default_factory=dict)
    every_moment: dict[str, str] = Field(default_factory=dict)
    action_levels: dict[str, str] = Field(default_factory=dict)
    hazard_index: dict[str, str] = Field(default_factory=dict)
    sums: dict[str, list[str]] = Field(default_factory=dict)
    screened_only: dict[str, str] = Field(default_factory=dict)
    secondary: dict[str, str] = Field(default_factory=dict)
    fouling: dict[str, str] = Field(default_factory=dict)
    notes: dict[str, Text] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _can_be_applied(self) -> Self:
        mistakes, seen = Mistakes(), dict[str, str]()
        for table in _OF_CONCENTRATIONS:
            for name, level in getattr(self, table).items():
                with mistakes.collecting():
                    _check_level(table, name, level)
                path = f"{table}.{name}"
                if table in _ENFORCED and (twin := seen.setdefault(known(name).name or name.casefold(), path)) != path:
                    mistakes.add(path, f"is the same substance as {twin}. Give it once.")
        for name in (name for name in self.annual_average if known(name).acute):
            mistakes.add(f"annual_average.{name}", "has an acute limit. Move it to every_moment.")
        for name in self.sums.keys() - self.enforced.keys():
            mistakes.add(f"sums.{name}", "has no limit. Give it one under annual_average or every_moment.")
        for name, level in self.screened_only.items():
            if not (parts := NUMBER_AND_UNIT.fullmatch(level)) or float(parts[1]) <= 0:
                mistakes.add(f"screened_only.{name}", 'should be a number and its unit, such as "15 pCi/L".')
        if not self.enforced and not self.hazard_index:
            mistakes.add("annual_average", 'missing. Give at least one limit, such as PFOA = "4 ng/L".')
        mistakes.raise_any()
        return self

    @property
    def enforced(self) -> dict[str, str]:
        return self.annual_average | self.every_moment | self.action_levels

    def note_on(self, solute: str) -> str:
        return next((note for name, note in self.notes.items() if is_named(solute, name)), "")


def _check_level(table: str, name: str, level: str) -> None:
    try:
        with about(name), with_molar_masses({name: molar_mass(name) or 1.0}):
            CONCENTRATION.read(level)
    except ValueError as error:
        raise EntryError(f"{table}.{name}", str(error)) from None


def is_named(solute: str, name: str) -> bool:
    """A rule may list a substance that Sorbflow does not know, which then goes by its spelling."""
    return same_solute(solute, name) or (not known(name).name and solute.casefold() == name.casefold())


def rule_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


@cache
def bundled_rule(name: str) -> Rule:
    return Rule.model_validate(read_document(rule_files()[name], name))


def rule_of(given: Any) -> Rule:
    """A bundled rule by its name, or the tables that `with_rule_file` has copied into a case."""
    if isinstance(given, str) and given.lower() in rule_files():
        return bundled_rule(given.lower())
    if not isinstance(given, dict):
        raise EntryError("limits.rule", _remedy())
    mistakes = Mistakes()
    with mistakes.collecting("limits.rule"):
        return Rule.model_validate(given)
    return mistakes.raise_any()


def with_rule_file(document: Document, source: str, folder: Path | None) -> Document:
    """The file's tables take its path's place, so that a stored case needs no file."""
    file = entry(document, "limits.rule")
    if not isinstance(file, str) or file.lower() in rule_files():
        return document
    if folder is None:
        problem = f"an uploaded case cannot refer to other files. Give {_bundled()}, or its tables under limits.rule."
        raise InputError(problem, source, "limits.rule")
    if not file.isprintable() or len(file) > 250 or not (folder / file).is_file():
        raise InputError(f"there is no rule or file {file[:80]!r}. It {_remedy()}", source, "limits.rule")
    note_read(folder / file)
    tables, mistakes = read_document(folder / file, file), Mistakes()
    if isinstance(date := tables.get("date"), datetime.date):
        tables["date"] = date.isoformat()
    with mistakes.collecting():
        Rule.model_validate(tables)
    if errors := [InputError(mistake.problem, file, mistake.entry, code=mistake.code) for mistake in mistakes]:
        raise InputError(errors[0].problem, file, errors[0].entry, code=errors[0].code, others=errors[1:])
    return document | {"limits": document["limits"] | {"rule": tables}}


def _bundled() -> str:
    return " or ".join(f'"{name}"' for name in rule_files())


def _remedy() -> str:
    return f"should be {_bundled()}, or the path of a file like that bundled one."
