import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import idaes
import pytest
from hypothesis import HealthCheck, settings
from pyomo.environ import SolverFactory
from typer.testing import CliRunner

from sorbflow.interface.cli import app
from sorbflow.solvers import get_solver

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck), database=None
)
settings.load_profile("seeded")


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments])


@pytest.fixture
def kinetic_bed():
    """One solute on a kinetic Langmuir bed: 1 mol/m^3, a residence time of 400 s, and a capacity ratio of 30."""

    def case(transfer_units=20, kd=0.0, **bed):
        ka = transfer_units / (30 * 400)
        return {
            "feed": {"flow": "7.853981634e-6 m^3/s", "ph": 7, "solutes": {"As": "1 mol/m^3"}},
            "sorbents": {
                "resin": {
                    "model": "langmuir-kinetic",
                    "density": "1000 kg/m^3",
                    "capacity": "0.02 mol/kg",
                    "solutes": {"As": {"ka": f"{ka} m^3/mol/s", "kd": f"{kd * ka} 1/s"}},
                }
            },
            "units": {
                "bed": {"type": "fixed-bed", "sorbent": "resin", "length": "1 m", "diameter": "0.1 m", "porosity": 0.4}
                | (bed or {"dispersion": "0 m^2/s"})
            },
            "limits": {"removal": 0.5},
        }

    return case


@pytest.fixture
def real_ipopt():
    executable = shutil.which("ipopt")
    if executable is None:
        reason = "no ipopt executable on PATH; conda-forge's ipopt package has one"
        if os.environ.get("SORBFLOW_REQUIRE_IPOPT") == "1":
            pytest.fail(reason)
        pytest.skip(reason)
    return executable


@pytest.fixture
def ask_for_installed(request, monkeypatch):
    def ask_for_it():
        request.getfixturevalue("real_ipopt")
        monkeypatch.setenv("SORBFLOW_IPOPT", "installed")

    return ask_for_it


@pytest.fixture
def solver(request, no_installed_ipopt, ask_for_installed):
    """`get_solver()` with the "embedded" or the "installed" Ipopt, or one of Pyomo's plug-ins by its name."""
    if request.param not in ("embedded", "installed"):
        return SolverFactory(request.param, executable=request.getfixturevalue("real_ipopt"))
    if request.param == "installed":
        ask_for_installed()
    chosen = get_solver()
    assert (chosen.executable() is None) == (request.param == "embedded")
    return chosen


@pytest.fixture
def no_installed_ipopt(tmp_path, monkeypatch):
    monkeypatch.setattr(idaes, "bin_directory", str(tmp_path))
    monkeypatch.delenv("SORBFLOW_IPOPT", raising=False)
