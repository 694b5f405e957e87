"""What `scale` is asked for, in SI."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError, option, option_error, read_each, suggest
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import entry
from ...properties.membrane_modules import module_sizes
from ...properties.quantities import Measure, Quantity

DIFFUSIVITIES = ("constant", "proportional")
_MEASURES = {
    "flow": Measure("a volumetric flow", "m^3/s", "50 m^3/h", above=0, most=1e4),
    "ebct": Measure("a time", "s", "10 min", above=0, most=3.2e7),
    "lifetime": Measure("a time", "s", "180 d", above=0, most=3.2e10),
    "velocity": Measure("a velocity", "m/s", "10 m/h", above=0, most=1),
    "particle_diameter": Measure("a length", "m", "1 mm", least=1e-6, most=0.1),
}


@dataclass(frozen=True)
class Request:
    flow: Quantity | None
    ebct: Quantity | None
    lifetime: Quantity | None
    velocity: Quantity | None
    particle_diameter: Quantity | None
    diffusivity: str | None
    lead_lag: bool
    module: str | None

    @classmethod
    def of(cls, diffusivity: Any, lead_lag: Any, module: Any, **quantities: Any) -> "Request":
        sizes = read_each(lambda name: _read(name, quantities[name]), _MEASURES)
        if sizes["ebct"] and sizes["lifetime"]:
            raise InputError(
                f"{option('ebct')} and {option('lifetime')} each set the bed's size. Give one of them.",
                option="lifetime",
            )
        if diffusivity is not None and diffusivity not in DIFFUSIVITIES:
            problem = f"{option('diffusivity')} should be constant or proportional, not {str(diffusivity)[:60]!r}."
            raise InputError(problem, option="diffusivity")
        if not isinstance(lead_lag, bool):
            raise InputError(
                f"{option('lead_lag')} should be True or False, not {str(lead_lag)[:60]!r}.", option="lead_lag"
            )
        if module is not None and str(module) not in module_sizes():
            raise option_error(
                "module", f"{str(module)[:60]!r} is not a size. Give one of: {', '.join(module_sizes())}."
            )
        return cls(**sizes, diffusivity=diffusivity, lead_lag=lead_lag, module=module)


def with_limits(case: Case, given: str | Sequence[str] | None) -> Case:
    """A fit's case stops at a share of the test's feed, which is seldom what a permit says."""
    solutes, limits = list(case.spec.feed.solutes), {}
    for text in [given] if isinstance(given, str) else given or ():
        solute, _, most = (part.strip() for part in str(text).rpartition("="))
        if not solute and len(solutes) > 1:
            raise InputError(f'{option("limit")} should name its solute, as in "{solutes[0]}={most}".', option="limit")
        if solute and solute not in solutes:
            raise option_error("limit", f"the feed has no '{solute}'. {suggest(solute, solutes)}")
        limits[solute or solutes[0]] = most
    if not limits:
        return case
    try:
        removal = ["limits.removal"] * (entry(case.to_dict(), "limits.removal") is not None)
        return case.changed({"limits.discharge": limits}, removal)
    except InputError as error:
        raise option_error("limit", error.problem) from None


def _read(name: str, given: Any) -> Quantity | None:
    try:
        return None if given is None else _MEASURES[name].read(given)
    except ValueError as error:
        raise option_error(name, str(error)) from None
