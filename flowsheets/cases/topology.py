"""Which unit feeds which."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...errors import suggest
from ...properties.tables import EntryError
from ...unit_models.spec import UnitSpec
from .tables.schema import FEED


def no_such_inlet(name: str, above: Iterable[str]) -> str:
    return f"there is no unit '{name}'. {suggest(name, above)}"


class Topology:
    """Units follow one another as written unless one names its `inlet`. The last one's outlet is final."""

    def __init__(self, units: Mapping[str, UnitSpec]) -> None:
        self.sources: dict[str, list[str]] = {}
        self.consumers: dict[str, list[str]] = {FEED: []}
        self.last = FEED
        self._vessels = {name for name, unit in units.items() if not unit.only_passes_water}
        for name, unit in units.items():
            inlet = self.last if unit.inlet is None else unit.inlet
            self.sources[name] = [inlet] if isinstance(inlet, str) else list(inlet)
            for source in self.sources[name]:
                self._connect(source, name, units)
            self.consumers[name] = []
            self.last = name
        for name in units:
            if name != self.last and not self.consumers[name]:
                raise EntryError(f"units.{name}", "its outlet leads nowhere. Name it as a later unit's inlet.")

    def paths(self) -> list[list[str]]:
        """Every route from the feed to the final outlet."""
        routes: dict[str, list[list[str]]] = {FEED: [[]]}
        for name, sources in self.sources.items():
            routes[name] = [[*route, name] for source in sources for route in routes[source]]
        return routes[self.last]

    def bypasses(self, name: str) -> list[str]:
        """The branches of a splitter that only go round vessels through which another of its branches leads."""
        reached: dict[str, set[str]] = {}
        for unit in reversed(self.sources):
            reached[unit] = ({unit} & self._vessels).union(*(reached[later] for later in self.consumers[unit]))
        branches = self.consumers[name]
        return [branch for branch in branches if any(reached[branch] < reached[other] for other in branches)]

    def nominal_flow(self, name: str, values: Mapping[str, Any]) -> Any:
        """Into a unit of one train. The `values` of the entries, by path, may be numbers or variables."""
        if name == FEED:
            return values["feed.flow"] / values["plant.trains"] if "plant.trains" in values else values["feed.flow"]
        flow = 0
        for source in self.sources[name]:
            shares = {branch: values.get(f"units.{source}.fractions.{branch}") for branch in self.consumers[source]}
            rest = 1 - sum(share for share in shares.values() if share is not None)
            flow += (rest if shares[name] is None else shares[name]) * self.nominal_flow(source, values)
        return flow

    def _connect(self, source: str, name: str, units: Mapping[str, UnitSpec]) -> None:
        entry = f"units.{name}.inlet"
        if source not in self.consumers:
            if source in units:
                raise EntryError(entry, f"'{source}' must be written above this unit; there are no recycles.")
            raise EntryError(entry, no_such_inlet(source, self.consumers))
        taken = self.consumers[source]
        if name in taken:
            raise EntryError(entry, f"names '{source}' twice. Name it once.")
        if taken and (source == FEED or not units[source].many_outlets):
            raise EntryError(entry, f"'{source}' already feeds '{taken[0]}'. Divide it with a splitter.")
        taken.append(name)
