import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import sorbflow
from sorbflow.flowsheets.simulate import run_case
from sorbflow.flowsheets.simulation.refinement import Meshes
from sorbflow.interface.reports.result.plant_tables import equipment_listing
from sorbflow.solvers.deadline import Deadline
from sorbflow.unit_models.costing.downtime import uncovered_time
from sorbflow.unit_models.costing.plant import STANDING_ITEMS

YEAR = 365.25 * 24


def titrated_ph(strong_acid, carbonate, arsenate):
    """Solves the charge balance from mass-action laws, in mol/L, with 10 mmol/L of salt."""

    def charge(ph):
        h = 10**-ph
        salt = 0.01 + h + 1e-14 / h
        g = 10 ** (-0.509 * (salt**0.5 / (1 + salt**0.5) - 0.3 * salt))  # Davies's
        single, double = 1 / g + 10**-0.25 * salt * g, 1 / g**4 + 10**1.27 * salt  # with sodium's pairs
        k1, k2 = 10**-6.35186 * single, 10**-10.32885 * double / single
        a1, a2, a3 = 10**-2.24 / g, 10**-6.96 / g**3, 10**-11.5 / g**5
        carbon = carbonate * (k1 * h + 2 * k1 * k2) / (h**2 + k1 * h + k1 * k2)
        arsenic = (a1 * h**2 + 2 * a1 * a2 * h + 3 * a1 * a2 * a3) / (h**3 + a1 * h**2 + a1 * a2 * h + a1 * a2 * a3)
        return (h - 10**-13.99475 / h) / g - carbon - arsenate * (arsenic - 1) - strong_acid

    return brentq(charge, 0, 14, xtol=1e-12)


def dosing(ph, target, arsenic="1 ng/L", **feed):
    feed = {"alkalinity": "0 mg/L", "temperature": "25 C", "ionic_strength": "1e-9 mM"} | feed
    feed |= {"flow": "1 m^3/h", "ph": ph, "solutes": {"As": arsenic}}
    changes = {"feed": feed, "units.first.ph": target}
    return sorbflow.load("arsenic-gallium-one-tank", changes, ["optimise", "limits"])


@pytest.mark.parametrize(
    ("case", "dose"),
    [
        (dosing(7, 2), 10.0 / 0.902),  # the activity coefficient at 10 mmol/L
        (dosing(7, 12), -10.11 / 0.902),
        # Half of a buffer is titrated at its pK: from the bicarbonate point, and from arsenate's first end point.
        (dosing(8.34, 6.352, alkalinity="2 mmol/L"), 1.0),
        (dosing(4.6, 6.96, arsenic="100 mmol/L"), -50.0),
    ],
)
def test_textbook_doses(case, dose):
    assert sorbflow.simulate(case)["units"]["first"]["net_acid_dose_mmol_L"] == pytest.approx(dose, rel=2e-3)


@pytest.fixture(scope="module")
def adjuster():
    return Meshes(dosing(7, 7, alkalinity="1 mmol/L", ionic_strength="10 mM"), Deadline())


@given(ph=st.floats(6, 9), target=st.floats(1.5, 12.5), alkalinity=st.floats(0.1, 10), arsenic=st.floats(1e-3, 20))
def test_titrating_with_the_dose_reaches_the_set_point(adjuster, ph, target, alkalinity, arsenic):
    alkalinity += arsenic  # which counts in it
    case = dosing(ph, target, f"{arsenic} mmol/L", alkalinity=f"{alkalinity} mmol/L", ionic_strength="10 mM")
    dose = run_case(case, adjuster).data["units"]["first"]["net_acid_dose_mmol_L"]
    carbonate = brentq(lambda total: titrated_ph(-alkalinity / 1e3, total, arsenic / 1e3) - ph, 0, 1, xtol=1e-16)
    assert titrated_ph((dose - alkalinity) / 1e3, carbonate, arsenic / 1e3) == pytest.approx(target, abs=1e-4)


@pytest.fixture
def plant(kinetic_bed):
    changes = {
        "feed.flow": "5 m^3/h",
        "feed.alkalinity": "0 mg/L",
        "feed.temperature": "25 C",
        "feed.ionic_strength": "1e-9 mM",
        "feed.solutes": {"Cd": "1 mM"},
        "sorbents.resin.solutes": {"Cd": {"ka": "1e-4 m^3/mol/s", "kd": "0 1/s"}},
        "sorbents.resin.capacity": "1 mol/kg",
        "sorbents.resin.price": "3 USD/kg",
        "units.bed.diameter": "1 m",
        "units.bed.ph": 11,
        "units.bed.particle_diameter": "0.5 mm",
        "limits.ph": [6, 9],
        "plant.duty": 0.9,
        "costs.year": 2020,
        "costs.electricity": "0.07 USD/kWh",
        "costs.model": "plant",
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
        "backwash": 1 * 0.833 * math.pi / 4 / (flow * hours),
        "base": 1.02 * 596.2 / 797.9 * 0.040 * 1.011 / 0.965,  # hydroxide at pH 11, over its activity coefficient
        "acid": 0.45 * 0.036461 * (1.011 / 0.965 - 0.01),
        "pumping": 0.07 * 1e5 * result["pressure_drop_bar"] / 0.75 / 3.6e6,
    }
    assert result["costs"]["breakdown_usd_m3"] == pytest.approx(expected, rel=4e-3)
    assert result.cost_usd_m3 == pytest.approx(sum(result["costs"]["breakdown_usd_m3"].values()))
    assert result["costs"]["capital_usd"] == pytest.approx(capital)
    assert result["units"]["neutralisation"]["ph"] == pytest.approx(9, abs=1e-4)


