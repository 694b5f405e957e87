"""Judges whether the runs on two meshes agree."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .outcome import Outcome
from .simulator import Simulator

ACCURACY = 2e-3
"""The relative error in a lifetime that results are promised to be within."""
# An unretained jump converges only to first order, so less is asked of it from one mesh on, and nothing from another.
_JUMP_ELEMENTS, _JUMP_ACCURACY, _MOST_JUMP_ELEMENTS = 32, 0.02, 64
_JUMP_STATES, _MOST_JUMP_STATES = 600, 1300  # the same two steps for a radial mesh, whose elements are far dearer
_LEAST_RADIAL_ELEMENTS = 4  # two tapered ones are no finer at the inlet than one
_BRINE_ACCURACY = 0.01
_JUMP_SMEAR = 0.15  # residence times
_JUMP_WAKE = 12.0  # residence times, after which the damping that follows a jump has gone
_NEAR_A_LIMIT = 0.05
_PLATEAU = 3.0  # times the moment at which a limit is broken: how long an outlet must stay level
_START_UP = 0.01  # the share of a run in which side streams, which have no limits, need not be resolved
_CURVE_ACCURACY = 5e-3  # of the stream's own peak


class Comparison(NamedTuple):
    """`error` is the largest change in a lifetime, and `misfit` the largest in a curve, over what is allowed."""

    error: float = np.inf
    misfit: float = np.inf
    converged: bool = False


def compare(coarse: Outcome, fine: Outcome, before: Comparison, curves: bool = True) -> Comparison:
    """A difference measures the coarser mesh's error. If differences fall fast, the finer one's is much smaller.

    That is relied on only with a radial mesh, where one more refinement would take longer than all the others.
    """
    changes, of_jumps = list(_lifetime_changes(coarse, fine)), _allowed_after_a_jump(fine)
    error, misfit = max((change for change, _ in changes), default=0.0), _curve_misfit(coarse, fine) if curves else 0.0
    if (radial := fine.simulator.flowsheet.case.diffuses) and fine.simulator.elements < _LEAST_RADIAL_ELEMENTS:
        return Comparison(error, misfit)
    allowed = ACCURACY if radial else ACCURACY / 2
    allowed = max(allowed, _allowed_after_a_brine(fine))
    settled = all(change <= max(allowed, of_jumps if by_jump else 0.0) for change, by_jump in changes)
    # If each difference is 1/r of the last, those still to come add up to 1/(r - 1) of this one.
    spare = np.clip(before.misfit / (misfit or 1.0) - 1, 1.0, 4.0) if radial and before.misfit < np.inf else 1.0
    return Comparison(error, misfit, settled and bool(misfit <= spare))


def is_fine(simulator: Simulator) -> bool:
    """Whether the mesh is one of which less is asked, for what converges only slowly."""
    return _reaches(simulator, _JUMP_ELEMENTS, _JUMP_STATES)


def ends_on_a_plateau(outcome: Outcome) -> bool:
    """Whether the outlet only just passes the limit that ends the lifetime. Meshes then agree on its level alone."""
    if not (lifetime := outcome.lifetime) or not (
        outcome.to_steady_state or outcome.run.times[-1] > _PLATEAU * lifetime
    ):
        return False
    row = outcome.breaches.index(lifetime)
    return bool(_peak_around(outcome, row, lifetime) < (1 + ACCURACY) * outcome.run.ceilings[row])


def _peak_around(outcome: Outcome, row: int, time: float) -> float:
    return float(outcome.run.levels[row, outcome.run.times <= _PLATEAU * time].max())


def _reaches(simulator: Simulator, elements: int, states: int) -> bool:
    return simulator.elements >= elements or (simulator.flowsheet.case.diffuses and simulator.dae.size >= states)


def _allowed_after_a_jump(fine: Outcome) -> float:
    if _reaches(fine.simulator, _MOST_JUMP_ELEMENTS, _MOST_JUMP_STATES):
        return np.inf
    return _JUMP_ACCURACY if is_fine(fine.simulator) else 0.0


def _allowed_after_a_brine(fine: Outcome) -> float:
    """Its rinse is a jump too, and what the resin takes back from that shifts the whole of the next loading."""
    return _BRINE_ACCURACY if fine.simulator.flowsheet.case.brine and is_fine(fine.simulator) else 0.0


def _lifetime_changes(coarse: Outcome, fine: Outcome) -> Iterator[tuple[float, bool]]:
    """For each limit, the relative change in when it is broken, and whether a jump in the feed breaks it."""
    limits = zip(range(len(fine.breaches)), fine.run.ceilings, coarse.breaches, fine.breaches, strict=True)
    for row, ceiling, *times in limits:
        broken = sorted(time for time in times if time is not None)
        if not broken or broken[-1] == 0:
            continue
        # An outlet that levels off right at its limit crosses it at no definite time: compare the levels.
        peaks = [_peak_around(outcome, row, broken[0]) for outcome in (coarse, fine)]
        if max(abs(peak / ceiling - 1) for peak in peaks) < ACCURACY:
            continue
        change = 1 - broken[0] / broken[1] if len(broken) == 2 else 1.0
        if len(broken) == 1 and broken[0] > (1 - ACCURACY / 2) * min(coarse.run.times[-1], fine.run.times[-1]):
            change = 0.0  # it falls just inside one run, and just outside the other
        levels_off_after_jump = max(peaks) < (1 + _NEAR_A_LIMIT) * ceiling and fine.just_after_a_jump(
            broken[0], _JUMP_WAKE
        )
        if levels_off_after_jump and times[1] is None:
            change = min(change, abs(peaks[0] - peaks[1]) / ceiling)  # damping only ever adds to a leak
        yield change, bool(levels_off_after_jump or fine.just_after_a_jump(broken[0]))


def _curve_misfit(coarse: Outcome, fine: Outcome) -> float:
    """Each stream's curve may shift in time by the accuracy, and differ by a share of its own peak."""
    times, of_jumps = fine.run.times, _allowed_after_a_jump(fine)
    smear = _JUMP_SMEAR * fine.residence_time if of_jumps else 0.0
    slack = np.maximum(max(ACCURACY, _allowed_after_a_brine(fine)) * times, smear * fine.just_after_a_jump(times))
    wake = fine.just_after_a_jump(times, _JUMP_WAKE) & (times < times[-1])
    peaks = fine.run.levels[:, wake].max(axis=1, initial=0.0)
    if of_jumps < np.inf and (np.abs(peaks / fine.run.ceilings - 1) < _NEAR_A_LIMIT).any():
        of_jumps = 0.0  # the damping's excess would shift a design that lies on this limit
    allowed = np.where(wake, max(of_jumps, _CURVE_ACCURACY), _CURVE_ACCURACY)
    misfit = 0.0
    streams = (np.maximum(outcome.run.streams, 0) for outcome in (coarse, fine))
    for row, (before, after, resolution) in enumerate(zip(*streams, fine.run.resolution, strict=True)):
        shifted = [np.interp(times + shift * slack, coarse.run.times, before) for shift in np.linspace(-1, 1, 5)]
        gap = np.maximum(after - np.max(shifted, axis=0), np.min(shifted, axis=0) - after)
        if row >= len(fine.run.outlet):
            gap[times < _START_UP * times[-1]] = 0.0
        misfit = max(misfit, float((gap / (after.max() + resolution / _CURVE_ACCURACY) / allowed).max()))
    return misfit
