"""A Pyomo model compiled once for the Ipopt inside CasADi, and solved as often as its numbers change."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.environ import Constraint, Objective, maximize

from ...errors import SolverError
from ..deadline import Deadline
from ..elimination import eliminate, magnitude, scaled_symbol
from ..expressions import Translator, column

_QUIET = {"print_level": 0, "sb": "yes"}
# MUMPS's default pivot tolerance gives steps too inexact for stiff collocation equations.
# Its default ordering (METIS is 5) copes badly with the dense columns of design variables.
MUMPS_OPTIONS = {"mumps_pivtol": 1e-2, "mumps_pivot_order": 5}
DEFAULT_OPTIONS = {**MUMPS_OPTIONS, "nlp_scaling_method": "none", "honor_original_bounds": "yes"}
CASADI_OPTIONS = {"print_time": False, "calc_lam_p": False, "no_nlp_grad": True, "show_eval_warnings": False}


@dataclass(frozen=True)
class Solution:
    """How a solve ended. A price is the objective's derivative by a constraint's or a variable's bound."""

    converged: bool
    message: str
    iterations: int
    prices: Any = field(default_factory=ComponentMap)


@cache
def load_ipopt() -> None:
    """Load Ipopt with one BLAS thread: more only contend over MUMPS's small dense blocks."""
    chosen = "OPENBLAS_NUM_THREADS" in os.environ
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    ca.has_nlpsol("ipopt")
    if not chosen:
        del os.environ["OPENBLAS_NUM_THREADS"]


class EmbeddedProgramme:
    """Values, variable bounds, fixed variables and mutable Params are read afresh at each `solve`.

    Variables other than the `independent` ones that an equation gives explicitly are substituted away. Their
    bounds are then not enforced, and their equations have no price.
    """

    name = "Ipopt embedded in CasADi"

    def __init__(self, model: Any, options: Mapping[str, Any], independent: Sequence[Any]) -> None:
        translate = Translator()
        constraints = list(model.component_data_objects(Constraint, active=True))
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise SolverError(f"{model.name} has {len(objectives)} active objectives; Ipopt takes one")
        symbols = [scaled_symbol(translate, variable) for variable in independent]
        reduction = eliminate(translate, [c for c in constraints if c.equality], known=independent)
        self._variables = [*independent, *reduction.implicit]
        self._explicit = reduction.explicit
        self._sizes = np.array([magnitude(variable) for variable in self._variables])
        self._equations = list(reduction.residuals)
        self._inequalities = [c for c in constraints if not c.equality]
        self._sense = -1.0 if objectives and objectives[0].sense == maximize else 1.0
        objective = self._sense * translate(objectives[0].expr) if objectives else ca.SX(0)
        rows = column([*reduction.residuals.values(), *(translate(c.body) for c in self._inequalities)])
        explicit = column(translate(variable) for variable in self._explicit)
        self._parameters = translate.parameters
        x, p = column([*symbols, *reduction.implicit_symbols]), column(translate.parameter_symbols)
        weights = ca.SX.sym("weight", rows.numel())
        self._explicit_values = ca.Function("explicit", [x, p], [explicit])
        load_ipopt()
        self._ipopt = ca.nlpsol(
            "programme",
            "ipopt",
            {"x": x, "p": ca.vertcat(p, weights), "f": objective, "g": weights * rows},
            {"ipopt": {**_QUIET, **DEFAULT_OPTIONS, **options}, **CASADI_OPTIONS},
        )

    def solve(self, deadline: Deadline) -> Solution:
        """Solve from the model's current values, and leave the last iterate in it."""
        start = np.array([v.value or 0.0 for v in self._variables]) / self._sizes
        parameters = np.array([float(parameter.value) for parameter in self._parameters])
        weights = self._weights(start, parameters)
        zeros = np.zeros(len(self._equations))
        lower, upper = bounds_of(self._inequalities)
        lowest, highest = bounds_of(self._variables)
        answer = deadline.watched(
            lambda: self._ipopt(
                x0=start,
                p=np.concatenate([parameters, weights]),
                lbx=lowest / self._sizes,
                ubx=highest / self._sizes,
                lbg=np.concatenate([zeros, lower]),
                ubg=np.concatenate([zeros, upper]),
            )
        )
        x = answer["x"].full().ravel()
        numbers = np.concatenate([x * self._sizes, self._explicit_values(x, parameters).full().ravel()])
        for variable, number in zip([*self._variables, *self._explicit], numbers.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
        multipliers = np.concatenate(
            [answer["lam_x"].full().ravel() / self._sizes, answer["lam_g"].full().ravel() * weights]
        )
        priced = [*self._variables, *self._equations, *self._inequalities]
        statistics = self._ipopt.stats()
        return Solution(
            converged=statistics["success"],
            message=statistics["return_status"],
            iterations=statistics["iter_count"],
            prices=ComponentMap(zip(priced, (-self._sense * multipliers).tolist(), strict=True)),
        )

    def _weights(self, start: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Give each equation a largest derivative of one; inequalities keep the modeller's scale."""
        count = len(self._equations)
        weights = np.ones(count + len(self._inequalities))
        if count:
            _, jacobian = self._ipopt.get_function("nlp_jac_g")(start, np.concatenate([parameters, weights]))
            weights[:count] = unit_weights(jacobian)[:count]
        return weights


def unit_weights(jacobian: Any) -> np.ndarray:
    """The factors that give each row a largest derivative of one."""
    largest = abs(jacobian.sparse()).max(axis=1).toarray().ravel()
    return 1.0 / np.where(np.isfinite(largest) & (largest > 0), largest, 1.0)


def bounds_of(items: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    return (
        np.array([-math.inf if item.lb is None else item.lb for item in items]),
        np.array([math.inf if item.ub is None else item.ub for item in items]),
    )
