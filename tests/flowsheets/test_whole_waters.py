"""A water keeps all its solutes, under any of their names."""

import copy
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sorbflow
from sorbflow.properties.substances import table
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.layouts import plants_for
from sorbflow.studies.plants.media import suitable_media

# Each name, with the grams that it weighs a mole as, and the charge where equivalents can count it.
NAMES = {
    "nitrate": {"nitrate": 62.004, "Nitrate as N": 14.007, "NO3-N": 14.007, "NO3_-": 62.004, "14797-55-8": 62.004},
    "sulfate": {"sulfate": 96.06, "SULPHATE": 96.06, "SO4 2-": 96.06, "Sulfate as S": 32.06},
    "chloride": {"chloride": 35.453, "Cl-": 35.453, "Chloride, dissolved": 35.453},
    "PFOA": {"PFOA": 414.07, "Perfluorooctanoic acid (PFOA)": 414.07, "335-67-1": 414.07},
    "arsenate": {"arsenate": 138.92, "As(V)": 74.922, "Arsenate as As": 74.922, "HAsO4 2-": 139.93},
    "arsenite": {"arsenite": 122.92, "As(III)": 74.922, "Arsenic, trivalent": 74.922, "H3AsO3": 125.94},
    "silica": {"silica": 60.084, "Silica as Si": 28.085, "H4SiO4": 96.115},
}
BASES = {"nitrate": ("N", 14.007), "arsenate": ("As", 74.922), "arsenite": ("As", 74.922), "silica": ("SiO2", 60.084)}
# In mmol/L: the feed, and the limits.
WATERS = {
    "nitrate": ({"nitrate": 1.1, "sulfate": 0.5, "chloride": 1.0}, {"nitrate": 0.6}),
    "PFOA": ({"PFOA": 6e-8, "nitrate": 0.2, "sulfate": 0.3, "chloride": 2.0}, {"PFOA": 1e-8}),
    "arsenic": ({"arsenate": 4e-4, "arsenite": 3e-4, "silica": 0.3}, {"arsenite": 1.3e-4}),
}
BYSTANDERS = {"barium": "80 ug/L", "Zinc, total": "<20 ug/L", "TTHM": "12 ug/L", "caffeine": "40 ppt", "benzene": "ND"}


@st.composite
def spelt(draw, levels):
    written = {}
    for substance, level in levels.items():
        name, grams = draw(st.sampled_from(list(NAMES[substance].items())))
        ways = [f"{level * grams:.8g} mg/L", f"{1e3 * level * grams:.8g} ppb", f"{1e3 * level:.8g} umol/L"]
        if substance in BASES:
            ways.append(f"{level * BASES[substance][1]:.8g} mg/L as {BASES[substance][0]}")
        written[name] = draw(st.sampled_from(ways))
    return written


def water(solutes, limits):
    feed = {"flow": "200 gpm", "ph": 7, "alkalinity": "120 mg/L as CaCO3", "solutes": solutes}
    return {"feed": feed, "limits": {"discharge": limits}}


def plainly(name):
    return water(*({j: f"{level} mmol/L" for j, level in levels.items()} for levels in WATERS[name]))


def plants(given_water):
    """All that Ipopt is handed: each plant's choices, and its entries in SI under the table's names."""
    analysis = read_analysis(copy.deepcopy(given_water), {}, ())
    canonical = {name: substance for substance, names in NAMES.items() for name in names}
    found = []
    for plant in (plant for medium in suitable_media(analysis)[0] for plant in plants_for(analysis, medium)):
        case, entries = plant.case, {}
        for path, value in case.quantities.items():
            keys = path.split(".")
            if not case.passing.keys() & keys:
                entries[".".join(canonical.get(key, key) for key in keys)] = float(value)
        for position, limit in enumerate(case.limits):
            entries |= {f"{position} {canonical[j]}": share / limit.ceiling for j, share in limit.per_mole.items()}
        found.append((plant.choices, list(case.spec.units), entries))
    return found


def assert_same_plants(found, expected):
    assert [plant[:2] for plant in found] == [plant[:2] for plant in expected] != []
    for (*_, entries), (*_, wanted) in zip(found, expected, strict=True):
        assert entries == pytest.approx(wanted, rel=2e-4, abs=0)


@pytest.mark.parametrize("name", WATERS)
def test_any_spelling_unit_or_basis_gives_the_same_plants(name):
    expected = plants(plainly(name))

    @settings(max_examples=6)
    @given(*map(spelt, WATERS[name]))
    def check(solutes, limits):
        assert_same_plants(plants(water(solutes, limits)), expected)

    check()


