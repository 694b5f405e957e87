"""A case as IDAES units joined by Arcs."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from idaes.core.util.exceptions import ConfigurationError
from idaes.models.unit_models import Feed, Product
from pyomo.environ import Any as AnyIndex
from pyomo.environ import Block, ConcreteModel, Constraint, Param, TransformationFactory, Var, units, value
from pyomo.network import Arc

from ..errors import InputError
from ..properties import SorbentBlock, WaterParameterBlock
from ..properties.substances import known
from ..properties.variables import pyomo_unit
from ..properties.water import MOLAR
from ..solvers.timeline import through_time, time_of
from ..unit_models import PhAdjuster
from ..unit_models.common.base import WaterUnitData
from ..unit_models.common.scaling import scale_flowsheet
from ..unit_models.common.vessel import VesselData
from ..unit_models.costing.capital import LARGEST_BASIN
from ..unit_models.costing.plant import PlantCosting, medium_of
from ..unit_models.costing.prices import default_prices
from ..unit_models.junctions import OUTLET
from ..unit_models.ph_adjuster import PhAdjusterSpec
from ..unit_models.spec import Site
from .cases.case import Case
from .cases.tables.limits import Limit
from .cases.tables.schema import FEED
from .feed_chemistry import assumed_carbon, ionic_strength, listed_carbonate, whole_water
from .feed_inputs import FeedInputs
from .first_fills import FirstFills
from .recycles import add_recycle
from .storage import storage_bought

NOW = 1.0
"""The time point whose equations the integrator uses. Time runs from 0 to this until it is stretched."""


class Flowsheet:
    """`entries` holds the Var behind every quantity of the case, so one model serves any values.

    A period may impose any path of the feed that the case changes, or that is among the `changing` ones.
    """

    def __init__(self, case: Case, elements: int, tapered: bool = False, changing: Collection[str] = ()) -> None:
        self.case = case
        self.model = ConcreteModel(name="the flowsheet")
        self.model.fs = self.fs = FlowsheetBlock(dynamic=True, time_set=[0, NOW], time_units=units.s)
        self.entries: dict[str, Any] = {}
        self.units: dict[str, Any] = {}
        self.adjusters: dict[str, Any] = {}  # those that a unit's `ph` puts in front of it
        self.streams: dict[tuple[str, str | None], Any] = {}  # the port from which each leaves
        self._copies: dict[tuple[str, int], list[Any]] = {}
        self._add_entries("plant.", "feed.toc")
        self.trains = self.entries.get("plant.trains", 1)
        self._add_feed(changing)
        self._add_branches()
        sorbents = self._add_sorbents()
        for name in case.spec.units:
            site = Site(
                **vars(case.surroundings(name)),
                water=self.fs.water,
                sorbent_blocks=sorbents,
                elements=elements,
                ph_changes=case.ph_changes,
                eluted=case.is_eluted,
                nominal_flow=case.topology.nominal_flow(name, self.entries),
                tapered=tapered,
                closed=not case.spec.feed.flow,
                bypasses=case.topology.bypasses(name) if case.is_regenerated else (),
            )
            self._add_unit(name, site)
        self.fs.product = Product(property_package=self.fs.water)
        for name in case.spec.units:
            self._connect(name)
        self.streams[case.topology.last, None] = self._stream_from(case.topology.last, OUTLET)
        self._join(self.streams[case.topology.last, None], self.fs.product.inlet)
        TransformationFactory("network.expand_arcs").apply_to(self.model)
        self.vessels = {name: unit for name, unit in self.units.items() if isinstance(unit, WaterUnitData)}
        self._add_entries("limits.", "cycle.", "optimise.")
        if case.spec.feed.flow:
            FirstFills(case, self.vessels, self.fs.feed, self.entries, self.ceiling).apply()
        for unit in self.vessels.values() if case.topology.recycles else ():
            if isinstance(unit, VesselData):
                unit.start_from(self.fs.feed.properties[0], full=not case.spec.feed.flow)
        self.costing = None if case.spec.costs.prices is None else self._add_costing()
        self.model.lifetime = self.lifetime = Var(initialize=1.0, doc="The time of the change-out, in seconds")
        self.model.waste_loads = self.waste_loads = Param(AnyIndex, default=0.0, mutable=True)  # see wastes.py
        self._add_entries("costs.")
        self._add_ties()
        self.assign(case.quantities)
        self._guess_streams()
        scale_flowsheet(self.fs, self.fs.water)

    def assign(self, values: Mapping[str, float]) -> None:
        """Fix entries, by path, at SI values."""
        for path, number in values.items():
            if path in self.entries and path not in self._ties:
                if path in self.case.quantities:
                    self.case.quantities[path].check_alike(number)
                for variable in self.copies(path):
                    variable.fix(float(number), skip_validation=True)
        usual, peaks = self.case.levels({j: self.entries[f"feed.solutes.{j}"].value for j in self.case.molar_masses})
        self.fs.water.conc_nominal.store_values(usual)
        self.fs.water.conc_typical.store_values(peaks)
        for path, source in self._ties.items():
            for variable in self.copies(path):
                variable.set_value(self.entries[source].value, skip_validation=True)
        self._assume_chemistry()

    def impose(self, values: Mapping[str, float]) -> None:
        """Replace some of the feed's nominal values, by path below `feed`, and restore the others."""
        self.feed.impose(values)

    def end_at(self, lifetime: float) -> None:
        """Set the lifetime over which costs are averaged."""
        self.lifetime.fix(lifetime)
        self.feed.focus(lifetime)

    def rounded_corners(self) -> list[tuple[Any, float]]:
        """The Params that make the equations smooth for Ipopt, with the largest values that they should take."""
        units = [*self.vessels.values(), *self.adjusters.values()]
        before = [
            (p, p.value) for u in units for own in u.component_objects(Param) if own.mutable for p in own.values()
        ]
        for unit in units:
            unit.round_corners()
        changed = [(parameter, parameter.value) for parameter, number in before if parameter.value != number]
        for parameter, number in before:
            parameter.set_value(number)
        return [*changed, (self.fs.water.trace_fraction, min(0.04, 0.5 * self.case.tightest_limit))]

    @contextmanager
    def regenerating(self, eluting: bool) -> Iterator[None]:
        """Bypasses are shut. While `eluting`, sorbents follow their elution law, and pH adjusters let the acid pass."""
        settings = {"regenerating": 1} | ({"eluting": 1, "dosing": 0} if eluting else {})
        blocks = list(self.fs.component_objects(Block, descend_into=False))
        switches = [(b.component(name), on) for b in blocks for name, on in settings.items()]
        switches = [(switch, on) for switch, on in switches if switch is not None]
        try:
            for switch, on in switches:
                switch.set_value(on)
            yield
        finally:
            for switch, on in switches:
                switch.set_value(1 - on)

    def pressure_drops(self, t: float = NOW) -> list[Any]:
        """In Pa, along each route from feed to outlet; None for a route with a unit that cannot tell."""
        routes = [
            [self.vessels[n].head_loss(t) for n in path if n in self.vessels] for path in self.case.topology.paths()
        ]
        return [None if any(drop is None for drop in route) else sum(route) for route in routes]

    def copies(self, path: str) -> list[Any]:
        """An entry's Var, or, if it has one at each time point, all of them."""
        key = (path, len(self.fs.time))
        if key not in self._copies:
            at = through_time(self.entries[path], self.fs.time)
            self._copies[key] = list({id(at(t)): at(t) for t in self.fs.time}.values())
        return self._copies[key]

    def outlet(self, solute: str, t: float = NOW) -> Any:
        return self.fs.product.properties[t].conc_mol_comp[solute]

    def holdup(self, solute: str) -> Any:
        """The moles in all units."""
        return sum(unit.holdup(NOW, solute) for unit in self.vessels.values())

    def accumulating(self) -> dict[tuple[str, str], Any]:
        """The rates of what adds up in a run: water in m^3, solutes in mol, and the units' own figures."""
        feed, product = self.fs.feed.properties[NOW], self.fs.product.properties[NOW]
        rates = {("water", "treated"): product.flow_vol}
        for j in self.case.spec.feed.solutes:
            added = sum(unit.added(NOW, j) for unit in (*self.vessels.values(), *self.adjusters.values()))
            rates["fed", j] = feed.flow_vol * feed.conc_mol_comp[j] + added
            rates["discharged", j] = product.flow_vol * product.conc_mol_comp[j]
            rates["diverted", j] = sum(unit.diverted(NOW, j) for unit in self.vessels.values())
        for name, unit in self.vessels.items():
            rates |= {(f"units.{name}", key): rate for key, rate in unit.accumulating(NOW).items()}
        return rates | self.wasting

    @cached_property
    def wasting(self) -> dict[tuple[str, str], Any]:
        """The mol/s in each waste that leaves all the time. They are added up only where a loading ends."""
        return {
            (f"{name}: {waste}", j): load
            for name, unit in (self.vessels.items() if self.exhaustible else ())
            for waste, (_, loads) in unit.wastes(NOW).items()
            for j, load in loads.items()
        }

    @property
    def prices(self) -> Any:
        """A whole plant's, as variables. Any other case has the default ones, for its residuals."""
        return default_prices() if self.costing is None else self.costing.prices

    def ceiling(self, limit: Limit) -> Any:
        stated = self.entries[limit.path]
        fed = {j: self.entries[f"feed.solutes.{j}"] for j in limit.per_mole}
        return (1 - stated) * limit.level(self.entries, fed) if limit.kind == "removal" else stated

    def level(self, limit: Limit) -> Any:
        """What the limit applies to, in the final outlet."""
        return limit.level(self.entries, self.fs.product.properties[NOW].conc_mol_comp)

    def window(self, limit: Limit) -> Any:
        """The running time over which a limit is averaged, in seconds."""
        return self.entries[limit.over] * self.entries.get("plant.duty", 1) if limit.over else 0.0

    def is_blended(self, limit: Limit) -> bool:
        """Whether it applies to something other than one train's outlet at every moment."""
        return bool(limit.over) or (self.case.is_staggered and self.exhaustible)

    def medium(self, name: str) -> str | None:
        return medium_of(self.case.spec.sorbents.get(self.case.spec.units[name].holds or ""))

    def contactor(self, name: str) -> str:
        is_resin = name in self.case.beds and (self.medium(name) or "").endswith("resin")
        return getattr(self.case.spec.units[name], "contactor", None) or ("resin" if is_resin else "pressure")

    def size(self, name: str) -> list[Any]:
        """Each unit's contribution to a total such as `bed_volume`."""
        return [sizes[name] for unit in self.vessels.values() if name in (sizes := unit.sizes())]

    def restrictions(self, t: float = NOW) -> dict[tuple[str, str], Any]:
        """What must not be negative, under the entry to blame and the complaint."""
        margins = {
            (f"units.{name}", complaint): margin
            for name, unit in (*self.units.items(), *self.adjusters.items())
            for complaint, margin in getattr(unit, "restrictions", lambda _: {})(t).items()
        }
        for name, unit in self.vessels.items() if self.costing else ():
            if self.contactor(name) == "gravity":
                complaint = f"a gravity basin's cost curve ends at {LARGEST_BASIN:g} m³. Raise plant.trains."
                margins[f"units.{name}.contactor", complaint] = 1 - unit.volume / (LARGEST_BASIN * units.m**3)
        if not self.fs.water.carbonate.fixed:
            entry = "feed.alkalinity" if "feed.alkalinity" in self.entries else "feed.solutes"
            carbonate = self.fs.water.carbonate / (100 * MOLAR)
            least = "is less than the hydroxide, silicate, phosphate and arsenate give at the feed's pH. Raise it."
            most = (
                "implies more carbon dioxide than water holds at the feed's pH. Lower the alkalinity, or check the pH."
            )
            margins |= {(entry, least): carbonate + 1e-4, (entry, most): 1 - carbonate}
        return margins

    @property
    def exhaustible(self) -> bool:
        return any(unit.exhaustible for unit in self.vessels.values())

    def _add_feed(self, also_changing: Collection[str]) -> None:
        case, fs = self.case, self.fs
        facts = {solute: facts for solute, facts in case.spec.solutes.items() if solute in case.molar_masses}
        try:
            given = [solute for solute in facts if facts[solute].diffusivity]
            fs.water = WaterParameterBlock(solutes=case.molar_masses, known_diffusivities=given, **self._buffers())
        except ConfigurationError as error:
            raise InputError(str(error), case.source, "feed.solutes") from None
        fs.water.trace_fraction = min(1e-4, 0.01 * case.tightest_limit)
        for solute in facts:
            self.entries[f"solutes.{solute}.molar_volume"] = fs.water.molar_volume[solute]
        self.entries |= {f"solutes.{solute}.diffusivity": fs.water.diffusivity[solute] for solute in given}
        if case.spec.feed.ionic_strength is not None:
            self.entries["feed.ionic_strength"] = fs.water.ionic_strength
        fs.feed = Feed(property_package=fs.water)
        changing = {path for period in case.periods for path in period.values} | {*also_changing}
        # A fixed concentration would set its solute's scale, which must allow for what reagents add.
        changing |= {f"solutes.{j}" for j, peak in case.peak_feed.items() if peak != case.spec.feed.solutes[j]}
        if case.is_regenerated:
            changing = {"flow", "ph", *(f"solutes.{solute}" for solute in case.molar_masses)}
        trains = self.entries.get("plant.trains")
        self.feed = FeedInputs(fs, list(case.molar_masses), changing, case.periods, trains, case.is_regenerated)
        self.entries |= {f"feed.{path}": variable for path, variable in self.feed.nominal.items()}
        self._add_carbonate()

    def _buffers(self) -> dict[str, Any]:
        """The arguments of the water's package. Streams carry only the buffers that a reagent adds to."""
        case = self.case
        acids = {unit.acid for unit in case.spec.units.values()}
        return {
            "has_carbonate": case.spec.feed.alkalinity != 0,
            "buffered": "CO2" in acids,
            "carries_sulfate": "H2SO4" in acids and all(known(j).name != "sulfate" for j in case.molar_masses),
        }

    def _add_sorbents(self) -> dict[str, Any]:
        blocks = {}
        for name, sorbent in self.case.spec.sorbents.items():
            blocks[name] = self._add(f"sorbent_{name}", SorbentBlock(sorbent=sorbent))
            self.entries |= {f"sorbents.{name}.{path}": v for path, v in blocks[name].variables.items()}
        return blocks

    def _add_unit(self, name: str, site: Site) -> None:
        spec = self.case.spec.units[name]
        unit = self.units[name] = self._add(f"unit_{name}", spec.create(site))
        spec.prepare(unit)
        variables = spec.variables(unit)
        if spec.ph is not None and "ph" not in variables:
            adjuster = PhAdjuster(property_package=site.water, has_bypass=site.eluted, acid=spec.acid)
            self.adjusters[name], variables["ph"] = self._add(f"adjuster_{name}", adjuster), adjuster.ph
        for path, variable in variables.items():
            if (earlier := self.entries.setdefault(f"units.{name}.{path}", variable)) is not variable:
                self._add(f"branch_{name}.{path}", _equal(variable, earlier, self.fs.time))

    def _add_branches(self) -> None:
        """A bed that has a contact time needs its recycle's share or flow, whose splitter is built after it."""
        for name in self.case.spec.units if self.case.topology.recycles else ():
            self._add_entries(f"units.{name}.fractions.", f"units.{name}.flows.")

    def _connect(self, name: str) -> None:
        spec, topology = self.case.spec.units[name], self.case.topology
        for position, source in enumerate(topology.sources[name]):
            stream = self.streams[source, name] = self._stream_from(source, name)
            port = spec.inlet_port(self.units[name], position)
            if (adjuster := self.adjusters.get(name)) is not None:
                self._join(stream, adjuster.inlet)
                stream = adjuster.outlet
            if (source, name) in topology.recycles:
                flow = partial(self._flow, (source, name))
                add_recycle(
                    self._add(f"recycle_{source}.{name}", Block(concrete=True)),
                    stream,
                    port,
                    flow,
                    self.case.ph_changes,
                )
            else:
                self._join(stream, port)

    def _flow(self, stream: tuple[str, str], t: float) -> Any:
        return self.case.topology.flows(self.entries, self.fs.feed.properties[t].flow_vol)[stream]

    def _recycled(self, t: float) -> Any:
        return sum(self._flow(stream, t) for stream in self.case.topology.recycles)

    def _add_costing(self) -> Any:
        case, entries = self.case, self.entries
        self.fs.costing = costing = PlantCosting(
            prices=case.spec.costs,
            feed=self.fs.feed.outlet,
            trains=self.trains,
            spares=entries.get("plant.spares", 0),
            staggered=case.is_staggered,
            duty=entries["plant.duty"],
            storage=storage_bought(case, entries),
            eluted=case.is_eluted,
            recycled=self._recycled if case.topology.recycles else None,
            brine=entries["cycle.regenerate.flow"] * entries["cycle.regenerate.duration"] if case.brine else None,
        )
        for name, unit in self.vessels.items():
            kinds = {"contactor": self.contactor(name), "medium": self.medium(name)}
            unit.costing = UnitModelCostingBlock(flowsheet_costing_block=costing, costing_method_arguments=kinds)
        for unit in self.adjusters.values():
            unit.costing = UnitModelCostingBlock(flowsheet_costing_block=costing)
        costing.cost_process()
        costing.scale(case.train_flow or 1.0)
        self.entries |= {f"costs.{path.removeprefix('price_')}": v for path, v in costing.variables.items()}
        return costing

    def _add_carbonate(self) -> None:
        """The carbon that gives the feed its alkalinity, or its bicarbonate, at its nominal pH."""
        case, fs, ph = self.case, self.fs, self.entries["feed.ph"]
        if fs.water.config.buffered:
            for state in fs.feed.properties.values():
                state.conc_carbonate.unfix()
            fs.feed_carbonate = Constraint(
                fs.time, rule=lambda b, t: b.feed.properties[t].conc_carbonate == b.water.carbonate
            )
        feed, water = fs.feed.properties[NOW], whole_water(case, self.entries)
        if case.spec.feed.alkalinity:
            alkalinity = self.entries["feed.alkalinity"] = self._add("alkalinity", Var(units=MOLAR))
            acids = {j: water[j] for j in case.molar_masses}
            charge = alkalinity + feed.buffer._replace(carbonate=None, solutes=acids).strong_acid(ph)
        elif case.spec.feed.alkalinity is None and self._is_titrated:
            charge = listed_carbonate({j: c if j in case.molar_masses else float(c) * MOLAR for j, c in water.items()})
        else:
            charge = None
        if charge is not None:
            fs.water.carbonate.unfix()
            fs.carbonate = Constraint(expr=fs.water.carbonate == charge / feed.buffer.carbonate_charge(ph))

    @property
    def _is_titrated(self) -> bool:
        units = self.case.spec.units.values()
        return self.case.ph_changes or any(unit.ph is not None or isinstance(unit, PhAdjusterSpec) for unit in units)

    def _assume_chemistry(self) -> None:
        """What the feed does not give follows the present values of what it does."""
        water, values = self.fs.water, dict(self.case.quantities)
        values |= {path: entry.value for path, entry in self.entries.items() if path.startswith("feed.")}
        if "feed.ionic_strength" not in self.entries:
            water.ionic_strength.fix(ionic_strength(self.case, values))
        if (carbon := assumed_carbon(self.case, values)) is not None:
            water.carbonate.fix(carbon)

    def _add_entries(self, *tables: str) -> None:
        """Limits, costs and the like belong to no unit, yet may be varied."""
        for path, quantity in self.case.quantities.items():
            if path.startswith(tables) and path not in self.entries:
                self.entries[path] = self._add(path, Var(units=pyomo_unit(quantity.si)))

    def _add_ties(self) -> None:
        """An entry that follows another is given by an equation, so that it also follows a design or a fit."""
        self._ties = {path: source for path, source in self.case.ties.items() if path in self.entries}
        for path, source in self._ties.items():
            for variable in self.copies(path):
                variable.unfix()
            self._add(f"tie_{path}", _equal(self.entries[path], self.entries[source], self.fs.time))

    def _guess_streams(self) -> None:
        """Give each unit's inlet a flow and a pH of the right size, from which its states are scaled."""
        if not (carbonate := self.fs.water.carbonate).fixed:
            carbonate.set_value(max(value(self.fs.carbonate.expr.args[1]), 0.0))
        ph = {FEED: float(self.case.spec.feed.ph)}
        for name, spec in self.case.spec.units.items():
            ph[name] = ph[self.case.topology.upstream(name)[0]] if spec.ph is None else float(spec.ph)
            for state in (self.units[name].component("properties_in") or {}).values():
                state.ph.set_value(ph[name])
                state.flow_vol.set_value(
                    max(self.case.train_flow, self.case.topology.nominal_flow(name, self.case.quantities))
                )
                if self.fs.water.config.buffered:
                    state.conc_carbonate.set_value(carbonate.value)

    def _stream_from(self, source: str, consumer: str) -> Any:
        if source == FEED:
            return self.fs.feed.outlet
        return self.case.spec.units[source].outlet_port(self.units[source], consumer)

    def _join(self, source: Any, destination: Any) -> None:
        self._add(f"stream_{len(self.fs.component_map(Arc))}", Arc(source=source, destination=destination))

    def _add(self, name: str, component: Any) -> Any:
        self.fs.add_component(name, component)
        return component


def _equal(variable: Any, source: Any, time: Any) -> Any:
    if time_of(variable, time) is None:
        return Constraint(expr=variable == source)
    return Constraint(time, rule=lambda _, t: through_time(variable, time)(t) == through_time(source, time)(t))
