"""The `scale` verb."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from scipy.optimize import brentq

from ...errors import InputError, SolverError, option
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.loading import CaseLike, load
from ...flowsheets.results.result import Result
from ...flowsheets.simulate import run_case
from ...flowsheets.simulation.model_cache import ModelCache
from ...flowsheets.simulation.outcome import Outcome
from ...flowsheets.simulation.refusals import refuse_unsafe_limits
from ...solvers.deadline import Deadline
from ...user_files import remembers_data
from .description import describe_size, describe_test, size_assumptions, size_warnings
from .geometry import FlowChange, Similitude, columns
from .membranes import describe_membrane, membranes, residence_time
from .preparation import check_scalable, flask_as_bed, in_scalable_entries, is_flask
from .question import design_question
from .request import Request, with_limits
from .resizing import REMOVAL, at_flow, check_particle_size, resized
from .revision import Revision

_CLOSE = 5e-4  # how near the lifetime comes to the one asked for, from above
_LONGEST_STEP, _MOST_STEPS, _MOST_NUDGES = math.log(4), 12, 4
_MOST_GROWTH, _NEAR_ENOUGH, _LEAST_GAIN = 256, 1.005, 0.997
_log = logging.getLogger(__name__)


@remembers_data
def scale(
    case: CaseLike,
    *,
    flow: str | None = None,
    ebct: str | None = None,
    lifetime: str | None = None,
    velocity: str | None = None,
    particle_diameter: str | None = None,
    diffusivity: str | None = None,
    lead_lag: bool = False,
    time_limit: float = 300.0,
    limit: str | Sequence[str] | None = None,
    module: str | None = None,
) -> Result:
    """Carry beds or membranes to another size, and simulate them: a test to a plant, or a plant to a small test.

    For example, `scale("fitted.toml", flow="50 m^3/h", ebct="10 min", particle_diameter="1 mm")`. Sizes are those of
    the first bed, and any others change by the same factors.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file.
        flow: The new flow. A test on smaller particles may leave it out, and gets the narrowest sound column.
        ebct: The new empty-bed contact time. If left out, it keeps pace with diffusion into the new particles.
            With membranes and no bed it is the time in the fibres: by default as before, or enough to hold the limits.
        lifetime: In place of `ebct`, how long the sorbent should last.
        velocity: The new superficial velocity. If left out, a usual one.
        particle_diameter: The new size of the particles. If left out, the same as before.
        diffusivity: "constant", the default, or "proportional" to the particle size.
        lead_lag: Whether to put a second bed behind a single one, and let the two swap places.
        time_limit: The time allowed, in seconds.
        limit: The most that may leave, such as "5 ug/L", or a list such as ["PFOA=4 ng/L", "PFOS=4 ng/L"]. These take
            the place of the case's limits on single solutes.
        module: The size of a membrane's modules, such as "14x28". If left out, the largest of which four are needed.

    Returns:
        A `Result`. Its `case` is ready for `optimise`, and `result["scaling"]` says what was assumed.

    Raises:
        InputError: The case or an option is wrong, or the sorbent's constants do not carry to the new size.
        SolverError: The integration failed or ran out of time.
    """
    sizes = {"flow": flow, "ebct": ebct, "lifetime": lifetime, "velocity": velocity}
    request = Request.of(diffusivity, lead_lag, module, **sizes, particle_diameter=particle_diameter)
    source, deadline = with_limits(load(case), limit), Deadline(time_limit)
    refuse_unsafe_limits(source)
    check_scalable(source, request)
    carry = _carry_beds if is_flask(source) or columns(source) else _carry_membranes
    scaled, data, is_plant = carry(source, request, deadline)
    assumptions = " ".join(data["scaling"]["assumptions"])
    words = {
        "title": f"{source.title.partition(', scaled to ')[0]}, scaled to {scaled.to_dict()['feed']['flow']}",
        "source": f"{source.spec.source or ''} Scaled on these assumptions: {assumptions}".strip(),
    }
    question = design_question(source, scaled, request, data, is_plant)
    described = scaled.changed(words | ({"optimise": question} if question else {}))
    return Result(data | {"title": words["title"], "case": described.to_dict()})


def _carry_beds(source: Case, request: Request, deadline: Deadline) -> tuple[Case, dict[str, Any], bool]:
    """The scaled case, its result, and whether it is a plant. Any membranes keep their contact time."""
    revisions = [flask_as_bed(source, request)] if is_flask(source) else []
    beds = revisions[0].apply() if revisions else source
    rule = Similitude(beds, request, is_flask(source))
    check_particle_size(beds, request, rule)
    revisions.append(in_scalable_entries(beds, deadline))
    prepared = revisions[-1].apply()
    models = ModelCache(1, deadline)

    def case_at(ebct: float) -> Case:
        return resized(prepared, request, rule, rule.size(ebct)).apply()

    first = _ebct_for(request.lifetime, rule.ebct, case_at, models) if request.lifetime else rule.ebct
    contact_time, data = _simulated(first, request.lifetime, case_at, models)
    revisions.append(resized(prepared, request, rule, size := rule.size(contact_time)))
    scaled = revisions[-1].apply()
    assumptions = [*size_assumptions(request, rule, size), *(a for r in revisions for a in r.assumptions)]
    warnings = [*size_warnings(rule, size), *(w for r in revisions for w in r.warnings)]
    first_bed = data["units"][columns(scaled)[0]]
    density = (mass := first_bed.get("sorbent_mass_kg")) and mass / first_bed["volume_m3"]
    data["warnings"] += [warning._asdict() for warning in warnings]
    data["scaling"] = {
        "diffusivity": rule.diffusivity,
        "before": None if is_flask(source) else describe_size(rule.old, density),
        "after": describe_size(size, density),
        "test": None if rule.is_plant else describe_test(size, data, columns(scaled)),
        "assumptions": assumptions,
    }
    return scaled, data, rule.is_plant


def _carry_membranes(source: Case, request: Request, deadline: Deadline) -> tuple[Case, dict[str, Any], bool]:
    """The same, for a case with no bed."""
    change, models = FlowChange(source, request), ModelCache(1, deadline)
    before = residence_time(source, next(iter(membranes(source))))

    def revised(growth: float) -> Revision:
        revision = at_flow(source, request, change, request.flow or 0.0, growth)
        if not source.limits:
            revision.set("limits.removal", REMOVAL)
            revision.assumptions.append(f"The case has no limit, so it is held to {REMOVAL:.0%} removal.")
        return revision

    growth = request.ebct / before if request.ebct else _growth_for_limits(lambda g: revised(g).apply(), models)
    scaled = (revision := revised(growth)).apply()
    _log.info("Simulating")
    data = run_case(scaled, models.serving(scaled))[0]
    reason = "as asked" if request.ebct else "as before" if growth == 1 else "raised until the limits hold"
    after = describe_membrane(scaled)
    contact = f"The water is {after['residence_time_min']:.3g} min in the fibres: {reason}, in whole modules."
    data["warnings"] += [warning._asdict() for warning in revision.warnings]
    data["scaling"] = {
        "diffusivity": None,
        "before": describe_membrane(source),
        "after": after,
        "test": None,
        "assumptions": [contact, *revision.assumptions],
    }
    return scaled, data, change.is_plant


def _growth_for_limits(case_at: Callable[[float], Case], models: ModelCache) -> float:
    """The least factor on the time in the fibres, from 1 up, at which the limits hold for good."""
    _log.info("Finding the number of modules")
    known: dict[str, Outcome] = {}  # many factors round to the same modules

    def outcome(growth: float) -> Outcome:
        case = case_at(growth)
        if (key := repr(case.to_dict()["units"])) not in known:
            known[key] = models.serving(case).converge(case, None, curves=False)
        return known[key]

    def holds(growth: float) -> bool:
        return outcome(growth).lifetime is None

    low = high = 1.0
    while not holds(high):
        before, now = (outcome(growth).run.loads[:, -1].max() for growth in (low, high))
        if high >= _MOST_GROWTH or (outcome(low) is not outcome(high) and now > _LEAST_GAIN * before):
            problem = f"are not held with {high:g} times as long in the fibres, and more modules hardly help."
            advice = f"Check that the membrane takes each limited solute and is stripped, or give {option('ebct')}."
            raise InputError(problem, case_at(high).source, "limits", option="ebct", advice=advice)
        low, high = high, 2 * high
    while high > _NEAR_ENOUGH * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def _simulated(
    ebct: float, lifetime: float | None, case_at: Callable[[float], Case], models: ModelCache
) -> tuple[float, dict[str, Any]]:
    """A finer mesh than the search's may fall just short of the `lifetime`. The contact time then grows to match."""
    _log.info("Simulating")
    for _ in range(_MOST_NUDGES):
        data, outcome = run_case(case := case_at(ebct), models.serving(case))
        if not (lifetime and outcome.lifetime and outcome.lifetime < lifetime):
            return ebct, data
        ebct *= lifetime / outcome.lifetime * (1 + _CLOSE)
    raise SolverError(f"the bed life does not settle at the one asked for. Give {option('ebct')} instead.")


