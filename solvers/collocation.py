"""Radau collocation on a horizon that may be a variable, anchored to the integrator's solution."""

from typing import Any

import numpy as np
from pyomo.environ import Block, Expression, Param, RangeSet, Suffix, TransformationFactory, value

from .dae import Dae
from .elimination import magnitude
from .initialisation import Loader, inputs_of
from .time_slice import derivatives_in
from .timeline import through_time, time_of
from .trajectory import Trajectory


class Collocation:
    """Discretises, in place, a model whose time runs from 0 to 1 and from which `dae` was compiled.

    Element e lasts `fixed[e] + share[e] * horizon`. The stretch enters through Pyomo.DAE's own equations, so
    unit models need know nothing of it. Each of those equations also gets a constant defect, chosen so that
    an accurate trajectory satisfies it exactly: a few elements then have no error at the current design.
    """

    def __init__(self, model: Any, dae: Dae, horizon: Any, elements: int, points: int) -> None:
        time = dae.time
        self.elements, self._points, self._horizon = elements, points, horizon
        TransformationFactory("dae.collocation").apply_to(model, wrt=time, nfe=elements, ncp=points)
        for at in inputs_of(dae):
            for t in time:
                at(t).fix(at(time.last()).value)
        self._grid = np.array(list(time))
        element_of = {t: (position - 1) // points for position, t in enumerate(time)}
        equations = [
            equation
            for derivative in derivatives_in(model, time)
            for equation in derivative.parent_block().component(f"{derivative.local_name}_disc_eq").values()
        ]
        model.collocation = self._block = block = Block(concrete=True)
        block.fixed_length = Param(RangeSet(0, elements - 1), initialize=0.0, mutable=True)
        block.share = Param(RangeSet(0, elements - 1), initialize=1.0 / elements, mutable=True)
        block.stretch = Expression(
            RangeSet(0, elements - 1), rule=lambda b, e: elements * (b.fixed_length[e] + b.share[e] * horizon)
        )
        block.defect = Param(RangeSet(0, len(equations) - 1), initialize=0.0, mutable=True)
        self._defects = []
        for equation, defect in zip(equations, block.defect.values(), strict=True):
            rate, slope = equation.expr.args
            change = block.stretch[element_of[time_of(equation, time)]] * rate
            equation.set_value(change == slope + defect)
            self._defects.append((defect, change - slope))
        self._spread_scaling(model, dae)
        self._loader = Loader(dae)
        self.states = [through_time(state, time)(t) for t in list(time)[1:] for state in dae.states]

    def place(self, edges: np.ndarray, stretching_from: float) -> np.ndarray:
        """Put the elements between `edges` at the horizon's present value; return the time of every point.

        Elements before the edge `stretching_from` keep their lengths when the horizon changes.
        """
        lengths, horizon = np.diff(edges), value(self._horizon)
        moving = np.where(edges[:-1] >= stretching_from, lengths, 0.0)
        shares = moving / moving.sum() * edges[-1] / horizon if moving.any() else moving
        for e in range(self.elements):
            self._block.share[e] = float(shares[e])
            self._block.fixed_length[e] = float(lengths[e] - shares[e] * horizon)
        times = np.interp(self._grid, np.linspace(0.0, 1.0, self.elements + 1), edges)
        times[:: self._points] = edges
        return times

    def anchor(self, trajectory: Trajectory) -> None:
        """Start from a trajectory sampled at the times that `place` returned."""
        self._loader.load(trajectory)
        for defect, mismatch in self._defects:
            defect.set_value(value(mismatch))

    @staticmethod
    def _spread_scaling(model: Any, dae: Dae) -> None:
        if model.component("scaling_factor") is None:
            model.scaling_factor = Suffix(direction=Suffix.EXPORT)
        for variable in dae.variables:
            at, factor = through_time(variable, dae.time), 1.0 / magnitude(variable)
            for t in dae.time:
                model.scaling_factor[at(t)] = factor
