"""A medium is a TOML table: what `design`, costing and a confidence make of one that no code knows."""

import shutil
import tomllib

import pytest

import sorbflow
from sorbflow.interface.reports.result.wording import headlines
from sorbflow.properties.sorbents import library
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.layouts import plants_for
from sorbflow.studies.plants.media import gaps, suitable_media

CLAY = """
[clay]
model = "langmuir-kinetic"
source = "Invented."
material = "other"
regenerant = "none"
density = "1100 kg/m^3"
capacity = "0.3 mol/kg"
price = "8 USD/kg"
solutes.novelane = { ka = "300 L/mmol/h", kd = "0.02 1/h" }

[clay.notes]
water = "Invented"
price_year = 2023
usual = { particle_diameter = "2 mm", porosity = 0.45, ebct = ["8 min", "12 min"], velocity = ["9 m/h", "12 m/h"] }
designs_for = ["novelane"]
ranges = [{ solutes = ["novelane"], factors = [0.4, 0.9], studies = 3, measurements = 20 }]
"""
WATER = """
feed = { flow = "3 m^3/h", ph = 7, solutes = { novelane = "0.2 mg/L" } }
solutes.novelane.molar_mass = "180 g/mol"
limits.discharge.novelane = "0.02 mg/L"
"""
BED = {"type": "fixed-bed", "sorbent": "clay", "ebct": "10 min", "diameter": "0.6 m", "peclet": 20}
QUESTION = {"objective": "cost", "vary": {"units.bed.ebct": ["5 min", "30 min"]}}


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    """With one more medium in the library."""
    folder = shutil.copytree(library.MEDIA, tmp_path_factory.mktemp("library") / "media")
    (folder / "clay.toml").write_text(CLAY, "utf-8")

    def forget():
        library._entries.cache_clear()
        library.library.cache_clear()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(library, "MEDIA", folder)
        forget()
        yield tomllib.loads(WATER)
    forget()


@pytest.fixture(scope="module")
def plant(water):
    return sorbflow.load(water | {"units": {"bed": BED}, "costs": {"model": "plant"}, "optimise": QUESTION})


def plants(water, settings):
    analysis = read_analysis(water, settings, ())
    media, _ = suitable_media(analysis)
    found = [plant for medium in media if medium.name == "mine" for plant in plants_for(analysis, medium)]
    assert found and all(plant.case for plant in found), [plant.error for plant in found]
    return found, " ".join(gaps(analysis, media))


@pytest.mark.slow
def test_a_new_contaminant_and_a_new_medium_get_a_plant(water):
    result = sorbflow.design(water, workers=1)
    bed, details = next(iter(result.case.spec.units.values())), result["optimisation"]
    assert (result.status, bed.sorbent, bed.porosity) == ("optimal", "clay", 0.45)
    assert 8 <= next(iter(result.design.values())) <= 12
    assert result.case.quantities["sorbents.clay.price"] == pytest.approx(8)  # already in dollars of 2023
    assert {row["choices"]["medium"] for row in details["alternatives"]} == {"clay"}
    low, high = details["alternatives"][0]["cost_range_usd_m3"]
    assert result.cost_usd_m3 < low < high


def test_a_range_need_not_hold_the_lifetime(plant):
    result = sorbflow.simulate(plant)
    assert result["lifetime_range"]["lifetime_h"] == pytest.approx([0.4 * result.lifetime_h, 0.9 * result.lifetime_h])
    assert "range of pilot results" in next(line[2] for line in headlines(result) if line[0] == "In the field")


def lasting(case, factor):
    """The same breakthrough curve at another pace: the sorbent holds `factor` times as much, and fills as fast."""
    rates = {"ka": f"{300 / factor} L/mmol/h", "kd": f"{0.02 / factor} 1/h"}
    faster = {"capacity": f"{0.3 * factor} mol/kg", "solutes": {"novelane": rates}}
    return sorbflow.simulate(case.changed({"sorbents.clay": faster})).lifetime_h


