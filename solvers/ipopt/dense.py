"""Ipopt on a small, dense programme whose functions and derivatives are computed in Python."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import casadi as ca
import numpy as np

from ..deadline import Deadline
from .options import CASADI_OPTIONS, EMBEDDED_OPTIONS, load_ipopt

_MOST_REFUSALS = 20  # after which Ipopt is taken to be creeping along the edge of the functions' domain


class Functions(Protocol):
    """`hessian` is that of `sigma` times the objective, plus the rows times their `multipliers`."""

    def values(self, design: np.ndarray) -> tuple[float, np.ndarray]: ...
    def gradient(self, design: np.ndarray) -> np.ndarray: ...
    def jacobian(self, design: np.ndarray) -> np.ndarray: ...
    def hessian(self, design: np.ndarray, sigma: float, multipliers: np.ndarray) -> np.ndarray: ...


class Iterate(NamedTuple):
    """Where Ipopt ended. A multiplier is the objective's derivative by the bound of a row, or of an unknown."""

    converged: bool
    message: str
    iterations: int
    unknowns: np.ndarray
    bound_multipliers: np.ndarray
    objective: float
    rows: np.ndarray
    row_multipliers: np.ndarray


class _Callback(ca.Callback):
    """Takes vectors of these `sizes`, and gives the nonzeros of matrices of these `patterns`."""

    def __init__(self, compute: Callable[..., Any], sizes: Sequence[int], patterns: Sequence[Any]) -> None:
        super().__init__()
        self._compute, self._sizes, self._patterns = compute, sizes, patterns
        self.construct("callback", {})

    def get_n_in(self) -> int:
        return len(self._sizes)

    def get_n_out(self) -> int:
        return len(self._patterns)

    def get_sparsity_in(self, i: int) -> Any:
        return ca.Sparsity.dense(self._sizes[i])

    def get_sparsity_out(self, i: int) -> Any:
        return self._patterns[i]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arg: Any, res: Any) -> int:
        results = self._compute(*(np.frombuffer(buffer).copy() for buffer in arg))
        for number, buffer in enumerate(res):
            if buffer is not None:
                np.frombuffer(buffer)[:] = np.nan if results is None else np.ravel(results[number], "F")
        return 0


class DenseIpopt:
    """Built once for a number of unknowns and of rows. Where a function raises ArithmeticError, Ipopt steps back.

    Ipopt's own unknowns are the moves from the start, so that it pushes each equally far from its bounds.
    """

    def __init__(self, size: int, rows: int, options: dict[str, Any]) -> None:
        self._running: tuple[Functions, np.ndarray, Deadline] | None = None
        self._raised: BaseException | None = None
        self._refusals = 0
        dense, lower = ca.Sparsity.dense, np.tril_indices(size)

        def callback(compute: Callable[..., Any], sizes: list[int], *patterns: Any) -> _Callback:
            return _Callback(lambda *arguments: self._guarded(compute, arguments), sizes, patterns)

        # CasADi does not keep them alive.
        self._callbacks = values, gradient, jacobian, hessian = (
            callback(lambda own, x: own.values(x), [size], dense(1), dense(rows)),
            callback(lambda own, x: [own.gradient(x)], [size], dense(size)),
            callback(lambda own, x: [own.jacobian(x)], [size], dense(rows, size)),
            callback(
                lambda own, x, sigma, multipliers: [own.hessian(x, sigma[0], multipliers)[lower]],
                [size, 1, rows],
                ca.Sparsity.upper(size),
            ),
        )
        x, p, sigma, multipliers = ca.MX.sym("x", size), ca.MX.sym("p", 0), ca.MX.sym("sigma"), ca.MX.sym("lam", rows)
        f, g = values(x)
        derivatives = {
            "grad_f": ca.Function("grad_f", [x, p], [f, gradient(x)]),
            "jac_g": ca.Function("jac_g", [x, p], [g, jacobian(x)]),
            "hess_lag": ca.Function("hess_lag", [x, p, sigma, multipliers], [hessian(x, sigma, multipliers)]),
        }
        load_ipopt()
        settings = CASADI_OPTIONS | derivatives | {"ipopt": {"print_level": 0, **EMBEDDED_OPTIONS, **options}}
        self._ipopt = ca.nlpsol("programme", "ipopt", {"x": x, "p": p, "f": f, "g": g}, settings)

    def solve(
        self, functions: Functions, start: np.ndarray, bounds: np.ndarray, row_bounds: np.ndarray, deadline: Deadline
    ) -> Iterate:
        """Each array of bounds has the lower ones in its first row."""
        first = functions.values(start)
        self._running, self._raised, self._refusals = (functions, start, deadline), None, 0
        (lbx, ubx), (lbg, ubg) = bounds - start, row_bounds
        try:
            answer = deadline.watched(lambda: self._ipopt(lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg))
        finally:
            self._running = None
        if self._raised:
            raise self._raised
        moves, lam_g, lam_x = (answer[key].full().ravel() for key in ("x", "lam_g", "lam_x"))
        statistics, end = self._ipopt.stats(), start + moves
        converged, ending = statistics["success"], (statistics["return_status"], statistics.get("iter_count", 0))
        try:
            values = functions.values(end)  # Ipopt's own are zeros once it has been made to give up
        except ArithmeticError:
            converged, end, values = False, start, first
        return Iterate(converged, *ending, end, -lam_x, *values, -lam_g)

    def _guarded(self, compute: Callable[..., Any], arguments: Sequence[np.ndarray]) -> Any:
        """No exception can pass through Ipopt, so one is kept, and every later call fails until Ipopt gives up."""
        if self._raised or not self._running or self._refusals > _MOST_REFUSALS:
            return None
        functions, start, deadline = self._running
        try:
            deadline.check()
            with np.errstate(all="ignore"):
                return compute(functions, start + arguments[0], *arguments[1:])
        except ArithmeticError:
            self._refusals += 1
            return None
        except BaseException as error:
            self._raised = error
            return None
