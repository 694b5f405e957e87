"""The JSON Schema accepts what Sorbflow reads, refuses common slips, and is what the manual lists."""

import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

import sorbflow
from sorbflow.flowsheets.cases.reading.catalogue import example_text
from sorbflow.flowsheets.cases.reading.document import changed
from sorbflow.interface.schema.case_schema import case_schema
from sorbflow.interface.schema.manual import MARK, renewed


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(case_schema())


def edited(example, settings, removals=()):
    return changed(tomllib.loads(example_text(example)), settings, removals, example)


def test_the_command_prints_a_valid_schema(command):
    printed = json.loads(command("schema").stdout)
    Draft7Validator.check_schema(printed)
    assert printed == case_schema()


@pytest.mark.parametrize("example", sorbflow.examples())
def test_every_example_is_valid_as_written_and_as_saved(validator, example):
    assert validator.is_valid(tomllib.loads(example_text(example)))
    assert validator.is_valid(sorbflow.load(example).to_dict())


@pytest.mark.parametrize(
    ("example", "settings", "removals"),
    [
        ("arsenic-gallium", {"limits.removal": "80%", "units.first.length": "5e1cm"}, []),
        ("arsenic-gallium", {"limits.removal": {"As": 0.9}, "limits.ph": [6, 9]}, []),
        ("arsenic-gallium", {"scenarios.wet.feed.flow": "1 L/h"}, []),
        ("arsenic-gallium", {"uncertainty.feed.flow": {"distribution": "normal", "sd": "10%"}}, []),
        ("arsenic-gallium", {"feed.series": {"file": "data.csv", "flow": {"column": 2, "unit": "L/h"}}}, []),
        ("zinc-elution", {"sorbents.gelidium-zinc.solutes.Zn.particle_rate": "0.01 1/s"}, []),
        ("zinc-elution", {"sorbents.gelidium-zinc.solutes.Zn.film_rate": "0.1/s"}, []),
        (
            "chromium-prototype",
            {"units.column.test.file": "tests.csv"},
            ["units.column.test.depths", "units.column.test.service_times"],
        ),
    ],
)
def test_shorthands_that_sorbflow_reads_are_valid(validator, tmp_path, monkeypatch, example, settings, removals):
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_text("Time (h),Flow\n0,1\n5,2\n")
    Path("tests.csv").write_text("Depth (cm),Time (h)\n3,1.022\n3.5,1.086\n4,1.905\n")
    document = edited(example, settings, removals)
    sorbflow.load(document)
    assert validator.is_valid(document)


def test_paths_may_go_without_quotes(validator):
    document = tomllib.loads(example_text("arsenic-gallium").replace('"units.first.ph"', "units.first.ph"))
    assert validator.is_valid(document)


@pytest.mark.parametrize(
    ("settings", "removals"),
    [
        ({"units.first.lenght": "1 m"}, []),
        ({"units.first.length": 1}, []),
        ({"feed.flow": "1.67e-7"}, []),
        ({"units.first.type": "fixed bed"}, []),
        ({"units.first.volume": "1 L"}, []),
        ({"units.first.porosity": 1}, []),
        ({"feed.ph": 15}, []),
        ({"limits.removal": 80}, []),
        ({"sorbents.algae.solutes.As.site": 3}, []),
        ({"format_version": 2}, []),
        ({}, ["units.first.diameter"]),
        ({}, ["sorbents.algae.capacity"]),
        ({}, ["feed"]),
    ],
)
def test_slips_are_refused_by_both(validator, settings, removals):
    document = edited("arsenic-gallium", settings, removals)
    with pytest.raises(sorbflow.InputError):
        sorbflow.load(document)
    assert not validator.is_valid(document)


def test_the_manual_is_current_and_explains_every_entry():
    page = (Path(__file__).parents[2] / "docs" / "case-files.md").read_text("utf-8")
    assert page == renewed(page), MARK
    rows = [line.split(" | ") for line in page.splitlines() if line.startswith("| `")]
    assert len(rows) > 100
    assert [entry for entry, meaning, *_ in rows if not meaning] == []
