"""Ipopt and the SUNDIALS integrators for any Pyomo model. Only this folder imports CasADi."""

from .ipopt.plugin import get_solver

__all__ = ["get_solver"]
