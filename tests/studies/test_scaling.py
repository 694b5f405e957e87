"""Carrying a case to another size."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sorbflow
from sorbflow import InputError

PLANT = {"flow": "890.17 L/min", "ebct": "10 min", "particle_diameter": "1.026 mm"}
TCE = "sorbents.carbon.solutes.TCE"


def codes(result):
    return [warning["code"] for warning in result.warnings]


def test_a_fitted_small_column_gives_the_full_bed_s_life_and_a_case_to_optimise(small_column, command, tmp_path):
    text, rig = small_column
    (tmp_path / "column.csv").write_text(text)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in rig.items()]
    assert command("fit", "column.csv", *flags, "--temperature=10 degC", "--out=fit").exit_code == 0
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in PLANT.items()]
    ran = command("scale", "fit/fitted.toml", *flags, "--set=limits.removal=0.99", "--out=plant")
    assert "Assumed" in ran.stdout and "The diffusivities do not depend" in " ".join(ran.stdout.split())
    fitted, plant = sorbflow.load("fit/fitted.toml"), sorbflow.load("plant/scaled.toml")
    result = sorbflow.load_result("plant")
    assert result.lifetime_h == pytest.approx(2135, rel=0.05)  # the US EPA's PSDM
    assert "extrapolation" not in codes(result)
    assert plant.spec.covariance == fitted.spec.covariance
    assert "The diffusivities do not depend" in (tmp_path / "plant/report.html").read_text("utf-8")
    design = sorbflow.optimise(plant, starts=1)
    assert design.status == "optimal"
    assert design["optimisation"]["before"]["feasible"]
    assert design.cost_usd_m3 < result.cost_usd_m3


def test_a_similar_test_treats_the_same_bed_volumes_sooner():
    """At a constant diffusivity and Reynolds number, every time falls with the square of the particle size."""
    small = sorbflow.scale("tce-carbon", particle_diameter="0.105 mm")
    assert small.lifetime_h == pytest.approx(2135 * (0.105 / 1.026) ** 2, rel=0.005)
    test = small["scaling"]["test"]
    assert test["bed_depth_cm"] == pytest.approx(8.528, rel=1e-3)
    assert test["column_diameter_cm"] == pytest.approx(50 * 0.0105, rel=0.01)
    assert test["sorbent_g"] == pytest.approx(0.8034 * 0.56 * math.pi / 4 * 0.525**2 * 8.528, rel=0.01)
    assert test["test_duration_h"] == small["solutes"]["TCE"]["exhaustion_h"]
    assert test["water_needed_L"] == pytest.approx(0.06 * test["flow_mL_min"] * test["test_duration_h"])


@settings(max_examples=3)
@given(st.floats(0.06, 0.3), st.sampled_from(["constant", "proportional"]), st.booleans())
def test_down_and_up_again_returns_the_lifetime(size, diffusivity, estimated):
    unset = [f"{TCE}.{key}" for key in ("film_coefficient", "surface_diffusivity") if estimated]
    case = sorbflow.load("tce-carbon", {"units.bed.dispersion": "1e-5 m^2/s"}, [*unset, "simulate"])
    small = sorbflow.scale(case, flow="50 mL/min", particle_diameter=f"{size} mm", diffusivity=diffusivity)
    again = sorbflow.scale(small.case, flow=PLANT["flow"], particle_diameter=PLANT["particle_diameter"])
    assert again.lifetime_h == pytest.approx(sorbflow.simulate(case).lifetime_h, rel=0.002)
    assert again["units"]["bed"]["length_m"] == pytest.approx(0.8333, rel=1e-3)
    ratio = size / 1.026 if diffusivity == "proportional" else 1
    own, large = (result["units"]["bed"]["surface_diffusivity_m2_s"]["TCE"] for result in (small, again))
    assert own == pytest.approx(ratio * large, rel=1e-6, abs=0)


def test_a_lifetime_sets_the_contact_time(kinetic_bed):
    plant = sorbflow.scale(kinetic_bed(), flow="10 m^3/h", lifetime="2 h")
    assert 2 <= plant.lifetime_h < 2.004
    # Half of the feed breaks through at the stoichiometric time: 12.4 bed volumes.
    assert plant["scaling"]["after"]["empty_bed_contact_time_min"] == pytest.approx(120 / 12.4, rel=0.005)
    assert plant["scaling"]["after"]["velocity_m_h"] == pytest.approx(10)
    assert plant.case.spec.optimise.min_lifetime == 7200


def test_a_pair_swaps_places_and_a_weighed_mass_follows_the_size(kinetic_bed):
    case = sorbflow.load(kinetic_bed(), {"units.bed.sorbent_mass": "2 kg"}, "sorbents.resin.density")
    plant = sorbflow.scale(case, flow="10 m^3/h", ebct="10 min", lead_lag=True)
    assert plant.case.spec.cycle.lead_lag == ["bed", "lag"]
    for unit in plant["units"].values():
        assert unit["sorbent_mass_kg"] / unit["volume_m3"] == pytest.approx(2 / (math.pi / 4 * 0.1**2))
    assert sorbflow.optimise(plant.case, starts=1).status == "optimal"


def test_branches_and_cycles_keep_their_proportions():
    for name in ("arsenic-gallium-bypass", "zinc-elution"):
        before = sorbflow.simulate(name)
        size = next(unit for unit in before["units"].values() if unit["type"] == "fixed-bed")
        flow, velocity = f"{4 * before['feed']['flow_m3_h']} m^3/h", f"{size['velocity_m_h']} m/h"
        assert sorbflow.scale(name, flow=flow, velocity=velocity).lifetime_h == pytest.approx(
            before.lifetime_h, rel=0.003
        )


def test_what_refers_to_the_old_size_is_carried_or_named():
    laws = {"feed.flow": {"distribution": "normal", "sd": "5%"}}
    laws["units.bed.diameter"] = {"distribution": "uniform", "low": "3 m", "high": "4 m"}
    tables = {
        "covariance": {"entries": [f"{TCE}.film_coefficient"], "matrix": [[0.04]]},
        "uncertainty": laws,
        "scenarios": {"peak": {"feed.flow": "1000 L/min"}, "warm": {"feed.temperature": "20 degC"}},
    }
    plant = sorbflow.scale(sorbflow.load("tce-carbon", tables), flow="20 m^3/h")
    spec = plant.case.spec
    assert (spec.covariance.entries, spec.covariance.matrix) == ([f"{TCE}.film_factor"], [[0.04]])
    assert (list(spec.uncertainty), list(spec.scenarios)) == (["feed.flow"], ["warm"])
    assert "covariance-omits" in codes(plant)
    assert any("'peak' is left out" in line for line in plant["scaling"]["assumptions"])


def test_a_doubtful_size_is_warned_of():
    assert "slip along the wall" in sorbflow.scale("tce-carbon", flow="50 mL/min").warnings[-1]["message"]


def test_a_lumped_rate_keeps_its_particle_size(kinetic_bed):
    sized = sorbflow.load(kinetic_bed(), {"units.bed.particle_diameter": "0.5 mm"})
    for case in (kinetic_bed(), sized):
        with pytest.raises(InputError, match=r"lumped rate constant.*fit the test again"):
            sorbflow.scale(case, flow="10 m^3/h", particle_diameter="1 mm")
    assert sorbflow.scale(sized, flow="10 m^3/h", particle_diameter="0.5 mm").lifetime_h > 0


@pytest.mark.parametrize(
    ("case", "options", "says"),
    [
        ("tce-carbon", {}, "`flow` is missing"),
        ("tce-carbon", {"flow": "10"}, "`flow`: .* has no unit"),
        ("tce-carbon", {"flow": "1 m^3/h", "velocity": "-1 m/h"}, "`velocity`: .* impossible"),
        ("tce-carbon", {"flow": "1 m^3/h", "ebct": "5 min", "lifetime": "1 d"}, "Give one of them"),
        ("tce-carbon", {"flow": "1 m^3/h", "diffusivity": "linear"}, "constant or proportional"),
        ("arsenic-gallium", {"flow": "1 m^3/h", "lead_lag": True}, "behind a single one"),
        ("ipa-biofilm", {"flow": "1 m^3/h"}, "only packed columns and membranes are scaled"),
    ],
)
def test_a_wrong_request_is_explained(case, options, says):
    with pytest.raises(InputError, match=says):
        sorbflow.scale(case, **options)


def test_a_plant_takes_its_own_limit_in_place_of_the_test_s():
    scaled = sorbflow.scale("arsenic-gallium-one-bed", flow="2 L/h", limit=["Ga=1 mg/L"])
    assert scaled["case"]["limits"] == {"discharge": {"Ga": "1 mg/L"}} and scaled.limited_by == "Ga"
    for limit, says in (("1 mg/L", "name its solute"), ("Zn=1 mg/L", "no 'Zn'"), ("Ga=1 m", "wrong kind")):
        with pytest.raises(sorbflow.InputError, match=says):
            sorbflow.scale("arsenic-gallium-one-bed", flow="2 L/h", limit=limit)


def averaged(over):
    limits = {"average": {"over": over, "discharge": {"TCE": "5 ug/L"}}}
    return sorbflow.load("tce-carbon").changed({"limits": limits, "plant.duty": 0.5})


@pytest.mark.parametrize(("over", "samples"), [("30 d", "continuous"), ("1 year", "quarterly")])
def test_a_test_averages_over_as_many_bed_volumes_as_its_plant(over, samples):
    plant = averaged(over)
    small = sorbflow.scale(plant, particle_diameter="0.1026 mm")
    assert small.lifetime_h == pytest.approx(sorbflow.simulate(plant).lifetime_h / 100, rel=0.005)
    assert small.case.to_dict()["limits"]["average"]["samples"] == samples
    assert sorbflow.scale(small.case, **PLANT).case.to_dict()["limits"]["average"]["over"] == over


def test_a_plant_keeps_its_calendar_window_and_is_not_built_on_ground_carbon():
    larger = sorbflow.scale(averaged("30 d"), flow="200 m^3/h", ebct="5 min")
    assert larger.case.to_dict()["limits"]["average"]["over"] == "30 d"
    test = sorbflow.load("tce-carbon", {"feed.flow": "20 mL/min", "units.bed.particle_diameter": "0.1 mm"})
    with pytest.raises(InputError, match="media are coarser"):
        sorbflow.scale(test, flow="50 m^3/h")
