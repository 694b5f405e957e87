"""The factors by which a solute's constants are calibrated, and what is known of them before any sample."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import value
from scipy.special import ndtri

from ...estimation.cases.entries import Entry
from ...flowsheets.cases.case import Case
from ...flowsheets.flowsheet import NOW, Flowsheet
from ...properties.sorbents.library import COVERAGE, UNTESTED, PilotRange

# The first of these that a solute has, or else its sorbent, is its capacity.
_CAPACITIES = ("k", "loading", "selectivity", "capacity", "affinity", "log_k_shift", "ka")
# The power of the rate's factor on each resistance. A film's correlation is known better than a particle's inside.
_RATES: dict[str, float] = dict.fromkeys(("particle_rate", "pore_diffusivity", "surface_diffusivity", "ka", "kd"), 1.0)
_RATES |= dict.fromkeys(("film_rate", "film_coefficient", "film_factor"), 0.5)
KINDS = 3
"""Of factor: on a solute's capacity, on all its rates, and on its film alone, which sets the leak of a fresh bed."""
_RATE_SPREAD, _FILM_SPREAD = math.log(2.4), math.log(2.0)  # assumed standard deviations of their logarithms
# Between two solutes' factors. In the library's columns, one measured PFAS cut the median miss of the others from a
# factor of 1.8 to 1.4, which gives the first. The second, for solutes with different ranges, is assumed.
_ALIKE, _UNLIKE = 0.8, 0.4
_TO_THE_END = float(ndtri((1 + COVERAGE) / 2))


def holders(case: Case, solute: str) -> list[str]:
    held = dict.fromkeys(unit.holds for unit in case.spec.units.values() if unit.holds)
    return [name for name in held if solute in case.spec.sorbents[name].solutes]


def estimates_as_entries(case: Case, flowsheet: Flowsheet, solutes: Sequence[str]) -> dict[str, Any]:
    """The settings that make entries of the rates which a case leaves to be estimated. They change no result."""
    settings: dict[str, Any] = {}
    for name, spec in case.spec.units.items():
        unit = flowsheet.units[name]
        for solute in (j for j in solutes if spec.holds in holders(case, j)):
            sorbent: Any = case.spec.sorbents[spec.holds or ""]
            given, path = vars(sorbent.solutes[solute]), f"sorbents.{spec.holds}.solutes.{solute}"
            if "log_k_shift" in given and given["log_k_shift"] is None:
                settings[f"{path}.log_k_shift"] = 0
            is_estimated = "film_factor" in given and not any(given[key] for key in _RATES if "film" in key)
            if is_estimated and name in case.beds and f"units.{name}.particle_diameter" in case.quantities:
                settings[f"{path}.film_factor"] = 1
            for key in ("pore_diffusivity", "surface_diffusivity") if solute in getattr(unit, "diffusing", ()) else ():
                if given[key] is None and (estimate := value(unit.component(key)[NOW, solute])) > 0:
                    settings[f"{path}.{key}"] = f"{estimate:.6g} m^2/s"
    return settings


class Factors:
    """A point has a row for each solute: the logarithms of its factors.

    `powers` takes a flattened point to the change in the logarithm of each of the `entries`.
    """

    def __init__(self, case: Case, solutes: Sequence[str]) -> None:
        self._quantities = case.quantities
        rows: dict[str, np.ndarray] = {}
        for n, solute in enumerate(solutes):
            for path, column, power in _paths(case, solute, solutes):
                rows.setdefault(path, np.zeros(KINDS * len(solutes)))[KINDS * n + column] = power
        self.entries = [Entry(path, case.quantities[path], -math.inf, math.inf) for path in rows]
        self.powers = np.reshape(list(rows.values()), (len(rows), KINDS * len(solutes)))

    def moved(self, point: np.ndarray) -> dict[str, float]:
        """The entries' values, in SI."""
        shifts = zip(self.entries, self.powers @ point.ravel(), strict=True)
        return {entry.path: entry.at(entry.logarithm(entry.start) + shift) for entry, shift in shifts}

    def values(self, point: np.ndarray) -> Mapping[str, float]:
        return {**self._quantities, **self.moved(point)}


def _paths(case: Case, solute: str, solutes: Sequence[str]) -> list[tuple[str, int, float]]:
    found, quantities = [], case.quantities
    for name in holders(case, solute):
        sorbent, prefix = case.spec.sorbents[name], f"sorbents.{name}.solutes.{solute}"
        capacities = [f"{prefix}.{key}" for key in _CAPACITIES]
        if not sorbent.released_ion and sum(j in sorbent.solutes for j in solutes) == 1:
            capacities.insert(_CAPACITIES.index("affinity"), f"sorbents.{name}.capacity")
        found += [(path, 0, 1.0) for path in capacities if path in quantities][:1]
        rates = [key for key in _RATES if quantities.get(f"{prefix}.{key}")]
        found += [(f"{prefix}.{key}", 1, _RATES[key]) for key in rates]
        found += [(f"{prefix}.{key}", 2, 1.0) for key in rates if key.startswith("film")]
    return found


def range_of(case: Case, solute: str) -> PilotRange:
    """That of the library, where its constants are used. Any others have the range of an untested medium."""
    notes = (case.library_notes.get(name) for name in holders(case, solute))
    ranges = [each.range_for(solute) for each in notes if each and each.holds_for(solute)]
    return max(ranges, key=lambda each: each.factors[1] / each.factors[0], default=PilotRange("", UNTESTED))


@dataclass(frozen=True)
class Prior:
    """Normal, over a flattened point."""

    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(cls, ranges: Sequence[PilotRange], capacities: np.ndarray, lives: np.ndarray, slopes: np.ndarray) -> "Prior":
        """The ranges are of lives, which are not proportional to a capacity, and which a rate moves too.

        `lives` has a row of logarithms for each solute, at these logarithms of its capacity's factor, and `slopes` is
        their change with the rate's. A faster rate goes with a lower capacity, so that the range of lives is kept.
        """
        means, roots = [], []
        for each, life, slope in zip(ranges, lives, slopes, strict=True):
            life = life - np.interp(0.0, capacities, life)
            if not (np.isfinite([*life, slope]).all() and (np.diff(life) > 0.2 * np.diff(capacities)).all()):
                life, slope = capacities, 0.0  # a limit that is broken at once, or never, tells nothing of them
            ends = np.log(each.factors)
            beyond = ends - np.clip(ends, life[0], life[-1])
            low, high = np.interp(ends, life, capacities) + beyond * np.ptp(capacities) / np.ptp(life)
            means += [(low + high) / 2, 0.0, 0.0]
            traded = slope * (high - low) / np.ptp(ends)
            roots.append(
                [
                    [(high - low) / 2 / _TO_THE_END, -traded * _RATE_SPREAD, 0],
                    [0, _RATE_SPREAD, 0],
                    [0, 0, _FILM_SPREAD],
                ]
            )
        blocks = [
            [
                (1.0 if m == n else _ALIKE if a == b else _UNLIKE) * np.array(roots[m]) @ np.transpose(roots[n])
                for n, b in enumerate(ranges)
            ]
            for m, a in enumerate(ranges)
        ]
        return cls(np.array(means), np.block(blocks))


def by_solute(covariance: np.ndarray) -> np.ndarray:
    """Its blocks on the diagonal."""
    return np.array([covariance[n : n + KINDS, n : n + KINDS] for n in range(0, len(covariance), KINDS)])
