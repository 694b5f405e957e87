"""The known lifetimes and optima follow from a model that shares nothing with Sorbflow."""

import ast
import math
from pathlib import Path

import independent_model as model
import known_figures as known
import numpy as np
import pytest
from scipy.optimize import linprog, minimize_scalar

LIMITS = [model.AS_REMOVAL, model.GA_REMOVAL, model.AS_DISCHARGE]
ONE_STAGE, TWO_STAGES = [(8.5, 1.0)], [(8.5, 0.5), (2.3, 0.5)]
ALGAE_USD = 20 * 1000 * 0.04 * math.pi * 0.1**2
RESIN_USD = 8 * 1100 * 0.6 * math.pi * 0.25**2  # for one bed


def test_the_model_imports_only_numpy_and_scipy():
    nodes = list(ast.walk(ast.parse(Path(model.__file__).read_text("utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in names} == {"typing", "numpy", "scipy"}


@pytest.mark.parametrize(
    ("example", "stages", "cells"),
    [
        ("arsenic-gallium-one-bed", ONE_STAGE, 400),
        ("arsenic-gallium", TWO_STAGES, 200),
        ("arsenic-gallium-one-tank", ONE_STAGE, 1),
        ("arsenic-gallium-two-tanks", TWO_STAGES, 1),
    ],
)
def test_the_known_lifetimes(example, stages, cells):
    hours = known.LIFETIMES[example]
    assert model.algae_hours(stages, LIMITS[: len(hours)], cells=cells) == pytest.approx(hours, rel=3e-4)


def test_the_sensitivities_that_the_paper_misprints():
    def change(cells, **changed):
        before, after = (model.algae_hours(TWO_STAGES, LIMITS[:2], cells=cells, **own) for own in ({}, changed))
        return 100 * (after / before - 1)

    assert change(1, flow=1.3 * model.PAPERS_FLOW)[0] == pytest.approx(known.ARSENIC_IN_TANKS_AGAINST_FLOW, abs=0.1)
    for vessels, cells in (("tanks", 1), ("beds", 100)):
        assert change(cells, porosity=0.97 * 0.96) == pytest.approx(known.AGAINST_POROSITY[vessels], abs=0.1)


def losses(question, stages, litres_an_hour=3.6e6 * model.PAPERS_FLOW):
    """For each limit, the logarithm of the objective if that limit ended the life, signed so that less is better."""
    flow = litres_an_hour / 3.6e6
    limits = LIMITS[:2] if question == "removal only" else LIMITS[1:]
    hours = model.algae_hours(stages, limits, flow, cells=300 // len(stages))
    return np.log(model.simple_cost(ALGAE_USD, 0.02, flow, hours) if question == "cost" else 1 / hours)


def least_of_the_worst(losses_at, start, bounds, moves):
    """By linear programmes within shrinking moves, as the optima lie where two limits are broken together."""
    x, moves, (lowest, highest) = np.array(start, float), np.array(moves), np.transpose(bounds)
    here = losses_at(x)
    for _ in range(6):
        slopes = np.transpose([(losses_at(x + 0.05 * step) - here) / 0.05 for step in np.diag(moves)])
        room = zip(np.maximum((lowest - x) / moves, -1), np.minimum((highest - x) / moves, 1), strict=True)
        worst = np.append(0 * x, 1)
        step = linprog(worst, np.c_[slopes, -np.ones(len(here))], -here, bounds=[*room, (None, None)]).x[:-1]
        if (there := losses_at(x + moves * step)).max() < here.max():
            x, here = x + moves * step, there
        moves = 0.6 * moves
    return math.exp(abs(here.max()))


@pytest.mark.slow
@pytest.mark.parametrize("question", ["lifetime", "removal only", "cost"])
def test_the_known_optima(question):
    """Two beds have poorer local optima too, so their search starts with the alkaline one first, at its bound."""
    flow, its_bounds, its_move = ([0.6], [(0.06, 6)], [0.08]) if question == "cost" else ([], [], [])
    one = least_of_the_worst(
        lambda x: losses(question, [(x[0], 1.0)], *x[1:]), [4.5, *flow], [(2, 12), *its_bounds], [1, *its_move]
    )
    two = least_of_the_worst(
        lambda x: losses(question, [(12, x[1]), (x[0], 1 - x[1])], *x[2:]),
        [2.3, 0.35, *flow],
        [(2, 12), (0.1, 0.9), *its_bounds],
        [0.2, 0.08, *its_move],
    )
    assert [one, two] == pytest.approx([optima[question] for optima in known.OPTIMA.values()], rel=1e-3)


def resin_cost(cubic_metres_an_hour, swapped):
    flow = cubic_metres_an_hour / 3600
    return model.simple_cost(RESIN_USD * (1 if swapped else 2), 2, flow, model.resin_hours(flow, swapped))


def test_the_known_optimum_of_lead_and_lag():
    slower, best, faster = (resin_cost(factor * known.SWAPPED_FLOW, True) for factor in (0.95, 1, 1.05))
    assert best == pytest.approx(known.SWAPPED_COST, rel=2e-4)
    assert best < min(slower, faster)


def test_the_known_optimum_of_beds_that_are_changed_together():
    found = minimize_scalar(resin_cost, bounds=(2, 20), args=(False,), options={"xatol": 0.1})
    assert found.fun == pytest.approx(known.UNSWAPPED_COST, rel=3e-4)


def test_the_membranes_known_flow():
    assert model.membrane_flow_ml_min(4, 0.25) == pytest.approx(known.MEMBRANE_FLOW, rel=3e-4)
