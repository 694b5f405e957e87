"""Fits flasks at several pH values together.

What is measured in a flask is the concentration left, and its error enters the loading too. So where the doses are
known, a law is judged by the concentration that it would leave, which also lets a non-detect count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...laboratory import roles
from ...laboratory.curves import Curve
from ...laboratory.remarks import Remarks
from ...laboratory.units import RATIO
from .. import records
from ..regression.formulas import Formula, NamedModel, Reported, gradient, reweighted
from ..regression.least_squares import Estimate
from ..regression.model_selection import ModelSelection
from ..request import Request
from .batch_models import inverse
from .equilibria import Constant, Equilibrium
from .ph_laws import FLAT_LAWS, PH_LAWS, PhLaw, site_line

_FLOORS = (0.0, 1e-3, 5e-3, 0.03, 0.2, 100.0)  # of the noise, in shares of the highest concentration
_CAPACITIES = (1.02, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 4, 6, 10)  # times the highest loading
_LOOSE = 0.5  # a capacity whose interval reaches further than this share of it is not determined
_WITHIN_NOISE = 3.84  # in the deviance: chi-square's 95% point
_ONE_SERIES = 1.5  # starts and doses that differ by less than this factor are one edge
FEWEST, _FEWEST_FOR_AICC = 5, 8
_MOST_LINES = 7
_WIDEST_GAP = 2.5  # in pH: a whole edge fits in it


class PhFit:
    """`curve` has loadings against concentrations. `drawn` is each flask's fall in concentration for a unit loading."""

    def __init__(
        self, curve: Curve, drawn: Any, units: tuple[str | None, str | None], request: Request, remarks: Remarks
    ) -> None:
        self._remarks, self._units, self._balanced = remarks, units, drawn is not None
        positive = curve.x[curve.x > 0]
        if len(positive) < 2:
            raise InputError(f"{curve.name}: a fit needs flasks in which some solute is left.", curve.source)
        # A reading below zero shows how far the noise reaches, and one within that reach is as good as undetected.
        least = max(positive.min(), min(-2 * curve.x.min(), np.median(positive)))
        left, drawn = (
            np.maximum(curve.x, least),
            np.broadcast_to(0.0 if drawn is None else drawn, len(curve.x)),
        )
        start = curve.x + drawn * curve.y
        order = np.lexsort((curve.flasks["ph"].values, np.round(np.log(np.maximum(start, 1e-300)), 1) * self._balanced))
        order = order[start[order] > 0]
        remarks.skip(curve.source, curve.lines[start <= 0].tolist(), "a flask with no solute")
        self._undetected = (curve.flasks["left"].censored | (curve.x < least))[order] & self._balanced
        self._curve, self._left = curve.where(order), left[order]
        self._drawn, self._start, self._ph = drawn[order], start[order], self._curve.flasks["ph"].values
        self._span = float(self._ph.min()), float(self._ph.max())
        self._laws = self._candidates(request.model)
        self._unknowns = {name: law.unknowns(self._span, self._left.min()) for name, law in self._laws.items()}
        models = [NamedModel(name, self._formula(name), self._reported(name)) for name in self._laws]
        if (detected := int((~self._undetected).sum())) < FEWEST:
            problem = f"{curve.name}: a law across the pH needs {FEWEST} or more flasks above detection. Measure more."
            raise InputError(problem, curve.source)
        # With so few flasks, AICc's correction would prefer a law with no pH to one that follows them all.
        self.selection = ModelSelection(self._readings(), models, request.robust, remarks, detected >= _FEWEST_FOR_AICC)
        self._weigh(request.noise)
        self._warn()

    def _candidates(self, asked: Sequence[str]) -> dict[str, PhLaw]:
        laws = PH_LAWS | FLAT_LAWS
        if named := {name: law for name, law in laws.items() if name in asked}:
            return named
        # Along one edge, the concentration and the pH move together, so the isotherm's shape cannot be seen.
        return {
            name: law
            for name, law in laws.items()
            if not (self._is_one_edge and (law.sips or law.acts_on == "capacity"))
        }

    @property
    def _is_one_edge(self) -> bool:
        if not self._balanced:  # at one start and one dose, the flasks lie on a falling line
            return bool(np.corrcoef(self._left, self._curve.y)[0, 1] < -0.98)
        return all(sizes.max() < _ONE_SERIES * sizes.min() for sizes in (self._start, self._drawn))

    def _readings(self) -> Curve:
        """x numbers the flasks."""
        numbered = replace(self._curve, x=np.arange(1.0, len(self._left) + 1))
        if not self._balanced:
            return numbered
        return replace(numbered, y=1 + np.log(self._left / self._left.min()), y_unit=RATIO, censored=self._undetected)

    def _formula(self, name: str, fixed: Mapping[str, float] | None = None) -> Formula:
        law, fixed = self._laws[name], dict(fixed or {})
        free = {key: unknown for key, unknown in self._unknowns[name].items() if key not in fixed}
        levels = self._readings().y

        def reading(numbers: np.ndarray, *point: Any) -> np.ndarray:
            at = numbers.astype(int) - 1
            left, drawn = self._left[at], self._drawn[at]
            loading, slope = law.loading(dict(zip(free, point, strict=True)) | fixed, left, self._ph[at], self._span)
            if not self._balanced:
                return loading
            # One Newton step on the balance, from the measured concentration: exact to first order in the noise.
            total = left + drawn * loading
            return levels[at] - np.log(total / self._start[at]) * total / (left + drawn * slope)

        starts = [[start[key] for key in free] for start in law.starts(self._span, self._left, self._curve.y.max())]
        return Formula(reading, tuple(free.values()), lambda *_: starts)

    def _reported(self, name: str) -> list[Reported]:
        left, loading = self._units
        units = {"capacity": loading, "alkaline_capacity": loading, "affinity": inverse(left)}
        labels = {"capacity": "acid_capacity"} if self._laws[name].two_site else {}
        return [
            Reported(labels.get(key, key), lambda *point, at=at: point[at], units.get(key, ""))
            for at, key in enumerate(self._unknowns[name])
        ]

    def _weigh(self, noise: str | None) -> None:
        selection = self.selection
        if not self._balanced:
            if noise == "proportional":
                selection.assume_proportional_noise()
            elif noise is None and selection.best.scatter > 1e-6 * self._curve.y.max():
                selection.weigh_by_residuals()
        elif noise != "proportional" and selection.best.scatter > 1e-6:
            left = self._left[selection.kept.x.astype(int) - 1]
            floors = np.array(_FLOORS[-1:] if noise else _FLOORS)
            selection.weigh_by_residuals(np.hypot(1, floors[:, None] * left.max() / left))

    def _warn(self) -> None:
        name, column = self._curve.name, self._curve.flasks["ph"]
        if roles.is_initial_ph(column.name):
            message = f"{name}: the pH under {column.name!r} is taken to have held until equilibrium."
            self._remarks.warn("assumed", f"{message} If it drifted, add a column headed 'Final pH'.")
        else:
            self._remarks.note(f"{name}: each flask's pH at equilibrium is that under {column.name!r}.")
        if self._is_one_edge:
            self._remarks.warn(
                "one-edge",
                f"{name}: flasks at one start and one dose show where uptake turns with the pH, but hardly the "
                "capacity, the affinity, or which of them the pH acts on. Add several starts at the best pH.",
            )
        tested = np.unique(self._ph)
        if len(np.unique(tested.round())) < 3 or np.diff(tested).max() > _WIDEST_GAP:
            low, high = tested[(at := int(np.diff(tested).argmax())) : at + 2]
            message = f"{name}: no flask lies between pH {low:g} and {high:g}, where only the law's shape gives uptake."
            self._remarks.warn("ph-gap", f"{message} Add flasks there.")

    def _loading(self, name: str, point: Sequence[Any], left: Any, ph: Any) -> Any:
        constants = dict(zip(self._unknowns[name], point, strict=True))
        return self._laws[name].loading(constants, left, ph, self._span)[0]

    def _line(self, name: str, left: Any, ph: Any, x: np.ndarray) -> dict[str, Any]:
        estimate, (left, ph) = self.selection.estimates[name], np.broadcast_arrays(left, ph)
        slopes = gradient(lambda *point: self._loading(name, point, left, ph), estimate.point)
        return records.band(estimate, x, self._loading(name, list(estimate.point), left, ph), slopes)

    def record(self) -> dict[str, Any]:
        """As an isotherm's, with its `lines` at the middle pH, and the best law's across the pH under `ph`."""
        found, best = self.selection.record(lines=False), self.selection.models[0].name
        fitted = self._loading(best, list(self.selection.best.point), self._left, self._ph)
        outliers = np.isin(self._curve.lines, found["outlier_rows"])
        shown = replace(self._curve, censored=self._undetected)
        found |= records.measurements(shown, fitted, outliers, found["data"]["used"])
        found["data"]["ph"] = self._ph
        left, across = np.geomspace(self._left.min(), self._left.max(), 80), np.linspace(*self._span, 80)
        tested = np.unique(self._ph)
        levels = tested if len(tested) <= _MOST_LINES else np.linspace(*self._span, 5).round(1)
        strengths = [float(f"{level:.2g}") for level in np.geomspace(left[0], left[-1], 4)]
        return found | {
            "lines": {name: self._line(name, left, sum(self._span) / 2, left) for name in found["models"]},
            "ph": {
                "range": self._span,
                "isotherms": [{"ph": ph, **self._line(best, left, ph, left)} for ph in levels],
                "edges": [{"concentration": c, **self._line(best, c, across, across)} for c in strengths],
            },
        }

    def _least_capacity(self, name: str) -> tuple[dict[str, float], Estimate]:
        """Where the flasks do not show the capacity, a design must not count on more than they demand."""
        best, kept, spread = self.selection.estimates[name], self.selection.kept, self.selection.spread
        margin = best.quantile * best.errors(np.eye(len(best.point)))[0]
        if self._laws[name].two_site or margin < (_LOOSE / 5 if self._is_one_edge else _LOOSE) * best.point[0]:
            return {}, best
        found, latest = ({}, best), replace(best, point=best.point[1:])
        for capacity in self._curve.y.max() * np.array(_CAPACITIES[::-1]):
            if capacity < best.point[0]:
                latest = reweighted(self._formula(name, {"capacity": capacity}), kept, latest, spread)
                if latest.aic + 2 - best.aic > _WITHIN_NOISE:
                    break
                found = {"capacity": float(capacity)}, latest
        return found

    def equilibrium(self) -> Equilibrium:
        law = self._laws[name := self.selection.models[0].name]
        fixed, estimate = self._least_capacity(name)
        free = [key for key in self._unknowns[name] if key not in fixed]

        def named(*point: Any) -> dict[str, Any]:
            return dict(zip(free, point, strict=True)) | fixed

        def constant(key: str, kind: str = "") -> Constant:
            return Constant(lambda *point: named(*point)[key], kind)

        entries: dict[str, Constant | str] = {"capacity": constant("capacity", "loading")}
        entries |= {"affinity": constant("affinity", "affinity")} | ({"exponent": constant("n")} if law.sips else {})
        for edge in law.edges:
            ph, steepness = map(constant, law.edge_keys(edge))
            entries |= {f"{edge}.ph": ph, f"{edge}.steepness": steepness}
            entries |= {f"{edge}.acts_on": law.acts_on} if law.acts_on != "affinity" else {}
        if law.two_site:
            values = named(*estimate.point)
            larger = max(("capacity", "alkaline_capacity"), key=values.__getitem__)
            entries["capacity"] = constant(larger, "loading")
            for key, term in zip(("constant", "log"), site_line(values, self._span), strict=True):
                entries[f"alpha.{key}"] = Constant(lambda *_, share=term / values[larger]: share)
        return Equilibrium(name, "sips" if law.sips else "langmuir", self._curve, estimate, entries, tuple(fixed))
