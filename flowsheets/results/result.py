"""What a simulation or an optimisation returns."""

import copy
import json
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from ..cases.case import Case

FORMAT_VERSION = 1


class Result:
    """The content of `result.json`, with its tables as pandas DataFrames. `result["key"]` reads any key."""

    kind = "result"

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __repr__(self) -> str:
        return f"<Result {self.status}: lifetime_h={self.lifetime_h}, cost_usd_m3={self.cost_usd_m3}>"

    @property
    def status(self) -> str:
        """One of simulated, optimal, feasible and infeasible."""
        return self["status"]

    @property
    def lifetime_h(self) -> float | None:
        return self["lifetime_h"]

    @property
    def limited_by(self) -> str | None:
        return self["limited_by"]

    @property
    def cost_usd_m3(self) -> float | None:
        return self["cost_usd_m3"]

    @property
    def mass_balance_error(self) -> float:
        return self["mass_balance_error"]

    @property
    def design(self) -> dict[str, float] | None:
        """The optimised entries, each in the unit of its lower bound; None if no design was found."""
        return self["design"]

    @property
    def warnings(self) -> list[dict[str, str]]:
        return self["warnings"]

    @property
    def failures(self) -> list[str]:
        """Why no design meets the limits, if none does."""
        return [self["optimisation"]["closest"]["message"]] if self.status == "infeasible" else []

    @property
    def curves(self) -> pd.DataFrame:
        """`time_h`, and `outlet_<solute>_mg_L` for each solute."""
        curves = self["curves"]
        outlets = {f"outlet_{solute}_mg_L": values for solute, values in curves["outlet_mg_L"].items()}
        return pd.DataFrame({"time_h": curves["time_h"], **outlets})

    @property
    def solutes(self) -> pd.DataFrame:
        return _table(self["solutes"], "solute")

    @property
    def units(self) -> pd.DataFrame:
        return _table(self["units"], "unit")

    @property
    def case(self) -> "Case":
        """The case that was simulated: after `optimise`, the one with the design in it."""
        from ..cases.loading import load

        return load(self["case"])

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._data)

    def to_json(self) -> str:
        return json.dumps(self._data, allow_nan=False)


def _table(rows: dict[str, dict[str, Any]], name: str) -> pd.DataFrame:
    return pd.json_normalize(list(rows.values())).set_axis(pd.Index(list(rows), name=name))
