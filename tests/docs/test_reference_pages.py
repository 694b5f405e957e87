"""The pages that list things are complete and current."""

import re
from pathlib import Path

from typer.main import get_command

from sorbflow.estimation.cases.entries import MAX_ENTRIES
from sorbflow.estimation.curves.loading import MAX_CURVES
from sorbflow.flowsheets.cases.reading import document
from sorbflow.flowsheets.cases.tables.cycle_schema import MAX_CYCLES
from sorbflow.interface import flags_page
from sorbflow.interface.cli import app
from sorbflow.interface.schema.case_schema import case_schema
from sorbflow.laboratory import layout, workbooks
from sorbflow.optimisation.alternatives import MAX_ALTERNATIVES
from sorbflow.optimisation.design import MAX_STARTS
from sorbflow.studies.comparison import MAX_CASES
from sorbflow.studies.sweeps.asking.values import MAX_POINTS

DOCS = Path(__file__).parents[2] / "docs"


def test_the_page_of_flags_is_current():
    assert (DOCS / "flags.md").read_text("utf-8") == flags_page.page(), flags_page.__doc__


def test_each_flag_is_listed_once_for_each_command_that_has_it():
    _, shared, *sections = (DOCS / "flags.md").read_text("utf-8").split("\n## ")
    commands = get_command(app).commands
    for section in sections:
        name = re.match(r"`sorbflow (\w+)`", section)[1]
        listed = re.findall(r"(?m)^\| `(--[\w-]+)", section)
        for flag, owners in re.findall(r"(?m)^\| `(--[\w-]+).* \| ([^|]+) \|$", shared):
            if (name in re.findall(r"\w+", owners)) != owners.startswith("All"):
                listed.append(flag)
        flags = [flag.opts[0] for flag in commands[name].params if flag.opts[0].startswith("--")]
        assert sorted(listed) == sorted(flags), name


def keys_in(schema):
    if isinstance(schema, list):
        return {key for member in schema for key in keys_in(member)}
    if not isinstance(schema, dict):
        return set()
    named = schema.get("properties", {})
    inner = [schema.get(key) for key in ("anyOf", "items", "additionalProperties")]
    return {*named, *keys_in([*named.values(), *inner])}


def test_the_page_of_case_files_names_every_entry():
    spans = re.findall(r"`[^`\n]+`", (DOCS / "case-files.md").read_text("utf-8"))
    assert keys_in(case_schema()) <= set(re.findall(r"\w+", " ".join(spans)))


def test_the_limits_on_input_are_those_that_are_enforced():
    stated = dict(re.findall(r"(?m)^\| ([^|]+) \| ([\d,]+)", (DOCS / "input-limits.md").read_text("utf-8")))
    enforced = {
        "Units; sorbents": document.MAX_UNITS,
        "Solutes": document.MAX_SOLUTES,
        "Changes in the feed, or rows of a measured series": document.MAX_CHANGES,
        "Scenarios": document.MAX_SCENARIOS,
        "Entries to vary": document.MAX_VARIED,
        "Cycles": MAX_CYCLES,
        "Alternatives": MAX_ALTERNATIVES,
        "Starts": MAX_STARTS,
        "Cells in a sheet": workbooks.MAX_CELLS,
        "Columns": layout.MAX_COLUMNS,
        "Curves": MAX_CURVES,
        "Entries of a case to estimate": MAX_ENTRIES,
        "Cases in a comparison": MAX_CASES,
        "Points in a sweep": MAX_POINTS,
    }
    assert {name: int(stated[name].replace(",", "")) for name in enforced} == enforced
