import os
import shutil

import idaes
import pytest
from pyomo.environ import SolverFactory

from sorbflow.solvers import get_solver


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
def solver(request, ask_for_installed):
    """`get_solver()` with the "embedded" or the "installed" Ipopt, or one of Pyomo's plug-ins by its name."""
    if request.param not in ("embedded", "installed"):
        return SolverFactory(request.param, executable=request.getfixturevalue("real_ipopt"))
    if request.param == "installed":
        ask_for_installed()
    chosen = get_solver()
    assert (chosen.executable() is None) == (request.param == "embedded")
    return chosen


@pytest.fixture(autouse=True)
def no_installed_ipopt(tmp_path, monkeypatch):
    monkeypatch.setattr(idaes, "bin_directory", str(tmp_path))
    monkeypatch.delenv("SORBFLOW_IPOPT", raising=False)
