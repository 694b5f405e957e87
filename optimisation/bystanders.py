"""The solutes that a search can leave out: they take no capacity from the others, and their limits are far off.

Leaving one out only eases the problem. So a design that is the best without them, and holds with them, is the best.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import SolverError, TimeLimitError
from ..flowsheets.cases.case import Case
from ..flowsheets.simulation.cycles import Cycles
from ..flowsheets.simulation.model_cache import structure
from ..flowsheets.simulation.refinement import Meshes
from ..flowsheets.simulation.run import Run
from ..flowsheets.simulation.simulator import Simulator
from ..flowsheets.simulation.tolerances import FOREVER, NEARLY_BINDS, NEGLIGIBLE_RIVALS, SEARCH_MESH_ERROR
from ..properties.substances import known
from ..solvers.deadline import Deadline

_SIZES = ("units.", "plant.", "cycle.", "optimise.")
_KEPT_MODELS = 6


class Narrowed(Case):
    """The `whole` case, with no states for the solutes set `aside`, and none of the limits that count them."""

    def __init__(self, whole: Case, aside: Collection[str]) -> None:
        vars(self).update(vars(whole))
        self.whole, self.aside = whole, [j for j in whole.spec.feed.solutes if j in aside]
        self.molar_masses, self.peak_feed, self._reference_feed, fed = (
            {j: number for j, number in by_solute.items() if j not in aside}
            for by_solute in (whole.molar_masses, whole.peak_feed, whole._reference_feed, whole.spec.feed.solutes)
        )
        self.spec = whole.spec.model_copy(update={"feed": whole.spec.feed.model_copy(update={"solutes": fed})})
        self.passing = whole.passing | {j: whole.spec.feed.solutes[j] for j in self.aside}
        self.limits = [limit for limit in whole.limits if limit.per_mole.keys() <= fed.keys()]

    def changed(self, set: Mapping[str, Any] | None = None, unset: Iterable[str] = ()) -> Case:
        return Narrowed(self.whole.changed(set, unset), self.aside)


def narrowed(case: Case, aside: Collection[str]) -> Case:
    return Narrowed(whole_of(case), aside) if aside else whole_of(case)


def whole_of(case: Case) -> Case:
    return case.whole if isinstance(case, Narrowed) else case


def aside_in(case: Case) -> list[str]:
    return case.aside if isinstance(case, Narrowed) else []


class Bystanders:
    """Finds them by simulating all the solutes on the coarsest mesh, whose models it keeps."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._models: dict[str, Meshes] = {}

    def of(self, case: Case, final: bool = False) -> list[str]:
        """At the design that the case states. A `final` one moves no more, and is judged at cyclic steady state."""
        if not (idle := _may_be_left_out(case)):
            return []
        try:
            simulator, cycle = self._simulator(case), case.spec.cycle
            if final and cycle:
                cycles = Cycles(simulator, case.quantities, simulator.rough, to_the_limit=True)
                run = cycles.continued(cycle.max_count, until_settled=True).runs[0]
            else:
                run = Run.of(simulator, case.quantities, FOREVER, simulator.rough)
        except TimeLimitError:
            raise
        except SolverError:
            return []
        required = case.spec.optimise and case.spec.optimise.min_lifetime
        life = max(min((time for time in run.breaches if time is not None), default=FOREVER), required or 0.0)
        factor = 1 + 2 * SEARCH_MESH_ERROR if final else NEARLY_BINDS
        highest = run.loads[:, : np.searchsorted(run.times, life) + 1].max(axis=1)
        near = highest > min(highest.max(), 1) / factor
        near |= [time is not None and time < factor * life for time in run.breaches]
        if case.is_regenerated:  # a fresh bed does not show what leaks after a regeneration
            near |= [limit.level(case.quantities, case.peak_feed) > limit.ceiling for limit in case.limits]
        return not_counted_by(case, near, idle)

    def _simulator(self, case: Case) -> Simulator:
        """One model serves the cases that differ only in their sizes."""
        others = {path: number for path, number in case.quantities.items() if not path.startswith(_SIZES)}
        meshes = self._models.pop(key := repr((structure(case), others)), None) or Meshes(case, self._deadline)
        self._models = dict([*self._models.items(), (key, meshes)][-_KEPT_MODELS:])
        return meshes.simulator(meshes.demands.search_elements)


def not_counted_by(case: Case, chosen: Iterable[bool], solutes: Iterable[str]) -> list[str]:
    """Those of the `solutes` that are in none of the `chosen` among the case's limits."""
    counted = {j for limit, is_chosen in zip(case.limits, chosen, strict=True) if is_chosen for j in limit.per_mole}
    return [j for j in solutes if j not in counted]


def _may_be_left_out(case: Case) -> list[str]:
    settings = case.spec.optimise
    if not settings or settings.scenarios or case.spec.feed.changes or case.is_eluted:
        return []
    varied = {key for path in settings.vary for key in path.split(".")}
    # A search needs a limit, so what every limit counts is never set aside.
    return [j for j in traces_in(case) if j not in varied and not all(j in limit.per_mole for limit in case.limits)]


def traces_in(case: Case) -> list[str]:
    """The solutes that only sorbents act on, and that all together take a negligible share of any of them."""
    spec = case.spec
    shares = dict.fromkeys(case.peak_feed, 0.0)
    for name, unit in spec.units.items():
        treated = unit.treats(case.surroundings(name)) & shares.keys()
        sorbent = spec.sorbents[unit.holds] if unit.holds else None
        taken = sorbent._rivalry(case.peak_feed) if sorbent and sorbent.proton_release is None else {}
        shares |= {j: max(shares[j], taken.get(j, 1.0)) for j in treated}
    inert = (j for j in shares if j in case.treated and not (known(j).major or known(j).pk))
    traces = sorted(inert, key=shares.__getitem__)
    return traces[: np.searchsorted(np.cumsum([shares[j] for j in traces]), NEGLIGIBLE_RIVALS)]