def test_each_price_names_its_source_and_can_be_replaced(plant):
    prices = sorbflow.simulate(plant.changed({"costs.base": "2 USD/kg"}))["costs"]["prices"]
    sources = {path: price["source"] for path, price in prices.items()}
    assert sources.pop("base") == sources.pop("electricity") == "the case"
    assert all("assumed" in source or "USD)" in source for source in sources.values())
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


def test_a_credit_may_make_the_least_cost_negative():
    goal = {"objective": "cost", "vary": {"feed.flow": ["50 mL/min", "200 mL/min"]}}
    case = sorbflow.load(
        "arsenic-hfslm", {"costs.credit.As": "1e8 USD/kg", "optimise": goal, "limits": {"removal": 0.1}}
    )
    result = sorbflow.optimise(case)
    assert (result.status, result.cost_usd_m3 < 0) == ("optimal", True)
    assert sorbflow.simulate(case.changed({"feed.flow": "150 mL/min"})).cost_usd_m3 > result.cost_usd_m3


@pytest.mark.parametrize(
    ("example", "changes", "solute", "is_recovered"),
    [
        ("arsenic-gallium-one-tank", {}, "Ga", False),
        ("arsenic-gallium-one-tank", {"costs.spent_sorbent": "regenerate"}, "Ga", False),
        ("zinc-lead-lag", {"cycle.count": 1}, "Zn", False),
        ("zinc-elution", {"cycle.count": 1}, "Zn", True),
        ("arsenic-hfslm", {}, "As", True),
    ],
)
def test_only_what_is_recovered_earns_a_credit(example, changes, solute, is_recovered):
    result = sorbflow.simulate(sorbflow.load(example, changes | {f"costs.credit.{solute}": "300 USD/kg"}))
    credit, figures = result["costs"]["breakdown_usd_m3"]["credit"], result["solutes"][solute]
    unused = [warning for warning in result.warnings if warning["code"] == "unused-entry"]
    if example == "arsenic-hfslm":
        assert credit == pytest.approx(-300 * 0.9 * (figures["feed_mg_L"] - figures["outlet_mg_L"]) / 1e3, rel=1e-3)
    assert (credit < 0 and not unused) if is_recovered else (credit == 0 and len(unused) == 1)


def test_the_duty_has_one_default_and_can_be_swept_without_a_plant_table(kinetic_bed):
    case = sorbflow.load(kinetic_bed(peclet=50), {"costs.model": "plant"})
    items = sorbflow.simulate(case)["costs"]["breakdown_usd_m3"]
    assert sorbflow.simulate(case.changed({"plant.trains": 1})).cost_usd_m3 == pytest.approx(sum(items.values()))
    standing = sum(items.get(item, 0) for item in (*STANDING_ITEMS, "time_lost"))
    swept = sorbflow.sweep(case, {"plant.duty": ["-50%"]}, workers=1).table
    assert swept["cost_usd_m3"].iloc[-1] == pytest.approx(sum(items.values()) + standing, rel=1e-4)


def test_what_a_cost_assumes_is_listed_with_its_value(kinetic_bed):
    result = sorbflow.simulate(sorbflow.load(kinetic_bed(peclet=50), {"costs.electricity": "0.1 USD/kWh"}))
    assumed = " ".join(warning["message"] for warning in result.warnings if warning["code"] == "assumed")
    for words in (
        'costs.model is taken as "plant"',
        f"costs.sorbent is taken as {4.58 * 797.9 / 596.2:.4g} USD/kg",
        "bed_head is taken as 0.5",
    ):
        assert words in assumed
    assert result["costs"]["breakdown_usd_m3"]["pumping"] == pytest.approx(0.1 * 0.5e5 / 0.75 / 3.6e6)


