"""The circumstances in which one design must hold: the case itself, and the scenarios that it names."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..errors import InputError, suggest
from ..flowsheets.cases.case import Case
from ..flowsheets.simulation.later_beds import case_meeting_surges, case_of_later_beds, first_surge, later_beds_differ
from ..flowsheets.simulation.refinement import Meshes
from ..flowsheets.simulation.refusals import refuse_unsafe_limits

MAX_SCENARIOS = 12
Models = Callable[[str | None, Case], Meshes]
"""Gives each scenario, by its name and its case, meshes that no other scenario uses."""


@dataclass(frozen=True)
class Scenario:
    """The case itself has no `name`. One whose first bed is unlike the rest has twins, for its `later_beds`."""

    name: str | None
    start: Case
    meshes: Meshes
    later_beds: Callable[[Case], Case] | None = None

    def of(self, design: Case) -> Case:
        case = design if self.name is None else design.scenario(self.name)
        return self.later_beds(case) if self.later_beds else case


def scenarios_of(start: Case, names: list[str], varied: Collection[str], models: Models) -> list[Scenario]:
    """The case first, and then each scenario named. Later beds come before their twin, as the objective is theirs."""
    if len(set(names)) < len(names) or len(names) > MAX_SCENARIOS:
        raise InputError(f"should name up to {MAX_SCENARIOS} scenarios, each once.", start.source, "optimise.scenarios")
    for name in names:
        if name not in start.spec.scenarios:
            problem = f"the case has no [scenarios.{name}]. {suggest(name, start.spec.scenarios)}"
            raise InputError(problem, start.source, "optimise.scenarios")
        for path in start.spec.scenarios[name]:
            if path.startswith("optimise") or any(f"{entry}.".startswith(f"{path}.") for entry in varied):
                problem = "is part of the design, which all scenarios share. Remove it here, or stop varying it."
                raise InputError(problem, start.source, f'scenarios.{name}."{path}"')
    cases = {None: start} | {name: start.scenario(name) for name in names}
    for name, case in cases.items():
        _check_designable(case, "" if name is None else f"scenarios.{name}.")
    scenarios = []
    for name, case in cases.items():
        meshes = models(name, case)
        if later_beds_differ(case) and meshes.simulator().flowsheet.exhaustible:
            scenarios.append(Scenario(name, case_of_later_beds(case), meshes.later, case_of_later_beds))
            if first_surge(case):
                met = case_meeting_surges(case)
                scenarios.append(Scenario(name, met, Meshes(met, meshes.deadline), case_meeting_surges))
        scenarios.append(Scenario(name, case, meshes))
    return scenarios


def _check_designable(case: Case, prefix: str) -> None:
    refuse_unsafe_limits(case)
    if not case.spec.feed.flow:
        raise InputError("a batch has no outlet to design for. Give a flow.", case.source, f"{prefix}feed.flow")
    if case.periods[-1].stopped:
        problem = "the pump stops for good, so no bed life can be designed for. End the feed with a flow above zero."
        raise InputError(problem, case.source, f"{prefix}feed")
    if not case.limits:
        raise InputError(
            "missing. Give a removal or a discharge limit to design for.",
            case.source,
            f"{prefix}limits",
            code="missing",
        )
