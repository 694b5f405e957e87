"""What names a medium that has left the library still opens."""

import json
from pathlib import Path

import pytest

import sorbflow
from sorbflow.interface.reports.result.basis import sorbent_listings
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.media import suitable_media

SUCCESSORS = {
    "f400-pfas": "gac-bituminous",
    "f400-pfas-groundwater": "gac-bituminous",
    "calres-2304": "single-use-resin",
    "ferric-hydroxide": "granular-ferric-hydroxide",
}
K = "sorbents.old.solutes.PFOA.k"


def case_with(sorbent, **tables):
    solutes = {"arsenate": "30 ug/L"} if "ferric" in sorbent else {"PFOA": "20 ng/L"}
    bed = {"type": "fixed-bed", "sorbent": sorbent, "ebct": "5 min", "diameter": "2 m"}
    return {"feed": {"flow": "50 m^3/h", "ph": 7, "solutes": solutes}, "units": {"bed": bed}, **tables}


@pytest.mark.parametrize(("old", "new"), SUCCESSORS.items())
def test_a_case_gets_the_successor_and_keeps_its_price_and_its_paths(old, new):
    case, today = (sorbflow.load(case_with(name), {f"sorbents.{name}.price": "7 USD/kg"}) for name in (old, new))
    assert {path.replace(f".{old}.", f".{new}."): q for path, q in case.quantities.items()} == today.quantities
    (note,) = (warning.message for warning in case.notices() if warning.code == "upgraded")
    assert old in note and new in note
    assert not sorbflow.load(case.to_dict()).upgrades


@pytest.mark.parametrize(
    "settings",
    [
        {K: "2.49 (ug/g)(L/ug)^(1/n)"},
        {"uncertainty": {K: {"distribution": "lognormal", "factor": 1.2}}},
        {"scenarios.weak": {K: "2 (ug/g)(L/ug)^(1/n)"}},
    ],
    ids=["set", "uncertain", "scenario"],
)
def test_a_constant_of_the_old_entry_is_never_laid_over_the_new(settings):
    case = sorbflow.load(case_with("old", sorbents={"old": {"library": "f400-pfas"}}), settings)
    assert case.spec.sorbents["old"].solutes == sorbflow.load("pfas-lead-lag").spec.sorbents["carbon"].solutes
    assert case.quantities["units.bed.particle_diameter"] == pytest.approx(1.026e-3)
    assert "written out" in case.upgrades[0]


def test_a_resin_that_is_written_out_keeps_its_competitors_and_its_year_s_price():
    changed = {"calres-2304": {"solutes": {"PFOA": {"selectivity": 3000}}}}
    case = sorbflow.load(case_with("calres-2304", sorbents=changed, costs={"year": 2023}))
    resin = case.spec.sorbents["calres-2304"]
    assert [resin.solutes[j].selectivity for j in ("PFOA", "PFOS")] == [3000, 491_300]
    assert case.water.keys() == {"PFOA", "chloride", "sulfate", "bicarbonate", "nitrate"}
    assert resin.price.in_own_unit(resin.price) == pytest.approx(400 * 797.9 / 596.2)


def test_a_water_that_priced_the_old_entry_prices_its_successor():
    media, _ = suitable_media(read_analysis("pfas-well", {"sorbents.calres-2304.price": "9 USD/kg"}, ()))
    (resin,) = (medium for medium in media if medium.material == "resin")
    assert resin.probe.library_notes[resin.name].name == "single-use-resin" and not resin.is_regenerated
    assert resin.probe.spec.sorbents[resin.name].price == 9


def test_a_stored_result_is_reported_with_the_constants_that_gave_it():
    path = Path(__file__).parent / "2a90e4c" / "bank.json"
    result = sorbflow.load_result(path)
    assert result.lifetime_h == json.loads(path.read_bytes())["lifetime_h"]
    assert result.case.library_notes["carbon"].name == "gac-bituminous"
    assert "f400-pfas has left the library" in result.warnings[-1]["message"]
    assert dict(row for listing in sorbent_listings(result) for row in listing.rows)["Exponent of PFOA"] == "0.45"
