"""First guesses of a capacity and a surface diffusivity, from a mass balance over the readings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..cases.influent import influent_at, varies
from ..curves.runs import Sample
from ..curves.shape import levels

_MODULUS = 0.5  # Ds t / R² at the front's arrival: the middle of what carbon shows


class Uptake(NamedTuple):
    """A loading in the feed's own amount per gram, and the seconds that it took to reach."""

    loading: float
    seconds: float


def column_uptake(ports: Sequence[Sample]) -> Uptake:
    """From the port that shows most of its front. Each rig holds only the sorbent above its port."""
    port = max(ports, key=lambda sample: min(_last(sample), 0.9) + 1e-3 * (sample.rig.length or 0))
    curve, rig = port.curve, port.rig
    assert rig.feed and rig.mass and rig.litres_per_x and rig.seconds_per_x
    x, outlet = np.append(0.0, curve.x), np.append(0.0, levels(curve))
    held = cumulative_trapezoid((influent_at(curve, x) if varies(curve) else rig.feed.value) - outlet, x)
    # A front that has not passed leaves room on the sorbent, and a displaced solute has given some back.
    passed = max(held[-1], 0.3 * held.max(), 0.01 * rig.feed.value * x[-1]) / np.clip(_last(port), 0.2, 1.0) ** 0.5
    return Uptake(passed * rig.litres_per_x / (1000 * rig.mass), passed / rig.feed.value * rig.seconds_per_x)


def flask_uptake(sample: Sample, exponent: float) -> Uptake:
    """The loading is carried along the isotherm from the last concentration to the first."""
    rig, left = sample.rig, float(np.clip(_last(sample), 0.02, 0.98))
    assert rig.feed and rig.mass and rig.volume and rig.seconds_per_x
    loading = rig.feed.value * (1 - left) * rig.volume / rig.mass
    return Uptake(loading / left**exponent, 5 * sample.curve.x[-1] * rig.seconds_per_x)


def diffusivity(uptake: Uptake, particle_diameter: float) -> float:
    return min(_MODULUS * (particle_diameter / 2) ** 2 / uptake.seconds, 1e-9)


def alone(moles: Mapping[str, float], exponents: Mapping[str, float]) -> dict[str, float]:
    """By IAST: how many times its loading in the mixture each solute would reach alone, at the same concentration."""
    total, pressure = sum(moles.values()), sum(moles[j] / exponents[j] for j in moles)
    return {j: pressure * exponents[j] * (moles[j] / total) ** exponents[j] / moles[j] for j in moles}


def _last(sample: Sample) -> float:
    """C/C0 at the end."""
    assert sample.rig.feed
    return float(np.median(levels(sample.curve)[-3:])) / sample.rig.feed.value
