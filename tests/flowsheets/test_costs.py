import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import sorbflow
from sorbflow.flowsheets.simulate import run_case
from sorbflow.flowsheets.simulation.refinement import Meshes
from sorbflow.solvers.deadline import Deadline

YEAR = 365.25 * 24


def titrated_ph(strong_acid, carbonate, arsenate):
    """Solves the charge balance from mass-action laws, in mol/L."""

    def charge(ph):
        h = 10**-ph
        k1, k2 = 10**-6.35, 10**-10.33
        a1, a2, a3 = 10**-2.24, 10**-6.96, 10**-11.5
        carbon = carbonate * (k1 * h + 2 * k1 * k2) / (h**2 + k1 * h + k1 * k2)
        arsenic = (a1 * h**2 + 2 * a1 * a2 * h + 3 * a1 * a2 * a3) / (h**3 + a1 * h**2 + a1 * a2 * h + a1 * a2 * a3)
        return h - 1e-14 / h - carbon - arsenate * arsenic - strong_acid

    return brentq(charge, -1, 15, xtol=1e-12)


def dosing(ph, target, arsenic="1 ng/L", **feed):
    feed |= {"flow": "1 m^3/h", "ph": ph, "solutes": {"As": arsenic}}
    changes = {"feed": feed, "units.first.ph": target}
    return sorbflow.load("arsenic-gallium-one-tank", changes, ["optimise", "limits"])


@pytest.mark.parametrize(
    ("case", "dose"),
    [
        (dosing(7, 2), 10.0),
        (dosing(7, 12), -10.0),
        # Half of a buffer is titrated at its pK: from the bicarbonate point, and from arsenate's first end point.
        (dosing(8.34, 6.35, alkalinity="2 mmol/L"), 1.0),
        (dosing(4.6, 6.96, arsenic="100 mmol/L"), -50.0),
    ],
)
def test_textbook_doses(case, dose):
    assert sorbflow.simulate(case)["units"]["first"]["net_acid_dose_mmol_L"] == pytest.approx(dose, rel=2e-3)


@pytest.fixture(scope="module")
def adjuster():
    return Meshes(dosing(7, 7, alkalinity="1 mmol/L"), Deadline())


@given(ph=st.floats(6, 9), target=st.floats(1.5, 12.5), alkalinity=st.floats(0.1, 10), arsenic=st.floats(1e-3, 20))
def test_titrating_with_the_dose_reaches_the_set_point(adjuster, ph, target, alkalinity, arsenic):
    case = dosing(ph, target, f"{arsenic} mmol/L", alkalinity=f"{alkalinity} mmol/L")
    dose = run_case(case, adjuster).data["units"]["first"]["net_acid_dose_mmol_L"]
    carbonate = brentq(lambda total: titrated_ph(-alkalinity / 1e3, total, 0) - ph, 0, 1, xtol=1e-16)
    acid = brentq(lambda net: titrated_ph(net, carbonate, arsenic / 1e3) - ph, -0.5, 0.5, xtol=1e-16)
    assert titrated_ph(acid + dose / 1e3, carbonate, arsenic / 1e3) == pytest.approx(target, abs=1e-4)


@pytest.fixture
def plant(kinetic_bed):
    changes = {
        "feed.flow": "5 m^3/h",
        "feed.solutes": {"Cd": "1 mM"},
        "sorbents.resin.solutes": {"Cd": {"ka": "1e-4 m^3/mol/s", "kd": "0 1/s"}},
        "sorbents.resin.capacity": "1 mol/kg",
        "sorbents.resin.price": "3 USD/kg",
        "units.bed.diameter": "1 m",
        "units.bed.ph": 11,
        "units.bed.particle_diameter": "0.5 mm",
        "limits.ph": [6, 9],
        "costs.credit.Cd": "5 USD/kg",
    }
    return sorbflow.load(kinetic_bed(peclet=50), changes)


