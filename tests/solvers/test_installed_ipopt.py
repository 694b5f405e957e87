import os
import subprocess

import idaes
import pytest
from pyomo.contrib.solver.solvers.ipopt import Ipopt

import sorbflow
from sorbflow.errors import InputError
from sorbflow.solvers import get_solver


@pytest.fixture
def case():
    return sorbflow.load("arsenic-gallium-two-tanks", unset=["limits.discharge"])


def prices(result):
    return {(a["entry"], a["solute"]): a["derivative"] for a in result["optimisation"]["active"]}


def test_both_ipopts_agree_on_the_design_and_its_prices(case, real_ipopt, ask_for_installed):
    embedded = sorbflow.optimise(case)
    ask_for_installed()
    installed = sorbflow.optimise(case)
    assert "embedded" in embedded["optimisation"]["solver"]["name"]
    assert "executable" in installed["optimisation"]["solver"]["name"]
    assert installed.lifetime_h == pytest.approx(embedded.lifetime_h, rel=1e-4)
    assert prices(installed) == pytest.approx(prices(embedded), rel=0.02)


@pytest.mark.slow
def test_the_executable_converges_on_beds(ask_for_installed):
    ask_for_installed()
    result = sorbflow.optimise("arsenic-gallium")
    assert result.status == "optimal"
    assert "executable" in result["optimisation"]["solver"]["name"]


def test_an_ipopt_that_is_only_on_the_path_is_not_used(real_ipopt):
    assert get_solver().executable() is None


def test_the_extensions_serve_get_solver_but_not_the_optimiser(case, real_ipopt, monkeypatch):
    monkeypatch.setattr(idaes, "bin_directory", os.path.dirname(real_ipopt))
    assert get_solver().executable() == real_ipopt
    assert "embedded" in sorbflow.optimise(case)["optimisation"]["solver"]["name"]
    monkeypatch.setenv("SORBFLOW_IPOPT", "embedded")
    assert get_solver().executable() is None


@pytest.mark.parametrize(("asked", "complaint"), [("installed", "none is on PATH"), ("yes", "'embedded' or")])
def test_a_choice_that_cannot_be_met_is_refused(case, asked, complaint, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SORBFLOW_IPOPT", asked)
    with pytest.raises(InputError, match=complaint):
        sorbflow.optimise(case)


def test_an_executable_that_overruns_the_time_limit_loses_no_design(case, ask_for_installed, monkeypatch):
    def overrun(*_, **__):
        monkeypatch.setattr("sorbflow.solvers.deadline.Deadline.remaining", property(lambda self: next(clock, 1e3)))
        raise subprocess.TimeoutExpired("ipopt", 1)

    clock = iter([-1.0])
    ask_for_installed()
    monkeypatch.setattr(Ipopt, "solve", overrun)
    result = sorbflow.optimise(case)
    assert result.status == "feasible"
    assert "time limit" in str(result.warnings)


@pytest.mark.skipif(os.name != "posix", reason="the broken executable is a shell script")
def test_a_broken_installation_falls_back_on_the_embedded_ipopt(case, tmp_path, monkeypatch):
    monkeypatch.setenv("SORBFLOW_IPOPT", "installed")
    (tmp_path / "ipopt").write_text("#!/bin/sh\nexit 127\n")
    (tmp_path / "ipopt").chmod(0o755)
    assert get_solver().executable() is not None
    result = sorbflow.optimise(case)
    assert result.status == "optimal"
    assert "embedded" in result["optimisation"]["solver"]["name"]
