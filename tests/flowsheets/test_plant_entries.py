"""Contact times, bed volumes, totals, and the trade's ways of writing a quantity."""

import math

import numpy as np
import pytest

import sorbflow
from sorbflow.flowsheets.cases.reading.catalogue import bench_files, export_files, history_files, rule_files, waters
from sorbflow.interface.reports.result import presenter
from sorbflow.properties.quantities import Measure, about

TWO = {"feed.solutes.Cd": "40 mg/L", "feed.solutes.Zn": "50 mg/L", "limits": {}}


@pytest.mark.parametrize(
    ("text", "solute", "si", "expected"),
    [
        ("2 meq/L", "sulfate", "mol/m^3", 1.0),
        ("1 eq/L", "Ca2+", "mol/m^3", 500.0),
        ("14.007 mg/L as N", "nitrate", "mol/m^3", 1.0),
        ("14.007 mg N/L", "NO3-", "mol/m^3", 1.0),
        ("30.974 ppm as P", "phosphate", "mol/m^3", 1.0),
        ("74.922 µg/L as As", "arsenite", "mol/m^3", 1e-3),
        ("60.083 mg/L as SiO2", "silica", "mol/m^3", 1.0),
        ("100.086 mg/L as CaCO3", "calcium", "mol/m^3", 1.0),
        ("20 C", None, "K", 293.15),
        ("68 F", None, "K", 293.15),
        ("$20/kg", None, "USD/kg", 20.0),
        ("1 USD/ft3", None, "USD/m^3", 35.3147),
        ("12x40 mesh", None, "m", 1.0625e-3),
    ],
)
def test_the_trades_units(text, solute, si, expected):
    with about(solute):
        quantity = Measure("", si, "").read(text)
        assert quantity == pytest.approx(expected, rel=1e-4)
        assert Measure("", si, "").read(quantity.written(2 * quantity)) == pytest.approx(2 * quantity)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"feed.solutes.nitrate": "10 mg/L as P"}, "holds no P"),
        ({"units.bed.particle_diameter": "13x40 mesh"}, "13 is not the number"),
        ({"units.bed.length": "3 BV"}, "cannot be given in bed volumes"),
        ({"simulate.duration": "3 BV/h"}, "a time is in BV"),
        ({"limits.total.x": {"solutes": ["nitrat"], "discharge": "1 mg/L"}}, "no 'nitrat'"),
        ({"limits.total.nitrate": {"solutes": ["nitrate"], "discharge": "1 mg/L"}}, "name of a solute"),
        ({"limits.total.x": {"weights": {"nitrate": 2}}}, "for a hazard index"),
    ],
)
def test_what_cannot_be_meant(changes, words):
    with pytest.raises(sorbflow.InputError, match=words):
        sorbflow.load("nitrate-resin", changes)


@pytest.mark.parametrize("unit", ["(mg/g)(L/mg)^(1/n)", "(mg/g)/(mg/L)^(1/n)", "(mg/g)·(L/mg)^1/n"])
def test_k_in_other_units_is_the_same_isotherm(unit):
    path = "sorbents.carbon.solutes.TCE.k"
    law = sorbflow.load("tce-carbon", {path: f"{1.062 * 1000**0.48} {unit}"}).spec.sorbents["carbon"].solutes["TCE"]
    assert law.point[0] * (0.5 / 131.4 / law.point[1]) ** 0.48 * 131.4 == pytest.approx(1.062 * 500**0.48)


def test_a_plain_mass_beside_one_as_n_is_pointed_out():
    case = sorbflow.load("nitrate-resin", {"feed.solutes.nitrate": "62 mg/L"})
    assert [warning.code for warning in case.notices()] == ["ambiguous-unit"]
    assert not sorbflow.load("nitrate-resin").notices()


def test_a_contact_time_is_that_of_the_units_own_nominal_flow(kinetic_bed):
    case = kinetic_bed(peclet=50)
    bed = {key: entry for key, entry in case["units"]["bed"].items() if key != "length"} | {"ebct": "1000 s"}
    split, blend = {"type": "splitter", "fractions": {"blend": 0.25}}, {"type": "mixer", "inlet": ["bed", "split"]}
    case["units"] = {"split": split, "bed": bed, "blend": blend}
    case["feed"]["changes"] = [{"at": "1 h", "flow": "1e-6 m^3/s"}]
    case["sorbents"]["resin"]["bulk_density"] = case["sorbents"]["resin"].pop("density")
    figures = sorbflow.simulate(case)["units"]["bed"]
    assert (figures["length_m"], figures["sorbent_mass_kg"]) == pytest.approx((0.75, 1000 * 0.75 * math.pi / 400))


