"""What commit 2a90e4c, release 0.2.0, stored must open in every later release. Never write these files again."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from stored_files import kept

import sorbflow
from sorbflow.studies.choosing import JOURNAL, Sharing
from sorbflow.studies.workers.journal import Journal

STORED = Path(__file__).parent / "2a90e4c"


@pytest.mark.parametrize(
    ("name", "files", "words"),
    [
        ("design", {"design.toml", "costs.xlsx"}, "The alternatives"),
        ("bank", {"costs.xlsx"}, "Change-out schedule"),
        ("recycle", set(), "along the flow"),
    ],
)
def test_a_result_opens_whole_and_gives_its_report_again(name, files, words, tmp_path):
    stored, result = json.loads((STORED / f"{name}.json").read_bytes()), sorbflow.load_result(STORED / f"{name}.json")
    if name == "bank":  # its carbon has left the library, which one more warning says
        stored["case"]["sorbents"]["carbon"]["library"] = "gac-bituminous"
        stored["warnings"].append(result.warnings[-1] | {"code": "upgraded"})
    assert kept(result.to_dict(), stored) == stored
    assert result.case.to_dict() == stored["case"]
    assert {path.name for path in sorbflow.save(result, tmp_path)} == {
        "report.html",
        "result.json",
        "curves.csv",
        *files,
    }
    assert words in (tmp_path / "report.html").read_text("utf-8")
    assert sorbflow.load_result(tmp_path).to_dict() == result.to_dict()


def test_a_design_and_the_case_of_each_alternative_open_whole():
    written, result = (
        tomllib.loads((STORED / "design.toml").read_text("utf-8")),
        sorbflow.load_result(STORED / "design.json"),
    )
    assert sorbflow.load(STORED / "design.toml").to_dict() == written == result["case"]
    cases = [row["case"] for row in result["optimisation"]["alternatives"] if row["case"]]
    assert len(cases) > 1
    assert [sorbflow.load(case).to_dict() for case in cases] == cases


def test_an_unfinished_choice_keeps_its_journal_until_it_is_made_again(tmp_path, monkeypatch, capsys):
    journal = Path(shutil.copy(STORED / JOURNAL, tmp_path))

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Sharing, "run", interrupt)
        sorbflow.optimise(STORED / "choice.toml", checkpoint=tmp_path, workers=1)
    assert journal.read_bytes() == (STORED / JOURNAL).read_bytes()
    assert "an unfinished choice from another version" in capsys.readouterr().err

    other = Journal(tmp_path, JOURNAL)
    other.open()
    other.write("another case's", {"row": {"status": "tried"}})
    other.close()
    with journal.open("a") as file:
        file.write("my note\n")
    result = sorbflow.optimise(STORED / "choice.toml", checkpoint=tmp_path, workers=1)
    assert (result.status, result.case.to_dict()["units"]["bed"]["sorbent"]) == ("optimal", "roomy")
    # That release was in dollars of 2020. It left out backwash, and the pumping through a bed with no particle size.
    as_then = sorbflow.optimise(sorbflow.load(STORED / "choice.toml", {"costs.year": 2020}), workers=1)
    items = as_then["costs"]["breakdown_usd_m3"]
    assert as_then.cost_usd_m3 - items["pumping"] - items["backwash"] == pytest.approx(0.99325, rel=1e-3)
    assert as_then.design == {"units.bed.length": pytest.approx(1.9596, rel=0.01)}
    assert [warning["code"] for warning in result.warnings].count("upgraded") == 1
    unfinished, note = journal.read_text().splitlines()
    assert (json.loads(unfinished)["key"], note) == ("another case's", "my note")
