"""Ends an Ipopt solve whose multipliers have run away.

Such a solve does not recover. Worse, its next matrix is so badly scaled that MUMPS puts off nearly every pivot, and may
take many minutes over one factorisation, during which neither a time limit nor Ctrl-C can stop it.
"""

from typing import Any

import casadi as ca

_LARGEST_MULTIPLIER = 1e5  # of a well scaled problem


class StopIfDiverging(ca.Callback):
    """An `iteration_callback` for a problem with this many constraints."""

    def __init__(self, rows: int) -> None:
        super().__init__()
        self._rows = rows
        self.construct("stop_if_diverging", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, i: int) -> Any:
        wanted = ca.nlpsol_out(i) == "lam_g"
        return ca.Sparsity.dense(self._rows) if wanted else ca.Sparsity(0, 0)

    def eval(self, *iterate: Any) -> list[int]:
        return [int(float(ca.norm_inf(iterate[0][ca.nlpsol_out().index("lam_g")])) > _LARGEST_MULTIPLIER)]
