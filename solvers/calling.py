"""Calls CasADi functions on NumPy's own memory, since converting to and from DM costs more than a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


class CallError(RuntimeError):
    """`results` hold what the function wrote before it failed, and zeros for the rest."""

    def __init__(self, message: str, results: list[np.ndarray]) -> None:
        super().__init__(message)
        self.results = results


def call(function: Any, inputs: Mapping[int, np.ndarray], outputs: Sequence[int]) -> list[np.ndarray]:
    """Evaluate with dense inputs, by position."""
    buffer, evaluate = function.buffer()
    arguments = {i: np.asarray(array, dtype=float).ravel(order="F") for i, array in inputs.items()}
    results = [np.zeros(function.numel_out(i)) for i in outputs]
    for i, argument in arguments.items():
        buffer.set_arg(i, argument.data)
    for i, result in zip(outputs, results, strict=True):
        buffer.set_res(i, result.data)
    shaped = [r.reshape(function.size_out(i), order="F") for i, r in zip(outputs, results, strict=True)]
    try:
        evaluate()
    except RuntimeError as error:
        raise CallError(str(error), shaped) from None
    if buffer.ret():
        raise CallError(f"{function.name()} failed", shaped)
    return shaped
