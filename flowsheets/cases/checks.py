"""Whether the tables of a case, each valid by itself, fit one another."""

from collections.abc import Mapping
from typing import Any

from ...errors import suggest
from ...properties.mistakes import Mistakes
from ...properties.tables import EntryError
from .tables.schema import CaseSpec
from .topology import Topology


def check_operation(spec: CaseSpec, topology: Topology, quantities: Mapping[str, Any], mistakes: Mistakes) -> None:
    if topology.recycles:
        with mistakes.collecting():
            _check_recycles(spec, topology, quantities)
    elif not spec.feed.flow and not all(unit.runs_without_flow for unit in spec.units.values()):
        batches = 'Only a stirred-tank, a biofilm-reactor with initial = "feed", or a loop runs as a batch.'
        mistakes.add("feed.flow", f"must be above zero. {batches}")
    flows = [path for path in quantities if ".flows." in path]
    if spec.cycle and not spec.cycle.lead_lag and (topology.recycles or flows):
        problem = "the acid or the brine would go round the recycle, or take a branch's own flow."
        mistakes.add("cycle", f"{problem} Remove the recycle, and give each branch a share.")
    if spec.cycle is not None:
        if not spec.feed.flow:
            mistakes.add("feed.flow", "must be above zero for a cycle. Give a flow, or remove [cycle].")
        for name in (name for name, unit in spec.units.items() if getattr(unit, "initial_loading", None)):
            problem = "a cycle is run to cyclic steady state, whatever its start. Remove this, or [cycle]."
            mistakes.add(f"units.{name}.initial_loading", problem)
        if spec.feed.changes:
            mistakes.add("feed.changes", "cyclic steady state needs a constant feed. Remove one.")
        with mistakes.collecting("cycle"):
            spec.cycle.check(spec.units, topology.sources, spec.sorbents)


def _check_recycles(spec: CaseSpec, topology: Topology, quantities: Mapping[str, Any]) -> None:
    flows = {name: topology.nominal_flow(name, quantities) for name in spec.units}
    for name in (name for name, flow in flows.items() if not spec.feed.flow and flow <= 1e-15):
        remedy = 'Put it in the loop, and give the recycle a flow, such as flows = { mixer = "1 L/min" }.'
        raise EntryError(f"units.{name}", f"the feed has no flow, and none is recycled through this unit. {remedy}")


def check_plant(spec: CaseSpec, mistakes: Mistakes) -> None:
    limits = spec.limits
    if spec.plant and spec.plant.staggered and spec.feed.changes:
        remedy = "Give the feed's worst steady level in place of its changes, or set this to false."
        mistakes.add("plant.staggered", f"trains follow one curve only under a constant feed. {remedy}")
    averaged = [f"limits.total.{name}.over" for name, total in limits.total.items() if total.over]
    for path in averaged + ["limits.average"] * bool(limits.average):
        if not spec.feed.flow or any(period.stopped for period in spec.feed.periods()):
            mistakes.add(path, "needs a feed that always flows. For a pump that stops, give plant.duty instead.")
    if spec.plant and spec.plant.model_fields_set != {"duty"} and not spec.feed.flow:
        mistakes.add("plant", "shares a flow among trains, and a batch has none. Remove it, or give a flow.")


def check_studies(spec: CaseSpec, quantities: Mapping[str, Any], mistakes: Mistakes) -> None:
    fitted = spec.covariance.entries if spec.covariance else ()
    for table, paths in (("covariance.entries", fitted), ("uncertainty", spec.uncertainty)):
        absent = (path for path in paths if path not in quantities)
        if problems := [f"the case has no '{path}'. {suggest(path, quantities)}" for path in absent]:
            mistakes.add(table, " ".join(problems))