def share_in_service(outage, lifetime, trains, spares):
    """Counted hour by hour. A vessel that is ready takes any place that is free, and the places start staggered."""
    left, ready, served = [lifetime * (k + 1) // trains for k in range(trains)], [0] * spares, 0
    for hour in range(hours := 400 * (lifetime + outage)):
        while len(left) < trains and ready and ready[0] <= hour:
            ready, left = ready[1:], [*left, lifetime]
        served += len(left)
        ready += [hour + 1 + outage] * left.count(1)
        left = [time - 1 for time in left if time > 1]
    return served / trains / hours


@pytest.mark.parametrize("bank", [(2, 24, 8, 1), (6, 24, 8, 1), (6, 24, 8, 0), (9, 24, 12, 2), (30, 10, 1, 1)])
def test_staggered_trains_lose_what_their_spares_cannot_cover(bank):
    lifetime = bank[1]
    assert lifetime / (lifetime + uncovered_time(*bank, True)) == pytest.approx(share_in_service(*bank), rel=2e-3)


@pytest.mark.parametrize(("spares", "uncovered"), [(0, 4), (1, 3), (4, 0), (6, 0)])
def test_a_spare_covers_one_of_the_trains_that_stop_together(kinetic_bed, spares, uncovered):
    changes = {"plant": {"trains": 4, "spares": spares}, "feed.flow": "100 L/h", "costs.change_time": "0.2 h"}
    result = sorbflow.simulate(sorbflow.load(kinetic_bed(peclet=50), changes))
    running = result.lifetime_h / (result.lifetime_h + 0.2 * uncovered / 4)
    assert result["costs"]["annual_treated_m3"] == pytest.approx(0.1 * YEAR * running)


@pytest.fixture
def averaged(kinetic_bed):
    limits = {"average": {"over": "2 h", "discharge": {"As": "0.5 mol/m^3"}}}
    changes = {"feed.flow": "200 m^3/h", "units.bed.diameter": "8 m", "limits": limits, "costs.model": "plant"}
    return sorbflow.load(kinetic_bed(peclet=50), changes)


@pytest.mark.parametrize(
    ("changes", "volume", "bought"),
    [
        ({}, 400, 400),
        ({"plant": {"trains": 2, "duty": 0.75, "existing_storage": "100 m^3"}}, 300, 200),
        ({"plant.existing_storage": "500 m^3"}, 400, 0),
        ({"limits.total.all": {"solutes": ["As"], "discharge": "0.5 mol/m^3", "over": "7 d"}}, 33_600, 33_600),
        ({"feed.changes": [{"at": "1 h", "flow": "250 m^3/h"}]}, 500, 500),
    ],
)
def test_storage_that_a_limit_relies_on_is_listed_and_bought(averaged, changes, volume, bought):
    result = sorbflow.simulate(averaged.changed(changes))
    assert (result["storage"]["volume_m3"], result["storage"]["new_volume_m3"]) == pytest.approx((volume, bought))
    capital = result["costs"]["capital_breakdown_usd"]["storage"]
    assert capital == pytest.approx(3440 * 797.9 / 389.5 * bought**0.72093, rel=1e-5)
    assert "storage" in str(equipment_listing(result))


def test_a_permits_mean_buys_no_storage(averaged):
    swept = sorbflow.sweep(averaged, {"limits.average.over": ["6 d", "8 d"]}, workers=1).table
    result = sorbflow.simulate(averaged.changed({"limits.average.over": "8 d"}))
    assert result["storage"] is None and "storage" not in result["costs"]["capital_breakdown_usd"]
    assert swept["cost_usd_m3"].iloc[-2] > swept["cost_usd_m3"].iloc[-1] == pytest.approx(result.cost_usd_m3, rel=1e-3)


def test_the_optimiser_weighs_the_cost_of_storage(averaged):
    goal = {"objective": "cost", "vary": {"limits.average.over": ["10 min", "3 h"]}}
    dear = averaged.changed({"costs.storage.coefficient": 3e7, "optimise": goal})
    assert sorbflow.optimise(dear, starts=1).design["limits.average.over"] == pytest.approx(10, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "price"), [("gac-bituminous", 4.58), ("strong-base-resin", 205), ("single-use-resin", 400)]
)
@pytest.mark.parametrize(("costs", "index"), [({"year": 2023}, 797.9), ({"year": 2030, "index": 900}, 900)])
def test_a_library_price_is_escalated_once_and_a_users_never(name, price, costs, index):
    def priced(case):
        quantity = case.spec.sorbents[name].price
        return quantity.in_own_unit(quantity)

    bed = {"type": "fixed-bed", "sorbent": name, "ebct": "5 min", "diameter": "2 m"}
    feed = {"flow": "50 m^3/h", "ph": 7, "solutes": {"PFOA": "20 ng/L"} | ({} if price < 5 else {"chloride": "1 mM"})}
    case = sorbflow.load({"feed": feed, "units": {"bed": bed}, "costs": costs})
    assert priced(case) == priced(sorbflow.load(case.to_dict())) == pytest.approx(price * index / 596.2)
    assert priced(case.changed({f"sorbents.{name}.price": "7 USD/kg"})) == pytest.approx(7)
    repriced = case.changed({"costs.sorbent": "3 USD/kg", "costs.anion_resin": "100 USD/ft3"})
    assert (repriced.spec.sorbents[name].price is None) == (name != "single-use-resin")
