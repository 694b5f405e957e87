"""A search without the bystanders finds what a search with every solute does."""

import pytest

import sorbflow
from sorbflow.optimisation import design
from sorbflow.optimisation.bystanders import Bystanders, narrowed
from sorbflow.solvers.deadline import Deadline

TRACES = {"PFOA": "20 ng/L", "PFOS": "10 ng/L", "PFBA": "10 ng/L"}
IONS = {"chloride": "70 mg/L", "sulfate": "45 mg/L", "nitrate": "4 mg/L as N"}


def well(solutes, limits, medium="gac-bituminous", ebct="10 min"):
    feed = {"flow": "300 gpm", "ph": 7.4, "toc": "1 mg/L", "alkalinity": "140 mg/L as CaCO3", "solutes": solutes}
    return {
        "feed": feed,
        "units": {"bed": {"type": "fixed-bed", "sorbent": medium, "diameter": "8 ft", "ebct": ebct}},
        "limits": limits,
        "costs": {"model": "plant"},
        "optimise": {"objective": "cost", "vary": {"units.bed.ebct": ["2 min", "15 min"]}},
    }


def bystanders(*given):
    return set(Bystanders(Deadline()).of(sorbflow.load(well(*given))))


@pytest.mark.parametrize(
    ("solutes", "limits", "expected"),
    [
        (TRACES, {"discharge": {"PFOA": "4 ng/L", "PFOS": "4 ng/L"}}, {"PFOS", "PFBA"}),
        (TRACES, {"discharge": {"PFOA": "4 ng/L", "PFBA": "8 ng/L"}}, {"PFOA", "PFOS"}),
        (TRACES, {"total": {"sum": {"solutes": ["PFOA", "PFOS"], "discharge": "5 ng/L"}}}, {"PFBA"}),
        ({"TCE": "50 ug/L", "PCE": "50 ug/L", "PFBA": "9 ng/L"}, {"discharge": {"TCE": "5 ug/L"}}, {"PFBA"}),
    ],
)
def test_what_binds_or_competes_on_carbon_stays(solutes, limits, expected):
    assert bystanders(solutes, limits) == expected


@pytest.mark.parametrize(("level", "expected"), [("10 ng/L", {"PFOS", "PFBA"}), ("20 ug/L", {"PFBA"})])
def test_on_a_resin_only_a_trace_is_left_out(level, expected):
    solutes = TRACES | IONS | {"PFOS": level}
    assert bystanders(solutes, {"discharge": {"PFOA": "4 ng/L"}}, "single-use-resin", "3 min") == expected


def test_a_narrowed_case_keeps_its_whole_document():
    whole = sorbflow.load(well(TRACES, {"discharge": {"PFOA": "4 ng/L", "PFOS": "4 ng/L"}}))
    case = narrowed(whole, ["PFOS"]).changed({"units.bed.ebct": "12 min"})
    assert [limit.solute for limit in case.limits] == ["PFOA"] and "PFOS" not in case.spec.feed.solutes
    assert case.to_dict()["feed"] == whole.to_dict()["feed"] and "PFOS" in whole.spec.feed.solutes


@pytest.mark.parametrize("guess", [["PFOA", "PFOS"], ["PFOS", "PFBA"]], ids=["right", "wrong"])
def test_the_design_is_that_of_a_search_with_every_solute(guess, monkeypatch):
    """PFBA ends the bed's life. A first guess that leaves it out must be put right by the final check."""
    case = well(TRACES, {"discharge": {"PFOA": "4 ng/L", "PFOS": "4 ng/L", "PFBA": "8 ng/L"}})
    results = []
    for left_out in (guess, []):
        monkeypatch.setattr(design.Bystanders, "of", lambda *_, left_out=left_out, **__: left_out)
        results.append(sorbflow.optimise(case, starts=1))
    quick, whole = results
    assert (quick.status, quick.limited_by) == ("optimal", "PFBA")
    assert (quick.cost_usd_m3, quick.lifetime_h) == pytest.approx((whole.cost_usd_m3, whole.lifetime_h), rel=2e-3)
    assert quick.solutes["lifetime_h"].to_dict() == pytest.approx(whole.solutes["lifetime_h"].to_dict(), rel=5e-3)
    assert quick["optimisation"]["before"]["value"] == pytest.approx(whole["optimisation"]["before"]["value"], rel=2e-3)


def test_the_chosen_alternative_has_every_solute_s_curve():
    case = well(TRACES, {"discharge": {"PFOA": "4 ng/L", "PFOS": "4 ng/L"}})
    case["optimise"]["choose"] = {"units.bed.diameter": ["7 ft", "7.02 ft", "10 ft"]}
    result = sorbflow.optimise(case, starts=1, workers=1)
    assert not result.solutes["passes_through"][list(TRACES)].any()
    assert result.lifetime_h == pytest.approx(sorbflow.simulate(result.case).lifetime_h, rel=2e-3)
