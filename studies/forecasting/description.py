"""A forecast as the keys of its result."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...constants import DAY
from ...flowsheets.cases.feeds.feed import Period
from ...unit_models.spec import ResultWarning
from .advice import later_change_outs, next_sample, reporting_limit, trigger_level
from .breaches import Bracket, bracket, first_times, loads, recovered
from .calibration import ROUGH, Calibration
from .draws import Draws
from .factors import KINDS
from .feeds import HORIZON, YEAR, stops

_FEW_DETECTIONS = 4  # the most that a forecast had, of those that were tested on a measured pilot
_QUANTILES = (0.05, 0.5, 0.95)
# Assumed: the standard deviations of the logarithm of the time that is left, for what no past sample can show. The
# first is for how the coming year differs from the last. The second is for how a medium ages beyond any fill so far.
_NEXT_YEAR, _UNSEEN_AGES = 0.1, 0.22
_DATES = ("earliest", "expected", "latest")


class Description:
    """Of one future. Every time is in seconds from the start of the records, and none comes from the clock."""

    def __init__(
        self, calibration: Calibration, draws: Draws, coming: Sequence[Period], reasons: Sequence[str]
    ) -> None:
        self._calibration, self._draws, self._coming, self._reasons = calibration, draws, coming, list(reasons)
        self._plant = plant = calibration.plant
        self._history, self._now = plant.history, plant.history.end
        self._ensemble = times, levels, running = draws.ensemble(coming)
        self._brackets = [bracket(plant, limit) for limit in plant.limits]
        on_curves = []
        for limit, known in zip(plant.limits, self._brackets, strict=True):
            load = loads(plant, limit, times, levels[:, 0], running)
            since = recovered(times, np.median(load, axis=0), max(plant.history.change_outs, default=0.0))
            found = first_times(times, load, max(known.after, since if since < self._now else 0.0))
            on_curves.append(np.minimum(found, known.by))
        self._on_curves = np.array(on_curves)
        left = self._on_curves - self._now
        self._breaches = self._now + np.where(left > 0, left * np.exp(self._doubt() * draws.deviates), left)
        self._first = self._breaches.min(axis=0)
        self._leading = int(np.bincount(self._breaches.argmin(axis=0), np.isfinite(self._first)).argmax())

    def forecast(self) -> dict[str, Any]:
        plant, lead_time = self._plant, self._history.lead_time
        earliest, expected, _ = self._interval(self._first)
        order_by, is_dated = earliest - (lead_time or 0.0), not self._reasons and np.isfinite(expected)
        later = (
            later_change_outs(plant, self._draws.points.mean(axis=0), self._coming, max(expected, self._now))
            if is_dated
            else []
        )
        changes = [max(expected, self._now), *later]
        return {
            **self._dates(self._first, self._brackets),
            "order_by": None if self._reasons else self._day(order_by),
            "overdue": bool(not self._reasons and order_by <= self._now),
            "as_of": self._day(self._now),
            "horizon": self._day(self._now + HORIZON),
            "lead_time_d": None if lead_time is None else lead_time / DAY,
            "limit": plant.limits[self._leading].solute,
            "reasons": self._reasons,
            "limits": [
                {"solute": limit.solute, "kind": limit.kind, "path": limit.path}
                | {"limit": float(limit.ceiling * limit.factor), "unit": limit.unit, **self._dates(breaches, [known])}
                for limit, breaches, known in zip(plant.limits, self._breaches, self._brackets, strict=True)
            ],
            "trigger": self._trigger(order_by) if is_dated and expected > self._now else None,
            "next_sample": self._next_sample(order_by) if not self._reasons and expected > self._now else None,
            "later_change_outs": [self._day(time) for time in later],
            "change_outs_per_year": YEAR * len(later) / (changes[-1] - changes[0]) if later else None,
        }

    def history(self) -> dict[str, Any]:
        history = self._history
        return {
            "start": self._day(0.0),
            "end": self._day(history.end),
            "change_outs": [self._day(time) for time in history.change_outs],
            "idle": [[self._day(time) for time in stop] for stop in stops(history.periods, history.end)],
            "samples": len(history.samples),
            "non_detects": sum(sample.non_detect for sample in history.samples),
        }

    def calibration(self) -> dict[str, Any]:
        observed = self._calibration.observed
        ends = np.exp(np.quantile(self._draws.points, _QUANTILES, axis=0)).T.reshape(-1, KINDS, 3).tolist()
        noises = [each.noise for each in observed if not each.censored.all()]
        rows = [
            {"solute": solute, "samples": len(each.times), "detects": int((~each.censored).sum())}
            | {
                key: dict(zip(("low", "value", "high"), factor, strict=True))
                for key, factor in zip(("capacity_factor", "rate_factor", "film_factor"), factors, strict=True)
            }
            for solute, each, factors in zip(self._plant.solutes, observed, ends, strict=True)
        ]
        return {"noise": float(np.mean(noises)) if noises else None, "solutes": rows}

    def curves(self) -> Iterator[dict[str, Any]]:
        """Until a little after the interval. Those of a poor fit end with the records."""
        plant, (times, levels, running) = self._plant, self._ensemble
        reached = [time for time in self._interval(self._first) if np.isfinite(time)]
        ahead = max(1.25 * (max(reached, default=self._now + 2 * YEAR) - self._now), 0.15 * self._now)
        shown = running & (times <= self._now + ahead * (not self._reasons))
        dates = [self._moment(time) for time in times[shown]]
        for n, solute in enumerate(plant.solutes):
            samples, factor = [s for s in self._history.samples if s.solute == solute], self._mg_l(solute)
            for m, place in enumerate(plant.places):
                low, middle, high = (factor * np.quantile(levels[n, m][:, shown], _QUANTILES, axis=0)).tolist()
                yield {
                    "point": self._name(m),
                    "solute": solute,
                    "is_outlet": not m,
                    "dates": dates,
                    "expected_mg_l": middle,
                    "low_mg_l": low,
                    "high_mg_l": high,
                    "samples": [
                        {"date": self._moment(s.time), "level_mg_l": factor * s.level}
                        | {"non_detect": bool(s.non_detect), "used": not stray}
                        for s, stray in zip(samples, self._calibration.strays[n], strict=True)
                        if s.place == place
                    ],
                }

    def warnings(self) -> Iterator[ResultWarning]:
        plant, calibration = self._plant, self._calibration
        yield from (ResultWarning("poor-fit", reason) for reason in self._reasons)
        for limit, known in zip(plant.limits, self._brackets, strict=True):
            if np.isfinite(known.exceeded):
                message = f"The effluent's sample of {self._day(known.exceeded)} reached the limit on {limit.solute}."
                later = " A later one was under it, so the date is that of the next breach." * (
                    known.by > known.exceeded
                )
                yield ResultWarning("limit-passed", message + later)
        for solute, strays in zip(plant.solutes, calibration.strays, strict=True):
            samples = (sample for sample in self._history.samples if sample.solute == solute)
            for sample in (sample for sample, stray in zip(samples, strays, strict=True) if stray):
                where = f"{self._name(plant.places.index(sample.place))} on {self._day(sample.time)}"
                message = f"The sample of {solute} from the {where} lies far from those around it, and is not used."
                yield ResultWarning("outlier", message)
        if not calibration.has_samples:
            yield ResultWarning(
                "no-samples", "The records have no samples, so the dates rest on the range of pilot results."
            )
        elif not plant.has_detections:
            message = (
                "Every sample is a non-detect. That rules out an early date, and the medium's range gives the rest."
            )
            yield ResultWarning("no-detections", f"{message} On a measured pilot, such forecasts were all late.")
        elif max(int((~each.censored).sum()) for each in calibration.observed) <= _FEW_DETECTIONS:
            message = "So few detections show little of the curve. On a measured pilot, such intervals were too narrow."
            yield ResultWarning("few-detections", f"{message} Sample monthly, and forecast again with each result.")
        if any(period.stopped and period.start < self._now + YEAR for period in self._coming):
            yield ResultWarning("assumed", "The plant is taken to stand idle each year as it did in the last.")
        if self._history.lead_time is None:
            yield ResultWarning("assumed", "history.lead_time is taken as 0 d. Give the time that an order takes.")
        if plant.replay().trains > 1:
            message = "The trains take the change-outs in turn, and a sample within a train is from the one next due."
            yield ResultWarning("assumed", message)
        if calibration.mesh_error > ROUGH:
            message = (
                f"The front is so sharp that the curves still moved by {calibration.mesh_error:.0%} on the last mesh."
            )
            yield ResultWarning("mesh", message)

    def _doubt(self) -> float:
        """Without a detection the medium's range holds it all, since that was measured on whole lives."""
        drift, first = self._plant.drift, self._interval(self._on_curves.min(axis=0))[1]
        if not self._plant.has_detections:
            return 0.0
        now, then = drift.ages(np.array([self._now + 1.0, np.clip(first, self._now + DAY, self._now + HORIZON)]))
        return float(np.hypot(_NEXT_YEAR, _UNSEEN_AGES * np.clip((then - drift.oldest) / (then - now), 0, 1)))

    def _interval(self, breaches: np.ndarray) -> list[float]:
        found = np.quantile(breaches, _QUANTILES, method="nearest")
        return np.where(found > self._now + HORIZON, np.inf, found).tolist()

    def _dates(self, breaches: np.ndarray, known: Sequence[Bracket]) -> dict[str, Any]:
        if self._reasons:
            return {"status": "poor-fit", **dict.fromkeys(_DATES)}
        times = self._interval(breaches)
        is_passed = times[1] < self._now or any(np.isfinite(each.by) for each in known)
        status = "not-reached" if np.isinf(times[1]) else "passed" if is_passed else "expected"
        return {"status": status, **{key: self._day(time) for key, time in zip(_DATES, times, strict=True)}}

    def _trigger(self, order_by: float) -> dict[str, Any] | None:
        plant = self._plant
        if plant.watched is None:
            return None
        weights = plant.weights(plant.limits[self._leading])
        at = np.searchsorted(self._ensemble.times, self._interval(self._first)[1]).clip(
            max=len(self._ensemble.times) - 1
        )
        solute = plant.solutes[int(np.argmax(weights * self._ensemble.levels[:, 0, :, at].mean(axis=1)))]
        level = trigger_level(plant, self._ensemble, solute, plant.places.index(plant.watched), order_by)
        since = max(self._history.change_outs, default=0.0)
        seen = [s for s in self._history.samples if (s.solute, s.place) == (solute, plant.watched) and s.time > since]
        return {
            "point": self._name(plant.places.index(plant.watched)),
            "solute": solute,
            "level_mg_l": level * self._mg_l(solute),
            "reached": bool(seen and not seen[-1].non_detect and seen[-1].level >= level),
            "below_reporting_limit": bool(level < reporting_limit(plant, solute)),
        }

    def _next_sample(self, by: float) -> dict[str, Any] | None:
        if (best := next_sample(self._calibration, self._ensemble, self._first, by)) is None:
            return None
        point = self._name(best.place)
        return {"date": self._day(best.time), "point": point, "solute": best.solute, "narrows_by": best.narrows_by}

    def _name(self, place: int) -> str:
        return self._plant.places[place].name(len(self._history.beds))

    def _mg_l(self, solute: str) -> float:
        return 1e3 * self._plant.case.molar_masses[solute]

    def _day(self, time: float) -> str | None:
        return self._history.date(time).date().isoformat() if np.isfinite(time) else None

    def _moment(self, time: float) -> str:
        return self._history.date(float(time)).isoformat(timespec="minutes")
