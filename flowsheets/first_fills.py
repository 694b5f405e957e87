"""The water that stays in a vessel at a change-out. Were it clean, it would count as treated water."""

from collections.abc import Callable, Mapping
from typing import Any

from ..unit_models.common.vessel import VesselData
from .cases.case import Case
from .cases.tables.schema import FEED

_OF_THE_LIMIT = 0.99  # at 1, a rounding error would break the limit at once


def _least(one: Any, other: Any) -> Any:
    return (one + other - abs(one - other)) / 2


class FirstFills:
    """Raw water stays raw, and treated water is as the last bed life left it: at the limit that ended that life.

    Treated water that has yet to pass a sorbent may have been much worse, so it counts as raw.
    """

    def __init__(
        self, case: Case, vessels: Mapping[str, Any], feed: Any, entries: Mapping[str, Any], ceiling: Callable[..., Any]
    ) -> None:
        self._case, self._vessels, self._entries, self._ceiling = case, vessels, entries, ceiling
        self._treated = {
            name: unit.treats(self._case.surroundings(name)) for name, unit in self._case.spec.units.items()
        }
        self._sorbing = {name for name, unit in vessels.items() if unit.exhaustible}
        self._feed = feed.properties[0].conc_mol_comp
        self._routes = self._case.topology.paths()

    def apply(self) -> None:
        """A packed bed is drained with its sorbent, and no vessel is filled with a solute that it treats."""
        for name, unit in self._vessels.items():
            is_meshed = self._case.spec.units[name].meshed
            if not isinstance(unit, VesselData) or (is_meshed and unit.exhaustible):
                continue
            ahead, fill = self._ahead_of(name), {}
            for j in (j for j in self._feed if j not in self._treated[name]):
                if not any(other in self._sorbing or self._holds_and_treats(other, j) for other in ahead):
                    fill[j] = unit.properties_in[0].conc_mol_comp[j]
                elif not is_meshed:  # on a mesh, the clean water that follows would make the fill ring past the limit
                    raw = self._raw_share(name, j)
                    fill[j] = self._feed[j] * (raw + (1 - raw) * self._leak(name, j))
            unit.fill(fill)

    def _holds_and_treats(self, name: str, solute: str) -> bool:
        return solute in self._treated[name] and not self._case.spec.units[name].only_passes_water

    def _ahead_of(self, name: str) -> set[str]:
        sources = set(self._case.topology.upstream(name)) - {FEED}
        return sources.union(*map(self._ahead_of, sources))

    def _raw_share(self, name: str, solute: str) -> Any:
        """Of the water that leaves a unit, the share in which nothing has treated the solute."""
        if name == FEED or solute in self._treated[name]:
            return int(name == FEED)
        topology, entries = self._case.topology, self._entries
        shares = {source: self._raw_share(source, solute) for source in topology.upstream(name)}
        if len(shares) == 1:
            return shares.popitem()[1]
        flows = topology.flows(entries, topology.nominal_flow(FEED, entries))
        return sum(flows[source, name] * raw for source, raw in shares.items()) / sum(flows[s, name] for s in shares)

    def _leak(self, name: str, solute: str) -> Any:
        """The share of the feed's concentration that is in the treated water at the end of a life."""
        onward = [self._sorbing.intersection(route[route.index(name) :]) for route in self._routes if name in route]
        if onward and all(any(solute in self._treated[unit] for unit in units) for units in onward):
            return 1
        leaks = [self._leak_at(limit) for limit in self._case.limits if solute in limit.per_mole]
        leak = leaks.pop() if leaks else 0
        for other in leaks:
            leak = _least(leak, other)
        return leak

    def _leak_at(self, limit: Any) -> Any:
        """From 0 to 1: that at which the outlet, with any bypass, just meets the limit."""
        last = self._case.topology.last
        bypassed: Mapping[str, Any] = {j: self._feed[j] * self._raw_share(last, j) for j in limit.per_mole}
        raw, fed = (limit.level(self._entries, water) for water in (bypassed, self._feed))
        ceiling = _OF_THE_LIMIT * self._ceiling(limit)
        room = ceiling - _least(raw, ceiling)
        return _least(room, fed - raw) / (fed - raw + 1e-9 * ceiling)
