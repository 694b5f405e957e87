"""Sorbflow: dynamic simulation and optimal design of adsorption water treatment."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, SolverError, SorbflowError
    from .flowsheets.case import Case
    from .flowsheets.catalogue import examples
    from .flowsheets.loading import load
    from .flowsheets.result import Result, load_result
    from .flowsheets.simulation import simulate
    from .interface.output import save
    from .optimisation.design import optimise, optimize

# Imported on first use, since IDAES takes seconds to load and `sorbflow --help` needs none of it.
_HOMES = {
    "Case": "flowsheets.case",
    "InputError": "errors",
    "Result": "flowsheets.result",
    "SolverError": "errors",
    "SorbflowError": "errors",
    "examples": "flowsheets.catalogue",
    "load": "flowsheets.loading",
    "load_result": "flowsheets.result",
    "optimise": "optimisation.design",
    "optimize": "optimisation.design",
    "save": "interface.output",
    "simulate": "flowsheets.simulation",
}
__all__ = [
    "Case",
    "InputError",
    "Result",
    "SolverError",
    "SorbflowError",
    "examples",
    "load",
    "load_result",
    "optimise",
    "optimize",
    "save",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
