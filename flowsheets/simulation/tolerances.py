"""Every tolerance of the simulation and the optimiser, with its reason. They are relative unless they have a unit."""

import math
from typing import NamedTuple

from ...properties.sorbents.freundlich import Freundlich
from ...properties.sorbents.sorbent import Sorbent
from ..cases.case import Case

# A run
FOREVER = 1e11  # seconds (3,000 years), by which every outlet is taken to be steady
SATURATED, STEADY = 1e-3, 1e-4  # how near its end an outlet must come; a steady one is itself a result
TRACE = 0.02  # of a stream's peak: what is diverted at first may dwarf what is left at the end
CROSSING = 2e-5  # in the time at which a limit is broken: a hundredth of ACCURACY
DRAWN = 5e-5  # of a curve's peak, by which a straight line between its points may miss it
RIPPLE = 1e-4  # of a limit: a curve that falls back by less counts as rising
OVERRUN = 1.3  # a run outlasts the lifetime that is expected, to see the limits that are about to be broken

# A mesh
ACCURACY = 2e-3  # promised of a lifetime. Half of it is asked of a mesh, since its error is only estimated
CURVE_ACCURACY = 5e-3  # of a stream's peak: the width of a line in a plot
FIGURE_ACCURACY = 0.01  # of an eluate's peak or a leakage, which converge more slowly than a lifetime
WORST_ERROR = 0.05  # beyond which a result is refused, and not just warned of
STEP_ERROR = 0.01  # an error that large, and only halving, shows a front that is thinner than the elements
FIRST_PAIR = 0.1  # of the error allowed, for the two coarsest meshes: they can agree and both be wrong
SAME_FAILURE = 0.03  # in the time at which two meshes fail: so close, the mesh is not the cause
FAR_OFF = 8.0  # times the error that is allowed: more than a mesh half as fine again takes away
MOST_STATES = 20_000  # for a dozen solutes: a larger model takes minutes to build
JUMP_ACCURACY = 0.02  # a jump in the feed that nothing retains converges only to first order
JUMP_SMEAR, JUMP_ARRIVES, JUMP_FADES = 0.15, 1.5, 12.0  # residence times: its blur, its arrival, and the damping's end
NEAR_A_LIMIT = 0.05  # within which the damping after a jump could move a design
PLATEAU = 3.0  # times the moment at which a limit is broken: how long an outlet must stay level to count as level
START_UP = 0.01  # of a run, in which side streams need not be resolved: they have no limits

# A cycle
REPEATS, ROUGHLY_REPEATS = 1e-3, 0.02  # half of ACCURACY; and enough to rank the designs of a sample
PATTERN = 100.0  # a pattern is told from a dying oscillation by repeating this many times as closely
SWING = 10.0  # between two loadings in a row, beyond which they take turns and do not drift

# A design
SEARCH_GAIN, FINAL_GAIN = 5e-3, 5e-4  # too small to go on for: enough to rank starts; and a quarter of ACCURACY
LAST_GAIN = 20.0  # times those, for the last move: after a longer one, the time elements no longer suit the design
SAFETY = 2e-4  # the margin kept on every requirement, so that a design passes its check
SEARCH_MESH_ERROR = 0.03  # in a margin: a coarser programme leads to the wrong part of a ridge
LONGEST_MOVE, SHORTEST_MOVE = 0.35, 3e-3  # of an entry's range: Newton loses the states; simulation's noise takes over
NO_MOVE = 2e-5  # a tenth of SAFETY: a design that is so near another needs no simulation of its own
TELLING_MOVE = 0.03  # a shorter move would gain little even on a slope
APART = 0.25  # of an entry's range, between starts that may lead to different optima
CONCENTRATION_POWER = 0.25  # in a margin, a factor of e in time counts as this power of e in concentration
PENALTY = 100.0  # the loss for missing a requirement by its whole size: above any multiplier that has been seen
DAMPING = 0.003  # on the square of a move, without which Ipopt wanders along level ridges
ACTIVE = 2e-3  # a margin that counts as used up, being within ACCURACY of it
SEARCH_ROUNDING, FINAL_ROUNDING = 0.3, 0.03  # of the equations' corners: it eases long moves, but bends the slopes
CORNER_ROUNDING = 4e-3  # of a running average's corners, as a share of its limit: it shifts a lifetime by under 0.1%
MANY_CHANGES = 12  # in a running average's window, beyond which its corners are worth less than ACCURACY
CLOSE_BEHIND = 0.015  # the best, on the coarse programme: SEARCH_GAIN, and what is left of SEARCH_MESH_ERROR
NEGLIGIBLE_RIVALS = 1e-3  # of a sorbent's capacity, for all the solutes that a search leaves out: half of ACCURACY
NEARLY_BINDS = 1.2  # a limit within this factor of the first, in time or in level, may overtake it as the design moves
WORTH_A_UNIT = 1e-3  # a smaller gain is within the accuracy of the two designs
MOST_UNKNOWNS = 12_000  # in a programme: a solve of that size takes about a second
MOST_SOLVES, MOST_CHECKS, MOST_STARTS = 12, 4, 4  # twice what a search usually needs


