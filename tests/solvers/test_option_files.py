"""An ipopt.opt in the working folder is for the user's own solves, and for none of Sorbflow's."""

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError

import sorbflow
from sorbflow.solvers import get_solver
from sorbflow.solvers.ipopt.embedded import embedded_version


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("ipopt", ["embedded", "installed"])
def test_it_does_not_steer_the_optimiser(ipopt, folder, monkeypatch, request):
    if ipopt == "installed":
        request.getfixturevalue("real_ipopt")
    plain = sorbflow.optimise("arsenic-gallium-one-tank", starts=1, ipopt=ipopt)
    (folder / "ipopt.opt").write_text("max_iter 0\nobj_scaling_factor -1\n")
    monkeypatch.setenv("ipopt_options", "obj_scaling_factor=-1")
    steered = sorbflow.optimise("arsenic-gallium-one-tank", starts=1, ipopt=ipopt)
    assert (steered.status, steered.design) == ("optimal", plain.design)
    assert steered["optimisation"]["solver"] == plain["optimisation"]["solver"]


def test_it_does_not_hide_the_embedded_version(folder):
    (folder / "ipopt.opt").write_text("print_level 0\n")
    assert embedded_version.__wrapped__() >= (3, 14)


def quartic():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3.0)
    m.cost = pyo.Objective(expr=(m.x - 1) ** 4)
    return m


@pytest.mark.parametrize("solver", ["embedded", "installed", "ipopt"], indirect=True)
@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({}, "maxIterations"),
        ({"max_iter": 100}, "maxIterations"),
        ({"OF_tol": 1e-8}, "optimal"),
        ({"option_file_name": "other.opt", "max_iter": 1}, "optimal"),
    ],
)
def test_get_solver_reads_it_as_pyomos_plug_in_does(solver, options, ending, folder):
    (folder / "ipopt.opt").write_text('# max_iter 50\ntol 1d-9\nmax_iter 1  # too few\nmu_strategy "adaptive"\n')
    (folder / "other.opt").write_text("max_iter 100\n")
    assert solver.solve(quartic(), options=options).solver.termination_condition.name == ending


def test_an_option_without_a_value_names_the_file(folder):
    (folder / "ipopt.opt").write_text("max_iter\n")
    with pytest.raises(ApplicationError, match=r"ipopt\.opt should have a value"):
        get_solver().solve(quartic())
