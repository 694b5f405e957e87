"""The user's own case, with the fitted values and their covariance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...flowsheets.cases.case import Case
from ...flowsheets.cases.reading.document import entry
from ...laboratory.remarks import Remarks
from ...properties.sorbents.fouling import USUAL_WATER
from ...properties.sorbents.freundlich import Freundlich
from ..columns.scale_up import WIDEST, covariance, sizing
from ..covariances import joined, without
from ..regression.least_squares import Estimate
from ..tested_conditions import tested_tables
from .entries import Entry, values_at
from .experiments import Experiment

_RATES = (".particle_rate", ".film_rate", ".film_coefficient", ".film_factor", "_diffusivity")


def fitted_case(
    experiments: Sequence[Experiment], entries: Sequence[Entry], estimate: Estimate, remarks: Remarks
) -> Any:
    """The conditions are those of the first experiment, and its `tested` tables span them all."""
    experiment = experiments[0]
    own = {path: i for i, one in enumerate(entries) for path in one.paths if path in experiment.case.quantities}
    fitted = values_at(entries, estimate.point)
    values = {path: experiment.case.quantities[path].written(fitted[path]) for path in own}
    tested = tested_tables(experiments, fitted)
    owners = {f"sorbents.{name}.tested" for name in experiment.case.spec.sorbents}
    owners |= {f"units.{name}.tested" for name in experiment.case.spec.units}
    earlier = experiment.case.to_dict()
    # Rates alone leave an isotherm as its own flasks found it, with their range and their uncertainty.
    keeps_equilibrium = all(path.endswith(_RATES) for path in own)
    tested = {
        path: _with_earlier(table, entry(earlier, path) or {}, keeps_equilibrium)
        for path, table in tested.items()
        if path in owners
    }
    kept = without(earlier.get("covariance"), own) if keeps_equilibrium else None
    values_and_fouling = values | _fouling_as_fitted(experiment.case)
    case = experiment.case.changed(
        values_and_fouling | tested, ["covariance"] if experiment.case.spec.covariance else []
    )
    if experiment.case.spec.covariance and not kept:
        remarks.note("The covariance of the earlier fit is replaced: entries not estimated now count as exact.")
    case = _scalable(case, experiment, list(values))
    errors = estimate.errors(np.eye(len(entries)))
    known = {
        path: i for path, i in own.items() if errors[i] < WIDEST and not estimate.on_bound[i] and entries[i].sign > 0
    }
    if omitted := [path for path in own if path not in known]:
        message = f"The case's covariance omits {', '.join(omitted)}, so it understates the uncertainty of a design."
        remarks.warn("covariance-omits", message)
    document = case.to_dict()
    found = covariance(list(known), np.eye(len(entries))[list(known.values())], estimate) if known else None
    if both := joined(kept, found):
        document["covariance"] = both
    if assumed := document.pop("assumed", None):
        document["assumed"] = {p: value for p, value in assumed.items() if p not in own and entry(document, p) == value}
    return document


def _with_earlier(table: dict[str, Any], earlier: dict[str, Any], keeps_equilibrium: bool) -> dict[str, Any]:
    """One column does not narrow the range of pH over which flasks gave the law."""
    kept = {key: earlier[key] for key in ("ph", "bounds_ph") if earlier.get("bounds_ph")}
    if kept or (keeps_equilibrium and earlier):
        kept["concentration"] = table.get("concentration", {}) | earlier.get("concentration", {})
    return table | kept


def _fouling_as_fitted(case: Case) -> dict[str, str]:
    """The constants hold only with the fouling that they were fitted with, so a default is written out."""
    return {
        f"sorbents.{name}.fouling": USUAL_WATER if sorbent.fouling else "none"
        for name, sorbent in case.spec.sorbents.items()
        if isinstance(sorbent, Freundlich)
        and name not in case.library_notes
        and "fouling" not in case.to_dict()["sorbents"][name]
    }


def _scalable(case: Case, experiment: Experiment, fitted: Sequence[str]) -> Case:
    """A single bed gets a density for its weighed mass, so that it can grow, and a first design question."""
    (name, unit), *others = case.spec.units.items()
    sorbent, path = getattr(unit, "sorbent", None), f"units.{name}"
    if others or sorbent is None or f"{path}.length" not in case.quantities:
        return case
    mass = case.quantities.get(f"{path}.sorbent_mass")
    if mass is not None:
        if {f"{path}.sorbent_mass", f"sorbents.{sorbent}.density"} & set(fitted):
            return case
        length, diameter, porosity = (case.quantities[f"{path}.{key}"] for key in ("length", "diameter", "porosity"))
        density = mass / ((1 - porosity) * np.pi / 4 * diameter**2 * length)
        if density > 20_000 or f"{path}.porosity" in fitted or f"sorbents.{sorbent}.bulk_density" in case.quantities:
            return case
        case = case.changed({f"sorbents.{sorbent}.density": f"{density:.8g} kg/m^3"}, f"{path}.sorbent_mass")
    if case.spec.optimise is None and case.limits:
        case = case.changed({"optimise": sizing(name, case.quantities[f"{path}.length"], experiment.times[-1] / 2)})
    return case
