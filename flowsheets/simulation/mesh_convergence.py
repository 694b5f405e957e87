"""Judges whether the runs on two meshes agree."""

from collections.abc import Iterator

import numpy as np

from .outcome import Outcome

ACCURACY = 2e-3
"""The relative error in a lifetime that results are promised to be within."""
# An unretained jump converges only to first order, so less is asked of it from one mesh on, and nothing from another.
JUMP_ELEMENTS, _JUMP_ACCURACY, _MOST_JUMP_ELEMENTS = 32, 0.02, 64
_JUMP_SMEAR = 0.15  # residence times
_JUMP_WAKE = 12.0  # residence times, after which the damping that follows a jump has gone
_NEAR_A_LIMIT = 0.05
_START_UP = 0.01  # the share of a run in which side streams, which have no limits, need not be resolved
_CURVE_ACCURACY = 5e-3  # of the stream's own peak


def compare(coarse: Outcome, fine: Outcome) -> tuple[float, bool]:
    """The largest change in a lifetime, and whether the finer mesh is good enough."""
    changes = list(_lifetime_changes(coarse, fine))
    of_jumps = _allowed_after_a_jump(fine)
    settled = all(change <= max(ACCURACY / 2, of_jumps if by_jump else 0.0) for change, by_jump in changes)
    return max((change for change, _ in changes), default=0.0), settled and _curves_agree(coarse, fine)


def _allowed_after_a_jump(fine: Outcome) -> float:
    elements = fine.simulator.elements
    return np.inf if elements >= _MOST_JUMP_ELEMENTS else _JUMP_ACCURACY if elements >= JUMP_ELEMENTS else 0.0


def _lifetime_changes(coarse: Outcome, fine: Outcome) -> Iterator[tuple[float, bool]]:
    """For each limit, the relative change in when it is broken, and whether a jump in the feed breaks it."""
    limits = zip(fine.simulator.limit_rows, fine.run.ceilings, coarse.breaches, fine.breaches, strict=True)
    for row, ceiling, *times in limits:
        broken = sorted(time for time in times if time is not None)
        if not broken or broken[-1] == 0:
            continue
        # An outlet that levels off right at its limit crosses it at no definite time: compare the levels.
        peaks = [o.run.outlet[row, o.run.times <= 3 * broken[0]].max() for o in (coarse, fine)]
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


def _curves_agree(coarse: Outcome, fine: Outcome) -> bool:
    """Each stream's curve may shift in time by the accuracy, and differ by a share of its own peak."""
    times, of_jumps = fine.run.times, _allowed_after_a_jump(fine)
    smear = _JUMP_SMEAR * fine.residence_time if of_jumps else 0.0
    slack = np.maximum(ACCURACY * times, smear * fine.just_after_a_jump(times))
    wake = fine.just_after_a_jump(times, _JUMP_WAKE) & (times < times[-1])
    peaks = fine.run.outlet[fine.simulator.limit_rows][:, wake].max(axis=1, initial=0.0)
    if of_jumps < np.inf and (np.abs(peaks / fine.run.ceilings - 1) < _NEAR_A_LIMIT).any():
        of_jumps = 0.0  # the damping's excess would shift a design that lies on this limit
    allowed = np.where(wake, max(of_jumps, _CURVE_ACCURACY), _CURVE_ACCURACY)
    streams = (np.maximum(outcome.run.streams, 0) for outcome in (coarse, fine))
    for row, (before, after, resolution) in enumerate(zip(*streams, fine.run.resolution, strict=True)):
        shifted = [np.interp(times + shift * slack, coarse.run.times, before) for shift in np.linspace(-1, 1, 5)]
        gap = np.maximum(after - np.max(shifted, axis=0), np.min(shifted, axis=0) - after)
        if row >= len(fine.run.outlet):
            gap[times < _START_UP * times[-1]] = 0.0
        if (gap / (after.max() + resolution / _CURVE_ACCURACY) > allowed).any():
            return False
    return True