def test_a_plant_costs_what_a_hand_calculation_gives(plant):
    result = sorbflow.simulate(plant)
    volume, flow, hours = math.pi / 4, 5, result.lifetime_h
    vessel = 10_010.9 + 2204.95 * volume - 15.9378 * volume**2 + 0.110592 * volume**3
    equipment = 16_660.7 * volume**0.552207 + 2 * 10_000
    yearly, mass = 0.9 * flow * YEAR, 600 * volume
    capital = 2 * (vessel + equipment + 3 * mass)
    expected = {
        "first_fill": 0.1 * 2 * 3 * mass / yearly,
        "power": 0.07 * (8.09926e-4 + 8.70577e-4 * volume) / flow,
        "site_work": 0,
        "labour": 0,
        "vessels": 0.1 * 2 * vessel / yearly,
        "equipment": 0.1 * 2 * equipment / yearly,
        "maintenance": 0.03 * capital / yearly,
        "running": 0,
        "time_lost": 0.13 * capital / yearly * 8 / hours,
        "sorbent": 3 * mass / (flow * hours),
        "disposal": 347.10 * mass / 907.185 / (flow * hours),
        "base": 1.02 * 596.2 / 797.9 * 0.040,
        "acid": 0.45 * 0.036461 * 0.99,
        "pumping": 0.07 * 1e5 * result["pressure_drop_bar"] / 0.75 / 3.6e6,
    }
    curves = result.curves[result.curves.time_h <= hours]
    leaked = ((curves.outlet_Cd_mg_L.rolling(2).mean() * curves.time_h.diff()).sum()) / hours
    expected["credit"] = -5 * 0.9 * (112.41 - leaked) / 1e3
    assert result["costs"]["breakdown_usd_m3"] == pytest.approx(expected, rel=4e-3)
    assert result.cost_usd_m3 == pytest.approx(sum(result["costs"]["breakdown_usd_m3"].values()))
    assert result["costs"]["capital_usd"] == pytest.approx(capital)
    assert result["units"]["neutralisation"]["ph"] == pytest.approx(9, abs=1e-4)


def test_each_price_names_its_source_and_can_be_replaced(plant):
    prices = sorbflow.simulate(plant.changed({"costs.base": "2 USD/kg"}))["costs"]["prices"]
    sources = {path: price["source"] for path, price in prices.items()}
    assert sources.pop("base") == sources.pop("credit.Cd") == "the case"
    assert all(source == "assumed" or "USD)" in source for source in sources.values())
    assert "membrane" not in sources


def test_regeneration_replaces_new_sorbent_and_disposal(plant):
    result = sorbflow.simulate(plant.changed({"costs.spent_sorbent": "regenerate"}))
    items = result["costs"]["breakdown_usd_m3"]
    assert not {"sorbent", "disposal"} & items.keys()
    assert items["regeneration"] == pytest.approx(4.28 * 600 * math.pi / 4 / result["treated_m3"])


@pytest.mark.parametrize(
    ("example", "items"),
    [
        ("arsenic-hfslm-extractant", {"modules", "module_replacement", "extractant", "strippant", "pumping"}),
        ("zinc-elution", {"vessels", "sorbent", "eluent", "time_lost"}),
        ("ipa-biofilm", {"vessels", "equipment"}),
        ("chromium-buildable", {"vessels", "sorbent", "disposal", "pumping"}),
        ("arsenic-gallium-one-tank", {"vessels", "sorbent", "disposal"}),
    ],
)
def test_every_kind_of_unit_is_costed(example, items):
    breakdown = sorbflow.simulate(sorbflow.load(example, {"costs.model": "plant"}))["costs"]["breakdown_usd_m3"]
    assert all(breakdown[item] > 0 for item in items)


def test_a_price_and_a_running_cost_keep_the_simple_cost():
    result = sorbflow.simulate("arsenic-gallium")
    assert (result["costs"]["model"], result.cost_usd_m3) == ("simple", pytest.approx(119.9, rel=1e-3))


def test_a_credit_may_make_the_least_cost_negative(plant):
    goal = {"objective": "cost", "vary": {"units.bed.length": ["0.3 m", "10 m"]}}
    case = plant.changed({"costs.credit.Cd": "100 USD/kg", "optimise": goal})
    result = sorbflow.optimise(case)
    assert (result.status, result.cost_usd_m3 < 0) == ("optimal", True)
    for factor in (0.7, 1.4):
        length = factor * result.design["units.bed.length"]
        assert sorbflow.simulate(case.changed({"units.bed.length": f"{length} m"})).cost_usd_m3 > result.cost_usd_m3


@pytest.mark.parametrize(
    ("example", "changes", "solute", "fate"),
    [
        ("arsenic-gallium-one-tank", {}, "Ga", "thrown away"),
        ("arsenic-gallium-one-tank", {"costs.spent_sorbent": "regenerate"}, "Ga", "sent away"),
        ("zinc-lead-lag", {"cycle.count": 1}, "Zn", "thrown away"),
        ("zinc-elution", {"cycle.count": 1}, "Zn", None),
        ("arsenic-hfslm", {}, "As", None),
    ],
)
def test_a_credit_warns_unless_something_recovers_the_solute(example, changes, solute, fate):
    result = sorbflow.simulate(sorbflow.load(example, changes | {f"costs.credit.{solute}": "300 USD/kg"}))
    messages = [warning["message"] for warning in result.warnings if warning["code"] == "unrecovered-credit"]
    assert result["costs"]["breakdown_usd_m3"]["credit"] < 0
    assert [fate in message for message in messages] == [True] * bool(fate)
