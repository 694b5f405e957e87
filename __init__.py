"""Sorbflow: dynamic simulation and optimal design of adsorption water treatment."""

from typing import TYPE_CHECKING

from .lazy import exporter

if TYPE_CHECKING:
    from .errors import InputError, SolverError, SorbflowError
    from .flowsheets.case import Case
    from .flowsheets.catalogue import examples
    from .flowsheets.loading import load
    from .flowsheets.result import Result
    from .flowsheets.simulation import simulate
    from .interface.output import save
    from .interface.stored import load_result
    from .optimisation.comparison import Comparison, compare
    from .optimisation.design import optimise, optimize

__all__ = [
    "Case",
    "Comparison",
    "InputError",
    "Result",
    "SolverError",
    "SorbflowError",
    "compare",
    "examples",
    "load",
    "load_result",
    "optimise",
    "optimize",
    "save",
    "simulate",
]
__getattr__ = exporter(
    __name__,
    {
        "Case": "flowsheets.case",
        "Comparison": "optimisation.comparison",
        "InputError": "errors",
        "Result": "flowsheets.result",
        "SolverError": "errors",
        "SorbflowError": "errors",
        "compare": "optimisation.comparison",
        "examples": "flowsheets.catalogue",
        "load": "flowsheets.loading",
        "load_result": "interface.stored",
        "optimise": "optimisation.design",
        "optimize": "optimisation.design",
        "save": "interface.output",
        "simulate": "flowsheets.simulation",
    },
)