@pytest.mark.parametrize(
    "limits",
    [
        {"discharge": {"novelane": "0.02 mg/L"}},
        pytest.param({"average": {"over": "1 year", "discharge": {"novelane": "0.02 mg/L"}}}, marks=pytest.mark.slow),
    ],
    ids=["at every moment", "quarterly"],
)
def test_a_confidence_needs_no_entry_and_a_poor_bed_lasts_until_its_change_out(plant, limits):
    result = sorbflow.optimise(plant.changed({"limits": limits}), confidence=0.9, starts=1)
    margin = result["optimisation"]["confidence"]
    assert margin["sampled"] == pytest.approx(0.9, abs=0.03) and margin["margin_cost"] > 0
    assert result["plant"]["bed_life_h"] == pytest.approx(margin["change_after_h"], rel=1e-3)
    assert 0.995 < lasting(result.case, 0.4) / margin["change_after_h"] < (1.01 if "discharge" in limits else 1.1)
    assert result.cost_usd_m3 == pytest.approx(result["optimisation"]["value"])


def test_a_required_life_is_met_by_a_larger_bed(plant):
    question = QUESTION | {"objective": "bed-volume", "min_lifetime": "400 d"}
    result = sorbflow.optimise(plant.changed({"optimise": question}), confidence=0.9, starts=1)
    assert lasting(result.case, 0.4) == pytest.approx(9600, rel=0.01)


@pytest.mark.slow
def test_the_range_joins_an_uncertain_feed_and_gives_way_to_an_uncertain_sorbent(plant):
    doubt = {"distribution": "lognormal", "factor": 1.01}
    fed, held = (
        sorbflow.optimise(plant.changed({"uncertainty": {path: doubt}}), confidence=0.9, starts=1)
        for path in ("feed.solutes.novelane", "sorbents.clay.capacity")
    )
    for result, least, most in ((fed, 0.37, 0.405), (held, 0.95, 1)):
        assert least < result["optimisation"]["confidence"]["change_after_h"] / result.lifetime_h < most


def test_a_resin_is_regenerated_only_if_it_says_so():
    ions = {"perchlorate": "30 ug/L", "chloride": "1 mM"}
    well = {"feed": {"flow": "200 gpm", "ph": 7, "solutes": ions}, "limits": {"discharge": {"perchlorate": "2 ug/L"}}}
    resin = {"model": "mass-action", "presaturant": "chloride", "bed_capacity": "0.7 eq/L", "price": "300 USD/ft3"}
    resin |= {"bulk_density": "690 kg/m^3", "solutes": {"perchlorate": {"selectivity": 3000, "particle_rate": "1 1/h"}}}
    once, remarks = plants(well, {"sorbents.mine": resin})
    assert not any(plant.case.brine for plant in once) and 'regenerant for mine, so "none"' in remarks
    assert all(plant.case.brine for plant in plants(well, {"sorbents.mine": resin | {"regenerant": "brine"}})[0])


def test_a_freundlich_alumina_is_neither_costed_nor_laid_out_as_carbon():
    law = {"fluoride": {"k": "2 (mg/g)(L/mg)^(1/n)", "exponent": 0.5, "particle_rate": "1 1/h"}}
    alumina = {"model": "freundlich", "bulk_density": "700 kg/m^3", "price": "2 USD/kg", "solutes": law}
    alumina |= {"material": "other", "pretreatment": ["acid"], "usual": {"ebct": ["5 min", "7 min"]}}
    feed = {"flow": "6 MGD", "ph": 8, "solutes": {"fluoride": "5 mg/L"}}
    well = {"feed": feed, "limits": {"discharge": {"fluoride": "0.5 mg/L"}}, "sorbents": {"mine": alumina}}
    found, remarks = plants(well, {})
    case = found[0].case
    assert {plant.choices["contactor"] for plant in found} == {"pressure"} and "organic carbon" not in remarks
    assert "acid" in case.spec.units and case.to_dict()["optimise"]["vary"]["units.bed.ebct"] == ["5 min", "7 min"]
    assert sorbflow.simulate(case)["costs"]["breakdown_usd_m3"]["disposal"] > 0
    for key, wrong in (("usual.ebct", ["7 min", "5 min"]), ("material", "alumina"), ("pretreatment", 3)):
        with pytest.raises(sorbflow.InputError, match=f"sorbents.mine.{key}"):
            plants(well, {f"sorbents.mine.{key}": wrong})
