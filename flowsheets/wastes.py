"""Every waste of a flowsheet, for each cubic metre that it treats.

A cost is an expression of the states at the end of a loading. Those do not say what an earlier step washed out, nor
what left a membrane on the way. Such loads are Params, which `measure_wastes` sets from a simulation. They hardly
depend on the design, as nearly all of a solute is removed.
"""

from collections.abc import Iterator
from typing import Any

from ..unit_models.costing.wastes import (
    BACKWASH,
    BRINE,
    ELUATE,
    Waste,
    continuous_waste,
    sorbent_mass,
    spent_charge,
)
from .flowsheet import NOW, Flowsheet
from .steps import steps_of


def renewed_units(flowsheet: Flowsheet) -> list[str]:
    """Those whose sorbent is changed after a loading."""
    cycle = flowsheet.case.spec.cycle
    names = cycle.lead_lag[:1] if cycle and cycle.lead_lag else flowsheet.vessels
    return [name for name in names if "sorbent_cost" in flowsheet.vessels[name].sizes()]


def strip_tanks(flowsheet: Flowsheet) -> dict[str, Any]:
    """Their m^3, by membrane. Each loading starts with fresh strippant in them, so they are emptied after it."""
    sizes = {name: unit.sizes() for name, unit in flowsheet.vessels.items() if "strippant" in unit.consumption(NOW)}
    return {name: size["tank_volume"] for name, size in sizes.items() if "tank_volume" in size}


def share_renewed(flowsheet: Flowsheet, lifetime: Any) -> Any:
    """Of a charge of sorbent, for each loading."""
    prices = flowsheet.prices
    if flowsheet.case.brine:
        return (lifetime + sum(step.duration for step in steps_of(flowsheet))) / prices.resin_life
    return 1 / prices.sorbent_cycles if flowsheet.case.is_eluted else 1


def wastes_of(flowsheet: Flowsheet, lifetime: Any) -> list[Waste]:
    """To be read at the end of the lifetime. A lifetime of None is an endless one, in which no sorbent is changed."""
    if lifetime is None:
        flow = flowsheet.fs.feed.properties[NOW].flow_vol
        return [
            continuous_waste(waste, rate, loads).times(1 / flow)._replace(unit=name)
            for name, unit in flowsheet.vessels.items()
            for waste, (rate, loads) in unit.wastes(NOW).items()
        ]
    flow = flowsheet.feed.mean_flow(lifetime) / flowsheet.trains
    treated, share = flow * lifetime, share_renewed(flowsheet, lifetime)
    each_loading = [
        *_spent_media(flowsheet, treated, share),
        *_regenerants(flowsheet, treated),
        *_backwash(flowsheet, 1 if flowsheet.case.brine else share),
    ]
    return [
        *(waste.times(1 / treated) for waste in each_loading),
        *(waste.times(1 / flow) for waste in _continuous(flowsheet, flow, lifetime)),
    ]


def _measured(flowsheet: Flowsheet, waste: str, solutes: Any, factor: Any) -> dict[str, Any]:
    return {j: factor * flowsheet.waste_loads[waste, j] for j in solutes}


def leaving_with(flowsheet: Flowsheet, name: str) -> dict[str, Any]:
    """The moles that go with a unit's sorbent. A packed bed's water goes too, and a tank's stays."""
    case, unit = flowsheet.case, flowsheet.vessels[name]
    if case.spec.units[name].meshed:
        return {j: unit.holdup(NOW, j) for j in case.molar_masses}
    treated = case.spec.units[name].treats(case.surroundings(name))
    return {j: unit.holdup(NOW, j) for j in case.molar_masses if j in treated}


def _spent_media(flowsheet: Flowsheet, treated: Any, share: Any) -> Iterator[Waste]:
    for name in renewed_units(flowsheet):
        held = leaving_with(flowsheet, name)
        if flowsheet.case.is_regenerated:
            held = _measured(flowsheet, f"{name}: media", held, treated / share)
        mass = sorbent_mass(flowsheet.prices, flowsheet.vessels[name].sizes())
        for waste in spent_charge(flowsheet.prices, flowsheet.medium(name), mass, held):
            yield waste.times(share)._replace(unit=name)


def _regenerants(flowsheet: Flowsheet, treated: Any) -> Iterator[Waste]:
    kind = BRINE if flowsheet.case.brine else ELUATE
    for number, step in enumerate(steps_of(flowsheet)):
        volume = step.duration * step.feed["flow"]
        levels = _measured(flowsheet, f"step {number}", flowsheet.case.molar_masses, treated / volume)
        yield Waste(kind._replace(name="rinse") if step.rinsing else kind, volume, levels)


def _backwash(flowsheet: Flowsheet, times: Any) -> Iterator[Waste]:
    """It carries off fines, and no solute."""
    for name in renewed_units(flowsheet):
        if "bed_length" in (sizes := flowsheet.vessels[name].sizes()):
            yield Waste(BACKWASH, times * flowsheet.prices.backwash * sizes["footprint"], {}, name)


def _continuous(flowsheet: Flowsheet, flow: Any, lifetime: Any) -> Iterator[Waste]:
    """For each second of a loading."""
    tanks = strip_tanks(flowsheet)
    for name, unit in flowsheet.vessels.items():
        for waste, (rate, loads) in unit.wastes(NOW).items():
            means = _measured(flowsheet, f"{name}: {waste}", loads, flow)
            yield continuous_waste(waste, rate + tanks.get(name, 0) / lifetime, means)._replace(unit=name)