def _ebct_for(lifetime: float, first: float, case_at: Callable[[float], Case], models: ModelCache) -> float:
    """The lifetime rises at least as fast as the contact time, so a step in proportion passes the answer."""
    _log.info("Finding the EBCT")

    @cache
    def excess(logarithm: float) -> float:
        case = case_at(math.exp(logarithm))
        if (reached := models.serving(case).converge(case, None, curves=False).lifetime) is None:
            problem = "are never broken, so no size gives this bed life."
            raise InputError(
                problem, case.source, "limits", option="lifetime", advice=f"Tighten them, or give {option('ebct')}."
            )
        excess = math.log(max(reached, 1e-9) / lifetime) - _CLOSE
        return 0.0 if abs(excess) < _CLOSE else excess

    here = math.log(first)
    for _ in range(_MOST_STEPS):
        there = here - min(max(1.1 * excess(here), -_LONGEST_STEP), _LONGEST_STEP)
        if excess(here) * excess(there) <= 0:
            return math.exp(here if here == there else float(brentq(excess, here, there, xtol=1e-5)))  # pyright: ignore[reportArgumentType]
        here = there
    problem = f"{option('lifetime')} is out of reach: an EBCT of {math.exp(here) / 60:.3g} min does not give it."
    raise InputError(problem, option="lifetime", advice=f"Check its unit, or give {option('ebct')}.")
