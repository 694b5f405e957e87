"""Which unit feeds which, and the linear balance that gives every stream's flow."""

from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ...errors import suggest
from ...properties.tables import EntryError
from ...unit_models.junctions import OUTLET, MixerSpec
from ...unit_models.spec import UnitSpec
from .tables.schema import FEED

Stream = tuple[str, str]
_LEAST_WAY_OUT = 1e-9  # of a loop's flow


def no_such_inlet(name: str, above: Iterable[str]) -> str:
    return f"there is no unit '{name}'. {suggest(name, above)}"


class Topology:
    """Units follow one another as written unless one names its `inlet`. The last one's outlet is final.

    The `recycles` are the streams that a mixer takes from a unit that is written further down.
    """

    def __init__(self, units: Mapping[str, UnitSpec]) -> None:
        self.sources: dict[str, list[str]] = {}
        self.consumers: dict[str, list[str]] = {name: [] for name in (FEED, *units)}
        self.recycles: list[Stream] = []
        self.last = FEED
        self._vessels = {name for name, unit in units.items() if not unit.only_passes_water}
        for name, unit in units.items():
            inlet = self.last if unit.inlet is None else unit.inlet
            sources = [inlet] if isinstance(inlet, str) else list(inlet)
            for source in sources:
                self._connect(source, name, units)
            self.sources[name], self.last = sources, name
            if sources and not self.upstream(name):
                raise EntryError(f"units.{name}.inlet", "names only recycles. Add the feed, or a unit written above.")
        self._add_outlet(units)
        self._check_loops()

    def upstream(self, name: str) -> list[str]:
        """A unit's sources, without its recycles."""
        return [source for source in self.sources[name] if (source, name) not in self.recycles]

    def paths(self) -> list[list[str]]:
        """Every route from the feed to the final outlet that takes no recycle."""
        routes: dict[str, list[list[str]]] = {FEED: [[]]}
        for name in self.sources:
            routes[name] = [[*route, name] for source in self.upstream(name) for route in routes[source]]
        return routes[self.last]

    @property
    def is_one_line(self) -> bool:
        """Whether all the water passes each unit once."""
        return not self.recycles and len(self.paths()) == 1

    def bypasses(self, name: str) -> list[str]:
        """The branches of a splitter that only go round vessels through which another of its branches leads."""
        reached = {branch: self._reached(branch, self.consumers) & self._vessels for branch in self.consumers[name]}
        return [branch for branch, own in reached.items() if any(own < other for other in reached.values())]

    def ph_origins(self, is_dosed: Callable[[str], bool]) -> dict[str, set[str]]:
        """For each unit, the paths of the pH values that reach it."""
        undosed = {name: [] if is_dosed(name) else sources for name, sources in self.sources.items()}
        return {
            name: {
                "feed.ph" if origin == FEED else f"units.{origin}.ph"
                for origin in self._reached(name, undosed)
                if origin == FEED or is_dosed(origin)
            }
            for name in self.sources
        }

    def nominal_flow(self, name: str, values: Mapping[str, Any]) -> Any:
        """Into a unit of one train. The `values` of the entries, by path, may be numbers or variables."""
        fed = values["feed.flow"] / values["plant.trains"] if "plant.trains" in values else values["feed.flow"]
        if name == FEED:
            return fed
        flows = self.flows(values, fed)
        return sum(flows[source, name] for source in self.sources[name])

    def flows(self, values: Mapping[str, Any], fed: Any) -> dict[Stream, Any]:
        """Of every stream, for one train's feed. Gauss's elimination gives the recycles as explicit expressions."""
        gains = {one: self._passed(values, 0, {one: 1}, with_set_flows=False) for one in self.recycles}
        given = self._passed(values, fed, {})
        rows = {
            one: {other: int(one == other) - gains[other][one] for other in self.recycles} | {None: given[one]}
            for one in self.recycles
        }
        for one, row in rows.items():
            if isinstance(pivot := row[one], int | float) and pivot < _LEAST_WAY_OUT:
                raise _no_way_out(one[1], "Give the recycle a share or a flow, and let the way out take the rest.")
            for other in (other for key, other in rows.items() if key != one):
                factor = other[one] / pivot
                other |= {key: 0 if key == one else other[key] - factor * term for key, term in row.items()}
        returning = {one: row[None] / row[one] for one, row in rows.items()}
        return self._passed(values, fed, returning) | returning if returning else given

    def _passed(
        self, values: Mapping[str, Any], fed: Any, returning: Mapping[Stream, Any], with_set_flows: bool = True
    ) -> dict[Stream, Any]:
        """The flows after one pass down the units, with those of the recycles taken as `returning`."""
        flows = {(FEED, consumer): fed for consumer in self.consumers[FEED]}
        for name, sources in self.sources.items():
            streams = [(source, name) for source in sources]
            entering = sum(returning.get(one, 0) if one in self.recycles else flows[one] for one in streams)
            own: dict[str, Any] = {}
            for branch in self.consumers[name]:
                if (share := values.get(f"units.{name}.fractions.{branch}")) is not None:
                    own[branch] = share * entering
                elif (flow := values.get(f"units.{name}.flows.{branch}")) is not None:
                    own[branch] = flow if with_set_flows else 0
            rest = entering - sum(own.values())
            flows |= {(name, branch): own.get(branch, rest) for branch in self.consumers[name]}
        return flows

    def _connect(self, source: str, name: str, units: Mapping[str, UnitSpec]) -> None:
        entry = f"units.{name}.inlet"
        if source not in self.consumers:
            raise EntryError(entry, no_such_inlet(source, [FEED, *self.sources]))
        if source != FEED and source not in self.sources:
            if not isinstance(units[name], MixerSpec):
                raise EntryError(entry, f"'{source}' must be written above this unit. Only a mixer takes a recycle.")
            self.recycles.append((source, name))
        taken = self.consumers[source]
        if name in taken:
            raise EntryError(entry, f"names '{source}' twice. Name it once.")
        if taken and (source == FEED or not units[source].many_outlets):
            raise EntryError(entry, f"'{source}' already feeds '{taken[0]}'. Divide it with a splitter.")
        taken.append(name)

    def _add_outlet(self, units: Mapping[str, UnitSpec]) -> None:
        if (returned := self.consumers[self.last]) and not units[self.last].many_outlets:
            raise _no_way_out(returned[0], "End the loop with a splitter, and name that as the mixer's inlet.")
        returned.append(OUTLET)
        for name in units:
            if not self.consumers[name]:
                raise EntryError(f"units.{name}", "its outlet leads nowhere. Name it as a later unit's inlet.")

    def _check_loops(self) -> None:
        for _, mixer in self.recycles:
            if OUTLET not in self._reached(mixer, self.consumers):
                raise _no_way_out(mixer, "Give the loop a splitter, one of whose branches leads on.")
        try:
            TopologicalSorter({name: own for name, own in self.sources.items() if name not in self._vessels}).prepare()
        except CycleError as error:
            loop = error.args[1][:-1]
            problem = f"the loop through {', '.join(loop)} holds no water. Put a vessel in it, such as a tank."
            raise EntryError(f"units.{next(name for name in self.sources if name in loop)}.inlet", problem) from None

    @staticmethod
    def _reached(start: str, steps: Mapping[str, list[str]]) -> set[str]:
        found, waiting = {start}, [start]
        while waiting:
            waiting += (new := set(steps.get(waiting.pop(), ())) - found)
            found |= new
        return found


def _no_way_out(mixer: str, remedy: str) -> EntryError:
    return EntryError(f"units.{mixer}.inlet", f"all the water comes back here, so its loop has no way out. {remedy}")
