"""Changes to a case, gathered with the assumptions behind them."""

import math
from typing import Any

import numpy as np

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import entry
from ...flowsheets.cases.reading.loading import load
from ...unit_models.spec import ResultWarning


class Revision:
    """`apply` also mends the tables that refer to the entries: the covariance, the distributions and the scenarios."""

    def __init__(self, case: Case) -> None:
        self.case, self._document = case, case.to_dict()
        self.assumptions: list[str] = []
        self.warnings: list[ResultWarning] = []
        self._settings: dict[str, Any] = {}
        self._removals: list[str] = []
        self._renamed: dict[str, str] = {}

    def set(self, path: str, value: Any) -> None:
        self._settings[path] = value

    def multiply(self, path: str, factor: float) -> None:
        """An entry that is absent stays so, and a tied one follows the one that it is tied to."""
        if (quantity := self.case.quantities.get(path)) and path not in self.case.ties and not math.isclose(factor, 1):
            self.set(path, quantity.written(quantity * factor))

    def remove(self, path: str) -> bool:
        """Whether the case had it."""
        if found := entry(self._document, path) is not None and path not in self._removals:
            self._removals.append(path)
        return found

    def replace(self, path: str, other: str, value: Any) -> None:
        """With an entry that is proportional to it, and so has the same relative uncertainty."""
        self.remove(path)
        self.set(other, value)
        self._renamed[path] = other

    def apply(self) -> Case:
        studies = [key for key in ("covariance", "uncertainty", "scenarios") if key in self._document]
        plain = self.case.changed(self._settings, [*self._removals, *studies])
        tables = {"covariance": self._covariance(plain), "uncertainty": self._uncertainty(plain)}
        tables["scenarios"] = self._scenarios()
        kept = {key: table for key, table in tables.items() if table}
        return load(plain, kept)

    def _covariance(self, new: Case) -> dict[str, Any] | None:
        if (covariance := self.case.spec.covariance) is None:
            return None
        paths = [self._renamed.get(path, path) for path in covariance.entries]
        kept = [position for position, path in enumerate(paths) if path in new.quantities]
        self._lost([path for path in paths if path not in new.quantities])
        matrix = np.array(covariance.matrix)[np.ix_(kept, kept)]
        return {"entries": [paths[position] for position in kept], "matrix": matrix.tolist()} if kept else None

    def _uncertainty(self, new: Case) -> dict[str, Any]:
        kept, lost = {}, []
        for path, law in self._document.get("uncertainty", {}).items():
            now = new.quantities.get(own := self._renamed.get(path) or path)
            relative = "factor" in law or str(law.get("sd", "")).strip().endswith("%")
            if now is not None and (relative or (own == path and math.isclose(now, self.case.quantities[path]))):
                kept[own] = law
            else:
                lost.append(path)
        self._lost(lost)
        return kept

    def _lost(self, paths: list[str]) -> None:
        if paths:
            message = f"The uncertainty of {', '.join(paths)} does not carry to this size, so a design understates it."
            self.warnings.append(ResultWarning("covariance-omits", message))

    def _scenarios(self) -> dict[str, Any]:
        changed, kept = [*self._settings, *self._removals], {}
        for name, table in self._document.get("scenarios", {}).items():
            if any(_overlap(path, other) or _sets_a_size(path) for path in table for other in changed):
                self.assumptions.append(f"The scenario '{name}' is left out, as it gives values for the old size.")
            else:
                kept[name] = table
        return kept


def _overlap(path: str, other: str) -> bool:
    return f"{path}.".startswith(f"{other}.") or other.startswith(f"{path}.")


def _sets_a_size(path: str) -> bool:
    sizes = ("flow", "length", "ebct", "diameter", "volume", "sorbent_mass", "changes", "series", "total_length")
    sizes += ("in_series", "in_parallel", "fibres", "strip_flow", "strip_tank", "strip_bleed")
    times = ("duration", "load", "over", "min_lifetime")
    return any(key in sizes + times for key in path.split(".")[-2:]) or path == "costs.running"
