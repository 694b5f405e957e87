"""A water, its flow and its limits, as `design` is given them."""

import copy
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from ...errors import InputError, option, together
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.feeds.feed_analysis import Analysed, with_analysis
from ...flowsheets.cases.reading.catalogue import export_files, water_files
from ...flowsheets.cases.reading.document import (
    MAX_SOLUTES,
    Document,
    changed,
    check_size,
    entry,
    locate,
    read_document,
)
from ...flowsheets.cases.reading.sorbent_files import with_sorbent_files
from ...flowsheets.cases.reading.spellings import named_in
from ...flowsheets.cases.rules.rule import rule_files, with_rule_file
from ...laboratory.questions import QuestionError
from ...properties.sorbents.library import Notes, is_among, library, notes_on
from ...properties.substances import known
from ...user_files import note_read, recording_reads

EXPORTS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls")
"""The endings of the files that are a laboratory's, and no case."""
_QUESTION = ("objective", "min_lifetime", "max_pressure_drop", "depth", "velocity", "scenarios")
_TABLES = (
    *("feed", "feed.solutes", "limits", "limits.average"),
    *("sorbents", "solutes", "plant", "costs", "optimise", "uncertainty"),
)


_OF_THE_WATER = ("feed", "limits", "plant", "costs")
_UNTREATED = {"units": {"pipe": {"type": "tank", "volume": "1 L"}}}


@dataclass(frozen=True)
class Analysis:
    """`raw` is the water with no treatment. `remarks` say what was assumed in reading it."""

    document: Document
    source: str
    folder: Path
    raw: Case
    remarks: list[str]
    upgrades: list[str]
    export: Analysed = field(default_factory=Analysed)
    files: frozenset[Path] = frozenset()

    @property
    def title(self) -> str:
        return str(self.document.get("title") or Path(self.source).stem)

    @cached_property
    def as_reported(self) -> Case:
        """`raw` with an export's unknown analytes, which are only for the screening."""
        fed = self.document["feed"]["solutes"]
        shown = dict(list(self.export.unknown.items())[: MAX_SOLUTES - len(fed)])
        return self.raw.changed({"feed.solutes": fed | shown}) if shown else self.raw

    @property
    def limited(self) -> list[str]:
        """The solutes that need treatment."""
        return self.raw.untreated()

    def gives(self, name: str) -> bool:
        """An entry of the feed, or a solute by its usual name."""
        return name in self.document["feed"] or any(name in (known(j).name, known(j).taken_as) for j in self.raw.water)


def read_analysis(
    given: Any,
    settings: Mapping[str, Any],
    removals: Iterable[str],
    *,
    flow: str | None = None,
    rule: str | PathLike[str] | None = None,
    site: str | None = None,
) -> Analysis:
    """`given` may be a laboratory's export. `flow`, `rule` and `site` set their entries.

    What an export leaves in doubt is asked in one `QuestionError` and its `others`. Each has the `entry` that answers
    it, and `choices`: for "feed.analysis.site", the sites.
    """
    if isinstance(given, Analysis):
        note_read(*given.files)
        return given
    document, source, folder = _opened(given)
    rule = rule and (os.path.abspath(rule) if os.path.isfile(rule) else str(rule))  # it is not beside the case
    named = {"feed.flow": flow, "limits.rule": rule, "feed.analysis.site": site}
    settings = {**settings, **{path: value for path, value in named.items() if value is not None}}
    upgrades: list[str] = []
    document = changed(dict(document), settings, removals, source, upgrades)
    with recording_reads() as files:
        document = with_sorbent_files(document, source, folder)
        document, export = _with_export(with_rule_file(document, source, folder), source, folder)
        remarks = [warning.message for warning in export.warnings]
        check_size(document, source)
        _check(document, source)
        remarks += _share_removal(document)
        water = copy.deepcopy({key: document[key] for key in _OF_THE_WATER if key in document})
        raw = Case(water | {"solutes": facts_of(document, ())} | _UNTREATED, source, folder)
    return Analysis(document, source, folder, raw, remarks, upgrades, export, frozenset(files))


