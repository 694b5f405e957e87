"""The tables of a case that describe other values than its own: scenarios, distributions and a fit's covariance."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ....properties.tables import EntryError, Table

PARAMETERS = {"normal": ("sd",), "lognormal": ("factor",), "uniform": ("low", "high"), "triangular": ("low", "high")}


class Distribution(Table):
    """About the entry's own value: the mean of a normal, the median of a lognormal, the mode of a triangular.

    `sd` is a quantity like the entry's, or a percentage of it; `factor` is the geometric standard deviation.
    """

    distribution: Literal["normal", "lognormal", "uniform", "triangular"]
    """Its shape. The entry's own value is the normal's mean, the lognormal's median or the triangular's mode."""
    sd: Any = None
    """The normal's standard deviation: a quantity like the entry's, or a percentage of it."""
    factor: float | None = None
    """The lognormal's geometric standard deviation, such as 1.2."""
    low: Any = None
    """The lower end of a uniform or triangular distribution."""
    high: Any = None
    """The upper end of a uniform or triangular distribution."""

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        needed = PARAMETERS[self.distribution]
        for name in ("sd", "factor", "low", "high"):
            if (getattr(self, name) is None) == (name in needed):
                raise EntryError(name, f"a {self.distribution} distribution takes {' and '.join(needed)}, and no more.")
        if self.factor is not None and not 1 < self.factor < 1e3:
            raise EntryError("factor", "must be between 1 and 1000, such as 1.2.")
        return self


class Covariance(Table):
    """What a fit knows of some entries: the covariance of their natural logarithms."""

    entries: list[str]
    """The paths of the fitted entries."""
    matrix: list[list[float]]
    """The covariance of their natural logarithms, with a row for each."""

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        size = len(self.entries)
        if not size or len(set(self.entries)) < size:
            raise EntryError("entries", "should name one or more entries, each once.")
        if len(self.matrix) != size or any(len(row) != size for row in self.matrix):
            raise EntryError("matrix", f"should have {size} rows of {size} numbers: one for each entry.")
        matrix = np.array(self.matrix)
        if not (np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, rtol=1e-4, atol=0)):
            raise EntryError("matrix", "should be finite and symmetric.")
        if np.linalg.eigvalsh(matrix).min() < -1e-5 * np.abs(matrix).max():
            raise EntryError("matrix", "is no covariance: it implies a negative variance. Copy it from the fit again.")
        return self
