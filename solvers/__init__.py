"""Ipopt and the SUNDIALS integrators for any Pyomo model. Only this folder imports CasADi."""

from .ipopt import get_solver

__all__ = ["get_solver"]
