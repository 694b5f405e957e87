"""Nonlinear least squares with readings below detection, and the covariance of its estimates."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy.optimize import least_squares
from scipy.special import log_ndtr, stdtrit

CONFIDENCE = 0.95
_SINGULAR = 1e-7  # of the largest singular value: a direction below this is lost in rounding
_DENSE = 50  # with fewer readings, their autocorrelation cannot be estimated


def quantile_for(freedom: float) -> float:
    """How many standard errors an interval reaches to either side, by Student's t."""
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


class Model(Protocol):
    """`scales` are changes that would matter in each parameter."""

    lower: np.ndarray
    upper: np.ndarray

    def values(self, point: np.ndarray) -> np.ndarray: ...
    def jacobian(self, point: np.ndarray) -> np.ndarray: ...
    def scales(self, point: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Readings:
    """Where `censored`, the value is a detection limit that the true reading lies below."""

    values: np.ndarray
    censored: np.ndarray

    @property
    def size(self) -> float:
        return float(np.percentile(np.abs(self.values), 90)) or float(np.abs(self.values).max()) or 1.0

    def residuals(self, fitted: np.ndarray) -> np.ndarray:
        """A curve that passes below a detection limit agrees with it."""
        gap = self.values - fitted
        return np.where(self.censored, np.minimum(gap, 0), gap)

    def scatter(self, fitted: np.ndarray, parameters: int) -> float:
        gap = (self.values - fitted)[~self.censored]
        return max(float(np.sqrt(gap @ gap / max(len(gap) - parameters, 1))), 1e-9 * self.size)


@dataclass(frozen=True)
class Search:
    """`tether` is a faint pull towards the start, which stops parameters that the data leave free from drifting.

    `scatter` is that of the readings, if it is known.
    """

    robust: bool = False
    tolerance: float = 1e-10
    tether: float = 0.0
    scatter: float | None = None


@dataclass(frozen=True)
class LeastSquaresFit:
    point: np.ndarray
    cost: float
    converged: bool


@dataclass(frozen=True)
class Estimate:
    """`undetermined` holds, as rows, the directions in which the parameters can move without changing the fit."""

    point: np.ndarray
    covariance: np.ndarray
    undetermined: np.ndarray
    scales: np.ndarray
    on_bound: np.ndarray
    effects: np.ndarray  # of a change of one scale in each parameter alone, in standard deviations of the noise
    residuals: np.ndarray
    scatter: float
    freedom: float
    widening: float
    converged: bool
    r2: float | None
    aic: float
    aicc: float | None

    @property
    def quantile(self) -> float:
        return quantile_for(self.freedom)

    def errors(self, gradients: np.ndarray) -> np.ndarray:
        """The standard errors of quantities with these rows as gradients; infinite where the data say nothing."""
        variances = np.einsum("ij,jk,ik->i", gradients, self.covariance, gradients)
        scaled = gradients * self.scales
        with np.errstate(over="ignore"):
            adrift = np.linalg.norm(scaled @ self.undetermined.T, axis=1) > 1e-3 * np.linalg.norm(scaled, axis=1)
        return np.where(adrift, np.inf, np.sqrt(np.maximum(variances, 0)))


def solve(model: Model, readings: Readings, start: np.ndarray, search: Search) -> LeastSquaresFit:
    """Censored readings count by their likelihood (Tobin's), which needs the scatter: so that is iterated."""
    solution = _minimise(model, readings, start, search.scatter, search)
    if readings.censored.any() and not search.robust and search.scatter is None:
        for _ in range(3):
            scatter = readings.scatter(model.values(solution.point), len(start))
            solution = _minimise(model, readings, solution.point, scatter, search)
        residuals = readings.residuals(model.values(solution.point)) / readings.size
        return LeastSquaresFit(solution.point, float(residuals @ residuals / 2), solution.converged)
    return solution


def _minimise(
    model: Model, readings: Readings, start: np.ndarray, scatter: float | None, search: Search
) -> LeastSquaresFit:
    start = np.clip(start, model.lower, model.upper)
    scales, size, below = model.scales(start), readings.size, readings.censored

    def point(step: np.ndarray) -> np.ndarray:
        return np.clip(start + (step - 1) * scales, model.lower, model.upper)

    @lru_cache(maxsize=1)
    def misfit_and_slope(*step: float) -> tuple[np.ndarray, np.ndarray]:
        misfit, slope = model.values(point(np.array(step))) - readings.values, np.ones(len(below))
        misfit[below], slope[below] = _censored_misfit(misfit[below], scatter)
        return misfit / size, slope / size

    def residuals(step: np.ndarray) -> np.ndarray:
        return np.append(misfit_and_slope(*step)[0], search.tether * (step - 1))

    def jacobian(step: np.ndarray) -> np.ndarray:
        slopes = model.jacobian(point(step)) * np.outer(misfit_and_slope(*step)[1], scales)
        return np.vstack([slopes, search.tether * np.eye(len(step))])

    # The steps start from ones, since SciPy sizes its first trust region by the start's length.
    with np.errstate(all="ignore"):
        found = least_squares(
            residuals,
            np.ones(len(start)),
            jacobian,  # pyright: ignore[reportArgumentType]
            bounds=(1 + (model.lower - start) / scales, 1 + (model.upper - start) / scales),
            loss="cauchy" if search.robust else "linear",
            f_scale=0.1,
            ftol=search.tolerance,
            xtol=search.tolerance / 10,
            gtol=1e-13,
            max_nfev=200,
        )
    return LeastSquaresFit(point(found.x), float(found.cost), found.status > 0)


def _censored_misfit(excess: np.ndarray, scatter: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The residual whose square is a censored reading's share of the deviance, and its slope."""
    if scatter is None:
        return np.maximum(excess, 0), (excess > 0).astype(float)
    z = np.clip(-excess / scatter, -1e6, 30)
    root = np.sqrt(-2 * log_ndtr(z))
    return scatter * root, _mills(z) / root


def _mills(z: np.ndarray) -> np.ndarray:
    return np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)


def assess(model: Model, readings: Readings, solution: LeastSquaresFit, least_scatter: float = 0.0) -> Estimate:
    """`least_scatter` is the model's own numerical error, which no data can be trusted to beat."""
    point, count = solution.point, len(solution.point)
    fitted, scales, seen = model.values(point), model.scales(point), ~readings.censored
    scatter = max(readings.scatter(fitted, count), least_scatter)
    z = np.clip((readings.values - fitted) / scatter, -100, 30)
    information = np.where(seen, 1.0, np.clip(_mills(z) * (_mills(z) + z), 0, 1))
    weighted = model.jacobian(point) * np.outer(np.sqrt(information), scales)
    _, singular, directions = np.linalg.svd(weighted, full_matrices=False)
    firm = singular > _SINGULAR * max(singular[0], 1e-3 * readings.size)
    spread = directions[firm].T / singular[firm] * scales[:, None]
    gap = (readings.values - fitted)[seen]
    repeats = min(repetition(gap), max(len(gap) / (count + 3), 1.0))
    total = float(np.sum((readings.values[seen] - readings.values[seen].mean()) ** 2))
    deviance = len(gap) * np.log(max(gap @ gap / len(gap), (1e-9 * readings.size) ** 2)) - 2 * log_ndtr(z[~seen]).sum()
    aic, spare = float(deviance + 2 * count), len(gap) - count - 1
    return Estimate(
        point=point,
        covariance=scatter**2 * repeats * spread @ spread.T,
        undetermined=directions[~firm],
        scales=scales,
        on_bound=np.minimum(point - model.lower, model.upper - point) < 1e-3 * scales,
        effects=np.linalg.norm(weighted, axis=0) / (scatter * np.sqrt(repeats)),
        residuals=readings.residuals(fitted),
        scatter=scatter,
        freedom=max(len(gap) / repeats - count, 1.0),
        widening=float(np.sqrt(repeats)),
        converged=solution.converged,
        r2=1 - float(gap @ gap) / total if total > 0 else None,
        aic=aic,
        aicc=aic + 2 * count * (count + 1) / spare if spare > 0 else None,
    )


def autocorrelation(residuals: np.ndarray) -> np.ndarray:
    spectrum = np.abs(np.fft.rfft(residuals, 1 << (2 * len(residuals)).bit_length())) ** 2
    products = np.fft.irfft(spectrum)[: len(residuals)]
    return products / products[0] if products[0] > 0 else np.zeros(len(residuals))


def repetition(residuals: np.ndarray) -> float:
    """How many neighbouring readings carry the information of one: a logger repeats its own errors."""
    if len(residuals) < _DENSE:
        return 1.0
    correlation = autocorrelation(residuals)
    if correlation[1] < 2.5 / np.sqrt(len(residuals)):
        return 1.0
    first_negative = int(np.argmax(correlation <= 0)) or len(correlation)
    return float(2 * correlation[:first_negative].sum() - 1)
