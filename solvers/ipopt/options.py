"""What every use of Ipopt shares: its options, its loading, and the form of bounds and answers."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.collections import ComponentMap

# MUMPS's default pivot tolerance gives steps too inexact for stiff collocation equations.
# Its default ordering (METIS is 5) copes badly with the dense columns of design variables.
MUMPS_OPTIONS = {"mumps_pivtol": 1e-2, "mumps_pivot_order": 5}
# For a design that starts from a simulation. That start solves the equations, so it is pushed little. Iterates that
# stray far from the equations meet the rate laws' poles and never return, so theta_max_fact keeps them close.
FEASIBLE_START = {
    "mu_strategy": "adaptive",
    "mu_init": 1e-3,
    "theta_max_fact": 10.0,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_mult_init_method": "mu-based",
}
COLLOCATION_OPTIONS = {
    **MUMPS_OPTIONS,
    **FEASIBLE_START,
    "nlp_scaling_method": "none",
    "honor_original_bounds": "yes",
    "tol": 1e-5,
    "acceptable_tol": 1e-3,
    "acceptable_obj_change_tol": 2e-5,
    "acceptable_iter": 3,
    "max_iter": 50,
}
# Left to itself, Ipopt reads ipopt.opt in the working folder, and lets it overrule the options that it was given.
EMBEDDED_OPTIONS = {"option_file_name": "", "sb": "yes"}
CASADI_OPTIONS = {"print_time": False, "calc_lam_p": False, "no_nlp_grad": True, "show_eval_warnings": False}


@dataclass(frozen=True)
class Termination:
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


def unit_weights(jacobian: Any) -> np.ndarray:
    """The factors that give each row of a sparse matrix a largest derivative of one."""
    largest = abs(jacobian).max(axis=1).toarray().ravel()
    return 1.0 / np.where(np.isfinite(largest) & (largest > 0), largest, 1.0)


def bounds_of(items: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    return (
        np.array([-math.inf if item.lb is None else item.lb for item in items]),
        np.array([math.inf if item.ub is None else item.ub for item in items]),
    )
