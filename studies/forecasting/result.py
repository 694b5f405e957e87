"""What a forecast returns."""

import copy
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...flowsheets.cases.case import Case

FORMAT_VERSION = 1


class Forecast:
    """The result of `sorbflow.forecast`. `result["key"]` reads any key, and `result["forecast"]` has the dates.

    Args:
        data: The content of the forecast's `result.json`.
    """

    kind = "forecast"

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __repr__(self) -> str:
        found = self["forecast"]
        return f"<Forecast {self['title']!r}: {found['expected'] or found['status']}>"

    @property
    def warnings(self) -> list[dict[str, str]]:
        """The warnings, each a dictionary with a `code` and a `message`."""
        return self["warnings"]

    @property
    def failures(self) -> list[str]:
        """Why the fit is too poor to give a date. Empty if it is not."""
        return self["forecast"]["reasons"]

    @property
    def case(self) -> "Case":
        """The `Case` with the site's own constants and their covariance. That of a poor fit says so in its caveats."""
        from ...flowsheets.cases.reading.loading import load

        return load(self["case"])

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the content of `result.json`, as plain dictionaries and lists."""
        return copy.deepcopy(self._data)

    def to_json(self) -> str:
        """Return the content of `result.json` as JSON text."""
        return json.dumps(self._data, allow_nan=False)
