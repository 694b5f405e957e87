import math

import known_figures as known
import pytest

import sorbflow

AT_THE_PAPERS_FLOW = ({"optimise.objective": "lifetime"}, ["optimise.vary.feed.flow"])
REMOVAL_ONLY = (AT_THE_PAPERS_FLOW[0], [*AT_THE_PAPERS_FLOW[1], "limits.discharge"])
QUESTIONS = {"lifetime": AT_THE_PAPERS_FLOW, "removal only": REMOVAL_ONLY, "cost": ({}, [])}

pytestmark = pytest.mark.slow


def optimal(example, changes=None, unset=()):
    result = sorbflow.optimise(sorbflow.load(example, changes, unset))
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("example", known.OPTIMA)
def test_known_optima(example, question):
    result = optimal(example, *QUESTIONS[question])
    assert result["optimisation"]["value"] == pytest.approx(known.OPTIMA[example][question], rel=1.5e-3)
    assert sum(unit["length_m"] for unit in result["units"].values()) == pytest.approx(1, abs=1e-9)
    again = sorbflow.simulate(result.case)
    assert (again.lifetime_h, again.cost_usd_m3) == pytest.approx((result.lifetime_h, result.cost_usd_m3), rel=2e-5)


def test_multipliers_predict_what_relaxing_gains():
    duty = {"optimise.objective": "flow", "optimise.min_lifetime": "400 h", "optimise.vary.units.first.ph": [2, 5]}
    result = optimal("arsenic-gallium-one-bed", duty)
    active = {item["entry"]: item for item in result["optimisation"]["active"]}
    assert active.keys() == {"optimise.min_lifetime", "limits.discharge.As", "units.first.ph"}
    assert 400 <= result.lifetime_h < 400.4
    for path, eased in (
        ("optimise.min_lifetime", "396 h"),
        ("limits.discharge.As", "0.2525 mg/L"),
        ("optimise.vary.units.first.ph", [2, 5.05]),
    ):
        gained = optimal("arsenic-gallium-one-bed", duty | {path: eased})["optimisation"]["value"]
        predicted = active[path.removeprefix("optimise.vary.")]["gain"]
        assert predicted == pytest.approx(gained - result["optimisation"]["value"], rel=0.05)


def test_three_beds_and_three_solutes():
    bed = sorbflow.load("arsenic-gallium").to_dict()["units"]["first"]
    changes = {
        "feed.solutes.Cd": "0.3 mM",
        "sorbents.algae.solutes.Cd": {"site": 2, "ka": "1.5e-5 m^3/mol/s", "kd": "3e-7 m^3/mol/s"},
        "units.third": bed,
        "optimise.vary.units.third.ph": [2, 12],
        "optimise.vary.units.third.length": ["0.1 m", "0.9 m"],
    }
    result = optimal("arsenic-gallium", changes)
    assert sum(unit["length_m"] for unit in result["units"].values()) == pytest.approx(1, abs=1e-9)
    assert 111.3 < result.cost_usd_m3 < 130


def test_any_continuous_entry_can_be_varied_in_its_own_unit():
    vary = {
        "sorbents.algae.capacity": ["500 mmol/kg", "2 mol/kg"],
        "feed.solutes.Ga": ["50 mg/L", "1.5 mM"],
        "limits.removal": [0.7, 0.9],
        "units.first.porosity": [0.9, 0.99],
    }
    result = optimal("arsenic-gallium-one-tank", {"optimise.vary": vary}, ["limits.discharge"])
    assert list(result.design.values()) == [2000, 50, 0.7, 0.9]


def test_the_optimum_is_never_worse_than_a_feasible_start():
    first = optimal("arsenic-gallium-two-tanks", unset=["limits.discharge"])
    assert sorbflow.optimise(first.case).lifetime_h >= first.lifetime_h * (1 - 1e-7)


def test_the_least_bed_matches_the_exact_solution(kinetic_bed):
    goal = {"objective": "bed-volume", "min_lifetime": "10 h", "vary": {"units.bed.length": ["0.1 m", "10 m"]}}
    result = optimal(kinetic_bed() | {"optimise": goal})
    assert result.design["units.bed.length"] == pytest.approx(36_000 / (31 * 400), rel=2e-3)


def test_limits_hold_through_a_pulse_in_the_middle_of_the_run(kinetic_bed):
    """The pulse leaks more than the end of the run does, so it sets the length."""
    pulse = {"at": "1 h", "until": "2 h", "solutes": {"As": "0.05 mM"}, "flow": "2.4e-5 m^3/s"}
    goal = {"objective": "bed-volume", "min_lifetime": "5 h", "vary": {"units.bed.length": ["0.1 m", "10 m"]}}
    changes = {"feed.solutes.As": "0.01 mM", "feed.changes": [pulse], "limits.removal": 0.9}
    result = optimal(kinetic_bed(5, peclet=30) | {"optimise": goal}, changes)
    assert result.lifetime_h > 10
    assert result["pulses"][0]["peak_mg_L"]["As"] == pytest.approx(result["limits"][0]["ceiling_mg_L"], rel=2e-3)


def test_the_membranes_largest_flow():
    result = optimal("arsenic-hfslm")
    assert result.design["feed.flow"] == pytest.approx(known.MEMBRANE_FLOW, rel=3e-3)
    assert (result.lifetime_h, result["solutes"]["As"]["peak_mg_L"] <= 0.25) == (None, True)


