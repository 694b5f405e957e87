"""Restates a case in entries that hold at any size, without changing how its beds behave."""

import math
from typing import Any

from ...errors import InputError, option
from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.bed_volumes import bed_volume
from ...flowsheets.cases.tables.schema import NEUTRALISATION
from ...flowsheets.flowsheet import NOW
from ...flowsheets.simulation.refinement import Meshes
from ...solvers.deadline import Deadline
from .geometry import USUAL_VELOCITY, columns
from .membranes import membranes
from .request import Request
from .revision import Revision

_POROSITY, _DEPTH = 0.4, 1.5


def is_flask(case: Case) -> bool:
    return not case.spec.feed.flow and [unit.type for unit in case.spec.units.values()] == ["stirred-tank"]


def check_scalable(case: Case, request: Request) -> None:
    if request.module and not membranes(case):
        raise InputError(f"has no membrane, so leave out {option('module')}.", case.source, option="module")
    if is_flask(case):
        if not (request.flow and (request.ebct or request.lifetime)):
            problem = "describes a flask, which has no flow or EBCT to start from."
            advice = (
                f"Give {option('flow')}, and {option('ebct')} or {option('lifetime')}, "
                f"such as {option('flow', '50 m^3/h')} {option('ebct', '10 min')}."
            )
            raise InputError(
                problem, case.source, option="ebct" if request.flow else f"{option('flow')}", advice=advice
            )
        return
    for name, unit in case.spec.units.items():
        if name not in (*columns(case), *membranes(case)) and not unit.only_passes_water:
            problem = (
                f"is a {unit.type}, and only packed columns and membranes are scaled. "
                "Set feed.flow, and let `optimise` size it."
            )
            raise InputError(problem, case.source, f"units.{name}")
    if case.quantities.get("plant.trains", 1) > 1:
        problem = "only one train is scaled. Unset plant, and set feed.flow to one train's."
        raise InputError(problem, case.source, "plant.trains")
    for path in (path for path in case.quantities if ".flows." in path):
        raise InputError("would not follow the new flow. Give this branch a share instead.", case.source, path)
    if not (columns(case) or membranes(case)):
        raise InputError("has no packed column or membrane to scale. Add one.", case.source, "units")
    if not case.spec.feed.flow:
        raise InputError("is zero, so there is no EBCT to keep. Give the test's.", case.source, "feed.flow")
    if not columns(case):
        _check_for_membranes(case, request)
    if request.lifetime and case.spec.cycle and case.spec.cycle.load:
        problem = f"sets the length of each loading, and so does {option('lifetime')}."
        raise InputError(
            problem, case.source, "cycle.load", option="lifetime", advice=f"Give {option('ebct')} instead."
        )
    swaps = case.spec.cycle and case.spec.cycle.lead_lag
    single = len(columns(case)) == 1 and not case.spec.cycle and case.topology.last in (*columns(case), NEUTRALISATION)
    if request.lead_lag and not (swaps or single):
        problem = (
            f"{option('lead_lag')} adds a second bed behind a single one, which is the last unit and has no cycle."
        )
        raise InputError(problem, case.source, option="lead_lag", advice="Leave it out, and write [cycle] yourself.")


def _check_for_membranes(case: Case, request: Request) -> None:
    for name in ("lifetime", "velocity", "particle_diameter", "diffusivity", "lead_lag"):
        if getattr(request, name):
            problem = f"has membranes and no bed, so {option(name)} does not apply."
            raise InputError(problem, case.source, option=name, advice="Leave it out.")
    if not request.flow:
        raise InputError(f"{option('flow')} is missing.", option="flow", advice='Give it, such as "50 m^3/h".')


def flask_as_bed(case: Case, request: Request) -> Revision:
    revision, ((name, flask),) = Revision(case), case.spec.units.items()
    tank: Any = flask
    assert request.flow
    if tank.sorbent_mass:
        _set_density(revision, name, tank.sorbent_mass / ((1 - tank.porosity) * tank.volume))
    own = {key: value for key, value in case.to_dict()["units"][name].items() if key in ("particle_diameter", "ph")}
    diameter = math.sqrt(4 * request.flow / USUAL_VELOCITY / math.pi)
    size = {"length": f"{_DEPTH} m", "diameter": f"{diameter:.10g} m", "porosity": _POROSITY, "dispersion": "0 m^2/s"}
    revision.set("units", {"bed": {"type": "fixed-bed", "sorbent": tank.sorbent, **size, **own}})
    revision.set("feed.flow", request.flow.written(request.flow))
    for solute in case.spec.sorbents[tank.sorbent].solutes if tank.particle_diameter else ():
        for key in ("film_rate", "film_coefficient"):
            revision.remove(f"sorbents.{tank.sorbent}.solutes.{solute}.{key}")
    revision.assumptions.append(f"The flask's sorbent is packed at a porosity of {_POROSITY}, and the flow is a plug.")
    return revision


def in_scalable_entries(case: Case, deadline: Deadline) -> Revision:
    """A weighed mass becomes a density, and a film coefficient a multiple of its correlation."""
    revision, densities = Revision(case), dict[str, float]()
    for name in case.beds:
        bed: Any = case.spec.units[name]
        if bed.sorbent_mass:
            density = bed.sorbent_mass / ((1 - bed.porosity) * bed_volume(case.topology, name, case.quantities))
            if not math.isclose(densities.setdefault(bed.sorbent, density), density, rel_tol=0.01):
                problem = (
                    f"packs '{bed.sorbent}' otherwise than an earlier bed. Remove it, and give the sorbent a density."
                )
                raise InputError(problem, case.source, f"units.{name}.sorbent_mass")
            _set_density(revision, name, densities[bed.sorbent])
            revision.remove(f"units.{name}.sorbent_mass")
    for path, factor in _film_factors(case, deadline).items():
        revision.replace(path, f"{path.rpartition('.')[0]}.film_factor", float(f"{factor:.8g}"))
        revision.assumptions.append(
            f"The film coefficient of {path.split('.')[3]} stays {factor:.3g} times that of its correlation."
        )
    return revision


def _set_density(revision: Revision, unit: str, density: float) -> None:
    sorbent = f"sorbents.{revision.case.spec.units[unit].holds}"
    revision.remove(f"{sorbent}.bulk_density")
    revision.set(f"{sorbent}.density", f"{density:.8g} kg/m^3")


def _film_factors(case: Case, deadline: Deadline) -> dict[str, float]:
    """By the path of each film that is given, in the first bed that has an estimate of it."""
    beds = {}
    for name in reversed(case.beds):
        for solute in case.spec.feed.solutes if f"units.{name}.particle_diameter" in case.quantities else ():
            own = f"sorbents.{case.spec.units[name].holds}.solutes.{solute}"
            paths = (f"{own}.film_rate", f"{own}.film_coefficient")
            beds |= {path: (name, solute) for path in paths if path in case.quantities}
    if not beds:
        return {}
    simulator = Meshes(case, deadline).simulator()
    factors = [simulator.flowsheet.vessels[name].film_factor(NOW, solute) for name, solute in beds.values()]
    return dict(zip(beds, simulator.dae.reader(factors)(simulator.fresh(case.quantities))[:, 0].tolist(), strict=True))
