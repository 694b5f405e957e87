"""BDST fits and membranes, from the bench to a plant."""

import math
from pathlib import Path

import pytest

import sorbflow

COLUMNS = Path(sorbflow.__file__).parent / "flowsheets" / "examples" / "bench" / "bench-columns.csv"
RIG = {"c0": "5 mg/L", "flow": "10 mL/min", "diameter": "2.5 cm"}
MODULE = "units.module"


@pytest.fixture(scope="module")
def fitted():
    return sorbflow.fit(COLUMNS, **RIG, mass=["30 g", "60 g", "90 g"], model="bdst")


@pytest.fixture(scope="module")
def membrane_plant():
    return sorbflow.scale("arsenic-hfslm", flow="20 m^3/h")


def test_a_bdst_fit_scales_along_its_line_at_its_measured_density(fitted):
    plant = sorbflow.scale(fitted.case, flow="20 m^3/h", lifetime="30 d", limit="0.25 mg/L")
    line, bed = fitted["bdst"]["parameters"], plant["units"]["column"]
    bench_cm = (720 - line["intercept"]["value"]) / line["slope"]["value"]
    # The plant needs as many grams for each mL/min as a bench column that lasts as long, at 3 g a centimetre.
    assert bed["sorbent_mass_kg"] == pytest.approx(3e-3 * bench_cm * 20 / 6e-4, rel=2e-3)
    assert bed["sorbent_mass_kg"] / bed["volume_m3"] == pytest.approx(0.03 / (math.pi / 4 * 0.025**2 * 0.1), rel=1e-5)
    assert plant["scaling"]["before"]["sorbent_mass_kg"] == pytest.approx(0.09, rel=1e-5)
    assert plant.lifetime_h == pytest.approx(720, rel=2e-3)
    assert any("hydraulic loading" in w["message"] for w in plant.warnings if w["code"] == "extrapolation")
    assert sorbflow.optimise(plant.case, starts=1)["cost_usd_m3"] <= plant["cost_usd_m3"]


def test_a_bdst_fit_without_masses_scales_too():
    case = sorbflow.fit(COLUMNS, **RIG, model="bdst").case
    assert sorbflow.scale(case, flow="20 m^3/h", lead_lag=True)["scaling"]["after"]["sorbent_mass_kg"] is None
    assert sorbflow.scale(case, flow="20 mL/min")["scaling"]["test"]["sorbent_g"] is None
    with pytest.raises(sorbflow.InputError, match="particle size that was tested"):
        sorbflow.scale(case, flow="20 m^3/h", particle_diameter="1 mm")


def test_masses_that_cannot_be_right_are_noticed():
    uneven = sorbflow.fit(COLUMNS, **RIG, mass=["30 g", "30 g", "30 g"], model="bdst")
    assert any("packed at" in warning["message"] for warning in uneven.warnings)
    with pytest.raises(sorbflow.InputError, match="denser than any"):
        sorbflow.fit(COLUMNS, **RIG, mass=["30 kg", "60 kg", "90 kg"], model="bdst")


def test_a_membrane_gets_the_fewest_large_modules_that_hold_its_limit(membrane_plant):
    unit = membrane_plant["units"]["module"]
    seconds = (1 / 0.25 - 1 / 4) / 0.05064 / (1 - unit["carrier_loaded"])  # plug flow at second order
    each = 400_000 * math.pi * 1.2e-4**2 * 0.62
    assert unit["modules"] == math.ceil(20 / 3600 * seconds / each) == 37
    assert membrane_plant.lifetime_h is None
    assert unit["strippant_spent"] == pytest.approx(0.1 * (4 - 0.25) / 4, rel=0.01)
    assert unit["extractant_mol"] / unit["contact_area_m2"] == pytest.approx(0.68 * 0.052 / 1.5306, rel=1e-3)
    assert sorbflow.simulate(membrane_plant.case.changed({f"{MODULE}.in_parallel": 36})).lifetime_h is not None


def test_a_membrane_plant_scales_back_to_the_bench(membrane_plant):
    bench = sorbflow.scale(membrane_plant.case, flow="100 mL/min", ebct="55 s")
    assert bench["scaling"]["after"]["contact_area_m2"] == pytest.approx(1.53, abs=0.005)
    assert bench["solutes"]["As"]["outlet_mg_L"] == pytest.approx(0.3289, rel=0.02)


def test_the_cheapest_bleed_lies_between_its_bounds(membrane_plant):
    """Dear strippant, so that the saving on it pays for modules."""
    case = membrane_plant.case.changed({"costs.strippant": "100 USD/m^3"})
    best = sorbflow.optimise(case, starts=1)
    modules, bleed = best.design[f"{MODULE}.in_parallel"], best.design[f"{MODULE}.strip_bleed"]
    assert modules > 37
    assert 0.15 < best["units"]["module"]["strippant_spent"] < 0.46
    assert sorbflow.simulate(best.case.changed({f"{MODULE}.strip_bleed": f"{0.95 * bleed} L/h"})).lifetime_h is not None
    assert best["cost_usd_m3"] < sorbflow.simulate(case)["cost_usd_m3"]


def test_a_membrane_beside_a_bed_keeps_its_contact_time():
    plant = sorbflow.scale("arsenic-membrane-then-bed", flow="20 m^3/h", module="10x28")
    assert plant["units"]["module"]["residence_time_min"] == pytest.approx(91.84 / 200, rel=0.04)
    assert plant["case"]["units"]["module"]["shell_diameter"] == "22 cm"


@pytest.mark.parametrize(
    ("case", "options", "complaint"),
    [
        ("arsenic-hfslm", {}, "flow.* is missing"),
        ("arsenic-hfslm", {"flow": "1 m^3/h", "lifetime": "30 d"}, "does not apply"),
        ("arsenic-hfslm", {"flow": "1 m^3/h", "module": "huge"}, "14x28"),
        ("chromium-buildable", {"flow": "1 m^3/h", "module": "4x28"}, "has no membrane"),
    ],
)
def test_what_cannot_be_scaled(case, options, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        sorbflow.scale(case, **options)


def test_no_number_of_modules_makes_up_for_an_idle_strippant():
    idle = sorbflow.load("arsenic-hfslm", {f"{MODULE}.solutes.As.stripping.rate": "0 L/mg/s"})
    with pytest.raises(sorbflow.InputError, match="are not held"):
        sorbflow.scale(idle, flow="1 m^3/h")
