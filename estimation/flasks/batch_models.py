"""Isotherms, and rate laws for a stirred flask."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import nnls

from ..regression.formulas import Formula, NamedModel, Reported, Unknown

ISOTHERMS = ("langmuir", "dual-site-langmuir", "freundlich", "sips", "linear")
UPTAKE_LAWS = ("pseudo-first-order", "pseudo-second-order")
DECAY_LAWS = ("first-order", "second-order", "nth-order")


def _power(x: np.ndarray, exponent: Any) -> np.ndarray:
    return np.where(x > 0, np.where(x > 0, x, 1) ** exponent, 0)


def _saturating(x: np.ndarray, top: Any, k: Any) -> np.ndarray:
    x = np.maximum(x, 0)
    return top * k * x / (1 + k * x)


def _sips(x: np.ndarray, top: Any, k: Any, n: Any) -> np.ndarray:
    filling = _power(x, n) * k**n
    return top * filling / (1 + filling)


def _dual_site(x: np.ndarray, top: Any, k: Any, second_top: Any, share: Any) -> np.ndarray:
    """The second affinity is a `share` of the first, so that the two sites cannot change places."""
    return _saturating(x, top, k) + _saturating(x, second_top, share * k)


def _decay(x: np.ndarray, start: Any, rate: Any, order: Any) -> np.ndarray:
    """The solution of dC/dt = -k C^order, with `rate` = k start^(order - 1). Below first order it reaches zero."""
    excess = order - 1
    growth = excess * rate * x
    if abs(np.real(excess)) < 1e-6:
        return start * np.exp(-rate * x * (1 - growth / 2))
    left = np.real(growth) > -1
    return np.where(left, start * np.exp(-np.log(np.where(left, 1 + growth, 1)) / excess), 0)


def _bends(x: np.ndarray, y: np.ndarray) -> Iterator[tuple[float, float]]:
    """Heights and rates of curves that bend anywhere from the first reading to beyond the last."""
    positive = x[x > 0] if (x > 0).any() else np.ones(1)
    for rate in np.geomspace(0.1 / positive.max(), 3 / positive.min(), 12):
        for height in (1, 1.5, 4):
            yield height * float(np.percentile(np.abs(y), 95)), rate


def _two_bends(x: np.ndarray, y: np.ndarray) -> Iterator[tuple[float, ...]]:
    """For pairs of rates, the heights that fit best."""
    for slow, fast in combinations(sorted({rate for _, rate in _bends(x, y)}), 2):
        heights = nnls(np.column_stack([_saturating(x, 1, fast), _saturating(x, 1, slow)]), y)[0]
        first, second = np.maximum(heights, 1e-3 * np.abs(y).max())
        yield first, fast, second, slow / fast


def _powers(x: np.ndarray, y: np.ndarray) -> Iterator[tuple[float, float]]:
    for n in (0.5, 1, 2, 4, 8):
        yield float(np.abs(y).sum() / _power(x, 1 / n).sum()), n


_HEIGHT_AND_RATE = (Unknown("the capacity"), Unknown("k"))
_START_AND_RATE = (Unknown("c0"), Unknown("k"))
_SATURATING = Formula(_saturating, _HEIGHT_AND_RATE, _bends)
_DUAL_SITE = Formula(
    _dual_site, (*_HEIGHT_AND_RATE, Unknown("the second capacity"), Unknown("the second k", 0, 1)), _two_bends
)
_FREUNDLICH = Formula(lambda x, k, n: k * _power(x, 1 / n), (Unknown("k"), Unknown("n", 0.1, 50)), _powers)
_SIPS = Formula(
    _sips, (*_HEIGHT_AND_RATE, Unknown("n", 0.05, 10)), lambda x, y: ((*s, n) for s in _bends(x, y) for n in (0.5, 1))
)
_LINEAR = Formula(lambda x, k: k * x, (Unknown("kd"),), lambda x, y: [(np.abs(y).sum() / np.abs(x).sum(),)])
_FIRST_ORDER_UPTAKE = Formula(lambda x, top, k: top * (1 - np.exp(-k * np.maximum(x, 0))), _HEIGHT_AND_RATE, _bends)
_FIRST_ORDER = Formula(lambda x, start, rate: _decay(x, start, rate, 1), _START_AND_RATE, _bends)
_SECOND_ORDER = Formula(lambda x, start, rate: _decay(x, start, rate, 2), _START_AND_RATE, _bends)
_NTH_ORDER = Formula(
    _decay,
    (*_START_AND_RATE, Unknown("the order", 0, 6, scale=1)),
    lambda x, y: ((*start, order) for start in _bends(x, y) for order in (0.5, 1.2, 2, 3)),
)


def _unit(pattern: str, **parts: str | None) -> str | None:
    return pattern.format(**parts) if all(parts[name] for name in parts if f"{{{name}}}" in pattern) else None


def _unknown(position: int, name: str, unit: str | None) -> Reported:
    return Reported(name, lambda *unknowns: unknowns[position], unit)


def inverse(unit: str | None) -> str | None:
    top, slash, bottom = (unit or "").partition("/")
    return f"{bottom}/{top}" if slash else unit and f"1/{unit}"


def isotherm_models(c: str | None, q: str | None) -> list[NamedModel]:
    """`c` and `q` are the units of concentration and loading."""
    langmuir = [_unknown(0, "capacity", q), _unknown(1, "affinity", inverse(c))]
    freundlich = [_unknown(0, "k", _unit("({q})/({c})^(1/n)", q=q, c=c)), _unknown(1, "n", "")]
    weaker = Reported("second_affinity", lambda _, k, __, share: share * k, inverse(c))
    return [
        NamedModel("langmuir", _SATURATING, langmuir),
        NamedModel("dual-site-langmuir", _DUAL_SITE, [*langmuir, _unknown(2, "second_capacity", q), weaker]),
        NamedModel("freundlich", _FREUNDLICH, freundlich),
        NamedModel("sips", _SIPS, [*langmuir, _unknown(2, "n", "")]),
        NamedModel("linear", _LINEAR, [_unknown(0, "kd", _unit("({q})/({c})", q=q, c=c))]),
    ]


def uptake_models(t: str | None, q: str | None) -> list[NamedModel]:
    second = Reported("k", lambda top, rate: rate / top, _unit("{per_q}/{t}", per_q=inverse(q), t=t))
    return [
        NamedModel("pseudo-first-order", _FIRST_ORDER_UPTAKE, [_unknown(0, "qe", q), _unknown(1, "k", inverse(t))]),
        NamedModel("pseudo-second-order", _SATURATING, [_unknown(0, "qe", q), second]),
    ]


def decay_models(t: str | None, c: str | None) -> list[NamedModel]:
    start = _unknown(0, "c0", c)
    second = Reported("k", lambda start, rate: rate / start, _unit("{per_c}/{t}", per_c=inverse(c), t=t))
    general = Reported(
        "k",
        lambda start, rate, order: np.log(rate) + (1 - order) * np.log(start),
        _unit("({c})^(1-order)/{t}", c=c, t=t),
        logarithm=True,
    )
    return [
        NamedModel("first-order", _FIRST_ORDER, [start, _unknown(1, "k", inverse(t))]),
        NamedModel("second-order", _SECOND_ORDER, [start, second]),
        NamedModel("nth-order", _NTH_ORDER, [start, general, _unknown(2, "order", "")]),
    ]
