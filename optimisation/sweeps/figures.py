"""What a sweep keeps of a point: the few figures of a result that fit in a row."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import SolverError, TimeLimitError
from ...flowsheets.case import Case
from ...flowsheets.outcome import Outcome, settling_time
from ...flowsheets.refinement import ACCURACY
from ...flowsheets.simulator import FOREVER
from .models import PointMeshes

COMMON = ("lifetime_h", "limited_by", "cost_usd_m3", "treated_m3", "pressure_drop_bar")
SHORT_NAMES = {"cost": "cost_usd_m3", "lifetime": "lifetime_h", "flow": "flow_m3_h"}


def converge(case: Case, meshes: PointMeshes) -> Outcome:
    """As `simulate` does, but looking for the end of the run on the coarsest mesh alone where that is enough."""
    if (duration := case.spec.simulate.duration) is not None:
        return meshes.converge(case, duration)
    meshes.check_possible(case)
    coarse = meshes.simulator()
    try:
        survey = coarse.survey(coarse.quick)
        end = settling_time(survey, coarse)
        if end < FOREVER and case.limits and (survey.outlet[coarse.limit_rows, -1] > survey.ceilings).all():
            with meshes.briskly():
                outcome = meshes.converge(case, end)
            settled = np.allclose(outcome.run.outlet[:, -1], survey.outlet[:, -1], rtol=ACCURACY, atol=0)
            if settled and None not in outcome.breaches:
                return replace(outcome, to_steady_state=True)
    except TimeLimitError:
        raise
    except SolverError:
        pass  # finer meshes may succeed where the coarsest cannot
    return meshes.converge(case, None)


def row_of(result: Mapping[str, Any]) -> dict[str, Any]:
    row = {"status": result["status"], **{key: result[key] for key in COMMON}}
    row["flow_m3_h"] = result["feed"]["flow_m3_h"]
    details = result["optimisation"]
    if details:
        row.setdefault(objective_column(details["objective"]), details["value"])
    for name, unit in (("lifetime", "h"), ("outlet", "mg_L"), ("peak", "mg_L")):
        row |= {f"{name}_{solute}_{unit}": own[f"{name}_{unit}"] for solute, own in result["solutes"].items()}
    if details:
        row |= {f"design.{path}": value for path, value in result["design"].items()}
        if details["stages"]:
            row["stages"] = next(tried["stages"] for tried in details["stages"] if tried["chosen"])
    return row | {"mass_balance_error": result["mass_balance_error"]}


def objective_column(objective: str) -> str:
    return SHORT_NAMES.get(objective, f"objective.{objective}")


def curves_of(case: Case, result: Mapping[str, Any]) -> dict[str, Any]:
    curves = result["curves"]
    loosest_first = sorted(case.limits, key=lambda limit: -limit.ceiling)
    ceilings = {limit.solute: 1e3 * case.molar_masses[limit.solute] * limit.ceiling for limit in loosest_first}
    return {"time_h": curves["time_h"], "outlet_mg_L": curves["outlet_mg_L"], "ceiling_mg_L": ceilings}
