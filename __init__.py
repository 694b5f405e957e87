"""Sorbflow: dynamic simulation and optimal design of adsorption water treatment."""

from typing import TYPE_CHECKING

from .idaes_folders import make_idaes_folders as _make_idaes_folders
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
    from .optimisation.estimation.fitting import fit
    from .optimisation.estimation.result import Fit
    from .optimisation.sweeps.result import Sweep
    from .optimisation.sweeps.study import sweep

_make_idaes_folders()

__all__ = [
    "Case",
    "Comparison",
    "Fit",
    "InputError",
    "Result",
    "SolverError",
    "SorbflowError",
    "Sweep",
    "compare",
    "examples",
    "fit",
    "load",
    "load_result",
    "optimise",
    "optimize",
    "save",
    "simulate",
    "sweep",
]
__getattr__ = exporter(
    __name__,
    {
        "Case": "flowsheets.case",
        "Comparison": "optimisation.comparison",
        "Fit": "optimisation.estimation.result",
        "InputError": "errors",
        "Result": "flowsheets.result",
        "SolverError": "errors",
        "SorbflowError": "errors",
        "Sweep": "optimisation.sweeps.result",
        "compare": "optimisation.comparison",
        "examples": "flowsheets.catalogue",
        "fit": "optimisation.estimation.fitting",
        "load": "flowsheets.loading",
        "load_result": "interface.stored",
        "optimise": "optimisation.design",
        "optimize": "optimisation.design",
        "save": "interface.output",
        "simulate": "flowsheets.simulation",
        "sweep": "optimisation.sweeps.study",
    },
)
