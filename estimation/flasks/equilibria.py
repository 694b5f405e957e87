"""A fitted isotherm as the entries of a sorbent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...laboratory.curves import Curve
from ..regression.least_squares import Estimate


@dataclass(frozen=True)
class Constant:
    """`of` gives it from a fit's unknowns. Its `kind` is "loading", "affinity", "concentration", or "" for a number."""

    of: Callable[..., Any]
    kind: str = ""


@dataclass(frozen=True)
class Equilibrium:
    """One solute's isotherm, as the sorbent `model` holds it. `entries` are by their path in the solute's table.

    `curve` has the loadings against the concentrations. `assumed` are the entries that the flasks leave open.
    """

    name: str
    model: str
    curve: Curve
    estimate: Estimate
    entries: Mapping[str, Constant | str]
    assumed: tuple[str, ...] = field(default=())


def unknown(position: int, kind: str = "") -> Constant:
    return Constant(lambda *point: point[position], kind)


def plain_equilibrium(name: str, curve: Curve, estimate: Estimate) -> Equilibrium:
    """Of one of `isotherm_models`."""
    langmuir = {"capacity": unknown(0, "loading"), "affinity": unknown(1, "affinity")}
    weaker = Constant(lambda _, k, __, share: share * k, "affinity")
    middle = float(np.median(curve.x[curve.x > 0]))
    at_middle = {"concentration": Constant(lambda *_: middle, "concentration")}
    power = {"loading": Constant(lambda k, n: k * middle ** (1 / n), "loading")}
    power["exponent"] = Constant(lambda _, n: 1 / n)
    line = {"loading": Constant(lambda kd: kd * middle, "loading"), "exponent": Constant(lambda _: 1.0)}
    entries = {
        "langmuir": langmuir,
        "sips": langmuir | {"exponent": unknown(2)},
        "dual-site-langmuir": langmuir | {"second_capacity": unknown(2, "loading"), "second_affinity": weaker},
        "freundlich": power | at_middle,
        "linear": line | at_middle,
    }
    return Equilibrium(name, "freundlich" if name == "linear" else name, curve, estimate, entries[name])
