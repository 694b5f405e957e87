"""The warnings of a result."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...unit_models.spec import ResultWarning
from ..cases.case import Case
from ..cases.feeds.feed import shutdown
from ..simulation.mesh_convergence import ends_on_a_plateau
from ..simulation.outcome import Outcome
from ..simulation.tolerances import ACCURACY, FIGURE_ACCURACY
from .assumed_chemistry import assumed_chemistry
from .compliance import breaches_of_rule
from .cost_figures import cost_warnings
from .cycle_warnings import cycle_warnings
from .extrapolation import extrapolations
from .library_figures import sorbent_warnings
from .nominal_feed import nominal_feed_warnings
from .plant_figures import blend_ph, plant_warnings
from .precipitation import precipitation
from .unit_figures import outlet_ph

_LOWEST_PH, _HIGHEST_PH = 6.0, 9.0  # what discharge permits usually allow


def warnings_for(
    case: Case, outcome: Outcome, units: dict[str, Any], pressure_drop_bar: float | None
) -> Iterator[ResultWarning]:
    flowsheet, lifetime = outcome.simulator.flowsheet, outcome.lifetime
    yield from (ResultWarning("not-compliant", reason) for _, reason in breaches_of_rule(case, outcome))
    yield from case.notices()
    yield from assumed_chemistry(case, units)
    resized, of_units = case.resized_units, []
    for name, spec in case.spec.units.items():
        own = [*spec.notices(units[name], case.surroundings(name)), *extrapolations(case, name, units[name])]
        own += precipitation(case, name, units[name])
        for code, message in dict.fromkeys(own):
            if code != "density" or name not in resized:  # the case has named the cause
                of_units.append(ResultWarning(code, f"{name}: {message}"))
    yield from _once_for_like_units(of_units, units)
    allowed = case.spec.optimise and case.spec.optimise.max_pressure_drop
    if allowed and pressure_drop_bar and 1e5 * pressure_drop_bar > allowed:
        message = f"The pressure drop of {pressure_drop_bar:.3g} bar is above optimise.max_pressure_drop."
        yield ResultWarning("pressure-drop", message)
    if outcome.checked and outcome.error > ACCURACY:
        yield ResultWarning(
            "accuracy", f"The times at which limits are broken are uncertain by about {outcome.error:.1%}."
        )
    if outcome.checked and ends_on_a_plateau(outcome):
        yield ResultWarning(
            "accuracy",
            f"The outlet levels off less than {ACCURACY:.1%} above its limit, so the bed life is uncertain: "
            "a slight change in that level would move it far.",
        )
    if outcome.figure_error > FIGURE_ACCURACY:
        figure = "leakage" if case.brine else "eluate's peak"
        yield ResultWarning("accuracy", f"The {figure} is uncertain by about {outcome.figure_error:.1%}.")
    if lifetime is not None and outcome.treats_nothing(lifetime):
        yield ResultWarning(
            "short-lifetime",
            "A limit is broken by the time the clean water that filled the vessels at the start has left them, "
            "so this design treats next to nothing.",
        )
    if lifetime is None and outcome.run.times[-1] == shutdown(case.periods):
        message = f"The run ends at {outcome.run.times[-1] / 3600:g} h, where the pump stops for good."
        yield ResultWarning("run-cut-short", f"{message} To go on, give the feed a later flow.")
    elif outcome.run.stopped[-1] and not (lifetime and flowsheet.exhaustible):
        yield ResultWarning(
            "run-cut-short",
            "The run ends while the pump is stopped, so the last figures are those of standing water, and give no "
            "cost. Set simulate.duration to a time at which it runs.",
        )
    elif lifetime is None and case.limits and not outcome.to_steady_state and flowsheet.exhaustible:
        yield ResultWarning(
            "run-cut-short", "The run ends before any limit is broken. Unset simulate.duration to go on."
        )
    elif lifetime is None and case.limits and flowsheet.exhaustible:
        yield ResultWarning("no-limit-broken", "The model breaks no limit within 3,000 years, so there is no bed life.")
    if (shutdown(case.periods) or case.periods[-1].start) > outcome.run.times[-1]:
        yield ResultWarning("run-cut-short", "The run ends before the feed's last change. Lengthen simulate.duration.")
    yield from sorbent_warnings(case, outcome, units)
    yield from nominal_feed_warnings(case, outcome.service_end)
    if case.spec.cycle and outcome.cycles:
        yield from cycle_warnings(case.spec.cycle, outcome.cycles, lifetime)
    yield from _once_for_like_units(plant_warnings(case, outcome, units), units)
    yield from _ph_warnings(case, outcome)
    yield from _once_for_like_units(cost_warnings(case, outcome, units), units)


def _once_for_like_units(warnings: Iterable[ResultWarning], units: dict[str, Any]) -> Iterator[ResultWarning]:
    """Those that differ only in the unit's name, with which they open, become one."""
    named: dict[tuple[str, str], list[str]] = {}
    for code, message in warnings:
        if name := max((name for name in units if message.startswith(f"{name}: ")), key=len, default=None):
            named.setdefault((code, message.removeprefix(f"{name}: ")), []).append(name)
        else:
            named[code, message] = []
    for (code, message), names in named.items():
        yield ResultWarning(code, f"{', '.join(names)}: {message}" if names else message)


def _ph_warnings(case: Case, outcome: Outcome) -> Iterator[ResultWarning]:
    """Only the water that leaves within the lifetime counts as treated."""
    if case.spec.limits.ph is not None or not case.spec.feed.flow:
        return
    run = outcome.run
    if case.ph_changes and case.is_staggered and outcome.lifetime:
        ph = np.array(blend_ph(case, outcome, outcome.lifetime))
    elif case.ph_changes:
        ph = outlet_ph(outcome.simulator, run.trajectory)[run.times <= outcome.service_end]
    else:
        ph = outlet_ph(outcome.simulator, run.trajectory.take(-1))
    low, high = round(float(ph.min()), 2), round(float(ph.max()), 2)
    if low < _LOWEST_PH or high > _HIGHEST_PH:
        digits = 1 if low < _LOWEST_PH - 0.1 or high > _HIGHEST_PH + 0.1 else 2
        span = " to ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (low, high)))
        yield ResultWarning(
            "outlet-ph",
            f"The treated water leaves at pH {span}, outside the 6 to 9 that permits usually allow. "
            "Set limits.ph = [6, 9], or your own range, to add its neutralisation.",
        )