def test_bed_volumes_follow_the_bed_that_the_optimiser_chooses(kinetic_bed):
    """At 3.6 BV/h the contact time is 1000 s in any bed, so the least bed is the one that just passes the flow."""
    goal = {"objective": "flow", "min_lifetime": "2 h", "vary": {"units.bed.length": ["0.5 m", "2 m"]}}
    result = sorbflow.optimise(sorbflow.load(kinetic_bed(peclet=50) | {"optimise": goal}, {"feed.flow": "3.6 BV/h"}))
    assert (result.status, result.design["units.bed.length"]) == ("optimal", pytest.approx(2))
    assert result["optimisation"]["value"] == pytest.approx(3.6 * 2 * math.pi / 400) == result["feed"]["flow_m3_h"]


def test_scenarios_cannot_resize_a_bed():
    changes = {"scenarios.peak": {"feed.flow": "70 m^3/h"}, "optimise.scenarios": ["peak"]}
    with pytest.raises(sorbflow.InputError, match="would resize"):
        sorbflow.optimise(sorbflow.load("arsenate-iron", changes))


@pytest.mark.parametrize(
    ("total", "weights", "ceiling"),
    [
        ({"solutes": ["Cd", "Zn"], "discharge": "20 mg/L"}, (1, 1), 20),
        ({"solutes": ["Cd", "Zn"], "discharge": "0.2 mmol/L"}, (1 / 112.414, 1 / 65.38), 0.2),
        ({"weights": {"Cd": 3, "Zn": 1}, "discharge": "20 mg/L"}, (3, 1), 20),
        ({"weights": {"Cd": "2 mg/L", "Zn": "30 mg/L"}}, (1 / 2, 1 / 30), 1),
    ],
)
def test_a_total_ends_the_lifetime_where_its_sum_reaches_the_limit(total, weights, ceiling):
    result = sorbflow.simulate(sorbflow.load("cadmium-zinc", TWO | {"limits.total.metals": total}))
    curves = result["curves"]
    levels = [np.interp(result.lifetime_h, curves["time_h"], curves["outlet_mg_L"][j]) for j in ("Cd", "Zn")]
    assert np.dot(weights, levels) == pytest.approx(ceiling, rel=5e-3)
    assert (result["limited_by"], result["totals"]["metals"]["ceiling"]) == ("metals", pytest.approx(ceiling))
    assert "metals at the outlet" in presenter.report(result)


def test_a_design_ends_on_its_hazard_index():
    index = {"limits": {"total": {"index": {"weights": {"Cd": "2 mg/L", "Zn": "10 mg/L"}}}}}
    result = sorbflow.optimise(sorbflow.load("cadmium-zinc-design", index), starts=1)
    assert (result.status, result["limited_by"]) == ("optimal", "index")
    assert "limits.total.index.index" in [item["entry"] for item in result["optimisation"]["active"]]


def test_a_contact_time_is_designed_for_a_diffusing_solute():
    goal = {"objective": "bed-volume", "min_lifetime": "2135 h", "vary": {"units.bed.ebct": ["3 min", "30 min"]}}
    result = sorbflow.optimise(
        sorbflow.load("tce-carbon", {"optimise": goal, "units.bed.ebct": "15 min"}, "simulate"), starts=1
    )
    assert (result.status, result.design["units.bed.ebct"]) == ("optimal", pytest.approx(10, rel=3e-3))


def test_examples_are_listed_by_topic(command):
    lines = command("examples").stdout.splitlines()
    assert "Others" not in lines
    assert lines[lines.index("Ion-exchange resin") + 1].split()[0] == "nitrate-brine"
    bundled = sorbflow.examples() | waters() | export_files() | bench_files() | history_files() | rule_files()
    assert sorted(line.split()[0] for line in lines if line.startswith("  ")) == sorted(bundled)


@pytest.mark.parametrize(
    ("example", "name", "source", "warning"),
    [
        ("pfas-lead-lag", "carbon", "Burkhardt", "EBCT, 2 min, is 0.2 times"),
        ("pfas-resin", "strong-base-resin", "EPA", "particle diameter, 0.4 mm"),
    ],
)
def test_the_librarys_media_give_their_source_and_warn_outside_their_range(example, name, source, warning):
    changes = {"units.lead.sorbent": name, "units.lead.ebct": "2 min", "units.lead.particle_diameter": "0.4 mm"}
    result = sorbflow.simulate(sorbflow.load(example, changes | {"simulate.duration": "10 h"}, ["cycle", "units.lag"]))
    assert source in result["units"]["lead"]["sorbent_source"]
    assert any(warning in own["message"] for own in result.warnings)


def test_bed_volumes_leave_the_other_entries_as_they_were():
    case = sorbflow.load("nitrate-resin", {"simulate.duration": "1000 BV"})
    assert case.spec.simulate.duration == pytest.approx(1000 * 180, rel=1e-5)
    assert case.spec.costs.prices is None
