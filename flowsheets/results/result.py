"""What a simulation or an optimisation returns."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from ...stored import StoredWithWarnings

if TYPE_CHECKING:
    from ..cases.case import Case

FORMAT_VERSION = 1


class Result(StoredWithWarnings):
    """The result of `simulate` or `optimise`, with its tables as pandas DataFrames.

    `result["key"]` reads any key of `result.json`. A key's name ends in its unit, as in `lifetime_h`.

    Args:
        data: The content of `result.json`. Open a stored one with `load_result`, which brings it up to date.
    """

    kind = "result"

    def __repr__(self) -> str:
        return f"<Result {self.status}: lifetime_h={self.lifetime_h}, cost_usd_m3={self.cost_usd_m3}>"

    @property
    def status(self) -> str:
        """One of "simulated", "optimal", "feasible" (within the limits, but not proven optimal) and "infeasible".

        From `design` it is "not-needed" if nothing in the water needs treatment.
        """
        return self["status"]

    @property
    def lifetime_h(self) -> float | None:
        """The time in hours at which the first limit is broken; None if none is broken within the run."""
        return self["lifetime_h"]

    @property
    def limited_by(self) -> str | None:
        """The solute whose limit is broken first; None if none is broken within the run."""
        return self["limited_by"]

    @property
    def cost_usd_m3(self) -> float | None:
        """The levelised cost in USD per m³ of treated water; None if the result has no cost."""
        return self["cost_usd_m3"]

    @property
    def mass_balance_error(self) -> float:
        """The largest imbalance of any solute at any time, as a fraction of what was fed."""
        return self["mass_balance_error"]

    @property
    def design(self) -> dict[str, float] | None:
        """The optimised entries by dotted path, each in the unit of its lower bound; None if there is no design."""
        return self["design"]

    @property
    def failures(self) -> list[str]:
        """A list with the reason why no design meets the limits. It is empty unless `status` is "infeasible"."""
        return [self["optimisation"]["closest"]["message"]] if self.status == "infeasible" else []

    @property
    def steps(self) -> list["Result"]:
        """The result of each treatment step, in the order of flow, if `design` needed several. Otherwise empty."""
        return [Result(step) for step in self["steps"]]

    @property
    def plants(self) -> list["Case"]:
        """Each plant that `design` ranked, the best first, as a case to `simulate`. Of `steps`, each has its own."""
        from ..cases.reading.loading import load

        return [load(row["case"]) for row in (self["optimisation"] or {}).get("alternatives") or () if row.get("case")]

    @property
    def curves(self) -> pd.DataFrame:
        """The outlet curves, with the columns `time_h`, and `outlet_<solute>_mg_L` for each solute."""
        curves = self["curves"]
        outlets = {f"outlet_{solute}_mg_L": values for solute, values in curves["outlet_mg_L"].items()}
        return pd.DataFrame({"time_h": curves["time_h"], **outlets})

    @property
    def solutes(self) -> pd.DataFrame:
        """A row for each solute, with its `lifetime_h`, `feed_mg_L`, `peak_mg_L`, `outlet_mg_L` and other figures."""
        return _table(self["solutes"], "solute")

    @property
    def units(self) -> pd.DataFrame:
        """A row for each unit of the flowsheet, with its figures. Those by solute have columns `<figure>.<solute>`."""
        return _table(self["units"], "unit")

    @property
    def case(self) -> "Case":
        """The case that was simulated: after `optimise`, the one with the design in it. Of `steps`, the last one's."""
        from ..cases.reading.loading import load

        return load(self["case"])


def _table(rows: dict[str, dict[str, Any]], name: str) -> pd.DataFrame:
    return pd.json_normalize(list(rows.values())).set_axis(pd.Index(list(rows), name=name))
