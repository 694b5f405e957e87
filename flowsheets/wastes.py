"""Every waste of a flowsheet, for each cubic metre that it treats.

A cost is an expression of the states at the end of a loading. Those do not say what an earlier step washed out, nor
what left a membrane on the way. Such loads are Params, which `measure_wastes` sets from a simulation. They hardly
depend on the design, as nearly all of a solute is removed.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import value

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

if TYPE_CHECKING:
    from .simulation.cycles import Cycles
    from .simulation.run import Run

Loads = dict[tuple[str, str], float]
"""In mol for each m^3 treated, by waste and solute."""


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


def _leaving_with(flowsheet: Flowsheet, name: str) -> dict[str, Any]:
    """The moles that go with a unit's sorbent. A packed bed's water goes too, and a tank's stays."""
    case, unit = flowsheet.case, flowsheet.vessels[name]
    if case.spec.units[name].meshed:
        return {j: unit.holdup(NOW, j) for j in case.molar_masses}
    return {j: unit.holdup(NOW, j) for j in case.spec.units[name].treats(case.surroundings(name))}


def _spent_media(flowsheet: Flowsheet, treated: Any, share: Any) -> Iterator[Waste]:
    for name in renewed_units(flowsheet):
        held = _leaving_with(flowsheet, name)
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


def measure_wastes(flowsheet: Flowsheet, run: "Run", lifetime: float, cycles: "Cycles | None") -> None:
    """Give a flowsheet the loads of this loading, and of its `cycles`, that the states at its end do not hold."""
    loads: Loads = {}
    if cycles and flowsheet.case.is_regenerated:
        loads = _of_a_cycle(cycles)
    elif flowsheet.wasting:
        totals = run.totals_at(run.at(min(lifetime, run.times[-1])))
        loads = {key: totals[key] / (totals["water", "treated"] or 1.0) for key in flowsheet.wasting}
    for key, load in loads.items():
        flowsheet.waste_loads[key] = load


def _of_a_cycle(cycles: "Cycles") -> Loads:
    """Over a charge's life, all that is captured is washed out but for what is on it when it is thrown away.

    The steps share the rest as they did in the last cycle.
    """
    simulator, last = cycles.runs[0].restored_simulator(), cycles.records[-1]
    flowsheet, solutes = simulator.flowsheet, simulator.solutes
    keys = [(name, j) for name in renewed_units(flowsheet) for j in _leaving_with(flowsheet, name)]
    read = simulator.compiled(
        "left on media", lambda: simulator.dae.reader([flowsheet.vessels[name].holdup(NOW, j) for name, j in keys])
    )
    assert cycles.following is not None
    left = value(share_renewed(flowsheet, last.load_time)) * np.maximum(read(cycles.following)[:, 0], 0.0)
    moles: Loads = {(f"{name}: media", j): amount for (name, j), amount in zip(keys, left, strict=True)}
    washed = np.maximum(last.washed_out, 0.0)
    for column, j in enumerate(solutes):
        kept = sum(amount for (_, solute), amount in moles.items() if solute == j)
        if (total := washed[:, column].sum()) > 0 and last.captured[column] > kept:
            washed[:, column] *= (last.captured[column] - kept) / total
    moles |= {(f"step {n}", j): amount for n, row in enumerate(washed) for j, amount in zip(solutes, row, strict=True)}
    return {key: float(amount) / (last.treated or 1.0) for key, amount in moles.items()}