class Demands(NamedTuple):
    """The tolerances that depend on the kind of case."""

    meshed: bool  # whether anything depends on the mesh
    integration: tuple[float, float, float] = (1e-6, 1e-5, 1e-4)  # for a result, for a search, and for a sample
    meshes: tuple[int, ...] = tuple(2**n for n in range(1, 10))  # the elements of those that are tried in turn
    order: int = 1  # with which a mesh's error is taken to fall
    search_elements: int = 2  # of the coarsest mesh that gives a rough answer
    jump_states: tuple[float, float] = (math.inf, math.inf)  # see `allowance_for_a_jump`
    tapered: bool = False
    smooth: bool = False  # so that the integrator's Newton steps may stop early
    shift: float = 0.0  # of a lifetime, which a fine mesh is allowed in place of ACCURACY
    safety: float = SAFETY


def demands_of(case: Case) -> Demands:
    demands = Demands(meshed=any(unit.meshed for unit in case.spec.units.values()))
    if case.diffuses:
        # Diffusion smooths the fronts: a lifetime is ten times as accurate as the integrator, and errors fall fast.
        # Radial nodes make each element dear, so meshes lie closer, and a taper saves many elements.
        meshes = (2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128)
        demands = Demands(True, (3e-5, 1e-4, 3e-4), meshes, 2, 1, jump_states=(600, 1300), tapered=True, smooth=True)
    if any(_displaces_in_pores(sorbent, case) for sorbent in case.spec.sorbents.values()):
        # In pores alone, a displaced solute has a sharp front in each particle, and its peak converges slowly.
        # Finer meshes than these take minutes, and move a lifetime by about 0.1%.
        demands = demands._replace(meshes=tuple(size for size in demands.meshes if size <= 16))
    if case.brine:
        # Its rinse is a jump, and what the resin takes back from that shifts the whole of the next loading.
        # A leakage that just passes its limit ends a loading at once, so a design keeps well clear of that.
        timed = case.spec.cycle and case.spec.cycle.load
        demands = demands._replace(order=1, shift=0.01, safety=demands.safety if timed else 0.02)
    return demands


def _displaces_in_pores(sorbent: Sorbent, case: Case) -> bool:
    if not isinstance(sorbent, Freundlich) or sorbent.competition != "iast":
        return False
    fed = (j for j in sorbent.diffusing(case.spec.feed.solutes) if sorbent.solutes[j].competes)
    return sum(map(sorbent.pores_only, fed)) > 1


def allowance_for_a_jump(demands: Demands, elements: int, states: int) -> float:
    """Nothing on a coarse mesh, JUMP_ACCURACY on a fine one, and anything on one twice as fine."""
    if elements >= 64 or states >= demands.jump_states[1]:
        return math.inf
    return JUMP_ACCURACY if elements >= 32 or states >= demands.jump_states[0] else 0.0
