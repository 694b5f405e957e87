"""What a fit returns."""

from typing import TYPE_CHECKING

import pandas as pd

from ..errors import InputError
from ..stored import StoredWithWarnings

if TYPE_CHECKING:
    from ..flowsheets.cases.case import Case

FORMAT_VERSION = 1
JOINT = ("case", "diffusion")
"""The subjects whose one model spans all the curves."""
_PARAMETER_KEYS = ("value", "low", "high", "unit")


class Fit(StoredWithWarnings):
    """The result of `sorbflow.fit`, with its tables as pandas DataFrames. `fit["key"]` reads any key.

    Args:
        data: The content of the fit's `result.json`.
    """

    kind = "fit"
    failures = ()

    def __repr__(self) -> str:
        return f"<Fit {self['title']!r}: {self['points']} points in {len(self['curves'])} curve(s)>"

    @property
    def parameters(self) -> pd.DataFrame:
        """A row for each parameter of each model.

        The columns are `curve`, `model`, `parameter`, `value`, `low` and `high` (the 95% confidence interval), and
        `unit`. `curve` is empty where a model spans all the curves.
        """
        tables = [(name, *item) for name, curve in self["curves"].items() for item in curve.get("models", {}).items()]
        tables += [("", *item) for item in self["models"].items()] if self["subject"] in JOINT else []
        tables += [("", "bdst", self["bdst"])] if self["bdst"] else []
        rows = [
            (curve, model, name, *(parameter[key] for key in _PARAMETER_KEYS))
            for curve, model, record in tables
            for name, parameter in record["parameters"].items()
        ]
        return pd.DataFrame(rows, columns=["curve", "model", "parameter", *_PARAMETER_KEYS])

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each reading, with the best model's value beside it, in the row's `x_unit` and `y_unit`."""
        tables = [
            pd.DataFrame({"curve": name, **curve["data"], "x_unit": curve["x"]["unit"], "y_unit": curve["y"]["unit"]})
            for name, curve in self["curves"].items()
        ]
        return pd.concat(tables, ignore_index=True)

    @property
    def case(self) -> "Case":
        """The `Case` with the fitted values and their covariance.

        Raises:
            InputError: The fit was not told enough about the test to write a case.
        """
        if self["case"] is None:
            raise InputError(f"this fit has no case. That needs {self['case_needs']}.")
        from ..flowsheets.cases.reading.loading import load

        return load(self["case"])
