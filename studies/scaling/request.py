"""What `scale` is asked for, in SI."""

from dataclasses import dataclass
from typing import Any

from ...errors import InputError, read_each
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

    @classmethod
    def of(cls, diffusivity: Any, lead_lag: Any, **quantities: Any) -> "Request":
        sizes = read_each(lambda name: _read(name, quantities[name]), _MEASURES)
        if sizes["ebct"] and sizes["lifetime"]:
            raise InputError("--ebct and --lifetime each set the bed's size. Give one of them.", flag="--lifetime")
        if diffusivity is not None and diffusivity not in DIFFUSIVITIES:
            problem = f"--diffusivity should be constant or proportional, not {str(diffusivity)[:60]!r}."
            raise InputError(problem, flag="--diffusivity")
        if not isinstance(lead_lag, bool):
            raise InputError(f"lead_lag should be True or False, not {str(lead_lag)[:60]!r}.", flag="--lead-lag")
        return cls(**sizes, diffusivity=diffusivity, lead_lag=lead_lag)


def _read(name: str, given: Any) -> Quantity | None:
    flag = f"--{name.replace('_', '-')}"
    try:
        return None if given is None else _MEASURES[name].read(given)
    except ValueError as error:
        raise InputError(f"{flag}: {error}", flag=flag) from None
