"""What a user sees of a forecast, from one that is stored so that nothing is solved."""

import html
import json
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import sorbflow
from sorbflow.interface.reports.forecast import presenter

STORED = Path(__file__).parent / "forecast.json"
NO_DATES = dict.fromkeys(("expected", "earliest", "latest", "order_by", "trigger", "next_sample"))
NO_DATES |= {"later_change_outs": [], "change_outs_per_year": None}


def stored(units=None, **answer):
    data = sorbflow.load_result(STORED).to_dict()
    data["forecast"] |= answer
    data["forecast"]["limits"][0] |= {key: answer[key] for key in answer.keys() & data["forecast"]["limits"][0].keys()}
    data["given_case"] |= {"report": {"units": units}} if units else {}
    return sorbflow.Forecast(data)


def first_page(forecast):
    page = presenter.report(forecast).rpartition("<main>")[2].partition("<h2>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", re.sub(r"</?span[^>]*>", "", page))).split())


def figure(forecast):
    return json.loads(re.search(r'<script type="application/json">(.*?)</script>', presenter.report(forecast))[1])


@pytest.fixture
def summary(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    return lambda forecast: presenter.print_summary(forecast) or " ".join(capsys.readouterr().out.split())


def test_the_summary_and_the_first_page_each_hold_the_whole_answer(summary):
    forecast = stored()
    found = forecast["forecast"]
    for text in (summary(forecast), first_page(forecast)):
        assert f"Order by {found['order_by']}" in text
        assert f"Expected {found['expected']} when PFOA reaches its limit of 4 ng/L" in text
        assert f"{found['earliest']} to {found['latest']}" in text
        assert f"{1e6 * found['trigger']['level_mg_l']:.2g} ng/L" in text and "at the mid-point" in text
        assert all(day in text for day in (found["next_sample"]["date"], *found["later_change_outs"]))
        assert "Assumed" in text


@pytest.mark.parametrize(
    ("units", "name", "per_m3_h"), [(None, "gpm", 4.40287), ("si", "m³/h", 1), ("us", "gpm", 4.40287)]
)
def test_the_future_flow_is_in_the_units_that_are_asked_for(units, name, per_m3_h):
    forecast = stored(units)
    assert f"{per_m3_h * forecast['future']['flow_m3_h']:.3g} {name}" in first_page(forecast)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ({"overdue": True, "order_by": "2026-09-01"}, "Order Now (it was due by 2026-09-01"),
        ({"latest": None}, "or later"),
        ({"status": "passed", "expected": "2026-08-01"}, "Limit passed 2026-08-01 when PFOA reached"),
        (NO_DATES | {"status": "not-reached"}, "No order yet"),
    ],
)
def test_an_unusual_answer_is_said_in_words(answer, words, summary):
    for text in (summary(stored(**answer)), first_page(stored(**answer))):
        assert words in text and "None" not in text


def test_the_date_of_the_first_of_several_limits_is_not_given_as_one_solute_s(summary):
    data = stored().to_dict()
    first = data["forecast"]["limits"][0]
    data["forecast"]["limits"] = [first | {"expected": day} for day in ("2031-01-02", "2030-01-02")]
    text = summary(sorbflow.Forecast(data))
    assert "for the first limit, most likely that on PFOA" in text
    assert text.index("2030-01-02") < text.index("2031-01-02")


def test_the_plot_sets_the_samples_and_the_change_out_on_the_calendar():
    drawn = figure(stored())
    traces = {trace["name"]: trace for trace in drawn["data"]}
    assert (traces["Mid-point: sample"]["x"][0][:10], traces["Mid-point: sample"]["y"][0]) == (
        "2025-06-07",
        pytest.approx(3.5),
    )
    assert traces["Effluent: non-detect"]["y"] == pytest.approx([2.0] * 20)
    assert traces["Limit, 4 ng/L"]["y"] == pytest.approx([4, 4])
    assert [shape["x0"] for shape in drawn["layout"]["shapes"] if shape["name"] == "Change-out"] == ["2026-03-16"]


def test_a_poor_fit_shows_its_reason_and_nothing_of_the_future():
    forecast = stored(**NO_DATES, status="poor-fit", reasons=["The samples <miss> the curve."])
    text = first_page(forecast)
    assert "No date" in text and "The samples <miss> the curve." in text and "Order" not in text
    assert max(day for trace in figure(forecast)["data"] for day in trace["x"]) < "2026-11"


def test_a_saved_forecast_opens_whole(tmp_path):
    forecast = stored()
    names = {path.name for path in sorbflow.save(forecast, tmp_path)}
    assert names == {"report.html", "result.json", "curves.csv", "samples.csv", "calibrated.toml"}
    assert sorbflow.load_result(tmp_path).to_dict() == forecast.to_dict()
    assert tomllib.loads((tmp_path / "calibrated.toml").read_text("utf-8")) == forecast["case"]
    assert sorbflow.load(tmp_path / "calibrated.toml").to_dict() == forecast.case.to_dict()
    assert pd.read_csv(tmp_path / "samples.csv")["non_detect"].sum() == 25
