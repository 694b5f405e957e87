"""Beds, tanks and a membrane by finite volumes, from the equations in the manual. It shares no code with Sorbflow.

It is the source of the known lifetimes and optima. Units are SI, with amounts in moles, unless a name says otherwise.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp


class Vessel(NamedTuple):
    """`uptake(c, q)` is dq/dt, with a row for each solute. One cell makes a stirred tank."""

    uptake: object
    length: float
    diameter: float
    porosity: float
    density: float
    dispersion: float
    cells: int

    def transport(self, flow):
        """dc/dt as a matrix times c, plus a vector times the inlet. Differences are central, with Danckwerts's ends."""
        width, velocity = self.length / self.cells, flow / (np.pi / 4 * self.diameter**2 * self.porosity)
        fluxes = np.zeros((self.cells + 1, self.cells))
        for face in range(1, self.cells):
            fluxes[face, face - 1 : face + 1] = velocity / 2 + np.array([1, -1]) * self.dispersion / width
        fluxes[-1, -1] = velocity
        return sparse.csr_matrix(-np.diff(fluxes, axis=0) / width), velocity / width * np.eye(self.cells)[0]


def service(vessels, flow, feed, limits, start=None):
    """The hours until each limit, a solute's number and a ceiling, is broken; and the states at the first of them.

    The vessels are in series, and have as many cells each. States are indexed by phase, solute, vessel and cell.
    """
    shape = (2, len(feed), len(vessels), vessels[0].cells)
    transports = [vessel.transport(flow) for vessel in vessels]

    def rates(_, states):
        (c, q), change, inlet = states.reshape(shape), np.empty(shape), np.array(feed)
        for k, (vessel, (matrix, entry)) in enumerate(zip(vessels, transports, strict=True)):
            change[1, :, k] = vessel.uptake(c[:, k], q[:, k])
            solid = vessel.density * (1 - vessel.porosity) / vessel.porosity
            change[0, :, k] = (matrix @ c[:, k].T).T + np.outer(inlet, entry) - solid * change[1, :, k]
            inlet = c[:, k, -1]
        return change.ravel()

    def excess(states):
        return [states.reshape(shape)[0, solute, -1, -1] / ceiling - 1 for solute, ceiling in limits]

    def all_broken(_, states):
        return min(excess(states)) - 1e-3

    all_broken.terminal = True
    events = [lambda _, states, i=i: excess(states)[i] for i in range(len(limits))]
    neighbours = sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], shape=(shape[2] * shape[3],) * 2)
    solution = solve_ivp(
        rates,
        (0, 1e9),
        np.zeros(shape).ravel() if start is None else start.ravel(),
        "BDF",
        events=[*events, all_broken],
        jac_sparsity=sparse.kron(np.ones((2 * len(feed),) * 2), neighbours),
        rtol=1e-6,
        atol=1e-5 * min(ceiling for _, ceiling in limits),
    )
    hours = np.array([times[0] for times in solution.t_events[:-1]]) / 3600
    return hours, solution.y_events[hours.argmin()][0].reshape(shape)


# Arsenic and gallium on algae: Li, Ogden and Shadman (2018), Tables 1 and 2.
PAPERS_FLOW, AS_REMOVAL, GA_REMOVAL, AS_DISCHARGE = 1.67e-7, (0, 0.3), (1, 0.3), (0, 0.25 / 74.9216)


def two_sites(ph):
    share = 0.35 * np.log(ph + 1)
    sites, ka, kd = (np.array(pair)[:, None] for pair in ((share, 1 - share), (3.5e-6, 2.2e-5), (8e-8, 8.5e-7)))
    return lambda c, q: ka * c * (sites - q) - kd * q * c[::-1]


def algae_hours(stages, limits, flow=PAPERS_FLOW, porosity=0.96, cells=150):
    """Each stage is a pH and a length."""
    vessels = [Vessel(two_sites(ph), length, 0.2, porosity, 1000, 1.2e-7, cells) for ph, length in stages]
    return service(vessels, flow, (1.5, 1.5), limits)[0]


def simple_cost(charge_usd, running_usd_h, flow, hours):
    return (charge_usd + running_usd_h * hours) / (3600 * flow * hours)


# Cadmium and zinc on the resin of `cadmium-lead-lag`.
def langmuir(c, q):
    held = np.array([[120.0], [40.0]]) * c
    return np.array([[0.03], [0.04]]) / 3600 * (0.5 * held / (1 + held.sum(axis=0)) - q)


def resin_hours(flow, swapped, cells=60):
    """The life of two beds that are changed together, or the time between swaps once that repeats."""
    dispersion = flow / (np.pi / 4 * 0.5**2 * 0.4) / 100
    beds = [Vessel(langmuir, 1.0, 0.5, 0.4, 1100, dispersion, cells)] * 2
    feed, limits = (2 / 112.414, 3 / 65.38), [(0, 0.005 / 112.414), (1, 0.3 / 65.38)]
    last, start = np.inf, None
    while True:
        hours, end = service(beds, flow, feed, limits, start)
        if not swapped or abs(hours.min() / last - 1) < 1e-4:
            return hours.min()
        last, start = hours.min(), np.stack([end[:, :, 1], 0 * end[:, :, 1]], axis=2)


def membrane_flow_ml_min(feed_mg_l, outlet_mg_l):
    """Second-order extraction in plug flow along the fibres of Suren et al. (2021), Tables 2 and 6."""
    fibres_ml = 10_000 * np.pi * 0.012**2 * 20.3
    return 60 * fibres_ml * 0.05064 / (1 / outlet_mg_l - 1 / feed_mg_l)