@pytest.mark.parametrize("name", WATERS)
def test_bystanders_and_limits_that_they_meet_change_no_plant(name):
    expected = plants(plainly(name))

    @settings(max_examples=3)
    @given(st.lists(st.sampled_from(list(BYSTANDERS)), min_size=2, unique=True), st.integers(0, 2))
    def check(added, limited):
        whole = plainly(name)
        whole["feed"]["solutes"] |= {j: BYSTANDERS[j] for j in added}
        whole["limits"]["discharge"] |= dict.fromkeys(added[:limited], "1 mg/L")
        assert_same_plants(plants(whole), expected)

    check()


def test_a_bystander_changes_no_optimum():
    plain = sorbflow.optimise("arsenic-gallium-one-tank", starts=1)
    added = {f"feed.solutes.{j}": level for j, level in BYSTANDERS.items()} | {"limits.discharge.barium": "2 mg/L"}
    whole = sorbflow.optimise(sorbflow.load("arsenic-gallium-one-tank", added), starts=1)
    assert whole.design == pytest.approx(plain.design, rel=1e-6)
    assert whole["solutes"]["Zinc, total"]["outlet_mg_L"] == pytest.approx(0.01)
    assert {"solute": "barium", "broken_at_h": None}.items() <= whole["limits"][-1].items()
    assert [w["code"] for w in whole.warnings if "caffeine" in w["message"]] == ["unknown-solute"]


