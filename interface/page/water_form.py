"""Reads the water that is dropped or typed on the page, and puts each of its mistakes at a field."""

import re
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...flowsheets.cases.reading.document import Document, entry
from ...flowsheets.cases.rules.rule import rule_files
from ...laboratory.questions import QuestionError
from ...studies.plants.analysis import EXPORTS, Analysis, read_analysis
from ..reports.entry_labels import without_paths
from .messages import Water
from .uploads import document_in, store

Problem = dict[str, Any]
_NAMES, _SITE, _RULE = "feed.analysis.names", "feed.analysis.site", "limits.rule"
_FEED = ("flow", "ph", "temperature", "toc", "alkalinity", "ionic_strength")
_FIELDS = {f"feed.{key}": key for key in _FEED} | {_SITE: "site", _RULE: "rule", "limits.goal": "goal"}
_ASKED = {
    _SITE: "Choose the site to design for.",
    _RULE: "Choose a rule, or give a solute a limit of your own.",
    "feed.flow": "Give the flow, such as 1500 gpm.",
    "feed.ph": "Give the pH, such as 7.4.",
    "feed.solutes": "Drop a file, or list what the water holds.",
}
_ASKED["limits"] = _ASKED[_RULE]
_ANY_FLOW = "1 m^3/h"  # a screening does not depend on it


