"""The library beside measured columns, and what a result says of it."""

import sys
from pathlib import Path

import pytest

import sorbflow
from sorbflow.flowsheets.simulation.run import Run
from sorbflow.flowsheets.simulation.simulator import Mesh, Simulator
from sorbflow.interface.reports.result.basis import sorbent_listings
from sorbflow.interface.reports.result.wording import headlines
from sorbflow.properties.sorbents.library import library, notes_on
from sorbflow.solvers.deadline import Deadline

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
from papers.columns import IRON, LOADINGS, iron_bed


def messages(result, code):
    return " ".join(warning["message"] for warning in result.warnings if warning["code"] == code)


def on_one_mesh(case):
    """The bed volumes until the limit, and what a gram has then taken up of its solute, in mg."""
    simulator = Simulator(case := sorbflow.load(case), Mesh(4, True), Deadline(60))

    def at(changes):
        values = case.changed(changes).quantities
        run = Run.of(simulator, values, 1e9, simulator.exact).sharpened()
        totals, solute = run.totals_at(run.at(run.breaches[0])), case.limits[0].solute
        volumes = totals["units.bed", "bed_volumes_treated"]
        held = (totals["fed", solute] - totals["discharged", solute]) / (totals["water", "treated"] / volumes)
        return volumes, held * 74.922 / 700

    return at


def leaves(table, keys=()):
    for key, member in table.items():
        yield from leaves(member, (*keys, key)) if isinstance(member, dict) else [(*keys, key)]


@pytest.mark.parametrize("name", library())
def test_every_constant_is_marked_and_the_water_is_recorded(name):
    notes, entry = notes_on(name, {}), library()[name]
    words = ("model", "source", "tested", "presaturant", "fitted_in_mixture", "competition", "material", "regenerant")
    assert [
        keys for keys in leaves(entry) if not {keys[0], keys[-1]} & {*words, "competes"} and not notes.mark(keys)
    ] == []
    assert "toc" in entry["tested"] or "organic carbon" in notes.water


def test_a_solute_that_no_pilot_tested_has_the_widest_range():
    resin = notes_on("single-use-resin", {})
    tested, untested = resin.range_for("PFOA"), resin.range_for("PFBA")
    assert tested.studies > 1 and not untested.studies
    assert untested.factors == (min(0.25, tested.factors[0]), max(4, tested.factors[1]))


def test_granular_iron_meets_the_published_loadings_and_holds_arsenate_longer():
    arsenate, arsenite = (on_one_mesh(iron_bed(7, form)) for form in ("arsenate", "arsenite"))
    for ph, (low, high) in LOADINGS.items():
        assert 1 / 3 < arsenate({"feed.ph": ph})[1] / (low * high) ** 0.5 < 3
    for ph in (6.5, 7.5, 8, 8.5):
        assert arsenate({"feed.ph": ph})[0] > 2 * arsenite({"feed.ph": ph})[0]


def test_the_inverse_of_a_charged_surface_is_the_same_law():
    """With pores that hold and carry nothing, the model solves the law the other way round."""
    tank = {"type": "stirred-tank", "sorbent": "iron", "volume": "1 L", "porosity": 0.99, "sorbent_mass": "10 g"}
    case = iron_bed(7.5) | {"units": {"tank": tank | {"particle_diameter": "0.2 mm"}}}
    case = sorbflow.load(case, {"feed.flow": "1 L/min", "sorbents.iron": {"library": IRON, "price": "1 USD/kg"}})
    shut = {f"sorbents.iron.solutes.{j}.pore_diffusivity": "0 m^2/s" for j in case.spec.feed.solutes}
    lifetimes = []
    for own in (case, case.changed(shut | {"sorbents.iron.particle_porosity": 1e-4})):
        simulator = Simulator(own, Mesh(2), Deadline(60))
        lifetimes.append(Run.of(simulator, own.quantities, 1e8, simulator.exact).sharpened().breaches[0])
    assert lifetimes[0] == pytest.approx(lifetimes[1], rel=2e-3)


@pytest.fixture(scope="module")
def carbon():
    feed = {"flow": "100 gpm", "ph": 7, "toc": "3 mg/L", "solutes": {"PFOA": "20 ng/L"}}
    bed = {"type": "fixed-bed", "sorbent": "gac-bituminous", "ebct": "10 min", "diameter": "5 ft"}
    limits = {"discharge": {"PFOA": "4 ng/L"}}
    return sorbflow.load({"feed": feed, "units": {"bed": bed}, "limits": limits, "costs": {"year": 2023}})


def test_a_result_gives_the_range_and_the_marks(carbon):
    result, (low, high) = sorbflow.simulate(carbon), notes_on("gac-bituminous", {}).range_for("PFOA").factors
    assert result["lifetime_range"]["lifetime_h"] == pytest.approx([low * result.lifetime_h, high * result.lifetime_h])
    assert "range of pilot results" in {line[0]: line[2] for line in headlines(result)}["In the field"]
    assert "particle diameter is taken as the library's usual one, 1.026 mm" in messages(result, "assumed")
    rows = dict(row for listing in sorbent_listings(result) for row in listing.rows)
    assert rows["K of PFOA"].endswith("(fitted)") and rows["Exponent of PFOA"].endswith("(assumed)")
    assert carbon.quantities["sorbents.gac-bituminous.price"] == pytest.approx(4.58 * 797.9 / 596.2)


def test_a_constant_of_one_s_own_is_not_the_library_s(carbon):
    changed = {"solutes": {"PFOA": {"k": "800 (ug/g)(L/ug)^(1/n)"}}, "price": "5 USD/kg"}
    result = sorbflow.simulate(case := carbon.changed({"sorbents.gac-bituminous": changed}))
    assert result["lifetime_range"] is None
    assert dict(row for listing in sorbent_listings(result) for row in listing.rows)["K of PFOA"].endswith("(1/n)")
    assert case.quantities["sorbents.gac-bituminous.price"] == 5


def test_a_medium_that_no_pilot_tested_has_an_assumed_range():
    result = sorbflow.simulate(sorbflow.load("cadmium-zinc-protons", unset="sorbents.gelidium.proton_release"))
    assert result["lifetime_range"]["assumed"] and result["lifetime_range"]["factors"] == pytest.approx([0.25, 4])
    assert "an assumed range" in {line[0]: line[2] for line in headlines(result)}["In the field"]


def test_any_iron_is_set_beside_plants():
    law = {"arsenate": {"ka": "1 L/mmol/h", "kd": "0.02 1/h"}}
    weak = {"model": "langmuir-kinetic", "density": "1200 kg/m^3", "capacity": "0.01 mol/kg", "solutes": law}
    bed = {"sorbents.weak": weak | {"material": "iron"}, "units.bed.sorbent": "weak", "units.bed.porosity": 0.4}
    result = sorbflow.simulate(sorbflow.load(iron_bed(7), bed | {"units.bed.peclet": 20, "simulate.duration": "1 h"}))
    assert "iron media on wells have treated" in messages(result, "unlike-plants")


def test_a_limited_solute_that_a_sorbent_lacks_is_named_with_those_that_have_it(carbon):
    chromate = {"feed.solutes.Cr(VI)": "50 ug/L", "limits.discharge.Cr(VI)": "10 ug/L", "simulate.duration": "1 h"}
    result = sorbflow.simulate(carbon.changed(chromate))
    assert result.limited_by == "Cr(VI)"
    assert "No unit has constants for Cr(VI)" in messages(result, "no-constants")
    assert "The library has constants for it in strong-base-resin." in messages(result, "no-constants")
