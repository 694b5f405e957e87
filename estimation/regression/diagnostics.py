"""Says where an estimate cannot be taken at its word."""

from collections.abc import Iterator, Sequence

import numpy as np

from .least_squares import Estimate, autocorrelation

_TWINS = 0.99
_MASKED = 1 / np.sqrt(1 - _TWINS**2)  # the factor by which such a twin widens an interval
_POOR_R2 = 0.8


def doubts(estimate: Estimate, names: Sequence[str], logarithms: bool = False) -> Iterator[tuple[str, str]]:
    """Each is a warning's code and its message."""
    if not estimate.converged:
        yield "not-converged", "the search stopped before it had settled, so the values may not be the best."
    if estimate.aicc is None:
        yield "few-readings", "with one reading to spare, neither the fit nor its rank can be judged. Measure more."
    if estimate.r2 is None or estimate.r2 < _POOR_R2:
        explained = max(estimate.r2 or 0, 0)
        yield "poor-fit", f"the model explains only {explained:.0%} of the variation. Do not design from it."
    yield from _of_parameters(estimate, names, np.log(2) if logarithms else 1.0)
    yield from _of_residuals(estimate)


def correlations(estimate: Estimate, gradients: np.ndarray) -> np.ndarray:
    errors = estimate.errors(gradients)
    with np.errstate(all="ignore"):
        matrix = gradients @ estimate.covariance @ gradients.T / np.outer(errors, errors)
    return np.where(np.isfinite(np.outer(errors, errors)), np.clip(matrix, -1, 1), np.nan)


def _of_parameters(estimate: Estimate, names: Sequence[str], doubling: float) -> Iterator[tuple[str, str]]:
    errors = estimate.errors(np.eye(len(names))) / estimate.scales
    idle = estimate.effects < 1
    loose = estimate.quantile * errors > doubling
    masked = ~idle & (errors * np.maximum(estimate.effects, 1) > _MASKED) & (estimate.quantile * errors > 0.2)
    for i, name in enumerate(names):
        if estimate.on_bound[i]:
            yield "on-bound", f"{name} sits on a bound, so its value is the bound's and not the data's."
        if idle[i]:
            yield "no-effect", f"{name} has no effect beyond the noise, so these data do not determine it."
        elif loose[i] and not masked[i] and not estimate.on_bound[i]:
            yield "poorly-determined", f"{name} is uncertain by more than its own size, and even that is rough."
    for *others, last in _tangles(estimate, np.flatnonzero(masked).tolist()):
        listed = f"{', '.join(names[i] for i in others)} and {names[last]}"
        remedy = "Fix one from another source, or add an experiment under other conditions."
        yield "indistinguishable", f"{listed} cannot be told apart: a change in one makes up for another. {remedy}"


def _tangles(estimate: Estimate, masked: Sequence[int]) -> list[list[int]]:
    """Groups that join each masked parameter to the one that best stands in for it."""
    groups: list[set[int]] = []
    for i in masked:
        pair = {i, _partner(estimate, i)}
        groups = [g for g in groups if not g & pair] + [pair.union(*(g for g in groups if g & pair))]
    return sorted(sorted(group) for group in groups if len(group) > 1)


def _partner(estimate: Estimate, i: int) -> int:
    adrift = estimate.undetermined.T @ estimate.undetermined
    if adrift[i, i] > 1e-6:
        likeness = np.abs(adrift[i])
    else:
        likeness = np.abs(estimate.covariance[i]) / np.sqrt(np.diag(estimate.covariance) + 1e-300)
    likeness[i] = -1
    return int(np.argmax(likeness))


def _of_residuals(estimate: Estimate) -> Iterator[tuple[str, str]]:
    residuals = estimate.residuals
    if estimate.widening > 1:
        message = f"neighbouring residuals are alike, so the intervals are widened {estimate.widening:.3g} times."
        yield "correlated-residuals", f"{message} They still leave out any error in the model's shape."
    elif len(residuals) > 5 and autocorrelation(residuals)[1] > 2.5 / np.sqrt(len(residuals)):
        yield "correlated-residuals", "the residuals run in waves: the model misses the shape, and may mislead."
