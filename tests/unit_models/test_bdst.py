import math

import numpy as np
import pytest
from scipy import stats

import sorbflow
from sorbflow.unit_models.bdst.service_line import fit_line

# Slope (h/cm), intercept (h), R2, chi-square and critical depth (cm) at each level of Akpen et al.
LINES = [
    (0.883, -1.7528, 0.804, 0.074, 1.985),
    (4.90, -10.387, 0.938, 0.123, 2.120),
    (13.82, -35.427, 0.983, 0.144, 2.563),
    (28.57, -74.712, 0.969, 0.600, 2.615),
    (121.52, -328.62, 0.937, 6.293, 2.704),
    (246.28, -673.17, 0.916, 18.309, 2.733),
]


def column(changes=None):
    return sorbflow.simulate(sorbflow.load("chromium-prototype", changes))


def test_the_line_at_each_level():
    lines = sorbflow.simulate("chromium-buildable")["units"]["column"]["bdst"]["lines"]
    for line, expected in zip(lines, LINES, strict=True):
        found = (
            line["slope_h_m"] / 100,
            line["intercept_h"],
            line["r2"],
            line["chi_square"],
            100 * line["critical_depth_m"],
        )
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-3)
    assert (lines[0]["n0_mg_L"], lines[0]["k_L_mg_h"]) == pytest.approx((356.5, 0.398), rel=1e-3)
    assert [line["k_L_mg_h"] is None for line in lines] == [False, False, True, True, True, True]


def test_intervals_agree_with_scipy_and_cover_the_truth():
    random, depths, covered = np.random.default_rng(1), np.linspace(1, 3, 5), 0
    for _ in range(1000):
        times = 4 * depths - 1 + random.normal(0, 0.3, 5)
        line = fit_line(depths, times)
        low, high = line.depth_interval(15)
        covered += low <= 4 <= high
    reference = stats.linregress(depths, times)
    assert np.diff(line.slope_interval) / 2 == pytest.approx(stats.t.ppf(0.975, 3) * reference.stderr)
    assert np.diff(line.intercept_interval) / 2 == pytest.approx(stats.t.ppf(0.975, 3) * reference.intercept_stderr)
    assert 930 <= covered <= 970


def test_the_dynamic_bed_is_the_bohart_adams_bed():
    result = column({"feed.solutes.Cr": "6 mg/L", "feed.flow": "200 m^3/h"})
    line, velocity = result["units"]["column"]["bdst"]["lines"][0], 200 / (math.pi / 4)
    k, n0 = line["k_L_mg_h"], line["n0_mg_L"]
    exact = 0.4 * 14 / velocity + math.log(math.expm1(k * n0 * 14 / velocity) / 9) / (k * 6)
    assert result.lifetime_h == pytest.approx(exact, rel=1e-3)
    plain = n0 * 14 / (6 * velocity) - math.log(9) / (k * 6)
    assert result["units"]["column"]["bdst"]["service_time_h"] == pytest.approx(plain, rel=1e-6)


def test_the_prototype_cannot_be_built_and_says_how_uncertain_it_is():
    result = column({"units.column.length": "13.72 m"})
    unit = result["units"]["column"]
    assert unit["pressure_drop_bar"] == pytest.approx(120, rel=0.02)
    assert unit["bdst"]["required_depth_m"] == pytest.approx(13.72, rel=1e-3)
    assert unit["bdst"]["required_depth_interval_m"][1] is None
    assert unit["bed_volumes_treated"] == pytest.approx(125 * result.lifetime_h / unit["volume_m3"], rel=1e-6)
    assert unit["empty_bed_contact_time_min"] == pytest.approx(60 * 13.72 / 159.15, rel=1e-3)
    assert {w["code"] for w in result.warnings} == {"pressure-drop", "extrapolation", "uncertain-design"}


def test_a_bed_below_its_critical_depth_has_no_negative_time():
    result = column({"units.column.length": "1 m"})
    sizing = result["units"]["column"]["bdst"]
    assert (sizing["below_critical_depth"], sizing["service_time_h"]) == (True, None)
    assert 0 < result.lifetime_h < 0.003
    assert "below-critical-depth" in [w["code"] for w in result.warnings]


def test_tests_can_come_from_a_file(tmp_path):
    (tmp_path / "tests.csv").write_text("Depth (cm);Service time (h)\n3;1,022\n3,5;1,086\n4;1,905\n")
    dropped = ["units.column.test.depths", "units.column.test.service_times"]
    case = sorbflow.load("chromium-prototype", {"units.column.test.file": str(tmp_path / "tests.csv")}, dropped)
    assert case.spec.units["column"].test.line.slope / 360_000 == pytest.approx(0.883)
    assert "tests.csv" not in case.to_toml()


@pytest.mark.parametrize(
    ("test", "complaint"),
    [
        ({"depths": ["3 cm"], "service_times": ["1 h"]}, "two or more different depths"),
        ({"depths": ["3 cm", "3 cm", "3 cm"]}, "two or more different depths"),
        ({"service_times": ["3 h", "2 h", "1 h"]}, "do not rise with depth"),
        ({"service_times": ["1 h", "2 h"]}, "one for each depth"),
        ({"service_times": ["10 h", "10.1 h", "10.2 h"]}, "no rate constant"),
        ({"breakthrough": 0.5}, "no rate constant"),
    ],
)
def test_bad_tests(test, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.load("chromium-prototype", {f"units.column.test.{key}": value for key, value in test.items()})
