"""Flasks at several pH values, generated from closed forms that share no code with the fit."""

import numpy as np
import pytest
from scipy.optimize import brentq

import sorbflow
from sorbflow.flowsheets.cases.reading.catalogue import bench_files
from sorbflow.properties.sorbents.contact import Contact

STARTS = (2, 5, 10, 20, 40)
RIG = {"flow": "15 mL/min", "mass": "15 g", "length": "5 cm", "diameter": "2.5 cm", "porosity": 0.4, "ph": 6.5}


def langmuir(top, k, c):
    return top * k * c / (1 + k * c)


TRUTHS = {
    "oxyanion": lambda c, ph: langmuir(18, 1.5 / (1 + 10 ** (0.8 * (ph - 6.5))), c),
    "cation": lambda c, ph: 25 * 0.9 * c / (1 + 10 ** (5.5 - ph) + 0.9 * c),
    "two-site": lambda c, ph: langmuir(30 * (1 - 0.35 * np.log(ph + 1)), 2, c),
    "cation-capacity": lambda c, ph: langmuir(22 / (1 + 10 ** (0.7 * (5.5 - ph))), 0.8, c),
    "oxyanion-sips": lambda c, ph: 6 * 10 ** (-0.15 * (ph - 4)) * c**0.45,
    "envelope": lambda c, ph: langmuir(20, 2 / (1 + 10 ** (5 - ph)) / (1 + 10 ** (ph - 8)), c),
}


def left(truth, start, ph):
    """In a flask with 1 g/L."""
    return brentq(lambda c: start - c - truth(c, ph), 0, start)


