"""What commit 0151c1f stored must open in every later release. Never write these files again."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from stored_files import kept

import sorbflow

STORED = Path(__file__).parent / "0151c1f"
CASES = json.loads((STORED / "cases.json").read_text("utf-8"))
# What these cases take from the library, which has since been fitted to measured plants.
REFITTED = {"pfas-lead-lag": r"sorbents\.carbon\.(?!price)", "pfas-resin": r"sorbents\.resin\.solutes\.PF"}


@pytest.mark.parametrize("name", CASES)
def test_a_case_file_opens_whole_and_means_the_same(name, tmp_path):
    text, in_si = CASES[name]["text"], CASES[name]["si"]
    (tmp_path / "case.toml").write_text(text, "utf-8")
    case = sorbflow.load(tmp_path / "case.toml")
    assert case.to_dict().keys() >= tomllib.loads(text).keys()
    in_si.pop("costs.utilisation", None)  # none of these gave it, and plant.duty has another default
    if "costs.base" in in_si and "base" not in case.spec.costs.model_fields_set:
        in_si["costs.base"] *= 596.2 / 797.9  # the default, which was left in 2023 dollars beside those of 2020
    if case.spec.costs.prices:  # that release's defaults: dollars of 2020, and every spent sorbent hazardous
        case = case.changed({"costs.year": 2020})
        in_si["costs.hazardous_solid"] = in_si.pop("costs.disposal")
        in_si["costs.electricity"] *= 596.2 / 603.1  # which was left in 2018 dollars
    if name in REFITTED:
        in_si = {path: si for path, si in in_si.items() if not re.match(REFITTED[name], path)}
    assert {path: float(case.quantities[path]) for path in in_si} == pytest.approx(in_si, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["margin", "brine", "scaled", "sweep", "fit"])
def test_a_result_opens_whole_and_gives_its_report_again(name, tmp_path):
    stored, outcome = json.loads((STORED / f"{name}.json").read_bytes()), sorbflow.load_result(STORED / f"{name}.json")
    assert kept(outcome.to_dict(), stored) == stored
    assert {"report.html", "result.json"} <= {path.name for path in sorbflow.save(outcome, tmp_path)}
    assert kept(json.loads((tmp_path / "result.json").read_bytes()), stored) == stored


@pytest.mark.parametrize(("case", "result"), [("design", "margin"), ("scaled", "scaled"), ("fitted", "fit")])
def test_a_written_case_opens_whole(case, result):
    written = tomllib.loads((STORED / f"{case}.toml").read_text("utf-8"))
    stored = sorbflow.load_result(STORED / f"{result}.json")
    assert sorbflow.load(STORED / f"{case}.toml").to_dict() == written == stored.case.to_dict()


def test_a_sweep_carries_on_from_the_journal_and_loses_none_of_it(tmp_path):
    journal = Path(shutil.copy(STORED / "sweep-journal.jsonl", tmp_path))
    sweep = sorbflow.sweep("arsenic-gallium-one-tank", {"feed.flow": "0.3,0.6 L/h"}, checkpoint=tmp_path, workers=1)
    stored = sorbflow.load_result(STORED / "sweep.json")
    assert sweep.table.lifetime_h.tolist() == pytest.approx(stored.table.lifetime_h.tolist(), rel=2e-3)
    assert journal.read_bytes().startswith((STORED / "sweep-journal.jsonl").read_bytes())
