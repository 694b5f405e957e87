"""The peer's simulators: CADET, and SciPy's BDF where CADET cannot be installed. Neither imports Sorbflow."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from problems import TOLERANCES, Problem, area
from scipy import sparse
from scipy.integrate import solve_ivp


class CadetEngine:
    """The lumped rate model without pores, called through the shared library, so that no file is written."""

    def __init__(self) -> None:
        import cadet_core
        from cadet import Cadet

        self._simulator = Cadet(install_path=cadet_core.__path__[0], use_dll=True)
        self.name = f"CADET {self._simulator.version}"

    finest = {"degree": 5, "cells": 30, "exact": 0, "tolerance": (1e-6, 1e-8)}  # noqa: RUF012

    def series(self) -> Iterator[list[Problem]]:
        """Each method with each tolerance, on ever finer meshes. Degree 0 is finite volumes with WENO."""
        for (degree, exact), tolerance, newton in product([*product((3, 4, 2, 6), (0, 1)), (0, 0)], TOLERANCES, (0, 1)):
            counts = (1, 2, 3, 4, 6, 8, 12, 16, 24) if degree else (8, 12, 16, 24, 32, 48, 64, 96)
            method = {"degree": degree, "exact": exact, "tolerance": tolerance, "modified_newton": newton}
            yield [method | {"cells": cells} for cells in counts]

    def outlet(self, problem: Problem, times: np.ndarray, setting: Problem) -> np.ndarray:
        simulator, count, beds = self._simulator, len(problem["feed"]), problem["beds"]
        simulator.root = type(simulator.root)()
        given = simulator.root.input
        given.model.nunits = len(beds) + 1
        given.model.unit_000.update(unit_type="INLET", ncomp=count, inlet_type="PIECEWISE_CUBIC_POLY")
        given.model.unit_000.sec_000.const_coeff = problem["feed"]
        for number, bed in enumerate(beds, 1):
            self._describe(given.model[f"unit_{number:03}"], bed, count, setting)
        given.model.connections.nswitches = 1
        links = [entry for n in range(len(beds)) for entry in (n, n + 1, -1, -1, problem["flow"])]
        given.model.connections.switch_000.update(section=0, connections=links)
        given.model.solver.update(gs_type=1, max_krylov=0, max_restarts=10, schur_safety=1e-8)
        given.solver.sections.update(nsec=1, section_times=[0.0, times[-1]], section_continuity=[])
        relative, absolute = setting["tolerance"]
        given.solver.time_integrator.update(
            abstol=absolute * min(problem["feed"]), reltol=relative, algtol=1e-10, init_step_size=1e-4, max_steps=100000
        )
        given.solver.time_integrator.use_modified_newton = setting.get("modified_newton", 0)
        given.solver.update(nthreads=1, user_solution_times=times)
        last = f"unit_{len(beds):03}"
        for number in range(len(beds)):
            given["return"][f"unit_{number:03}"].write_solution_outlet = 0
        given["return"].update(split_components_data=0, split_ports_data=0)
        given["return"][last].write_solution_outlet = 1
        report = simulator.run_simulation()
        if report.return_code:
            raise RuntimeError(report.error_message)
        return np.array(simulator.root.output.solution[last].solution_outlet).reshape(len(times), count).T

    @staticmethod
    def _describe(unit: Any, bed: Problem, count: int, setting: Problem) -> None:
        unit.update(unit_type="LUMPED_RATE_MODEL_WITHOUT_PORES", ncomp=count, nbound=[1] * count)
        unit.update(col_length=bed["length"], cross_section_area=area(bed), total_porosity=bed["porosity"])
        unit.update(col_dispersion=bed["dispersion"], init_c=[0.0] * count, init_q=[0.0] * count)
        unit.adsorption_model = "MULTI_COMPONENT_LANGMUIR"
        # CADET counts loadings per volume of solid.
        capacity = [bed["density"] * bed["capacity"]] * count
        unit.adsorption.update(is_kinetic=1, mcl_ka=bed["ka"], mcl_kd=bed["kd"], mcl_qmax=capacity)
        mesh = unit.discretization
        mesh.use_analytic_jacobian = 1
        if setting["degree"]:
            mesh.update(spatial_method="DG", polydeg=setting["degree"], nelem=setting["cells"])
            mesh.exact_integration = setting["exact"]
        else:
            mesh.update(spatial_method="FV", ncol=setting["cells"], reconstruction="WENO")
            mesh.weno.update(boundary_model=0, weno_eps=1e-10, weno_order=3)


class BdfEngine:
    """Central finite volumes, with the Jacobian's sparsity given."""

    name = "SciPy BDF"
    finest = {"cells": 2400, "tolerance": (1e-7, 1e-9)}  # noqa: RUF012

    def series(self) -> Iterator[list[Problem]]:
        for tolerance in TOLERANCES[1:]:
            yield [{"cells": cells, "tolerance": tolerance} for cells in (16, 24, 32, 48, 64, 96, 128, 192, 256, 384)]

    def outlet(self, problem: Problem, times: np.ndarray, setting: Problem) -> np.ndarray:
        feed, beds, cells = np.array(problem["feed"]), problem["beds"], setting["cells"]
        shape = (len(beds), cells, 2, len(feed))

        def rates(_: float, flat: np.ndarray) -> np.ndarray:
            change, inlet = np.empty(shape), feed
            for bed, state, rate in zip(beds, flat.reshape(shape), change, strict=True):
                c, filled, width = state[:, 0], state[:, 1], bed["length"] / cells
                speed = problem["flow"] / (area(bed) * bed["porosity"])
                inner = speed * (c[1:] + c[:-1]) / 2 - bed["dispersion"] * np.diff(c, axis=0) / width
                rate[:, 1] = bed["ka"] * c * (1 - filled.sum(axis=1, keepdims=True)) - bed["kd"] * filled
                sites = bed["density"] * bed["capacity"] * (1 - bed["porosity"]) / bed["porosity"]
                fluxes = np.vstack([speed * inlet, inner, speed * c[-1]])
                rate[:, 0], inlet = -np.diff(fluxes, axis=0) / width - sites * rate[:, 1], c[-1]
            return change.ravel()

        neighbours = sparse.diags([1.0] * 3, [-1, 0, 1], shape=(len(beds) * cells,) * 2)
        pattern = sparse.kron(neighbours, np.ones((2 * len(feed),) * 2))
        relative, absolute = setting["tolerance"]
        start = np.zeros(math.prod(shape))
        run = solve_ivp(rates, (0, times[-1]), start, "BDF", times, rtol=relative, atol=absolute, jac_sparsity=pattern)
        if not run.success:
            raise RuntimeError(run.message)
        return run.y.reshape(*shape, -1)[-1, -1, 0]


def best_engine() -> CadetEngine | BdfEngine:
    try:
        return CadetEngine()
    except ImportError:
        return BdfEngine()