def sheet(tmp_path, header, rows):
    (path := tmp_path / "flasks.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def flasks(truth, seed=1, phs=(4, 5, 6, 7, 8, 9), starts=STARTS, drift=0.0):
    noise = np.random.default_rng(seed)
    finals = [(ph, round(ph + drift * (6.5 - ph + noise.normal(0, 0.5)), 2), start) for ph in phs for start in starts]
    return [(*flask, round(left(truth, flask[2], flask[1]) * noise.normal(1, 0.02), 4)) for flask in finals]


def loading(case, solute, mg_per_litre, ph):
    """Of the written sorbent with this solute alone, in mg/g."""
    mass = case.molar_masses[solute]
    water = Contact({solute: 1e-3 * mg_per_litre / mass}, ph, {solute: 1e-12})
    return 1e3 * mass * case.spec.sorbents["fitted"].equilibrium(water)[solute]


def codes(result):
    return {warning["code"] for warning in result.warnings}


@pytest.fixture(scope="module")
def arsenic():
    return sorbflow.fit(bench_files()["ph-flasks.csv"], solute="As")


@pytest.fixture(scope="module")
def both(arsenic):
    return sorbflow.fit(bench_files()["zinc-flasks.csv"], case=arsenic.case, model="cation")


@pytest.mark.parametrize("law", TRUTHS)
def test_the_loading_between_the_ph_values_tested(tmp_path, law):
    rows = [(*flask[:3], 1, flask[3] if flask[3] > 0.1 else "<0.1") for flask in flasks(TRUTHS[law], drift=0.15)]
    found = sorbflow.fit(sheet(tmp_path, "pH initial,pH final,C0 (mg/L),Dose (g/L),Ce (mg/L)", rows), solute="Zn")
    assert found["points"] == len(rows)
    assert found["models"][law]["delta_aic"] < 6  # by chance, a law that holds the true one may lead it
    case = found.case
    for ph in (4.6, 6.5, 8.4):
        for level in (1, 10):
            assert loading(case, "Zn", level, ph) == pytest.approx(TRUTHS[law](level, ph), rel=0.1)


def test_a_bed_of_the_fitted_sorbent_fills_as_the_truth_would(arsenic):
    case = arsenic.case.changed({"feed.ph": 7.5, "feed.solutes.As": "5 mg/L", "simulate.duration": "1500 h"})
    result = sorbflow.simulate(case)
    held = result["solutes"]["As"]["stoichiometric_h"] * 0.6 * 5 / (1e3 * result["units"]["column"]["sorbent_mass_kg"])
    assert held == pytest.approx(TRUTHS["oxyanion"](5, 7.5), rel=0.03)
    assert any("no column test" in warning["message"] for warning in result.warnings)


def test_one_edge_is_placed_and_its_capacity_is_not_overstated(tmp_path):
    edge = flasks(TRUTHS["cation"], phs=np.arange(2.5, 8, 0.5), starts=[5])
    path = sheet(tmp_path, "pH,Removal (%)", [(ph, 100 - 20 * ce) for _, ph, _, ce in edge])
    found = sorbflow.fit(path, c0="5 mg/L", mass="0.1 g", volume="100 mL", solute="Zn")
    assert found["best"] == "cation" and "one-edge" in codes(found)
    assert "sorbents.fitted.solutes.Zn.capacity" in found["case"]["assumed"]
    assert loading(found.case, "Zn", 5, 7) < TRUTHS["cation"](5, 7)
    level = left(TRUTHS["cation"], 5, 4.25)
    assert loading(found.case, "Zn", level, 4.25) == pytest.approx(5 - level, rel=0.1)


def test_a_sheet_with_loadings_series_and_bare_non_detects(tmp_path):
    rows = [
        (f"S{ph}", ph, 1, start, ce if ce > 0.1 else "ND", round(start - max(ce, 0.1), 4))
        for _, ph, start, ce in flasks(TRUTHS["oxyanion"])
    ]
    path = sheet(tmp_path, "Series,pH,Dose (g/L),C0 (mg/L),Ce (mg/L),qe (mg/g)", rows)
    found = sorbflow.fit(path, solute="As", model="oxyanion", detection_limit=0.1)
    assert found["points"] == len(rows) and found["curves"]["As"]["censored"] == 2
    assert loading(found.case, "As", 3, 7.5) == pytest.approx(TRUTHS["oxyanion"](3, 7.5), rel=0.05)


def test_five_flasks_are_enough_to_show_an_edge(tmp_path):
    rows = [(*flask[1:3], 1, flask[3]) for flask in flasks(TRUTHS["oxyanion"], phs=(4, 6, 7, 8, 9), starts=[10])]
    header = "pH,C0 (mg/L),Dose (g/L),Ce (mg/L)"
    assert sorbflow.fit(sheet(tmp_path, header, rows))["best"] == "oxyanion"
    with pytest.raises(sorbflow.InputError, match="5 or more flasks"):
        sorbflow.fit(sheet(tmp_path, header, rows[1:]), model="oxyanion")


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_two_solutes_in_one_sheet_become_one_sorbent(tmp_path, shape):
    pairs = list(zip(flasks(TRUTHS["oxyanion"]), flasks(TRUTHS["cation"], seed=2), strict=True))
    if shape == "wide":
        header = "pH,As C0 (mg/L),As Ce (mg/L),Zn C0 (mg/L),Zn Ce (mg/L)"
        rows = [(*first[1:], *second[2:]) for first, second in pairs]
    else:
        header = "Solute,pH,C0 (mg/L),Ce (mg/L)"
        rows = [(name, *flask[1:]) for pair in pairs for name, flask in zip(("As", "Zn"), pair, strict=True)]
    case = sorbflow.fit(sheet(tmp_path, header, rows), mass="0.1 g", volume="100 mL", model=["cation", "oxyanion"]).case
    assert loading(case, "As", 3, 7.5) == pytest.approx(TRUTHS["oxyanion"](3, 7.5), rel=0.05)
    assert loading(case, "Zn", 3, 4.5) == pytest.approx(TRUTHS["cation"](3, 4.5), rel=0.05)


@pytest.mark.parametrize(
    "truth",
    [
        lambda c: langmuir(30, 0.4, c),
        lambda c: 4 * c**0.4,
        lambda c: 0.7 * c,
        lambda c: langmuir(8, 20, c) + langmuir(40, 0.03, c),
    ],
)
def test_flasks_with_no_ph_write_a_case_too(tmp_path, truth):
    rows = [(1e3 * c, truth(c)) for c in np.geomspace(0.02, 100, 12)]
    case = sorbflow.fit(sheet(tmp_path, "Ce (ug/L),qe (mg/g)", rows), solute="Cd").case
    assert loading(case, "Cd", 3, 7) == pytest.approx(truth(3), rel=1e-3)


def test_a_solute_joins_only_where_both_were_tested(arsenic, both, tmp_path):
    sorbent = both["case"]["sorbents"]["fitted"]
    assert sorbent["solutes"]["As"] == arsenic["case"]["sorbents"]["fitted"]["solutes"]["As"]
    zinc = both["curves"]["Zn"]["data"]["ph"]
    assert sorbent["tested"]["ph"] == [min(zinc), max(zinc)]
    rows = [flask[1:] for flask in flasks(TRUTHS["cation"], phs=(2.5, 3, 3.5))]
    with pytest.raises(sorbflow.InputError, match="a pH at which all were tested"):
        path = sheet(tmp_path, "pH,C0 (mg/L),Ce (mg/L)", rows)
        sorbflow.fit(path, case=arsenic.case, solute="Cu", mass="1 g", volume="1 L", model="cation")


def test_a_column_must_say_how_it_was_run(both):
    with pytest.raises(sorbflow.InputError, match="`mass`, `ph`"):
        sorbflow.fit(bench_files()["arsenic-zinc-column.csv"], case=both.case, flow="15 mL/min")


@pytest.mark.slow
def test_a_column_adds_the_rates_and_keeps_the_equilibrium(both):
    """The bundled column was generated with rates of 0.25 and 0.5 1/h."""
    found = sorbflow.fit(bench_files()["arsenic-zinc-column.csv"], case=both.case, **RIG)
    before, after = (fit["case"]["sorbents"]["fitted"] for fit in (both, found))
    for solute, rate in (("As", 0.25), ("Zn", 0.5)):
        assert after["solutes"][solute] | {"particle_rate": "1 1/h"} == before["solutes"][solute]
        assert 3600 * found.case.spec.sorbents["fitted"].solutes[solute].particle_rate == pytest.approx(rate, rel=0.3)
    assert after["tested"]["ph"] == before["tested"]["ph"]
    assert list(found["case"]["assumed"]) == ["units.column.peclet"]
    assert set(found["case"]["covariance"]["entries"]) > set(both["case"]["covariance"]["entries"])


def test_a_plant_takes_the_fitted_sorbent_and_stays_within_its_flasks(arsenic, tmp_path):
    (tmp_path / "fitted.toml").write_text(arsenic.case.to_toml())
    bed = {"type": "fixed-bed", "sorbent": "mine", "length": "1 m", "diameter": "1 m", "porosity": 0.4, "peclet": 10}
    plant = {
        "feed": {"flow": "5 m^3/h", "ph": 7, "solutes": {"arsenic": "2 mg/L"}},
        "sorbents": {"mine": {"file": str(tmp_path / "fitted.toml"), "price": "5 USD/kg"}},
        "units": {"bed": bed},
        "limits": {"removal": 0.8},
        "optimise": {"objective": "lifetime", "vary": {"units.bed.ph": [2, 12]}},
    }
    result = sorbflow.optimise(plant)
    assert result["case"]["units"]["bed"]["ph"] == pytest.approx(4, abs=1e-3)
    assert "tested-range" in codes(result) and "file" not in result["case"]["sorbents"]["mine"]
    assert "sorbents.mine.solutes.arsenic.affinity" in result["case"]["covariance"]["entries"]
    with pytest.raises(sorbflow.InputError, match="lies outside the tests"):
        sorbflow.optimise(sorbflow.load(plant, {"optimise.vary.units.bed.ph": [10, 12]}))