def _opened(given: Any) -> tuple[Mapping[str, Any], str, Path]:
    if isinstance(given, str | PathLike):
        source = str(given)
        if Path(source).suffix.lower() in EXPORTS:
            path = export_files()[source] if source in export_files() and not os.path.isfile(source) else Path(source)
            return {"feed": {"analysis": {"file": path.name}}}, source, Path(os.path.abspath(path)).parent
        path = water_files()[source] if source in water_files() and not Path(source).is_file() else locate(source)
        return read_document(path, source), source, path.resolve().parent
    if isinstance(given, Mapping) or hasattr(given, "to_dict"):
        return given if isinstance(given, Mapping) else given.to_dict(), "case", Path.cwd()
    raise InputError(f"a water is a file's path, an example's name or a dictionary, not {type(given).__name__}")


def _with_export(document: Document, source: str, folder: Path) -> tuple[Document, Analysed]:
    """Asks at once for all that the file leaves open, and for what no export holds."""
    table = entry(document, "feed.analysis")
    if table is None:
        return document, Analysed()
    if isinstance(table, dict) and "file" not in table and entry(document, "feed.solutes"):
        raise InputError("this water names no laboratory's file. Leave the site out.", source, "feed.analysis.site")
    errors: list[InputError] = []
    if entry(document, "feed.flow") is None:
        advice = f"Give it as in {option('flow', '1200 gpm')}."
        errors.append(QuestionError("missing.", source, "feed.flow", code="missing", option="flow", advice=advice))
    if not document.get("limits"):
        advice = f"Give {option('rule', 'us')} for the federal MCLs, or the path of a rule's file."
        details = {"code": "missing", "option": "rule", "advice": advice, "choices": rule_files()}
        errors.append(QuestionError("missing.", source, "limits.rule", **details))
    try:
        document, export = with_analysis(document, source, folder)
    except InputError as error:
        raise together([error, *errors]) from None
    if errors:
        raise together(errors)
    return {"title": export.site or Path(source).stem} | document, export


def _check(document: Document, source: str) -> None:
    for table in _TABLES:
        if not isinstance(entry(document, table), dict | None):
            raise InputError("should be a table.", source, table)
    chosen = ["units", "cycle", "simulate", "plant.trains", "plant.staggered"]
    for path in chosen + [f"optimise.{key}" for key in document.get("optimise", ()) if key not in _QUESTION]:
        if entry(document, path) is not None:
            raise InputError("design chooses this. Remove it, or use optimise instead.", source, path)
    if entry(document, "optimise.objective") not in (None, "cost") or entry(document, "costs.model") == "simple":
        raise InputError("design ranks plants by a whole plant's cost. Remove any other objective or model.", source)
    if not entry(document, "feed.solutes"):
        raise InputError(
            'missing. List what the water holds, such as { PFOA = "22 ng/L" }.', source, "feed.solutes", code="missing"
        )
    if not document.get("limits", {}).keys() - {"ph"}:
        raise InputError(
            'missing. Give a solute its limit, such as discharge = { PFOA = "4 ng/L" }.',
            source,
            "limits",
            code="missing",
        )


def _share_removal(document: Document) -> list[str]:
    """One removal for all solutes is asked of the contaminants that some medium is made for."""
    if isinstance(removal := entry(document, "limits.removal"), dict | None):
        return []
    taken = [j for name in library() for j in (notes_on(name, {}) or Notes("", "")).designs_for]
    taken += named_in(document.get("sorbents"), "sorbents")
    fed = [j for j in document["feed"]["solutes"] if isinstance(j, str) and not known(j).major]
    asked = [j for j in fed if takes(taken, j)] or fed
    document["limits"]["removal"] = dict.fromkeys(asked, removal)
    is_narrowed = len(asked) < len(document["feed"]["solutes"])
    return [f"The removal names no solute, so it is asked of {', '.join(asked)}."] * is_narrowed


def facts_of(document: Document, constants_for: Collection[str]) -> dict[str, Any]:
    """The `[solutes]` table, without those that only another medium has constants for."""
    others = {*named_in(document.get("sorbents"), "sorbents")} - {*document["feed"]["solutes"], *constants_for}
    return {solute: facts for solute, facts in document.get("solutes", {}).items() if solute not in others}


def takes(constants_for: Collection[str], solute: str) -> bool:
    """Whether a medium with constants for those takes up this solute, or the form that stands for this total."""
    return is_among(solute, constants_for) or is_among(known(solute).taken_as or solute, constants_for)
