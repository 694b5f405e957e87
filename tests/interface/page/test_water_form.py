"""The water of New, as the server reads it."""

import base64

import pytest

from sorbflow.errors import worded_by
from sorbflow.flowsheets.cases.reading.catalogue import example_text
from sorbflow.interface.page.building.form import fields_of
from sorbflow.interface.page.designing import screened
from sorbflow.interface.page.messages import Water
from sorbflow.interface.page.page_words import PageWording
from sorbflow.interface.page.water_form import WaterForm

FEED = {"flow": "40 gpm", "ph": "7.2"}
PFOA = ["PFOA", "30 ng/L", ""]
EXPORT = "Site,Analyte,Result,Units\nA,PFOA,30,ng/L\nA,pH,7.2,SU\nB,PFOA,1,ng/L\nB,pH,7.9,SU\n"
RULE = 'name = "A state"\ndate = "2026-01-01"\nsource = "Invented"\n[annual_average]\nPFOA = "70 ng/L"\n'


def upload(name, text):
    return {"name": name, "content": base64.b64encode(text.encode())}


@pytest.fixture
def screen(tmp_path_factory):
    @worded_by(PageWording())
    def screening(**typed):
        water = Water.model_validate({"feed": FEED, "solutes": [], "rule": "us"} | typed)
        return screened(WaterForm(water, tmp_path_factory.mktemp("dropped")))

    return screening


def fields(answer):
    return [problem["field"] for problem in answer["problems"]]


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"feed": FEED | {"flow": "40"}}, "flow"),
        ({"feed": FEED | {"ph": "neutral"}}, "ph"),
        ({"feed": {"flow": "40 gpm"}}, "ph"),
        ({"feed": FEED | {"toc": "2 m"}}, "toc"),
        ({"goal": "8"}, "goal"),
        ({"rule": ""}, "rule"),
        ({"rule": "file"}, "rule"),
        ({"rule": "file", "rule_file": upload("state.toml", RULE.replace("ng/L", "m"))}, "rule"),
        ({"rule": "file", "rule_file": upload("state.toml", "[")}, "rule"),
        ({"solutes": []}, "name-0"),
        ({"solutes": [PFOA, ["", "", ""], ["PFOS", "3 kg", ""]]}, "level-2"),
        ({"solutes": [PFOA, ["PFOS", "", ""]]}, "level-1"),
        ({"solutes": [PFOA, PFOA]}, "name-1"),
        ({"solutes": [PFOA, ["PFOS", "9 ng/L", "4"]]}, "limit-1"),
        ({"solutes": [["PFOA", "9 ng/L", "4 ng/L"]], "over": "1 kg"}, "over"),
        ({"solutes": [["PFOA", "9 ng/L", "4"]], "over": "1 year"}, "limit-0"),
    ],
)
def test_a_mistake_is_put_at_its_own_field(screen, typed, field):
    assert fields(screen(**{"solutes": [PFOA]} | typed)) == [field]


def test_an_export_is_screened_once_its_site_is_chosen_and_before_it_has_a_flow(screen):
    dropped = {"files": [upload("wells.csv", EXPORT)], "feed": {"flow": "", "ph": ""}}
    assert screen(**dropped)["sites"] == ["A", "B"]
    dirty, clean = (screen(**dropped, site=site) for site in "AB")
    assert (fields(dirty), dirty["has_work"], dirty["given"]) == (["flow"], True, {"ph": "7.2"})
    assert not clean["has_work"]
    assert "Nothing needs treatment" in clean["html"]


def test_the_rule_the_goal_and_a_typed_level_decide_what_is_treated(screen):
    dropped = {"files": [upload("wells.csv", EXPORT)], "site": "A"}
    state = dropped | {"rule": "file", "rule_file": upload("state.toml", RULE)}
    assert not screen(**state)["has_work"]
    assert screen(**state, goal="0.4")["has_work"]
    assert not screen(**dropped, solutes=[["PFOA", "2 ng/L", ""]])["has_work"]


def test_a_water_with_what_no_medium_takes_is_not_said_to_need_nothing(screen):
    html = screen(solutes=[["barium", "5 mg/L", ""]])["html"]
    assert "barium is 5 mg/L" in html
    assert "Nothing needs treatment" not in html


def test_a_level_with_no_basis_is_asked_about_or_doubted_beside_the_verdict(screen):
    (problem,) = screen(solutes=[["nitrate", "12 mg/L", ""]])["problems"]
    assert problem["field"] == "level-0" and "12 mg/L as N" in problem["message"]
    html = screen(solutes=[["nitrate", "6 mg/L", ""]])["html"]
    assert "ambiguous-unit" in html
    assert "success" not in html


def test_a_waters_file_keeps_its_own_rule_and_goal(screen):
    file = upload("well.toml", example_text("pfas-analysis"))
    answer = screen(files=[file], feed={"flow": ""}, rule="")
    assert (answer["problems"], answer["given"]) == ([], {"flow": "1200 gpm", "goal": "0.5"})


@pytest.mark.parametrize("entry", ['feed.analysis.file = "{0}"', 'limits.rule = "{0}"', 'sorbents.mine.file = "{0}"'])
def test_a_water_can_name_only_the_files_that_are_dropped_with_it(screen, tmp_path, entry):
    (tmp_path / "other.csv").write_text(EXPORT)
    water = upload("well.toml", "feed.ph = 7\n" + entry.format((tmp_path / "other.csv").as_posix()))
    answer = screen(files=[water], rule="")
    assert answer["html"] is None
    assert "Drop that together with this one" in answer["problems"][0]["message"]


def test_a_water_reads_the_export_that_is_dropped_with_it(screen):
    water = upload("well.toml", 'feed.analysis = { file = "wells.csv", site = "A" }')
    assert screen(files=[upload("wells.csv", EXPORT), water])["has_work"]


def test_a_non_detect_has_no_field_but_its_level_and_those_that_the_case_gives():
    feed = {"solutes": {"benzene": "ND", "PFOA": "30 ng/L", "TCE": "ND"}}
    paths = fields_of({"feed": feed, "limits": {"discharge": {"TCE": "5 ug/L"}}})
    assert [path for path in paths if "benzene" in path] == ["feed.solutes.benzene"]
    assert {"limits.discharge.PFOA", "limits.discharge.TCE"} <= paths.keys()
