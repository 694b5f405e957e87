"""Sorbflow: dynamic simulation and optimal design of adsorption water treatment."""

from typing import TYPE_CHECKING

from .idaes_folders import make_idaes_folders as _make_idaes_folders
from .lazy import exporter

if TYPE_CHECKING:
    from .errors import InputError, SolverError, SorbflowError
    from .estimation.fitting import fit
    from .estimation.result import Fit
    from .flowsheets.cases.case import Case
    from .flowsheets.cases.reading.catalogue import examples
    from .flowsheets.cases.reading.loading import load
    from .flowsheets.results.result import Result
    from .flowsheets.simulate import simulate
    from .interface.reports.opening import load_result
    from .interface.reports.saving import save
    from .optimisation.pyomo_model import check, design_model
    from .studies.choosing import optimise, optimize
    from .studies.comparison import Comparison, compare
    from .studies.plants.design import design
    from .studies.scaling.scale import scale
    from .studies.sweeps.result import Sweep
    from .studies.sweeps.sweep import sweep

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
    "check",
    "compare",
    "design",
    "design_model",
    "examples",
    "fit",
    "load",
    "load_result",
    "optimise",
    "optimize",
    "save",
    "scale",
    "simulate",
    "sweep",
]
__getattr__ = exporter(
    __name__,
    {
        "Case": "flowsheets.cases.case",
        "Comparison": "studies.comparison",
        "Fit": "estimation.result",
        "InputError": "errors",
        "Result": "flowsheets.results.result",
        "SolverError": "errors",
        "SorbflowError": "errors",
        "Sweep": "studies.sweeps.result",
        "check": "optimisation.pyomo_model",
        "compare": "studies.comparison",
        "design": "studies.plants.design",
        "design_model": "optimisation.pyomo_model",
        "examples": "flowsheets.cases.reading.catalogue",
        "fit": "estimation.fitting",
        "load": "flowsheets.cases.reading.loading",
        "load_result": "interface.reports.opening",
        "optimise": "studies.choosing",
        "optimize": "studies.choosing",
        "save": "interface.reports.saving",
        "scale": "studies.scaling.scale",
        "simulate": "flowsheets.simulate",
        "sweep": "studies.sweeps.sweep",
    },
)
