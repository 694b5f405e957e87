"""Buffered streams, the three acids and the oxidiser, against charge balances written out here and against PHREEQC."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import sorbflow
from sorbflow import InputError
from sorbflow.flowsheets.feed_chemistry import estimated_ionic_strength
from sorbflow.properties.buffers import Buffer, Constants

DECAY = {"model": "langmuir-kinetic", "density": "1000 kg/m^3", "capacity": "0.1 mol/kg"}
TANK = {"type": "stirred-tank", "sorbent": "medium", "volume": "100 L", "porosity": 0.5}
KINETICS = {"ka": "1 L/mmol/h", "kd": "0 1/h"}
IDEAL = {"temperature": "25 degC", "ionic_strength": "1e-6 mmol/L"}


def bypassed(ph, alkalinity, target, acid, final, **feed):
    """Four fifths are dosed, and blended back."""
    return {
        "feed": {"flow": "1 m^3/h", "ph": ph, "alkalinity": alkalinity, "solutes": {"Cd": "1 mg/L"}} | feed,
        "sorbents": {"medium": DECAY | {"solutes": {"Cd": KINETICS}}},
        "units": {
            "split": {"type": "splitter", "fractions": {"blend": 0.2}},
            "tank": TANK | {"inlet": "split", "ph": target, "acid": acid},
            "blend": {"type": "mixer", "inlet": ["tank", "split"]},
        },
        "limits": {"ph": [final, 12], "removal": 0.3},
        "costs": {"model": "plant", "year": 2020},
    }


def doses_and_blend(result):
    acid, base = (result["units"][name]["net_acid_dose_mmol_L"] for name in ("tank", "neutralisation"))
    return acid, next(stream["ph"] for stream in result["streams"] if stream["from"] == "blend"), -base


def strong_acid(ph, carbon):
    h, k1, k2 = 10.0**-ph, 10**-6.352, 10**-10.329
    return 1e3 * (h - 10**-13.995 / h) - carbon * (k1 * h + 2 * k1 * k2) / (h**2 + k1 * h + k1 * k2)


def ph_with(acid, carbon):
    return brentq(lambda ph: strong_acid(ph, carbon) - acid, 0, 14, xtol=1e-10)


def carbon_in(ph, alkalinity):
    return brentq(lambda carbon: strong_acid(ph, carbon) + alkalinity, 0, 100, xtol=1e-12)


@pytest.mark.parametrize(
    ("acid", "item", "usd_per_mol"),
    [
        ("HCl", "acid", 0.45 * 0.036461),
        ("H2SO4", "sulfuric_acid", 0.12 * 0.098079 / 2),
        ("CO2", "carbon_dioxide", 0.25 * 0.044009),
    ],
)
def test_a_blend_in_ideal_solution_and_what_its_acid_costs(acid, item, usd_per_mol):
    result = sorbflow.simulate(bypassed(8.2, "3.6 mmol/L", 6.5, acid, 7.5, **IDEAL))
    carbon = carbon_in(8.2, 3.6)
    gas, protons = (carbon_in(6.5, 3.6) - carbon, 0) if acid == "CO2" else (0, strong_acid(6.5, carbon) + 3.6)
    blended, carbon = 0.8 * protons - 3.6, carbon + 0.8 * gas
    expected = (gas + protons, ph_with(blended, carbon), blended - strong_acid(7.5, carbon))
    assert doses_and_blend(result) == pytest.approx(expected, rel=1e-3, abs=1e-3)
    assert result["costs"]["breakdown_usd_m3"][item] == pytest.approx(0.8 * expected[0] * usd_per_mol, rel=2e-3)


# From benchmarks/phreeqc_doses.py: the water, then for each acid its dose, the blend's pH and the NaOH to pH 8.
PHREEQC = [
    ((8.2, 3.6, 5.61, 15, 6.5), {"HCl": (1.5462, 6.656, 1.1964), "CO2": (2.7294, 6.596, 2.1039)}),
    ((7.6, 0.6, 1.6, 8, 6.0), {"H2SO4": (2 * 0.2182, 6.271, 0.3765), "CO2": (1.7091, 6.094, 1.3617)}),
    ((7.9, 4.0, 8.0, 28, 6.8), {"H2SO4": (2 * 0.4465, 6.913, 0.7418), "CO2": (1.1738, 6.890, 0.9552)}),
    ((9.0, 6.0, 21.2, 30, 7.0), {"HCl": (1.3500, 7.188, 0.5338)}),
]


@pytest.mark.parametrize(("water", "acid", "expected"), [(w, *pair) for w, acids in PHREEQC for pair in acids.items()])
def test_doses_and_blends_are_phreeqc_s(water, acid, expected):
    ph, alkalinity, strength, celsius, target = water
    salt = {"ionic_strength": f"{strength} mmol/L", "temperature": f"{celsius} degC"}
    dose, blend, base = doses_and_blend(
        sorbflow.simulate(bypassed(ph, f"{alkalinity} mmol/L", target, acid, 8, **salt))
    )
    assert (dose, base) == pytest.approx(expected[::2], rel=0.01)
    assert blend == pytest.approx(expected[1], abs=0.01)


def dosed(feed, target, acid="HCl", **solutes):
    """The solutes are in mmol/L. The medium takes next to none of them."""
    solutes = {j: f"{conc} mmol/L" for j, conc in ({"Cd": 1e-5} | solutes).items()}
    case = bypassed(7, None, target, acid, 8)
    case["feed"] = {"flow": "1 m^3/h", "solutes": solutes} | feed
    case["sorbents"]["medium"]["solutes"] = {j: KINETICS | {"ka": "1e-9 L/mmol/h"} for j in solutes}
    case |= {"limits": {"ph": [8, 12]}, "costs": {}, "simulate": {"duration": "3 h"}}
    return sorbflow.simulate(case)


def assumed(result):
    return " ".join(warning["message"] for warning in result.warnings if warning["code"] == "assumed")


@pytest.mark.parametrize(
    ("water", "solutes", "acid", "expected"),
    [
        ((8.0, 2.5, 12, 6.5), {"Cl": 60}, "CO2", (1.7018, 6.595, 1.3430)),
        ((9.3, 1.5, 6, 7.2), {"Cl": 1, "Na": 2.5, "silica": 0.8}, "HCl", (0.3973, 7.432, 0.1014)),
        ((8.8, 3.0, 35, 6.6), {"Cl": 2, "Na": 5, "silica": 1.2}, "CO2", (1.7008, 6.718, 1.0661)),
        ((7.8, 2.0, 10, 6.2), {"Cl": 3, "Na": 5.6, "phosphate": 0.6}, "HCl", (1.3572, 6.459, 1.1478)),
        ((7.5, 1.0, 20, 2.3), {"Cl": 1, "Na": 2}, "H2SO4", (2 * 3.6936, 2.403, 5.9649)),
        ((7.5, 2.0, 10, 2.8), {"Cl": 2, "Na": 10, "SO4": 3}, "H2SO4", (2 * 2.0619, 3.009, 3.4168)),
    ],
)
def test_salt_silica_phosphate_and_bisulfate_are_phreeqc_s_with_no_ionic_strength_given(water, solutes, acid, expected):
    ph, alkalinity, celsius, target = water
    result = dosed(
        {"ph": ph, "alkalinity": f"{alkalinity} mmol/L", "temperature": f"{celsius} C"}, target, acid, **solutes
    )
    dose, blend, base = doses_and_blend(result)
    assert (dose, base) == pytest.approx(expected[::2], rel=0.02)
    assert blend == pytest.approx(expected[1], abs=0.015)
    assert "ionic strength is estimated as" in assumed(result) and "alkalinity" not in assumed(result)


@pytest.mark.parametrize(
    ("feed", "solutes", "carbon", "words"),
    [
        ({"ph": 7.4}, {}, 2.0, "2 mmol/L of inorganic carbon"),
        ({"ph": 5.8}, {}, 0.0, "no inorganic carbon"),
        ({"ph": 7.4}, {"HCO3": 4}, carbon_in(7.4, 4), ""),
        ({"ph": 8.8, "alkalinity": "0 mg/L"}, {}, 0.0, ""),
    ],
)
def test_the_carbon_of_a_feed_with_no_alkalinity(feed, solutes, carbon, words):
    result = dosed(feed | IDEAL, 5.0, **solutes)
    expected = strong_acid(5.0, carbon) - strong_acid(feed["ph"], carbon)
    assert doses_and_blend(result)[0] == pytest.approx(expected, rel=0.015)
    assert words in assumed(result) and bool(words) == bool(assumed(result))


def test_a_model_that_is_used_again_follows_the_feed_s_chemistry():
    case = sorbflow.load(bypassed(7.2, "0 mM", 6.5, "HCl", 8))
    unstated = case.changed(unset="feed.alkalinity")
    for base, path, levels in ((unstated, "feed.ph", [7.2, 5.8]), (case, "feed.alkalinity", ["0 mM", "2 mM"])):
        costs = sorbflow.sweep(base, {path: levels}, workers=1).table["cost_usd_m3"]
        assert costs[1] == pytest.approx(sorbflow.simulate(base.changed({path: levels[1]}))["cost_usd_m3"], rel=1e-5)
        assert costs[1] != pytest.approx(costs[0], rel=1e-4)


def test_a_salt_that_passes_through_counts_in_the_ionic_strength():
    case = sorbflow.load(bypassed(8.0, "2.5 mM", 6.5, "CO2", 8, temperature="12 C"), {"feed.solutes.K": "62.5 mM"})
    assert "K" in case.passing
    assert doses_and_blend(sorbflow.simulate(case))[0] == pytest.approx(1.7018, rel=0.01)


def test_nothing_is_said_of_a_chemistry_that_changes_nothing():
    case = sorbflow.load(releasing(), unset=["feed.alkalinity", "sorbents.medium.proton_release"])
    assert not assumed(sorbflow.simulate(case))


def test_an_ionic_strength_is_that_of_a_whole_analysis_and_a_counter_ion_moves_no_estimate():
    whole = {"Na": 5.0, "Ca": 1.5, "Mg": 0.5, "Cl": 4.0, "SO4": 1.5}
    assert estimated_ionic_strength(whole, 2.0) == pytest.approx((5 + 4 * 2 + 4 + 4 * 1.5 + 2) / 2)
    assert estimated_ionic_strength({"Cl": 80.0}, 0.0) == pytest.approx(80)
    for added in ({"Na": 1.0}, {"Ca": 1.2}, {"Cl": 0.5}, {"F": 0.05}, {"Ba": 0.001}):
        assert estimated_ionic_strength(added, 3.0) == pytest.approx(estimated_ionic_strength({}, 3.0))


@settings(max_examples=300)
@given(ph=st.floats(0, 14), carbon=st.floats(-4, 2), phosphate=st.floats(-6, 1), silica=st.floats(-4, 0.3))
def test_the_explicit_steps_reach_any_ph(ph, carbon, phosphate, silica):
    acids = {"phosphate": 10**phosphate, "silica": 10**silica, "sulfate": 10**carbon}
    buffer = Buffer(10**carbon, acids, Constants.at(288.0, 0.01))
    assert buffer.ph(buffer.strong_acid(ph)) == pytest.approx(ph, abs=1e-4)


def releasing(**tables):
    return {
        "feed": {"flow": "1 m^3/h", "ph": 7.5, "alkalinity": "1 mmol/L", "solutes": {"Cd": "0.4 mmol/L"}} | IDEAL,
        "sorbents": {"medium": DECAY | {"proton_release": 2, "solutes": {"Cd": KINETICS}}},
        "units": {"tank": TANK},
        "limits": {"removal": 0.3},
    } | tables


def test_released_protons_are_buffered_in_a_vessel_and_in_the_blend_of_trains():
    """Once the clean water has left, each mole that is missing from the outlet has released two of protons."""
    result = sorbflow.simulate(releasing(plant={"trains": 3, "staggered": True}))
    carbon = carbon_in(7.5, 1.0)
    for curves, since in ((result["curves"], 2.0), (result["plant"]["blend"], 2.0)):
        times, cadmium, ph = map(np.array, (curves["time_h"], curves["outlet_mg_L"]["Cd"], curves["outlet_ph"]))
        kept = (times > since) & (times < 0.999 * result.lifetime_h / 3)
        expected = [ph_with(2 * (0.4 - level / 112.414) - 1, carbon) for level in cadmium[kept]]
        assert len(expected) > 5 and max(expected) < 7
        assert ph[kept] == pytest.approx(expected, abs=2e-3)


def resin(**bed):
    ions = {j: {"selectivity": k, "particle_rate": "5 1/h"} for j, k in (("NO3", 4), ("SO4", 0.2), ("HCO3", 0.3))}
    medium = {"model": "mass-action", "presaturant": "Cl", "capacity": "1 meq/g", "density": "1100 kg/m^3"}
    return {
        "feed": {"flow": "1 m^3/h", "ph": 8.2, "alkalinity": "3 meq/L", "solutes": {"Cl": "1 mM", "NO3": "1 mM"}}
        | IDEAL,
        "sorbents": {"medium": medium | {"solutes": ions}},
        "units": {"tank": TANK | bed},
        "limits": {"removal": 0.5},
    }


def test_an_alkalinity_is_a_resin_s_bicarbonate():
    implied = sorbflow.simulate(resin())
    listed = sorbflow.load(resin(), {"feed.solutes.HCO3": "3 mM", "limits.removal": {"NO3": 0.5}}, "feed.alkalinity")
    assert implied.lifetime_h == pytest.approx(sorbflow.simulate(listed).lifetime_h, rel=1e-4)
    assert implied.limited_by == "NO3" and "HCO3" not in implied["case"]["feed"]["solutes"]


@pytest.mark.parametrize(("acid", "ion", "per_proton"), [("HCl", "Cl", 1), ("H2SO4", "SO4", 0.5), ("CO2", "Cl", 0)])
def test_a_resin_meets_the_acid_s_ions(acid, ion, per_proton):
    dosed = sorbflow.simulate(resin(ph=6.5, acid=acid))
    protons = strong_acid(6.5, carbon_in(8.2, 3.0)) + 3.0
    fed = {"Cl": 1.0, "NO3": 1.0, "HCO3": 3.0 - protons * bool(per_proton)}
    fed[ion] = fed.get(ion, 0.0) + per_proton * protons
    same = {"feed.solutes": {j: f"{c} mM" for j, c in fed.items()}, "limits.removal": {"NO3": 0.5}}
    assert dosed.lifetime_h == pytest.approx(
        sorbflow.simulate(sorbflow.load(resin(), same, "feed.alkalinity")).lifetime_h, rel=1e-3
    )
    assert dosed.mass_balance_error < 1e-5 and dosed["charge_balance_error"] < 1e-5


def oxidised(solutes, **limits):
    return {
        "feed": {"flow": "1 m^3/h", "ph": 7, "solutes": {j: f"{c} ug/L as As" for j, c in solutes.items()}},
        "sorbents": {"medium": DECAY | {"solutes": {"arsenate": KINETICS}}},
        "units": {"chlorine": {"type": "oxidiser", "excess": "1 mg/L"}, "tank": TANK},
        "limits": limits,
        "costs": {"model": "plant", "chlorine": "2 USD/kg"},
    }


def test_oxidised_arsenite_behaves_as_arsenate_and_its_chlorine_is_bought():
    total = {"arsenic": {"solutes": ["arsenate", "arsenite"], "discharge": "10 ug/L as As"}}
    both = sorbflow.simulate(oxidised({"arsenate": 10, "arsenite": 30}, total=total))
    plain = sorbflow.load(oxidised({"arsenate": 40}, discharge={"arsenate": "10 ug/L as As"}), unset="units.chlorine")
    assert both.lifetime_h == pytest.approx(sorbflow.simulate(plain).lifetime_h, rel=1e-4)
    dose = 1 + 0.030 * 70.906 / 74.922
    assert both["units"]["chlorine"]["dose_mg_L"] == {"Cl2": pytest.approx(dose, rel=1e-4)}
    assert both["costs"]["breakdown_usd_m3"]["chlorine"] == pytest.approx(2e-3 * dose, rel=1e-4)
    assert both.mass_balance_error < 1e-5


def test_arsenate_that_is_only_formed_is_followed_and_counts_towards_the_limit():
    result = sorbflow.simulate(oxidised({"arsenite": 30}, discharge={"arsenite": "10 ug/L as As"}))
    assert result["solutes"]["arsenate"]["outlet_mg_L"] == pytest.approx(0.03, rel=2e-3)
    assert result.limited_by == "total arsenic"


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (bypassed(10.5, "0.1 mM", 6.5, "HCl", 7), "less than the hydroxide"),
        (bypassed(8, "3 mM", 4.5, "CO2", 7), "more carbon dioxide than water holds"),
        (bypassed(8, "3 mM", 6.5, "HNO3", 7), "units.tank.acid"),
        (oxidised({"arsenate": 40}), "nothing to oxidise"),
    ],
)
def test_what_cannot_be_dosed_is_explained(case, words):
    with pytest.raises(InputError, match=words):
        sorbflow.simulate(case)
