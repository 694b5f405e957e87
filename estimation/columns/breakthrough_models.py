"""The empirical equations of a breakthrough curve, for C/C0 against x."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..curves.rig import Rig
from ..regression.formulas import Formula, NamedModel, Reported, Unknown, softplus

ONE_CURVE = ("yoon-nelson", "thomas", "bohart-adams")
BREAKTHROUGH_MODELS = (*ONE_CURVE, "clark", "dose-response")
WASHOUT_MODELS = ("yoon-nelson", "clark", "dose-response")


def _logistic(x: np.ndarray, k: Any, tau: Any) -> np.ndarray:
    return np.exp(-softplus(k * (tau - x)))


def _clark(x: np.ndarray, r: Any, inflection: Any, n: Any) -> np.ndarray:
    """(1 + A exp(-r x))^(-1 / (n - 1)), with A written through the inflection, which the data fix far better."""
    return np.exp(-softplus(np.log(n - 1) + r * (inflection - x)) / (n - 1))


def _dose_response(x: np.ndarray, a: Any, tau: Any) -> np.ndarray:
    """1 - 1 / (1 + (x / tau)^a)."""
    return np.where(x > 0, np.exp(-softplus(a * (np.log(tau) - np.log(np.where(x > 0, x, 1))))), 0)


def _fronts(x: np.ndarray, y: np.ndarray) -> Iterator[tuple[float, float]]:
    """Rates and midpoints, from gentle to steep and from within the data to well beyond them."""
    span = float(np.ptp(x))
    balance = x[0] + float(np.trapezoid(1 - np.clip(y, 0, 1), x))
    for middle in (balance, *(x[0] + span * np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1.2, 2.0]))):
        for steepness in (2, 6, 20, 60, 200):
            yield steepness / span, middle


LOGISTIC = Formula(_logistic, (Unknown("k"), Unknown("tau", -np.inf)), _fronts)
CLARK = Formula(
    _clark,
    (Unknown("r"), Unknown("the inflection", -np.inf), Unknown("n", 1.01, 50)),
    lambda x, y: ((k, middle, n) for k, middle in _fronts(x, y) for n in (1.2, 2, 5)),
)
DOSE_RESPONSE = Formula(
    _dose_response,
    (Unknown("a"), Unknown("tau")),
    lambda x, y: ((k * middle, middle) for k, middle in _fronts(x, y) if middle > 0),
)


def breakthrough_models(rig: Rig) -> list[NamedModel]:
    x, per_x = rig.x_unit, rig.x_unit and f"1/{rig.x_unit}"
    midpoint = Reported("tau", lambda _, tau: tau, x)
    clark = [
        Reported("a", lambda r, inflection, n: np.log(n - 1) + r * inflection, "", logarithm=True),
        Reported("r", lambda r, *_: r, per_x),
        Reported("n", lambda *unknowns: unknowns[2], ""),
    ]
    return [
        NamedModel("yoon-nelson", LOGISTIC, [Reported("k", lambda k, _: k, per_x), midpoint]),
        NamedModel("thomas", LOGISTIC, [_second_order_rate(rig), _loading(rig)]),
        NamedModel("bohart-adams", LOGISTIC, [_second_order_rate(rig), _bed_capacity(rig)]),
        NamedModel("clark", CLARK, clark),
        NamedModel("dose-response", DOSE_RESPONSE, [Reported("a", lambda a, _: a, ""), midpoint, _loading(rig)]),
    ]


def washout_models(rig: Rig) -> list[NamedModel]:
    """1 less each rising curve, without the constants that only adsorption gives a meaning."""
    return [
        NamedModel(model.name, _falling(model.formula), [p for p in model.parameters if p.name != "q0"])
        for model in breakthrough_models(rig)
        if model.name in WASHOUT_MODELS
    ]


def _falling(rising: Formula) -> Formula:
    return Formula(lambda x, *p: 1 - rising.curve(x, *p), rising.unknowns, lambda x, y: rising.starts(x, 1 - y))


def _second_order_rate(rig: Rig) -> Reported:
    if not (rig.feed and rig.feed.amount and rig.seconds_per_x):
        return Reported("k", None, None, rig.lacks("feed", "seconds"))
    timed = rig.x_unit in ("s", "min", "h", "d")
    divisor = rig.feed.value * (1 if timed else rig.seconds_per_x / 60)
    return Reported("k", lambda k, _: k / divisor, f"L/({rig.feed.amount} {rig.x_unit if timed else 'min'})")


def _loading(rig: Rig) -> Reported:
    if (loading := rig.loading_per_x()) is None:
        return Reported("q0", None, None, rig.lacks("feed", "litres", "mass"))
    return Reported("q0", lambda _, tau: tau * loading[0], loading[1])


def _bed_capacity(rig: Rig) -> Reported:
    if not (rig.feed and rig.feed.amount and rig.bed_volumes_per_x):
        return Reported("n0", None, None, rig.lacks("feed", "bed volumes"))
    per_x = rig.feed.value * rig.bed_volumes_per_x
    return Reported("n0", lambda _, tau: tau * per_x, rig.feed.unit)
