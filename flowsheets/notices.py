"""The warnings of a result."""

from collections.abc import Iterator
from typing import Any

from ..unit_models.spec import Notice
from .case import Case
from .costs import has_prices, missing_prices
from .outcome import Outcome
from .refinement import ACCURACY


def notices_for(
    case: Case, outcome: Outcome, units: dict[str, Any], pressure_drop_bar: float | None
) -> Iterator[Notice]:
    flowsheet, lifetime = outcome.simulator.flowsheet, outcome.lifetime
    yield from case.notices()
    for name, spec in case.spec.units.items():
        for code, message in spec.notices(units[name], case.surroundings(name)):
            yield Notice(code, f"{name}: {message}")
    allowed = case.spec.optimise and case.spec.optimise.max_pressure_drop
    if allowed and pressure_drop_bar and 1e5 * pressure_drop_bar > allowed:
        message = f"The pressure drop of {pressure_drop_bar:.3g} bar is above optimise.max_pressure_drop."
        yield Notice("pressure-drop", message)
    if outcome.error > ACCURACY:
        yield Notice("accuracy", f"The times at which limits are broken are uncertain by about {outcome.error:.1%}.")
    if lifetime is not None and lifetime <= 1.1 * outcome.residence_time:
        yield Notice(
            "short-lifetime",
            "A limit is broken by the time the clean water that filled the vessels at the start has left them, "
            "so this design treats next to nothing.",
        )
    if lifetime is None and case.limits and not outcome.to_steady_state and flowsheet.exhaustible:
        yield Notice("run-cut-short", "The run ends before any limit is broken. Unset simulate.duration to go on.")
    if case.periods[-1].start > outcome.run.times[-1]:
        yield Notice("run-cut-short", "The run ends before the feed's last change. Lengthen simulate.duration.")
    if has_prices(flowsheet) and (unpriced := missing_prices(flowsheet)):
        yield Notice("no-price", f"There is no cost, as the sorbent in {', '.join(unpriced)} has no price.")
    elif has_prices(flowsheet) and case.is_eluted:
        yield Notice("no-price", "There is no cost, as a price and a running cost do not describe regeneration.")
