"""A fitted case knows its test, and warns outside it."""

import math

import pytest

import sorbflow

RIG = {"c0": "5 mg/L", "flow": "10 mL/min", "mass": "3 g", "length": "8 cm", "diameter": "1 cm", "porosity": 0.4}


def extrapolations(case, settings=None):
    result = sorbflow.simulate(sorbflow.load(case, settings))
    return [warning["message"] for warning in result.warnings if warning["code"] == "extrapolation"]


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    rows = [f"{hour},{5 / (1 + math.exp(0.3 * (20 - hour))) * (1 + 0.01 * (-1) ** hour):.4f}" for hour in range(1, 41)]
    (path := tmp_path_factory.mktemp("test") / "copper.csv").write_text("\n".join(["time (h),Cu (mg/L)", *rows]))
    return path


@pytest.fixture(scope="module")
def fitted(readings):
    return sorbflow.fit(readings, model="thomas", ph=6.5, **RIG)["case"]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({}, None),
        ({"feed.flow": "1 L/min", "units.column.diameter": "10 cm"}, None),
        ({"feed.flow": "50 mL/min"}, "5 times the 7.64 m/h tested"),
        ({"feed.solutes.Cu": "0.5 mg/L"}, "0.1 times the 5 mg/L tested"),
        ({"feed.changes": [{"at": "1 h", "solutes": {"Cu": "20 mg/L"}}]}, "4 times the 5 mg/L tested"),
        ({"feed.ph": 8}, "tested at pH 6.5, not 8"),
        ({"units.column.particle_diameter": "2 mm"}, "the fit was not told"),
        (
            {"units.column.particle_diameter": "2 mm", "sorbents.fitted.tested.particle_diameter": ["0.5 mm"]},
            "4 times the 0.5 mm tested",
        ),
    ],
)
def test_a_formula_warns_outside_its_test(fitted, settings, named):
    assert [named in message for message in extrapolations(fitted, settings)] == ([True] if named else [])


def test_an_assumed_ph_is_not_called_tested(readings):
    (message,) = extrapolations(sorbflow.fit(readings, model="thomas", **RIG)["case"], {"feed.ph": 4})
    assert "was not told and took as pH 7" in message


def test_a_rate_law_records_its_own_experiment(readings, fitted):
    start = sorbflow.load(fitted, {"units.column.particle_diameter": "0.4 mm"}, ["sorbents.fitted.tested"])
    again = sorbflow.fit(readings, case=start, estimate=["sorbents.fitted.capacity"])["case"]
    tested = again["sorbents"]["fitted"]["tested"]
    assert (tested["ph"], tested["concentration"]) == ([6.5], {"Cu": ["5 mg/L"]})
    assert (tested["velocity"], tested["particle_diameter"]) == (["7.63944 m/h"], ["0.4 mm"])
    assert extrapolations(again) == []
    assert "2 times the 0.4 mm tested" in extrapolations(again, {"units.column.particle_diameter": "0.8 mm"})[0]
