"""Langmuir and Sips isotherms in which the pH acts, as formulas to fit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..regression.formulas import Unknown

Constants = Mapping[str, Any]
_EDGE_REACH = 2.0  # in pH. An edge further beyond the flasks shows only as a straight slope
_SIDES = {"rises": -1, "falls": 1}


@dataclass(frozen=True)
class PhLaw:
    """`edges` say whether uptake "rises" or "falls" with the pH, or both. A `two_site` capacity follows ln(pH + 1)."""

    name: str
    edges: tuple[str, ...] = ()
    acts_on: str = "affinity"
    sips: bool = False
    two_site: bool = False

    def edge_keys(self, edge: str) -> tuple[str, str]:
        prefix = f"{edge}_" * (len(self.edges) > 1)
        return f"{prefix}edge_ph", f"{prefix}steepness"

    def unknowns(self, span: tuple[float, float], lowest: float) -> dict[str, Unknown]:
        """Of flasks over a `span` of pH, whose `lowest` concentration sets how strong a binding they could show."""
        strongest = (1e7 if self.edges and self.acts_on == "affinity" else 1e2) / lowest
        found = {"capacity": Unknown("the capacity"), "affinity": Unknown("the affinity", 0, strongest)}
        if self.two_site:
            found["capacity"] = Unknown("the capacity at the lowest pH")
            found["alkaline_capacity"] = Unknown("the capacity at the highest pH")
        if self.sips:
            found["n"] = Unknown("n", 0.1, 3)
        for edge in self.edges:
            ph, steepness = self.edge_keys(edge)
            ends = max(span[0] - _EDGE_REACH, 0), min(span[1] + _EDGE_REACH, 14)
            found[ph] = Unknown(f"the pH at which uptake {edge}", *ends, scale=1)
            found[steepness] = Unknown(f"the steepness with which uptake {edge}", 0.05, 4)
        return found

    def starts(self, span: tuple[float, float], left: np.ndarray, highest: float) -> Iterator[dict[str, float]]:
        affinities = np.geomspace(0.3 / left.max(), 10 / left.min(), 5)
        places = product(np.linspace(*span, 4), repeat=len(self.edges))
        tilts = (0.4, 2.5) if self.two_site else (0.6, 1.3) if self.edges else (1,)
        for top, affinity, place, tilt in product((1.1 * highest, 2.5 * highest), affinities, places, tilts):
            start = {"capacity": top, "affinity": affinity, "n": 0.7}
            if self.two_site:
                start |= {"capacity": top * min(1, 1 / tilt), "alkaline_capacity": top * min(1, tilt)}
            for edge, ph in zip(self.edges, place, strict=True):
                start |= dict(zip(self.edge_keys(edge), (ph, tilt), strict=True))
            yield start

    def loading(self, constants: Constants, left: Any, ph: Any, span: tuple[float, float]) -> tuple[Any, Any]:
        """The loading at the concentrations `left`, and its slope by their logarithm."""
        now = {key: constants[key] for key in ("capacity", "affinity")}
        if self.two_site:
            constant, slope = site_line(constants, span)
            now["capacity"] = constant + slope * np.log(ph + 1)
        for edge in self.edges:
            middle, steepness = (constants[key] for key in self.edge_keys(edge))
            now[self.acts_on] = now[self.acts_on] / (
                1 + np.exp(math.log(10) * _SIDES[edge] * steepness * (ph - middle))
            )
        exponent = constants["n"] if self.sips else 1
        binding = (now["affinity"] * left) ** exponent
        loading = now["capacity"] * binding / (1 + binding)
        return loading, loading * exponent / (1 + binding)


def site_line(constants: Constants, span: tuple[float, float]) -> tuple[Any, Any]:
    """The two-site capacity as a constant, and a factor of ln(pH + 1)."""
    low, high = (math.log(end + 1) for end in span)
    slope = (constants["alkaline_capacity"] - constants["capacity"]) / (high - low)
    return constants["capacity"] - slope * low, slope


PH_LAWS = {
    law.name: law
    for law in (
        PhLaw("cation", ("rises",)),
        PhLaw("oxyanion", ("falls",)),
        PhLaw("two-site", two_site=True),
        PhLaw("cation-sips", ("rises",), sips=True),
        PhLaw("oxyanion-sips", ("falls",), sips=True),
        PhLaw("cation-capacity", ("rises",), "capacity"),
        PhLaw("oxyanion-capacity", ("falls",), "capacity"),
        PhLaw("envelope", ("rises", "falls")),
    )
}
FLAT_LAWS = {"langmuir": PhLaw("langmuir"), "sips": PhLaw("sips", sips=True)}
"""They rank first where the pH has no effect that the flasks can show."""