class WaterForm:
    """What is typed takes the place of what the files say. They are stored in `folder`."""

    def __init__(self, asked: Water, folder: Path) -> None:
        self._asked, self._folder = asked, folder
        self._fields = dict(_FIELDS)
        self._written: Document = {}
        self._given: str | Document = {}
        self._rule_name: str | None = None
        self.problems: list[Problem] = []
        self.questions: list[dict[str, Any]] = []
        self.sites: list[str] = []

    def read(self) -> Analysis | None:
        """With no flow there is a problem, but still an analysis to screen."""
        try:
            self._store()
            settings = self._of_the_feed() | self._of_the_limits() | self._of_the_rows()
            if any(problem["field"] != "flow" for problem in self.problems):
                return None
            with chdir(self._folder):  # so that messages name the files as their owner knows them
                return read_analysis(self._given, settings, ())
        except InputError as error:
            self.blame(error)
            return None

    def given(self, analysis: Analysis | None) -> dict[str, str]:
        """What the file says, for each field that is empty."""
        document = analysis.document if analysis and self._asked.files else self._written
        found = {field: entry(document, path) for path, field in _FIELDS.items()}
        found["flow"] = entry(self._written, "feed.flow")
        typed = {**self._asked.feed, "goal": self._asked.goal}
        return {key: str(found[key]) for key, text in typed.items() if found[key] is not None and not text.strip()}

    def blame(self, error: InputError) -> None:
        for one in (error, *error.others):
            path = (one.entry or "").replace('"', "")
            # A question's advice is on how to answer it with no form.
            problem, choices = (one.finding, one.choices) if isinstance(one, QuestionError) else (one.problem, [])
            message = re.sub(r'such as "([^"]*)"', r"such as \1", without_paths(problem))
            message = _ASKED.get(path, message) if one.code == "missing" else message
            if path == _SITE and choices:
                self.sites = choices
            if path.startswith(f"{_NAMES}."):
                name = path.removeprefix(f"{_NAMES}.")
                self.questions.append({"name": name, "problem": message, "choices": choices})
                self._note(f"answer {name}", "Answer this first." if choices else message)
            elif self._rule_name and Path(one.source or "").name == self._rule_name:
                self._note("rule", ": ".join(filter(None, (one.entry, one.problem))))
            elif field := self._field_of(path, one.code):
                self._note(field, message, is_missing=one.code == "missing")
            else:  # the mistake is in a file, where its entry is the way to it
                place = (one.source and Path(one.source).name, one.entry) if self._asked.files else ()
                self._note("", ": ".join(filter(None, (*place, one.problem if place else message))))

    def _field_of(self, path: str, code: str) -> str | None:
        place = max((known for known in self._fields if f"{path}.".startswith(f"{known}.")), key=len, default=None)
        if place is None:
            return {"limits": "rule", "feed.solutes": None if self._asked.files else "name-0"}.get(path)
        field = self._fields[place]
        return re.sub(r"^(level|limit)-", "name-", field) if code == "unknown" else field

    def _note(self, field: str, message: str, is_missing: bool = False) -> None:
        """What is `awaited` may only not have been typed yet."""
        awaited = is_missing and (field == "flow" or not self._asked.files)
        self.problems.append({"field": field, "message": message, "awaited": awaited})

    def _store(self) -> None:
        files = [*self._asked.files, *filter(None, [self._asked.rule_file])]
        names = store(files, self._folder)
        if self._asked.rule_file:
            self._rule_name = names.pop()
        documents = {name: document_in(file) for name, file in zip(names, files, strict=False) if _is_toml(name)}
        for name, document in documents.items():
            _check_references(document, name, names)
        # A fitted sorbent's file is a whole case, and a rule's has no feed.
        waters = [name for name, document in documents.items() if "feed" in document and "units" not in document]
        if len(waters := waters or names) > 1:
            raise InputError("Drop one water: a laboratory's export, or a TOML file with any files that it names.")
        if waters and waters[0] not in documents and Path(waters[0]).suffix.lower() not in EXPORTS:
            raise InputError(f"is neither a water's .toml file nor an export ({', '.join(EXPORTS)}).", waters[0])
        if waters:
            self._given, self._written = waters[0], documents.get(waters[0], {})

    def _table(self, path: str) -> Document:
        return table if isinstance(table := entry(self._written, path), dict) else {}

    def _of_the_feed(self) -> dict[str, Any]:
        typed = {f"feed.{key}": text for key, text in self._asked.feed.items()} | {_SITE: self._asked.site}
        settings: dict[str, Any] = {path: text.strip() for path, text in typed.items() if text.strip()}
        if "feed.ph" in settings:
            settings["feed.ph"] = _number(settings["feed.ph"])
        if "feed.flow" not in settings and entry(self._written, "feed.flow") is None:
            self._note("flow", _ASKED["feed.flow"], is_missing=True)
            settings["feed.flow"] = _ANY_FLOW
        if answers := {name: text.strip() for name, text in self._asked.answers.items() if text.strip()}:
            settings[_NAMES] = self._table(_NAMES) | answers
        return settings

    def _of_the_limits(self) -> dict[str, Any]:
        rule, goal = self._asked.rule, self._asked.goal.strip()
        if rule == "file" and not self._rule_name:
            self._note("rule", "Choose the rule's file.")
        settings = {_RULE: self._rule_name if rule == "file" else rule, "limits.goal": _number(goal)}
        return {path: value for path, value in settings.items() if value != ""}

    def _of_the_rows(self) -> dict[str, Any]:
        over, levels, ceilings, seen = self._asked.over.strip(), dict[str, str](), dict[str, str](), set[str]()
        table = "limits.average.discharge" if over else "limits.discharge"
        for number, row in enumerate(self._asked.solutes):
            name, level, limit = (text.strip() for text in row)
            if not name and (level or limit):
                self._note(f"name-{number}", "Name the solute.", is_missing=True)
            elif name in seen:
                self._note(f"name-{number}", f"{name} is listed twice.")
            elif name and not level and not (limit and self._asked.files):
                self._note(f"level-{number}", f"Give the level of {name}, such as 22 ng/L.", is_missing=True)
            elif name:
                seen.add(name)
                levels |= {name: level} if level else {}
                ceilings |= {name: limit} if limit else {}
                self._fields |= {f"solutes.{name}": f"name-{number}", f"{table}.{name}": f"limit-{number}"}
                self._fields |= {f"feed.solutes.{name}": f"level-{number}"} if level else {}
        settings: dict[str, Any] = {}
        if levels:
            settings["feed.solutes"] = self._table("feed.solutes") | levels
        if ceilings:
            settings[table] = self._table(table) | ceilings
        if over and (ceilings or self._table("limits.average")):
            settings["limits.average.over"], self._fields["limits.average"] = over, "over"
        elif over:
            self._note("over", "This is for limits of your own, and none is given.", is_missing=True)
        if not self._asked.files:
            settings["title"] = f"A plant for {', '.join(ceilings) or 'a typed water'}"[:120]
        return settings


def _is_toml(name: str) -> bool:
    return name.lower().endswith(".toml")


def _number(text: str) -> float | str:
    """Text that is no number is left for the case to refuse."""
    try:
        return float(text)
    except ValueError:
        return text


def _check_references(document: Document, source: str, names: list[str]) -> None:
    """A browser must not make the server read a file of this computer."""
    for path, value in _leaves(document, ""):
        is_rule = f".{path}".endswith(f".{_RULE}") and str(value).lower() not in rule_files()
        if (is_rule or path.rpartition(".")[2] == "file") and value not in names:
            problem = f"names the file {value}. Drop that together with this one, and name it here with no folder."
            raise InputError(problem, source, path)


def _leaves(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict):
        for key, member in node.items():
            yield from _leaves(member, f"{path}.{key}".replace('"', "").strip().removeprefix("."))
    elif isinstance(node, list):
        for member in node:
            yield from _leaves(member, path)
    else:
        yield path, node
