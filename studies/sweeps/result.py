"""What a sweep returns."""

from typing import Any

import pandas as pd

from ...stored import StoredWithWarnings

FORMAT_VERSION = 1
NOT_NUMBERS = ("reason", "warnings", "limited_by", "chosen", "meets_limits")
"""The columns of results that hold text, or yes and no."""


class Sweep(StoredWithWarnings):
    """The result of `sorbflow.sweep`, with its tables as pandas DataFrames. `sweep["key"]` reads any key.

    Args:
        data: The content of the sweep's `result.json`.
    """

    kind = "sweep"

    def __repr__(self) -> str:
        unsolved = sum(row["reason"] is not None for row in self["points"])
        return f"<Sweep of {len(self['points'])} points, {unsolved} without a result>"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point: the varied entries, the results, and the `reason` if it has no result."""
        return _frame(self["points"])

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column whose name does not end in one."""
        return {column["column"]: column["unit"] for column in self["columns"] if column["unit"]}

    @property
    def sensitivities(self) -> pd.DataFrame | None:
        """A row for each change and each output; None unless `sensitivity` was asked for."""
        return None if self["sensitivities"] is None else _frame(self["sensitivities"])

    @property
    def uncertainty(self) -> pd.DataFrame | None:
        """A row of statistics for each design that was sampled; None unless `samples` were asked for."""
        return None if self["uncertainty"] is None else _frame(self["uncertainty"])

    @property
    def front(self) -> pd.DataFrame | None:
        """The rows of `table` on the Pareto front, in order along it; None unless `front` was asked for."""
        if self["front"] is None:
            return None
        table = self.table
        return table[table["on_front"]].sort_values([key for key in ("scenario", *self["front"]) if key in table])

    @property
    def curves(self) -> pd.DataFrame | None:
        """`point`, `time_h`, and `outlet_<solute>_mg_L` for each solute; None for a study too large to keep them."""
        frames = [
            pd.DataFrame(
                {"point": curves["point"], "time_h": curves["time_h"]}
                | {f"outlet_{solute}_mg_L": values for solute, values in curves["outlet_mg_L"].items()}
            )
            for curves in self["curves"]
        ]
        return pd.concat(frames, ignore_index=True) if frames else None

    @property
    def failures(self) -> list[str]:
        """A list with the first point's reason for failing. It is empty if any point has a result."""
        rows = self["points"]
        if any(row["reason"] is None for row in rows):
            return []
        return [f"No point has a result. Point 1: {rows[0]['reason']}"]


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A figure that no row has is still a column of numbers."""
    frame = pd.DataFrame(rows)
    empty = [column for column in frame if column not in NOT_NUMBERS and frame[column].isna().all()]
    return frame.astype(dict.fromkeys(empty, float) | ({"meets_limits": "boolean"} if "meets_limits" in frame else {}))
