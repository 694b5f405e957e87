"""What a forecast returns."""

from typing import TYPE_CHECKING

from ...stored import StoredWithWarnings

if TYPE_CHECKING:
    from ...flowsheets.cases.case import Case

FORMAT_VERSION = 1


class Forecast(StoredWithWarnings):
    """The result of `sorbflow.forecast`. `result["key"]` reads any key, and `result["forecast"]` has the dates.

    Args:
        data: The content of the forecast's `result.json`.
    """

    kind = "forecast"

    def __repr__(self) -> str:
        found = self["forecast"]
        return f"<Forecast {self['title']!r}: {found['expected'] or found['status']}>"

    @property
    def failures(self) -> list[str]:
        """Why the fit is too poor to give a date. Empty if it is not."""
        return self["forecast"]["reasons"]

    @property
    def case(self) -> "Case":
        """The `Case` with the site's own constants and their covariance. That of a poor fit says so in its caveats."""
        from ...flowsheets.cases.reading.loading import load

        return load(self["case"])