def test_300_solutes_pass_through_at_no_cost_in_states(kinetic_bed, tmp_path):
    case = kinetic_bed(peclet=100)
    plain = sorbflow.simulate(case)
    known = [row.name for row in table().values() if row.molar_volume]
    others = [*known, *(f"unknown peak {number}" for number in range(299 - len(known)))]
    case["feed"]["solutes"] |= dict.fromkeys(others, "3 ug/L")
    loaded = sorbflow.load(case)
    assert list(loaded.spec.feed.solutes) == ["As"]
    whole = sorbflow.simulate(loaded)
    assert whole.lifetime_h == plain.lifetime_h
    assert whole.solutes.outlet_mg_L[others].tolist() == pytest.approx([0.003] * 299)
    sorbflow.save(whole, tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert '<th scope="row" class="brief">toluene</th>' in report
    assert "toluene at the outlet" not in report
    case["feed"]["solutes"]["one more"] = "1 ug/L"
    with pytest.raises(sorbflow.InputError, match="the limit is 300"):
        sorbflow.load(case)


def test_a_limit_on_what_passes_through_is_checked():
    copper = {"feed.solutes.Cu": "2 mg/L", "limits.discharge.copper": "1.3 mg/L"}
    result = sorbflow.simulate(sorbflow.load("chromium-prototype", copper))
    assert result.limited_by == "Cu"
    assert result.lifetime_h < 1 < sorbflow.simulate("chromium-prototype").lifetime_h
    assert "no-constants" in {warning["code"] for warning in result.warnings}


@pytest.fixture
def iron():
    def case(solutes, limits):
        bed = {"type": "fixed-bed", "sorbent": "granular-ferric-hydroxide", "ebct": "4 min", "diameter": "5 ft"}
        units = {"chlorine": {"type": "oxidiser"}, "bed": bed}
        return sorbflow.load(water(solutes | {"silica": "20 mg/L"}, {}) | {"units": units, "limits": limits})

    return case


@pytest.mark.parametrize(
    ("solutes", "limits"),
    [
        ({"arsenite": "50 ug/L as As"}, {"discharge": {"arsenite": "10 ug/L as As"}}),
        ({"As(III)": "50 ug/L"}, {"removal": 0.8}),
        ({"As(III)": "30 ug/L", "As(V)": "20 ug/L"}, {"discharge": {"As(V)": "10 ug/L"}}),
        ({"As(III)": "30 ug/L", "As(V)": "20 ug/L"}, {"discharge": {"arsenic": "10 ug/L"}}),
        ({"Arsenic, total": "50 ug/L"}, {"discharge": {"As": "10 ug/L"}}),
        ({"Arsenic, total": "50 ug/L", "As(III)": "30 ug/L"}, {"removal": {"arsenic": 0.8}}),
        ({"As(III)": "50 ug/L"}, {"total": {"all": {"solutes": ["arsenite"], "discharge": "10 ug/L as As"}}}),
    ],
)
def test_a_limit_on_arsenic_that_is_oxidised_holds_for_the_total(iron, solutes, limits):
    case = iron(solutes, limits)
    [limit] = [limit for limit in case.limits if "silica" not in limit.per_mole]
    assert list(limit.per_mole.values()) == pytest.approx([1, 1])
    assert limit.factor * limit.ceiling == pytest.approx(0.010)
    assert limit.factor * limit.level(case.quantities, case.water) == pytest.approx(0.050)


def test_no_arsenic_leaves_an_oxidiser_unjudged(iron, tmp_path):
    result = sorbflow.simulate(iron({"As(III)": "50 ug/L"}, {"discharge": {"As(III)": "10 ug/L"}}))
    curves = result.curves
    served = curves[curves.time_h <= result.lifetime_h]
    assert (served["outlet_As(III)_mg_L"] + served.outlet_arsenate_mg_L).max() == pytest.approx(0.010, rel=5e-3)
    sorbflow.save(result, tmp_path)
    assert "total arsenic passes 10 µg/L as As" in (tmp_path / "report.html").read_text("utf-8")


def test_a_library_resin_meets_usual_competitors_and_says_so(command):
    bed = {"type": "fixed-bed", "sorbent": "strong-base-resin", "ebct": "2 min", "diameter": "4 ft", "peclet": 100}
    case = {"feed": {"flow": "150 gpm", "ph": 7.5, "solutes": {"Nitrate as N": "16 mg/L"}}, "units": {"bed": bed}}
    assumed = sorbflow.load(case | {"limits": {"discharge": {"nitrate": "8 mg/L as N"}}})
    assert assumed.water["sulfate"] == pytest.approx(60 / 96.06, rel=1e-3)
    stated = assumed.changed({"feed.solutes.sulfate": "0 mg/L", "feed.alkalinity": "0 mg/L"})
    assert list(stated.spec.feed.solutes) == ["Nitrate as N", "chloride"]
    with open("case.toml", "w") as file:
        file.write(assumed.to_toml())
    summary = re.sub(r"\s+", " ", command("simulate", "case.toml").output)
    assert summary.index("Bed life") < summary.index("sulfate 60 mg/L") < summary.index("Solute ")


@pytest.mark.parametrize(
    ("written", "share"), [("<2 ng/L", 0.5), ("< 2.0 ppt", 0.5), ("ND (<2 ng/L)", 0), ("ND", 0), ("not detected", 0)]
)
def test_a_non_detect_can_be_typed(written, share):
    detected, absent = (sorbflow.load("pfas-carbon", {"feed.solutes.PFBA": text}) for text in ("2 ng/L", written))
    assert absent.water["PFBA"] == pytest.approx(share * detected.water["PFBA"], abs=0)
    assert any("PFBA 1 " in warning.message for warning in absent.notices()) == bool(share)


@pytest.mark.parametrize(
    ("solutes", "complaint"),
    [
        ({"sulfte": "30 mg/L"}, "Did you mean 'sulfate'"),
        ({"NO3-N": "3 mg/L"}, "the same substance as 'nitrate'"),
        ({"Alkalinity, total": "120 mg/L"}, "Give it as feed.alkalinity"),
        ({"dye": "1 mmol/L"}, "molar mass of 'dye' is not known"),
        ({"PFNA": "lots"}, "feed.solutes.PFNA: 'lots' does not start with a number"),
    ],
)
def test_a_mistake_in_a_water_is_an_error_and_passes_over_no_medium(solutes, complaint):
    with pytest.raises(sorbflow.InputError, match=complaint):
        plants(water({"PFOA": "20 ng/L", "nitrate": "9 mg/L"} | solutes, {"PFOA": "4 ng/L"}))


def test_a_sorbent_s_plain_masses_keep_the_meaning_of_its_own_name():
    def case(fed):
        constants = {"arsenate": {"affinity": "2 L/mg", "particle_rate": "1 1/h"}}
        sorbent = {"model": "langmuir", "capacity": "30 mg/g", "density": "1 kg/L", "solutes": constants}
        unit = {"type": "stirred-tank", "sorbent": "mine", "volume": "1 L", "porosity": 0.9}
        return sorbflow.load(water({fed: "1 mmol/L"}, {}) | {"sorbents": {"mine": sorbent}, "units": {"tank": unit}})

    whole, as_element = (case(fed).spec.sorbents["mine"] for fed in ("arsenate", "As(V)"))
    assert as_element.capacity == pytest.approx(whole.capacity)
    assert as_element.solutes["As(V)"].affinity == pytest.approx(whole.solutes["arsenate"].affinity)


def test_solutes_on_a_freundlich_sorbent_compete_by_default():
    assert sorbflow.load("dce-tce", unset=["sorbents.carbon.competition"]).spec.sorbents["carbon"].competition == "iast"
    assert not sorbflow.load("tce-carbon").spec.sorbents["carbon"].needs_inverse


def test_a_total_can_be_swept(iron):
    case = iron({"Arsenic, total": "50 ug/L"}, {"discharge": {"arsenic": "10 ug/L"}})
    table = sorbflow.sweep(case, {"feed.solutes.Arsenic, total": "-50%,+50%"}, workers=1).table
    assert table.lifetime_h[0] > 2 * table.lifetime_h[1]
