"""Calls CasADi functions on NumPy's own memory, since converting to and from DM costs more than a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def call(function: Any, inputs: Mapping[int, np.ndarray], outputs: Sequence[int]) -> list[np.ndarray]:
    """Evaluate with dense inputs, by position. Raises RuntimeError if the function fails."""
    buffer, evaluate = function.buffer()
    arguments = {i: np.asarray(array, dtype=float).ravel(order="F") for i, array in inputs.items()}
    results = [np.zeros(function.numel_out(i)) for i in outputs]
    for i, argument in arguments.items():
        buffer.set_arg(i, argument.data)
    for i, result in zip(outputs, results, strict=True):
        buffer.set_res(i, result.data)
    evaluate()
    if buffer.ret():
        raise RuntimeError(f"{function.name()} failed")
    return [r.reshape(function.size_out(i), order="F") for i, r in zip(outputs, results, strict=True)]
