"""Starts the programme's states from an integration, on time elements placed where the states move most."""

import math
from itertools import pairwise

import numpy as np

from ..flowsheets.simulation.cycle_steps import regenerated, turned
from ..flowsheets.simulation.cycles import after_leakage
from ..flowsheets.simulation.outcome import settling_time
from ..flowsheets.simulation.simulator import FOREVER, Run, Simulator
from ..flowsheets.steps import steps_of
from ..solvers.collocation import Guess, collocation_times
from .evaluation import Evaluation, Evaluator, first_breach, shortest
from .problem import Problem


def horizon_of(problem: Problem, evaluation: Evaluation) -> float:
    """The time for which the programme follows a design at first.

    It is when the limits are reached, however long the sorbent must last. A front then stays at the outlet as the
    design moves, and Newton's method need not carry it along the bed.
    """
    runs = list(zip(evaluation.simulators, evaluation.runs, strict=True))
    if evaluation.lifetime >= FOREVER:
        return 3 * max(settling_time(run, simulator) for simulator, run in runs)
    if problem.start.brine:
        runs = [(simulator, after_leakage(run)) for simulator, run in runs]
    if problem.cycle is not None and (swapped := shortest([first_breach(*each) for each in runs])):
        return swapped
    return min(evaluation.lifetime * math.exp(evaluation.limit_margin), *(run.times[-1] for _, run in runs))


def guesses_for(
    evaluator: Evaluator, start: Evaluation, own: Evaluation, elements: int, duration: float | None
) -> list[Guess]:
    """For each step of each scenario. The loading's elements stretch with `duration`, if there is one."""
    problem, guesses = evaluator.problem, []
    evaluator.assign(start.point, own.simulators)
    evaluator.assign(start.point, start.simulators)
    horizon = horizon_of(problem, start)
    for number, simulator in enumerate(own.simulators):
        # A front that comes a little early or late on this mesh is lined up by rescaling time.
        pace = horizon_of(problem, own) / horizon if duration and len(simulator.jumps) == 1 else 1.0
        pace = pace if abs(math.log(pace)) < 0.15 else 1.0
        jumps = [jump for jump in simulator.jumps if jump < 0.99 * horizon]
        edges = _edges(simulator, own.runs[number], pace * horizon, elements, jumps)
        lengths = np.diff(edges)
        # Elements before the feed's last change keep their lengths.
        moving = lengths * (edges[:-1] >= max(jump for jump in jumps if jump < 0.8 * horizon)) * bool(duration)
        share = moving / moving.sum() * pace if duration else moving
        if problem.cycle is not None:
            simulator.start = own.runs[number].trajectory.take(0)
        run = simulator.run_at(collocation_times(edges), simulator.quick)
        truth = _outlet_at(start.simulators[number], start.runs[number], run.times / pace)
        if not duration:
            # A few elements cannot follow the jump to a steady level, so that level answers for any slight overshoot.
            steady = truth.max(axis=1) < 1.2 * truth[:, -1]
            truth[steady, -1], truth[steady, :-1] = truth[steady].max(axis=1), -100 * run.ceilings[steady, None]
        lower = np.zeros((len(start.margins[number]), len(run.times) - 1))
        lower[: len(truth)] = ((truth - run.levels) / run.ceilings[:, None])[:, 1:]
        guesses.append(Guess(run.trajectory, lengths - share * (duration or 0.0), share, lower, lower + np.inf))
        end = turned(simulator, run.trajectory.take(-1))
        for step in steps_of(simulator.flowsheet):
            dense = regenerated(simulator, step, end, simulator.quick)
            edges = _edges(simulator, dense, dense.times[-1], elements, [0.0])
            run = regenerated(simulator, step, end, simulator.quick, collocation_times(edges))
            guesses.append(Guess(run.trajectory, np.zeros(elements), np.diff(edges) / edges[-1]))
            end = run.trajectory.take(-1)
    return guesses


def _outlet_at(simulator: Simulator, run: Run, times: np.ndarray) -> np.ndarray:
    """Each limit's level. A peak between two of the times is charged to the nearer of them."""
    last = run.weights @ simulator.outlet_at(run, min(times[-1], run.times[-1]))
    before = run.times < times[-1]
    nearest = np.maximum(np.abs(times[:, None] - run.times[before]).argmin(axis=0), 1)
    levels = []
    for curve, end in zip(run.levels[:, before], last, strict=True):
        curve = np.append(curve, end)
        level = np.interp(times, np.append(run.times[before], times[-1]), curve)
        peaks = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
        np.maximum.at(level, nearest[peaks], curve[peaks])
        levels.append(level)
    return np.array(levels)


def _edges(simulator: Simulator, run: Run, end: float, count: int, jumps: list[float]) -> np.ndarray:
    """Time elements that share out time and the movement of the states about equally, and meet the feed's jumps."""
    paths = run.trajectory.states[: len(simulator.dae.states), : np.searchsorted(run.times, end) + 1]
    times = run.times[: paths.shape[1]]
    paths = paths / np.maximum(np.abs(paths).max(axis=1, keepdims=True), 1.0)  # what is spent grows without bound
    progress = np.append(0.0, np.linalg.norm(np.diff(paths), axis=0).cumsum())
    if times[-1] < end:
        times, progress = np.append(times, end), np.append(progress, progress[-1])
    progress = 0.5 * progress / (np.interp(end, times, progress) or 1.0) + 0.5 * times / end
    edges = [0.0, *jumps[1:][-(count // 2) :], end]
    marks = np.interp(edges, times, progress)
    pieces = np.ones(len(edges) - 1, dtype=int)
    while pieces.sum() < count:
        pieces[np.argmax(np.diff(marks) / pieces)] += 1
    inner = [np.linspace(*pair, n + 1)[1:-1] for pair, n in zip(pairwise(marks), pieces, strict=True)]
    return np.sort(np.concatenate([edges, np.interp(np.concatenate(inner), progress, times)]))
