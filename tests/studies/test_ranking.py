"""What a ranking says of the media's ranges, and what its plants take with them."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from sorbflow import InputError
from sorbflow.optimisation.alternatives import Alternative
from sorbflow.properties.sorbents.library import COVERAGE
from sorbflow.studies.plants.advice import chances
from sorbflow.studies.plants.analysis import read_analysis
from sorbflow.studies.plants.caveats import with_caveats
from sorbflow.studies.plants.layouts import plants_for
from sorbflow.studies.plants.media import suitable_media


def chances_of(*media):
    """Each is its cost of vessels, its cost of sorbent, and its range of lives."""
    ranked = [
        Alternative(
            {"medium": str(number)},
            None,
            row={
                "breakdown_usd_m3": {"vessels": vessels, "sorbent": sorbent},
                "result": {"lifetime_range": factors and {"factors": factors, "assumed": False}},
            },
        )
        for number, (vessels, sorbent, factors) in enumerate(media)
    ]
    return [row["chance_cheapest"] for row in chances(ranked)]


def test_two_lognormal_costs_have_the_chances_of_their_ratio():
    deviation = math.hypot(math.log(2), math.log(3)) / norm.ppf((1 + COVERAGE) / 2)
    first = norm.cdf(math.log(1.5) / deviation)
    assert chances_of((0, 1, [0.5, 2]), (0, 1.5, [1 / 3, 3])) == pytest.approx([first, 1 - first], abs=2e-3)


def test_three_media_have_the_chances_that_a_sample_gives():
    media = [(0.06, 0.07, [0.39, 2.8]), (0.04, 0.14, [0.31, 5.0]), (0.05, 0.09, None)]
    random, costs = np.random.default_rng(1), []
    for vessels, sorbent, factors in media:
        low, high = np.log(factors or [1, 1])
        lives = random.lognormal((low + high) / 2, (high - low) / 2 / norm.ppf((1 + COVERAGE) / 2), 200_000)
        costs.append(vessels + sorbent / lives)
    assert chances_of(*media) == pytest.approx(np.bincount(np.argmin(costs, axis=0)) / 200_000, abs=5e-3)


def test_a_medium_alone_or_first_of_two_equals_is_the_cheapest():
    assert chances_of((1, 1, [0.5, 2])) == [1] and chances_of((1, 1, None), (1, 1, None)) == [1, 0]


def test_a_bypass_leaves_room_under_the_limit():
    analysis = read_analysis("arsenic-water", {}, ())
    plants = [plant for plant in plants_for(analysis, suitable_media(analysis)[0][0]) if plant.choices["bypass"]]
    for case in (plant.case for plant in plants):
        most = case.to_dict()["optimise"]["vary"]["units.split.fractions.blend"][1]
        assert 0.69 < most * 30 / 10 <= 0.7  # µg/L of arsenic in the well, and at its limit
    assert plants


def test_each_step_s_plants_say_what_the_whole_design_said():
    choices = {"medium": "gac", "trains": 1, "arrangement": "single", "contactor": "pressure", "diameter": "8 ft"}
    row = {"choices": choices | {"spares": 1, "bypass": False}, "case": {}, "cost_range_usd_m3": [0.1, 0.4]}

    def step():
        rows = [
            row | {"case": {"title": "A"}, "value": 0.2, "status": "optimal", "chosen": True},
            row | {"case": {"title": "B"}, "value": 0.25, "status": "screened", "chosen": False},
        ]
        return {"optimisation": {"alternatives": rows}, "warnings": [{"code": "leaders-overlap", "message": "Test."}]}

    screening = {"untreated": [{"solute": "fluoride"}], "missing": ["It gives no silica."]}
    whole = with_caveats(
        {"steps": [step(), step()], "optimisation": {"screening": screening}, "warnings": []}, ["Odd."]
    )
    said = " ".join(whole["steps"][1]["optimisation"]["alternatives"][1]["case"]["caveats"])
    expected = ("fluoride", "no silica", "step 2 of 2", "outlet of", "Test.", "2 of 2, and cost 25.0% more", "coarse")
    assert "Odd." in said
    assert [words for words in expected if words not in said] == []
    assert whole["case"]["title"] == "A" and "coarse" not in " ".join(whole["case"]["caveats"])


def test_a_regenerated_resin_lets_through_the_traces_that_it_is_not_there_for():
    traces = {"feed.solutes.PFOA": "2 ng/L", "feed.solutes.PFBS": "5 ng/L", "limits.discharge.PFOA": "4 ng/L"}
    analysis = read_analysis("nitrate-water", traces, ())
    case = next(plants_for(analysis, suitable_media(analysis)[0][0])).case
    assert {"PFOA", "PFBS"} <= case.passing.keys() and [limit.solute for limit in case.met_limits] == ["PFOA"]
    with pytest.raises(InputError, match="passes: it has no constants for 'PFAO'"):
        case.changed({"sorbents.strong-base-resin.passes": ["PFAO"]})
    with pytest.raises(InputError, match="passes"):
        case.changed({"sorbents.strong-base-resin.passes": 3})
