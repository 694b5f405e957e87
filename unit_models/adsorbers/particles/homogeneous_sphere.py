"""A sphere with one state at each radial node, for a law that gives the concentration from the loading."""

from functools import cache, lru_cache
from typing import Any

from .base import LOADING
from .sphere import Sphere
from .surface_potential import add_potential, potential


class HomogeneousSphere(Sphere):
    """The state is all that a kilogram holds, the liquid in its pores included. That must be a small part of it."""

    def build(self) -> None:
        super().build()
        unit = self.unit
        unit._add_state("radial_loading", unit.nodes, unit.radial, unit.sorbed, unit=LOADING, doc="Loading at a radius")
        self._add_mean(lambda b, t, n, r, j: b.radial_loading[t, n, r, j])
        add_potential(unit, "potential", unit.nodes, error=lambda b, t, n: b.particle._potential_error(t, n))
        conductances = cache(lambda b, t, j: b.particle._conductances(t, j))
        in_equilibrium = lru_cache(maxsize=1)(lambda b, t, n, r: b.particle._pore_conc(t, n, r))
        wetted = unit.radial if self.sorbent.particle_porosity is not None else [unit.radial.last()]

        @unit.Expression(unit.time, unit.nodes, wetted, unit.sorbed, doc="Concentration in the pores")
        def pore_conc(b: Any, t: float, n: int, r: int, j: str) -> Any:
            return in_equilibrium(b, t, n, r)[j]

        self._add_uptake(lambda b, t, n, j: b.pore_conc[t, n, b.radial.last(), j])

        @lru_cache(maxsize=len(unit.sorbed))
        def driving(b: Any, t: float, n: int, j: str) -> list[Any]:
            """What diffuses down its own gradient: Ds q + Dp times the pores' content, over the radius squared."""
            on_surface, in_pores = conductances(b, t, j)
            if in_pores is None:
                return [on_surface * b.radial_loading[t, n, r, j] for r in b.radial]
            in_pores = in_pores - on_surface * b.pore_volume
            return [on_surface * b.radial_loading[t, n, r, j] + in_pores * b.pore_conc[t, n, r, j] for r in b.radial]

        @unit.Constraint(unit.time, unit.nodes, unit.radial, unit.sorbed, doc="Crittenden et al.'s (1986) PSDM")
        def sorbent_balance(b: Any, t: float, n: int, r: int, j: str) -> Any:
            rate = b.particle._exchanged(j, r, driving(b, t, n, j)) + b.particle._through_film(t, n, r, j)
            return b.radial_loading_change[t, n, r, j] == b.time_step * rate

    def _potential_error(self, t: float, n: int) -> Any:
        outside = self._solid(t, n, self.unit.radial.last(), potential(self.unit, "potential", t, n))
        return self.sorbent.potential_error_of(outside)

    def _pore_conc(self, t: float, n: int, r: int) -> dict[str, Any]:
        """The pores' share is taken off along the isotherm's chord, which is exact for a straight one."""
        unit, conc = self.unit, {}
        solid = self._solid(t, n, r, potential(unit, "potential", t, n))
        for j, ratio in self.sorbent.concentration_ratios(solid).items():
            porous = j in unit.diffusing and self.sorbent.particle_porosity is not None
            conc[j] = unit.radial_loading[t, n, r, j] * (ratio / (1 + unit.pore_volume * ratio) if porous else ratio)
        return conc
