"""One time slice of a Pyomo.DAE model, compiled for SUNDIALS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from pyomo.environ import value
from scipy.sparse import csc_matrix, identity
from scipy.sparse.linalg import splu

from ..errors import SolverError
from .calling import CallError, call
from .deadline import Deadline
from .elimination import eliminate, magnitude, scaled_symbol
from .expressions import Translator, column
from .time_slice import at_time, derivatives_in, slice_equations
from .timeline import through_time, time_of
from .trajectory import Reader, Trajectory

_KEPT_INTEGRATORS = 12
# The integrator's time at the end of a span. CasADi repeats the last values for an output within 1e-9 of them.
_TICKS = 2.0**30
# Newton's tolerance, as a share of the error allowed in a step.
_NEWTON, _LOOSE_NEWTON = 3e-3, 0.1
# After a failure: Newton's tolerance, and a factor on the absolute one, below which a steep isotherm can hide.
_RETRIES = ((_NEWTON, 0.1), (3e-4, 0.01), (3e-2, 1e-3))
_REASONS = {
    "TOO_MUCH_WORK": "it took too many steps",
    "ERR_FAIL": "no step was short enough to be accurate",
    "CONV_FAIL": "no step was short enough to solve the equations",
}


@dataclass(frozen=True)
class Tolerance:
    """Error control of the integrator; `absolute` applies to variables divided by their typical size.

    `loose_newton` first tries SUNDIALS's own test of Newton's method, which needs fewer iterations. It can leave a
    very fast state, such as a film's, so far from its balance that no smaller step passes the error test.
    Above an `order` of 3, the method lets waves that plug flow hardly damps grow to the size of the tolerance.
    Those that go round a loop need 2, the highest that is stable at any step.
    """

    relative: float = 1e-7
    absolute: float = 1e-9
    loose_newton: bool = False
    order: int = 5


class IntegrationError(SolverError):
    """The integrator got no further than `time`, where `state` was changing fastest, or had no finite rate."""

    def __init__(self, reason: str, time: float, state: Any) -> None:
        where = f", in {state.name}" if state is not None else ""
        super().__init__(f"the integrator failed at time {time:.4g}{where}: {reason}.")
        self.reason, self.time, self.state = reason, time, state


class Symbolic(NamedTuple):
    """A time slice as CasADi expressions. `variables` holds the scaled states, the algebraic ones and the design."""

    variables: Any
    parameters: Any
    rates: Any
    residuals: Any
    outputs: Any


class Dae:
    """The equations of `block` at one time point, built once and integrated for any parameter values.

    Fixed variables and mutable Params are parameters, read from the model at each integration. Each of the
    `integrands`, given with the typical size of its integral, is accumulated along with the states.
    That point is the last, unless another is named by `at`.
    """

    def __init__(
        self, block: Any, time: Any, integrands: Sequence[tuple[Any, float]] = (), at: float | None = None
    ) -> None:
        self.time = time
        self.at = at = float(time.last() if at is None else at)
        self._translator = translate = Translator()
        pairs = [
            (derivative.get_state_var()[index], rate)
            for derivative in derivatives_in(block, time)
            for index, rate in derivative.items()
            if time_of(rate, time) == at
        ]
        states = [state for state, _ in pairs]
        symbols = [scaled_symbol(translate, state) for state in states]
        equations, starts = slice_equations(block, time, [at])
        reduction = eliminate(translate, equations, known=states)
        if len(reduction.residuals) != len(reduction.implicit):
            free = len(reduction.implicit) - len(reduction.residuals)
            remedy = "Fix the feed and every design variable." if free > 0 else "Unfix a variable or drop an equation."
            raise SolverError(
                f"{block.name} has {free} degrees of freedom at each time point; a simulation needs none. {remedy}"
            )
        if not states and not integrands:
            integrands = [(1.0, 1e30)]  # SUNDIALS needs something to integrate
        rates = [ca.SX.binary(ca.OP_MUL, translate(rate), ca.SX(1 / magnitude(state))) for state, rate in pairs]
        order = _sparse_order(column(rates), column(symbols))
        self.states = [states[i] for i in order]
        self.magnitudes = np.array([magnitude(state) for state in self.states])
        self.variables = [*self.states, *reduction.implicit, *reduction.explicit]
        self._implicit = reduction.implicit
        self._integral_sizes = np.array([size for _, size in integrands])
        self._x = column([*(symbols[i] for i in order), *(ca.SX.sym("total") for _ in integrands)])
        self._z = column(reduction.implicit_symbols)
        self._ode = column([*(rates[i] for i in order), *(translate(e) / size for e, size in integrands)])
        self._alg = column(reduction.residuals.values())
        self.parameters = list(translate.parameters)
        self._p = column(translate.parameter_symbols)
        self._initial = [through_time(state, time)(time.first()) for state in self.states]
        self._rows = {id(state): row for row, state in enumerate(self.states)}
        self._start_rows = [self.row(through_time(state, time)(at)) for state, *_ in starts]
        self._read_starts = self.reader([at_time(start, time, at) for _, start, _ in starts])
        self.initial_conditions = [constraint for *_, constraint in starts]
        for row in set(range(len(states))) - set(self._start_rows):
            if not self._initial[row].fixed:
                raise SolverError(f"{self._initial[row].name} has no initial condition. Fix it.")
        self._integrators: dict[tuple[bytes, Tolerance, float], Any] = {}
        self._shared: dict[str, Any] = {}  # the integrators' functions: deriving a Jacobian takes as long as a run

    def point_at(self, t: float) -> Trajectory:
        """The model's own states at one of its time points."""
        at_t = self._initial if t == self.time.first() else [through_time(s, self.time)(t) for s in self.states]
        states = np.array([value(state) for state in at_t]) / self.magnitudes
        return Trajectory(
            times=np.array([float(t)]),
            states=np.concatenate([states, np.zeros(len(self._integral_sizes))])[:, None],
            algebraic=np.array([(z.value or 0.0) / magnitude(z) for z in self._implicit])[:, None],
            parameters=self._parameter_values()[:, None],
        )

    def initial_point(self) -> Trajectory:
        """The states at the first time point, as the model's initial conditions give them."""
        point, rows = self.point_at(self.time.first()), self._start_rows
        for _ in rows:  # one start may depend on another, upstream
            starts = self._read_starts(point) / self.magnitudes[rows, None]
            if np.array_equal(starts, point.states[rows]):
                break
            point.states[rows] = starts
        return point

    def row(self, state: Any) -> int:
        """Where a state of the last time point lies in a trajectory. Its values there are over `magnitudes`."""
        return self._rows[id(state)]

    def rows_of(self, block: Any) -> list[int]:
        """Those of a block's own states, in an order that is the same for blocks that are alike."""
        own = [state for state in self.states if state.parent_block() is block]
        return [self.row(state) for state in sorted(own, key=lambda s: (s.parent_component().local_name, s.index()))]

    def integrate(self, start: Trajectory, times: np.ndarray, tolerance: Tolerance, deadline: Deadline) -> Trajectory:
        """Go on from the last column of `start` through the increasing `times`, which may begin there."""
        parameters = self._parameter_values()
        reached, flag = start, ""
        for newton, factor in ((_LOOSE_NEWTON if tolerance.loose_newton else _NEWTON, 1.0), *_RETRIES):
            asked = replace(tolerance, absolute=factor * tolerance.absolute)
            reached, flag = self._attempt(start, times, parameters, asked, newton, deadline)
            if flag is None:
                return reached
            if "TOO_MUCH_WORK" in flag and factor < 1:
                break
        last = Trajectory.join([start.take(-1), reached]).take(-1)
        closer = np.linspace(last.times[0], times[times > last.times[0]][0], 201)[1:]
        further, _ = self._attempt(last, closer, parameters, tolerance, _NEWTON, deadline)
        last = Trajectory.join([last, further]).take(-1)
        rates = self._read_rates(replace(last, parameters=parameters[:, None]))[:, 0]
        speeds = np.abs(rates) / (tolerance.relative * np.abs(last.states[: len(rates), 0]) + tolerance.absolute)
        reason = next((text for key, text in _REASONS.items() if key in flag), "the equations have no finite value")
        raise IntegrationError(reason, last.times[0], self.states[int(speeds.argmax())] if self.states else None)

    @cached_property
    def _read_rates(self) -> Reader:
        return Reader(self._ode[: len(self.states), :], [self._x, self._z, self._p, column([])], [])

    def _attempt(
        self,
        start: Trajectory,
        times: np.ndarray,
        parameters: np.ndarray,
        tolerance: Tolerance,
        newton: float,
        deadline: Deadline,
    ) -> tuple[Trajectory, str | None]:
        """As many of the times as were reached, and SUNDIALS's flag if that is not all."""
        span, flag = times[-1] - start.times[-1], None
        integrator = self._integrator((times - start.times[-1]) / span, tolerance, newton)
        given = {"x0": start.states[:, -1], "z0": start.algebraic[:, -1], "p": np.append(parameters, span)}
        inputs = {integrator.index_in(name): array for name, array in given.items()}
        outputs = [integrator.index_out(name) for name in ("xf", "zf")]
        try:
            states, algebraic = deadline.watched(partial(call, integrator, inputs, outputs))
        except CallError as error:
            (states, algebraic), flag = error.results, str(error)
        algebraic = algebraic.reshape(len(self._implicit), len(times))
        whole = Trajectory(times, states, algebraic, np.repeat(parameters[:, None], len(times), axis=1))
        if flag is None and np.isfinite(states).all():
            return whole, None
        written = np.isfinite(states).all(axis=0) & (states.any(axis=0) | (times == start.times[-1]))
        return whole.take(slice(int(np.argmin(np.append(written[:-1], False))))), flag or "not finite"

    def integrals(self, trajectory: Trajectory) -> np.ndarray:
        return trajectory.states[len(self.states) :] * self._integral_sizes[:, None]

    def reader(self, expressions: Sequence[Any]) -> Reader:
        """Compile expressions of the last time point, to evaluate them along trajectories."""
        outputs = column(self._translator(expression) for expression in expressions)
        later = slice(len(self.parameters), None)
        inputs = [self._x, self._z, self._p, column(self._translator.parameter_symbols[later])]
        return Reader(outputs, inputs, self._translator.parameters[later])

    @property
    def size(self) -> int:
        """The unknowns at one time point."""
        return len(self.states) + len(self._implicit)

    def symbolic(self, design: Sequence[Any], replaced: Sequence[tuple[Any, Any]], outputs: Sequence[Any]) -> Symbolic:
        """The equations and some `outputs`, with parameters `replaced`, in turn, by expressions of the `design`."""
        translate, count = self._translator, len(self.states)
        parts = [self._ode[:count, :], self._alg, column(translate(output) for output in outputs)]
        unknowns = ca.SX.sym("design", len(design))
        old, new = column(translate(variable) for variable in design), unknowns
        for parameter, expression in reversed(replaced):
            new = ca.vertcat(new, ca.substitute(translate(expression), old, new))
            old = ca.vertcat(old, translate(parameter))
        variables = ca.vertcat(self._x[:count, :], self._z, unknowns)
        return Symbolic(variables, column(translate.parameter_symbols), *ca.substitute(parts, [old], [new]))

    def parameters_along(self, trajectory: Trajectory, count: int) -> np.ndarray:
        """The values of the first `count` parameters of `symbolic`. Those outside the equations come from the model."""
        later = [parameter.value or 0.0 for parameter in self._translator.parameters[len(self.parameters) : count]]
        return np.vstack([trajectory.parameters, np.outer(later, np.ones(len(trajectory.times)))])

    def influence_on(self, expressions: Sequence[Any]) -> Callable[[Any], bool]:
        """A test of whether a fixed variable appears in the expressions, or in the dynamics of the states."""
        outputs = column(self._translator(expression) for expression in expressions)
        equations = ca.vertcat(outputs, self._ode[: len(self.states)], self._alg)
        used = {symbol.element_hash() for symbol in ca.symvar(equations)}
        return lambda variable: any(symbol.element_hash() in used for symbol in ca.symvar(self._translator(variable)))

    def _parameter_values(self) -> np.ndarray:
        try:
            return np.array([float(parameter.value) for parameter in self.parameters])
        except TypeError:
            blank = next(parameter for parameter in self.parameters if parameter.value is None)
            raise SolverError(f"{blank.name} is fixed but has no value") from None

    @cached_property
    def _equations(self) -> Any:
        """As one function, which every integrator shares. Its last parameter is the span."""
        span = ca.SX.sym("span")
        named: dict[str, Any] = dict.fromkeys([*ca.dyn_in(), *ca.dyn_out()], column([]))
        named |= {"x": self._x, "z": self._z, "p": ca.vertcat(self._p, span)}
        named |= {"ode": span / _TICKS * self._ode, "alg": self._alg}
        return ca.Function("dae", named, ca.dyn_in(), ca.dyn_out())

    def _integrator(self, grid: np.ndarray, tolerance: Tolerance, newton: float = _NEWTON) -> Any:
        """`grid` runs from 0 to 1, so that one integrator serves every span with this pattern of outputs."""
        grid = grid.astype(np.float32).astype(float)  # or a result's last digits would depend on earlier runs
        key = (grid.tobytes(), tolerance, newton)
        integrator = self._integrators.pop(key, None)
        if integrator is None:
            options = {
                "reltol": tolerance.relative,
                "abstol": tolerance.absolute,
                "max_order": tolerance.order,
                "linear_solver": "csparse",
                "nonlin_conv_coeff": newton,
                "max_num_steps": 50_000,
                "disable_internal_warnings": True,
                "show_eval_warnings": False,
                "cache": self._shared,
            }
            if self._implicit:
                options["first_time"] = _TICKS * grid[grid > 0][0]
            plugin = "idas" if self._implicit else "cvodes"
            integrator = ca.integrator("dae", plugin, self._equations, 0.0, (_TICKS * grid).tolist(), options)
            self._shared = integrator.cache()
        self._integrators[key] = integrator
        if len(self._integrators) > _KEPT_INTEGRATORS:
            del self._integrators[next(iter(self._integrators))]
        return integrator


def _sparse_order(rates: Any, states: Any) -> list[int]:
    """CasADi's sparse LU does not reorder, so the states are put in minimum-degree order."""
    count = states.numel()
    if count == 0:
        return []
    rows, columns = ca.jacobian_sparsity(rates, states).get_triplet()
    pattern = csc_matrix((np.ones(len(rows)), (rows, columns)), shape=(count, count))
    dominant = pattern + count * identity(count, format="csc")
    return np.argsort(splu(dominant, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c).tolist()