def test_the_least_extractant():
    """Equation 21 of Suren et al. (2021), refitted to their Table 3, gives the 93.75% needed at 0.639 M and pH 12."""
    assert optimal("arsenic-hfslm-extractant").design == pytest.approx(
        {"units.module.extractant": 0.64, "feed.ph": 12}, rel=3e-3
    )


def test_the_fewest_whole_modules():
    design = optimal("arsenic-hfslm-modules").design
    assert math.prod(design.values()) == math.ceil(1000 / known.MEMBRANE_FLOW)
    assert all(isinstance(count, int) for count in design.values())


def test_the_chromium_prototype_and_the_column_that_can_be_built():
    """The depth is that of Akpen et al. (2015), and the pressure drop is Ergun's for their particles."""
    tall, wide = optimal("chromium-prototype"), optimal("chromium-buildable")
    assert tall.design["units.column.length"] == pytest.approx(13.72, rel=0.01)
    assert tall["pressure_drop_bar"] == pytest.approx(120, rel=0.02)
    assert "pressure-drop" in [w["code"] for w in tall.warnings]
    assert wide["units"]["column"]["volume_m3"] == pytest.approx(tall["optimisation"]["value"], rel=1e-3)
    assert 0.499 < wide["pressure_drop_bar"] <= 0.5
    assert "pressure-drop" not in [w["code"] for w in wide.warnings]


def test_parallel_beds_share_the_flow_by_their_areas():
    assert optimal("arsenic-gallium-parallel").design["units.split.fractions.wide"] == pytest.approx(0.64, abs=0.002)


@pytest.mark.parametrize(
    "example", ["arsenic-gallium-bypass", "arsenic-membrane-then-bed", "cadmium-zinc-design", "ipa-copper"]
)
def test_other_flowsheets_end_on_a_limit(example):
    result = optimal(example)
    required = result.case.spec.optimise.min_lifetime
    if required:
        assert 1 <= result.lifetime_h * 3600 / required < 1.001
    else:
        assert result.lifetime_h > 678.8  # the best without a bypass


@pytest.mark.parametrize(
    ("example", "path", "bounds", "reason"),
    [
        ("arsenic-hfslm", "feed.ph", [6, 12], "extraction constant is fixed"),
        ("arsenic-hfslm", "units.module.extractant", ["0.3 M", "1 M"], "extraction constant is fixed"),
        ("arsenic-hfslm", "units.module.strippant.HCl", ["0.1 M", "1 M"], "holds for one strippant"),
        ("chromium-prototype", "units.column.test.flow", ["1 L/h", "9 L/h"], "measurement"),
        ("cadmium-zinc", "units.column.length", ["5 cm", "50 cm"], "sorbent_mass is fixed"),
        ("cadmium-zinc", "units.column.ph", [3, 6], "no effect"),
    ],
)
def test_what_cannot_be_varied(example, path, bounds, reason):
    changes = {"optimise.objective": "lifetime"} if example == "cadmium-zinc" else {}
    with pytest.raises(sorbflow.InputError, match=reason):
        sorbflow.optimise(sorbflow.load(example, changes | {f"optimise.vary.{path}": bounds}))


def test_an_impossible_pressure_limit_is_named():
    result = sorbflow.optimise(sorbflow.load("chromium-prototype", {"optimise.max_pressure_drop": "1 bar"}))
    assert (result.status, result.design) == ("infeasible", None)
    assert "optimise.max_pressure_drop" in result.failures[0]


def test_a_breakthrough_that_is_nearly_a_step(kinetic_bed):
    """The tank takes everything until it is full, and then washes in to half of the feed."""
    tank = {"type": "stirred-tank", "sorbent": "resin", "volume": "1 L", "porosity": 0.5}
    changes = {"feed.flow": "1 L/h", "units.bed": tank, "sorbents.resin.capacity": "0.2 mol/kg"}
    changes["sorbents.resin.solutes.As"] = {"ka": "10 m^3/mol/s", "kd": "1e-5 1/s"}
    goal = {"objective": "bed-volume", "min_lifetime": "70 h", "vary": {"units.bed.volume": ["0.1 L", "5 L"]}}
    result = sorbflow.optimise(sorbflow.load(kinetic_bed() | {"optimise": goal}, changes))
    assert result.design["units.bed.volume"] == pytest.approx(70 / (100 + 0.5 * math.log(2)), rel=1e-3)


def test_the_plant_stops_short_of_ph_12_to_save_caustic():
    """At bench prices the first bed goes to pH 12. The flow is held, to spare the search a long ridge."""
    held = [f"optimise.vary.{path}" for path in ("feed.flow", "units.first.diameter", "units.second.diameter")]
    result = optimal("arsenic-gallium-plant", unset=held)
    assert max(result.design["units.first.ph"], result.design["units.second.ph"]) < 11
    assert 6 <= result["units"]["neutralisation"]["ph"] <= 9
    assert result.cost_usd_m3 < result["optimisation"]["before"]["cost_usd_m3"]


def test_a_length_held_by_both_its_bound_and_the_total_claims_no_gain(kinetic_bed):
    vary = {"units.bed.length": ["0.1 m", "1 m"], "units.bed.diameter": ["0.05 m", "0.5 m"]}
    goal = {"objective": "bed-volume", "min_lifetime": "10 h", "total_length": "1 m", "vary": vary}
    gains = {
        item["entry"]: item["gain"] for item in optimal(kinetic_bed() | {"optimise": goal})["optimisation"]["active"]
    }
    assert (gains["optimise.total_length"], gains["units.bed.length"]) == (None, None)
    assert gains["optimise.min_lifetime"] == pytest.approx(0.01 * math.pi / 400 * 36_000 / (31 * 400), rel=0.01)
