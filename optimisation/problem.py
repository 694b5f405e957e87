"""The `[optimise]` table, checked against its case and its flowsheet."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..errors import InputError, read_each, suggest
from ..flowsheets.cases.case import Case
from ..flowsheets.cases.reading.bed_volumes import in_si
from ..flowsheets.cases.reading.document import entry
from ..flowsheets.cases.reading.entry_values import NoQuantityError, read_range, restated
from ..flowsheets.costs import greatest_credit
from ..flowsheets.flowsheet import Flowsheet
from ..flowsheets.simulation.refinement import Meshes
from ..flowsheets.simulation.simulator import Simulator
from ..flowsheets.simulation.tolerances import FOREVER
from ..flowsheets.steps import steps_of
from ..properties.quantities import Quantity
from ..solvers.deadline import Deadline
from ..unit_models.spec import ResultWarning
from .objectives import OBJECTIVES
from .requirements import KINDS, Requirement, packed_beds
from .scenarios import Models, Scenario, scenarios_of
from .space import Decision, DesignSpace

_SHORTEST_LIFETIME = 1e-3


class NoEffectError(InputError):
    """An entry to vary that this flowsheet cannot use."""


class MisfitError(InputError):
    """Beds that cannot add up to the total length, which rules out an alternative and not its whole case."""


class Problem:
    """One that is an `alternative` need have nothing to vary.

    The change-out comes after a `life_share` of the time for which the simulated bed holds its limits.
    """

    def __init__(
        self,
        case: Case,
        deadline: Deadline,
        models: Models | None = None,
        alternative: bool = False,
        life_share: float = 1.0,
    ) -> None:
        self.life_share = life_share
        if case.spec.optimise is None:
            raise InputError(
                "missing. Add an objective, and bounds under [optimise.vary].", case.source, "optimise", code="missing"
            )
        self.case, self.settings, self.deadline = case, case.spec.optimise, deadline
        self.warnings: list[ResultWarning] = []  # what solving it adds to the result's warnings
        self._requirements: dict[Flowsheet, tuple[Requirement, ...]] = {}
        if self.settings.objective not in OBJECTIVES:
            advice = suggest(self.settings.objective, OBJECTIVES)
            raise self._error("objective", f"'{self.settings.objective}' is not known. {advice}")
        self.objective = OBJECTIVES[self.settings.objective]
        if not self.settings.vary and not alternative:
            raise self._error("vary", 'is empty. Give bounds, such as "units.first.ph" = [2, 12].')
        bounds = read_each(lambda path: self._bounds(path, self.settings.vary[path]), self.settings.vary)
        bounds = {path: self._within_tests(path, *pair) for path, pair in bounds.items()}
        # An entry that the case leaves out starts halfway between its bounds, and a tied one gets a value of its own.
        absent = [Decision(path, *pair) for path, pair in bounds.items() if path not in case.quantities]
        tied = {path: case.quantities[path].written(case.quantities[path]) for path in bounds if path in case.ties}
        self.start = case.changed({d.path: d.lower.written(d.at(0.5)) for d in absent} | tied | self._like(bounds))
        bounds = self._shared_in_train(bounds)
        if self.start.spec.cycle and self.start.spec.cycle.count:
            self.start = self.start.changed(unset="cycle.count")
            self.warnings.append(
                ResultWarning("unused-entry", "cycle.count is left out: the design is for cyclic steady state.")
            )
        self.cycle = self.start.spec.cycle
        self.scenarios = scenarios_of(
            self.start, self.settings.scenarios, bounds, models or (lambda _, c: Meshes(c, deadline))
        )
        self.meshes = next(scenario.meshes for scenario in self.scenarios if not scenario.later_beds)
        # A credit can make the cost negative, and the solvers work on the objective's logarithm.
        uppers = {path: upper for path, (_, upper) in bounds.items()}
        self.shift = greatest_credit(self.start, uppers) if self.settings.objective == "cost" else 0.0
        simulator = self.meshes.simulator().holding(self.start.quantities)
        quantities = self.start.quantities | {path: lower for path, (lower, _) in bounds.items()}
        self._in_bed_volumes = {
            path: quantity.scale for path, quantity in quantities.items() if quantity.in_bed_volumes
        }
        self.space = self._space(bounds, simulator.flowsheet)
        self._check_bed_sizes()
        self.exhaustible = simulator.flowsheet.exhaustible
        self._check_goal(simulator.flowsheet)
        self._check_effects(simulator)
        for scenario in self.named_scenarios:
            other = scenario.meshes.simulator().flowsheet
            if other.exhaustible != self.exhaustible or not bounds.keys() <= other.entries.keys():
                problem = "changes the flowsheet, which all scenarios share. Let it change values only."
                raise InputError(problem, case.source, f"scenarios.{scenario.name}")

    def required_lifetime(self, point: np.ndarray) -> float:
        """With nothing to exhaust, the limits must hold for ever."""
        if self.loads_for_a_set_time:
            return (self.start.quantities | self.space.values(point))["cycle.load"] / self.life_share
        return (self.settings.min_lifetime or _SHORTEST_LIFETIME) / self.life_share if self.exhaustible else FOREVER

    @property
    def named_scenarios(self) -> list[Scenario]:
        return [scenario for scenario in self.scenarios if scenario.name is not None and not scenario.later_beds]

    @property
    def loads_for_a_set_time(self) -> bool:
        return bool(self.cycle and self.cycle.load)

    @property
    def lifetime_is_free(self) -> bool:
        return self.objective.rewards_lifetime and self.exhaustible and not self.loads_for_a_set_time

    @property
    def structure(self) -> Hashable:
        """All that a compiled programme holds as constants, besides its flowsheet."""
        return (
            self.settings.objective,
            self.shift,
            self.life_share,
            tuple(self.space.decisions),
            self.requirements(self.meshes.simulator().flowsheet),
            bool(self._in_bed_volumes) and repr(self.start.quantities),
        )

    def case_at(self, point: np.ndarray) -> Case:
        return self.start.changed(self.space.written(point))

    def goal(self, flowsheet: Flowsheet) -> Any:
        """The objective's expression plus `shift`."""
        return self.objective.expression(flowsheet, self.life_share * flowsheet.lifetime) + self.shift

    def requirements(self, flowsheet: Flowsheet) -> tuple[Requirement, ...]:
        """Those of one scenario's flowsheet, in the order of an evaluation's margins and of the programme's rows."""
        if flowsheet not in self._requirements:
            stated = (requirement for kind in KINDS for requirement in kind.stated_in(self.start, flowsheet))
            self._requirements[flowsheet] = tuple(stated)
        return self._requirements[flowsheet]

    def _error(self, key: str, problem: str) -> InputError:
        return InputError(problem, self.case.source, f"optimise.{key}")

    def _bounds(self, path: str, given: Any) -> tuple[Quantity, Quantity]:
        key = f'vary."{path}"'
        if not isinstance(given, list) or len(given) != 2:
            raise self._error(key, f'should be [lower, upper], such as ["0.1 m", "2 m"], not {str(given)[:60]!r}.')
        if path.split(".")[0] not in ("feed", "sorbents", "units", "limits", "costs", "solutes", "cycle", "plant"):
            raise self._error(key, f"is not a part of the design. {suggest(path, self._variable_paths())}")
        if path not in self.case.quantities:
            document = self.case.to_dict()
            if entry(document, path) is not None:
                raise self._error(key, "is not a continuous entry, so it cannot be varied. Remove it.")
            if not isinstance(entry(document, ".".join(path.split(".")[:2])), dict) and path.count(".") > 1:
                raise self._error(key, f"the case has no such entry. {suggest(path, self._variable_paths())}")
        try:
            pair = read_range(self.case, path, given, self.settings.vary)
        except NoQuantityError:
            raise self._error(key, "is not a continuous entry, so it cannot be varied. Remove it.") from None
        except InputError as error:
            raise self._error(
                key, error.problem if error.entry == path else f"{error.entry}: {error.problem}"
            ) from None
        if pair[0] > pair[1] * (1 + 1e-12 * np.sign(pair[1])):
            raise self._error(key, f"the bounds are reversed. Write the lower one first: {given[::-1]}.")
        return pair[0], max(pair)

    def _within_tests(self, path: str, lower: Quantity, upper: Quantity) -> tuple[Quantity, Quantity]:
        """A law that was fitted across the pH says nothing beyond its flasks, so no pH that reaches it may go there."""
        spec, varied = self.case.spec, self.settings.vary
        origins = self.case.topology.ph_origins(lambda u: spec.units[u].ph is not None or f"units.{u}.ph" in varied)
        # An alternative may leave out a unit that doses, and so pass an earlier pH on: each is checked as it is posed.
        held = {spec.units[name].holds for name in origins if path in origins[name]}
        for name in sorted(name for name in held if name):
            tested = spec.sorbents[name].tested
            if not (tested.bounds_ph and tested.ph):
                continue
            low, high = max(lower, min(tested.ph)), min(upper, max(tested.ph))
            span = f"'{name}' was tested from pH {min(tested.ph):g} to {max(tested.ph):g}"
            remedy = f"To go beyond the tests, set sorbents.{name}.tested.bounds_ph to false."
            if low > high:
                raise self._error(f'vary."{path}"', f"lies outside the tests: {span}. {remedy}")
            if (low, high) != (lower, upper):
                message = f"{path} is kept between {low:g} and {high:g}, as {span}. {remedy}"
                self.warnings.append(ResultWarning("tested-range", message))
                lower, upper = lower.at(low), upper.at(high)
        return lower, upper

    def _like(self, bounds: dict[str, tuple[Quantity, Quantity]]) -> dict[str, Any]:
        """The case's own values, where they must be restated for one model to serve both them and the bounds."""
        given = self.case.quantities
        return {
            path: lower.written(restated(self.case, path, given[path], lower))
            for path, (lower, _) in bounds.items()
            if path in given and (given[path].kind, given[path].basis) != (lower.kind, lower.basis)
        }

    def _shared_in_train(self, bounds: dict[str, tuple[Quantity, Quantity]]) -> dict[str, tuple[Quantity, Quantity]]:
        """The beds of a lead-lag train stay alike, so bounds on any of them hold for the first."""
        shared: dict[str, tuple[Quantity, Quantity]] = {}
        for path, pair in bounds.items():
            lower, upper = shared.get(source := self.start.ties.get(path, path), pair)
            shared[source] = max(lower, pair[0]), min(upper, pair[1])
            if shared[source][0] > shared[source][1]:
                raise self._error(f'vary."{path}"', "leaves no room within the bounds of the other lead-lag beds.")
        return shared

    def _variable_paths(self) -> list[str]:
        return [path for path in self.case.quantities if not path.startswith(("optimise.", "simulate."))]

    def _space(self, bounds: dict[str, tuple[Quantity, Quantity]], flowsheet: Flowsheet) -> DesignSpace:
        total = self.settings.total_length
        beds = [f"units.{name}.length" for name in packed_beds(flowsheet)]
        beds = [self.start.ties.get(path, path) for path in beds]
        decisions = [Decision(path, *pair, summed=beds.count(path) if total else 0) for path, pair in bounds.items()]
        if total is None:
            return DesignSpace(decisions, None, self._resized)
        if timed := [name for name in self.start.beds if f"units.{name}.ebct" in self.start.quantities]:
            raise self._error(
                "total_length", f"needs each bed's length, and '{timed[0]}' has an ebct. Give its length."
            )
        held = sum(self.start.quantities[path] for path in beds if path not in bounds)
        least, most = (held + sum(bounds[path][end] for path in beds if path in bounds) for end in (0, 1))
        if not least * (1 - 1e-9) <= total <= most * (1 + 1e-9):
            reach = f"{least:g} m" if least == most else f"between {least:g} and {most:g} m"
            problem = f"is {total:g} m, but the beds' lengths add up to {reach}. Change it, or their bounds."
            raise MisfitError(problem, self.case.source, "optimise.total_length")
        return DesignSpace(decisions, total - held if any(d.summed for d in decisions) else None, self._resized)

    def _resized(self, varied: dict[str, Any]) -> dict[str, Any]:
        values = self.start.quantities | varied
        counts = {path: values[path] / scale for path, scale in self._in_bed_volumes.items()}
        return in_si(self.start.topology, self.start.beds, counts, values)

    def _check_bed_sizes(self) -> None:
        """Entries that count bed volumes, or a contact time, must mean the same plant throughout."""
        start, corner = self.start, self.space.values(np.linspace(0.3, 0.7, len(self.space.decisions)))
        if not math.isclose(corner.get("optimise.min_lifetime", least := self.settings.min_lifetime or 0.0), least):
            raise self._error(
                "min_lifetime", "is in bed volumes, whose time changes with the design. Give it as a time."
            )
        for other in self.named_scenarios:
            theirs = other.start.quantities
            sized = [bed for bed in start.beds if f"units.{bed}.ebct" in start.quantities]
            flows = [
                (start.topology.nominal_flow(bed, start.quantities), other.start.topology.nominal_flow(bed, theirs))
                for bed in sized
                if bed in other.start.beds
            ]
            pairs = [*flows, *((start.quantities[path], theirs.get(path, 0.0)) for path in self._in_bed_volumes)]
            if not all(math.isclose(*pair) for pair in pairs):
                problem = (
                    "would resize a bed that has an ebct, or change an entry in bed volumes. Give lengths and times."
                )
                raise InputError(problem, self.case.source, f"scenarios.{other.name}")

    def _check_goal(self, flowsheet: Flowsheet) -> None:
        name = self.settings.objective
        if obstacle := self.objective.obstacle(flowsheet):
            raise self._error("objective", f"'{name}' {obstacle}")
        if (
            self.exhaustible
            and not self.objective.rewards_lifetime
            and self.settings.min_lifetime is None
            and not self.loads_for_a_set_time
        ):
            problem = f"missing. For '{name}', say how long the sorbent must last, such as \"24 h\"."
            raise InputError(problem, self.case.source, "optimise.min_lifetime", code="missing")
        if self.loads_for_a_set_time and self.settings.min_lifetime is not None:
            raise self._error("min_lifetime", "has no use: each loading lasts cycle.load. Remove one of the two.")
        if self.loads_for_a_set_time and name == "lifetime":
            raise self._error("objective", "'lifetime' needs loadings that end at a limit. Remove cycle.load.")
        if not self.exhaustible and self.settings.min_lifetime is not None:
            problem = "has no use: with no sorbent to exhaust, the limits must hold for ever. Remove it."
            raise self._error("min_lifetime", problem)

    def _why_ph_fixed(self, path: str) -> str | None:
        """A pH must not be varied if it reaches a unit whose constants hold at one pH only."""
        if path == "feed.ph" and self.start.spec.costs.prices is not None:
            return "the feed's pH would change at no cost. Vary the first unit's ph instead."
        units = self.start.spec.units
        for name, origins in self.start.topology.ph_origins(lambda name: units[name].ph is not None).items():
            if path in origins and (reason := units[name].why_ph_fixed()):
                return f"it sets the pH in '{name}', and {reason}"
        return None

    def _check_effects(self, simulator: Simulator) -> None:
        flowsheet = simulator.flowsheet
        expression, requirements = self.goal(flowsheet), self.requirements(flowsheet)
        if simulator.dae.reader([expression])(simulator.fresh(self.start.quantities))[0, 0] == 0:
            raise self._error("objective", f"'{self.settings.objective}' is zero for this case. Check its prices.")
        watched = [expression, *(requirement.margin(flowsheet) for requirement in requirements)]
        watched += [flowsheet.outlet(solute) for solute in simulator.solutes]
        watched += [e for step in steps_of(flowsheet) for e in (step.duration, *step.feed.values())]
        watched += [flowsheet.entries.get("cycle.load", 0.0), *map(flowsheet.window, self.case.limits)]
        matters = simulator.dae.influence_on(watched)
        for path in (decision.path for decision in self.space.decisions):
            table, name, inner = [*path.split(".", 2), ""][:3]
            reason = self.start.spec.units[name].why_fixed(inner) if table == "units" else None
            if reason := reason or self._why_ph_fixed(path):
                raise NoEffectError(f"cannot be varied: {reason}", self.case.source, f'optimise.vary."{path}"')
            if path not in flowsheet.entries or not matters(flowsheet.entries[path]):
                problem = "can have no effect: it appears in none of this case's rate laws, limits or objective."
                raise NoEffectError(f"{problem} Remove it.", self.case.source, f'optimise.vary."{path}"')
