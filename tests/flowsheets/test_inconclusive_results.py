"""A result that could hide a level over its limit never passes for compliance."""

import random
from pathlib import Path

import pytest

import sorbflow
from sorbflow.interface.reports.result import presenter

HEAD = "Date,Analyte,Result,Qualifier,Units\n2031-01-20,pH,7.4,,SU\n2031-01-20,Fluoride,0.6,,mg/L\n"


def water(solutes, limits=None, **feed):
    solutes = {"fluoride": "0.6 mg/L"} | solutes
    return {"feed": {"flow": "90 m3/h", "ph": 7.4, "solutes": solutes, **feed}, "limits": limits or {"rule": "us"}}


def doubts(result):
    return [warning["message"] for warning in result.warnings if warning["code"] == "inconclusive"]


def piped(given):
    return sorbflow.load(given | {"units": {"pipe": {"type": "tank", "volume": "1 L"}}})


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Benzene,<10,,ug/L", "reporting limit of 10 µg/L is over its MCL of 5 µg/L"),
        ("Arsenic,0.02,U,mg/L", "reporting limit of 20 µg/L is over its MCL of 10 µg/L"),
        ("Nitrite as N,<2,,mg/L", "reporting limit of 2 mg/L as N is over its MCL of 1 mg/L as N"),
        ("Chloroform,<100,,ug/L", "the MCL on TTHM, 80 µg/L"),
        ("Gross alpha,<20,,pCi/L", "reporting limit of 20 pCi/L is over its MCL of 15 pCi/L"),
        ("Arsenic,50,R,ug/L", "empty or rejected: Arsenic"),
    ],
)
def test_an_export_that_proves_nothing_is_not_compliant(row, said):
    Path("lab.csv").write_text(f"{HEAD}2031-01-20,{row}\n", "utf-8")
    result = sorbflow.design("lab.csv", flow="90 m3/h", rule="us")
    assert not result["compliance"]["compliant"] and not result["compliance"]["untreated"]
    (doubt,) = doubts(result)
    assert said in doubt
    opening = dict(presenter.opening(result))
    assert next(iter(opening.items())) == ("Not shown to comply", doubt)
    assert opening["Answer"].startswith("None is designed: the rest of")
    assert presenter.report(result).count(said) == 1


def test_a_stored_case_keeps_the_reporting_limit(command):
    Path("lab.csv").write_text(f"{HEAD}2031-01-20,Benzene,<10,,ug/L\n2031-01-20,Toluene,<10,,ug/L\n", "utf-8")
    flags = ("lab.csv", "--flow", "90 m3/h", "--rule", "us")
    assert "Not shown to comply" in command("design", *flags, "--screen").stdout
    assert command("design", *flags, "--out", "out").exit_code == 0
    case = sorbflow.load_result("out/result.json").case
    assert case.water["benzene"] == 0 and not sorbflow.simulate(case)["compliance"]["compliant"]
    retested = case.changed({"feed.solutes.benzene": "ND <0.5 ug/L"})
    assert sorbflow.simulate(retested)["compliance"]["compliant"]
    stricter = retested.changed({"limits.discharge.toluene": "2 ug/L"})
    assert "toluene" in doubts(sorbflow.simulate(stricter))[0]


def test_a_plant_for_the_rest_is_not_called_compliant():
    fed = {"PCE": "30 ug/L", "benzene": "ND (<10 ug/L)"}
    bed = {"type": "fixed-bed", "sorbent": "gac-bituminous", "length": "2 m", "diameter": "3 m"}
    result = sorbflow.simulate(water(fed) | {"units": {"bed": bed}})
    assert result.lifetime_h and not result["compliance"]["compliant"]
    assert [name for name, _ in presenter.opening(result)][:2] == ["Not shown to comply", "Question"]


@pytest.mark.parametrize(
    ("solutes", "limits", "is_in_doubt"),
    [
        ({"PCE": "<8 ug/L"}, {"discharge": {"PCE": "5 ug/L"}}, True),
        ({"PCE": "ND <8 ug/L"}, {"average": {"over": "1 year", "discharge": {"PCE": "5 ug/L"}}}, True),
        ({"PFOA": "ND <9 ng/L"}, {"total": {"PFAS": {"solutes": ["PFOA"], "discharge": "8 ng/L"}}}, True),
        ({"PFOA": "ND <9 ng/L"}, {"total": {"PFAS": {"solutes": ["PFOA"], "discharge": "9 ng/L"}}}, False),
        ({"PFOA": "ND"}, None, False),
        ({"arsenic": "3 ug/L", "As(III)": "ND <20 ug/L"}, None, False),  # the total settles it
        ({"As(V)": "3 ug/L", "As(III)": "ND <20 ug/L"}, None, True),
    ],
)
def test_any_limit_can_be_in_doubt(solutes, limits, is_in_doubt):
    assert any(notice.code == "inconclusive" for notice in piped(water(solutes, limits)).notices()) == is_in_doubt


def test_only_a_reporting_limit_over_the_mcl_is_in_doubt():
    draw = random.Random(3)
    mcls = {"benzene": 5, "PFOA": 0.004, "atrazine": 3, "arsenic": 10, "selenium": 50}  # µg/L
    for _ in range(12):
        shares = {name: draw.choice([0.1, 0.9, 1.0, 1.1, 30]) for name in mcls}
        fed = {}
        for name, share in shares.items():
            unit, per_microgram = draw.choice([("ng/L", 1e3), ("ug/L", 1), ("mg/L", 1e-3)])
            level = f"{share * mcls[name] * per_microgram:g} {unit}"
            fed[name] = draw.choice(["<{}", "ND <{}", "ND (<{})"]).format(level)
        named = [notice.message.split()[0] for notice in piped(water(fed)).notices() if notice.code == "inconclusive"]
        assert named == [name for name, share in shares.items() if share > 1], fed


@pytest.mark.parametrize(("name", "level"), [("nitrate", "14 mg/L"), ("NO3", "9 ppm"), ("nitrite", "2 mg/L")])
def test_nitrate_that_may_be_as_n_and_over_its_goal_is_asked_about(name, level):
    with pytest.raises(sorbflow.InputError, match=f'"{level} as N", or "{level} as NO') as caught:
        sorbflow.design(water({name: level}))
    assert caught.value.entry == f"feed.solutes.{name}"
    with pytest.raises(sorbflow.InputError, match="its MCL is as N"):  # the MCL is still judged
        sorbflow.design(water({name: level}, {"rule": "us", "discharge": {name: "0.9 mg/L as N"}}))


@pytest.mark.parametrize(
    ("solutes", "as_n"),
    [
        ({"nitrate": "14 mg/L as NO3"}, 3.163),
        ({"Nitrate as N": "6 mg/L"}, 6),
        ({"nitrate": "0.5 mmol/L"}, 7.003),
        ({"nitrate": "7 mg/L"}, 1.581),  # under the goal on either basis
    ],
)
def test_nitrate_whose_basis_is_clear_or_harmless_is_judged(solutes, as_n):
    rows = sorbflow.design(water(solutes))["optimisation"]["screening"]["analysis"]
    assert next(row["level"] for row in rows if row["solute"] in solutes) == pytest.approx(as_n, rel=1e-3)
