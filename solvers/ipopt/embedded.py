"""One solve of any Pyomo model by the Ipopt inside CasADi, posed as Pyomo's NL writer poses it."""

import io
import re
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import ApplicationError
from pyomo.core.base.suffix import SuffixFinder
from pyomo.environ import Block, Constraint, Objective, Suffix, maximize

from ...errors import SolverError
from ..deadline import Deadline
from ..expressions import FoldingTranslator, column
from .options import CASADI_OPTIONS, EMBEDDED_OPTIONS, Termination, bounds_of, load_ipopt, unit_weights

_EXECUTABLE_ONLY = ("halt_on_ampl_error", "wantsol", "outlev")


@cache
def embedded_version() -> tuple[int, ...]:
    """CasADi has no call for it, so it is read from the log of a solve."""
    load_ipopt()
    x = ca.SX.sym("x")
    with redirect_stdout(io.StringIO()) as log:
        ca.nlpsol("version", "ipopt", {"x": x, "f": x**2}, {"ipopt": EMBEDDED_OPTIONS, **CASADI_OPTIONS})()
    found = re.search(r"Ipopt version (\d+)\.(\d+)\.(\d+)", log.getvalue())
    return (*map(int, found.groups()), 0) if found else (0, 0, 0, 0)


def solve_embedded(model: Any, options: Mapping[str, Any], deadline: Deadline, log: Any) -> Termination:
    """Solve in the space of the model's `scaling_factor` suffixes, and leave the last iterate in the model.

    Constraints without unknowns are left out, for the caller to check.
    """
    _refuse_other_components(model)
    constraints = list(model.component_data_objects(Constraint, active=True))
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise SolverError(f"{model.name} has {len(objectives)} active objectives; Ipopt takes one")
    factor, translate, found = SuffixFinder("scaling_factor", context=model).find, FoldingTranslator(), {}
    for item in (*constraints, *objectives):
        found |= translate.free_variables(item.expr)
    variables = list(found.values())
    sizes = np.array([1 / abs(factor(variable) or 1.0) for variable in variables])
    x = ca.SX.sym("x", len(variables))
    for variable, scaled in zip(variables, ca.vertsplit(x * sizes) if variables else [], strict=True):
        translate.define(variable, scaled)
    gain, objective = 1.0, ca.SX(0)
    if objectives:
        gain = (-1.0 if objectives[0].sense == maximize else 1.0) * abs(factor(objectives[0]) or 1.0)
        objective = gain * translate(objectives[0].expr)
    bodies = [(c, translate(c.body)) for c in constraints if c.lb is not None or c.ub is not None]
    constraints = [c for c, body in bodies if not body.is_constant()]
    rows = column(body for _, body in bodies if not body.is_constant())
    used = np.flatnonzero(ca.which_depends(ca.vertcat(objective, rows), x, 1, False)) if variables else []
    if not len(used):
        return Termination(True, "Solve_Succeeded", 0)
    variables, sizes, x = [variables[i] for i in used], sizes[used], column(x[int(i)] for i in used)
    (lowest, highest), (lower, upper) = bounds_of(variables), bounds_of(constraints)
    if (lowest > highest).any() or (lower > upper).any():
        return Termination(False, "Infeasible_Problem_Detected", 0)

    load_ipopt()
    weight = ca.SX.sym("weight", len(constraints))
    start = np.array([variable.value or 0.0 for variable in variables]) / sizes
    with redirect_stdout(log):
        ipopt = _ipopt({"x": x, "p": weight, "f": objective, "g": weight * rows}, options)
        weights = np.ones(len(constraints))
        if constraints:
            balanced = unit_weights(ipopt.get_function("nlp_jac_g")(start, weights)[1].sparse())
            usual = np.where(lower == upper, balanced, 1.0)
            weights = np.array([abs(factor(c) or other) for c, other in zip(constraints, usual, strict=True)])
        bound_prices = _exported(model, "ipopt_zL_in", variables) + _exported(model, "ipopt_zU_in", variables)
        given = {
            "x0": start,
            "p": weights,
            "lbx": lowest / sizes,
            "ubx": highest / sizes,
            "lbg": lower * weights,
            "ubg": upper * weights,
            "lam_x0": -gain * bound_prices * sizes,
            "lam_g0": -gain * _exported(model, "dual", constraints) / weights,
        }
        answer = deadline.watched(lambda: ipopt(**given))
    for variable, number in zip(variables, (answer["x"].full().ravel() * sizes).tolist(), strict=True):
        variable.set_value(number, skip_validation=True)
    multipliers = np.concatenate([answer["lam_x"].full().ravel() / sizes, answer["lam_g"].full().ravel() * weights])
    statistics = ipopt.stats()
    if statistics["return_status"] == "Invalid_Option":
        raise ApplicationError(f"Ipopt cannot run with the options {dict(options)}. Its linear solver is MUMPS.")
    prices = ComponentMap(zip([*variables, *constraints], (-multipliers / gain).tolist(), strict=True))
    return Termination(statistics["success"], statistics["return_status"], statistics.get("iter_count", 0), prices)


def _ipopt(problem: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
    chosen = EMBEDDED_OPTIONS | {name: setting for name, setting in options.items() if name not in _EXECUTABLE_ONLY}
    try:
        return ca.nlpsol("model", "ipopt", problem, {"ipopt": chosen, **CASADI_OPTIONS})
    except RuntimeError as error:
        raise ApplicationError(f"Ipopt refused its options: {str(error).splitlines()[-1]}") from error


def _exported(model: Any, name: str, items: list[Any]) -> np.ndarray:
    """Multipliers for a warm start."""
    suffix = model.component(name)
    given = suffix if isinstance(suffix, Suffix) and suffix.active and suffix.export_enabled() else ComponentMap()
    return np.array([given.get(item, 0.0) for item in items], dtype=float)


def _refuse_other_components(model: Any) -> None:
    """An Arc that was never expanded, or a disjunction, constrains the model in a way that Ipopt would not see."""
    for component in model.component_objects(active=True):
        if hasattr(component, "deactivate") and component.ctype not in (Block, Constraint, Objective, Suffix):
            raise ValueError(
                f"Ipopt cannot take the active {component.ctype.__name__} {component.name}. "
                "Transform it into constraints first, as network.expand_arcs does for an Arc."
            )
