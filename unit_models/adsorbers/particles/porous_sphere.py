"""A sphere with the pores' liquid and the loading as states of their own, which serves any isotherm."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Any

from ....properties.sorbents.contact import Contact
from ....properties.water import MOLAR
from ...common.vessel import by_solute
from .base import AT_ONCE, FILM_VOLUME, LOADING
from .sphere import Sphere
from .surface_potential import add_potential, potential


class PorousSphere(Sphere):
    """At each radial node, the two reach equilibrium at once."""

    def build(self) -> None:
        super().build()
        unit, index = self.unit, (self.unit.nodes, self.unit.radial, self.unit.sorbed)
        unit._add_state("radial_loading", *index, unit=LOADING, doc="Loading at a radius")
        unit._add_state("pore_conc", *index, unit=MOLAR, doc="Concentration in the pores")
        add_potential(
            unit,
            "potential",
            *index[:2],
            error=lambda b, *where: b.sorbent.potential_error(b.particle._in_pores(*where)),
        )
        liquid = cache(lambda b, j: b.particle._pore_volume(j) + FILM_VOLUME / b.particle_density)
        conductances = cache(lambda b, t, j: b.particle._conductances(t, j))
        shortfalls = lru_cache(maxsize=1)(lambda b, t, n, r: b.particle._shortfalls(t, n, r))
        self._add_mean(lambda b, t, n, r, j: b.radial_loading[t, n, r, j] + liquid(b, j) * b.pore_conc[t, n, r, j])
        self._add_uptake(lambda b, t, n, j: b.pore_conc[t, n, b.radial.last(), j])

        @unit.Expression(unit.time, *index, doc="From the pores to their walls")
        def adsorption(b: Any, t: float, n: int, r: int, j: str) -> Any:
            return AT_ONCE / b.particle._scheme(j).weights[r] * shortfalls(b, t, n, r)[j]

        @unit.Constraint(unit.time, *index, doc="Surface diffusion")
        def sorbent_balance(b: Any, t: float, n: int, r: int, j: str) -> Any:
            spread = conductances(b, t, j)[0] * b.particle._exchanged(
                j, r, [b.radial_loading[t, n, k, j] for k in b.radial]
            )
            return b.radial_loading_change[t, n, r, j] == b.time_step * (spread + b.adsorption[t, n, r, j])

        @unit.Constraint(unit.time, *index, doc="Pore diffusion")
        def pore_balance(b: Any, t: float, n: int, r: int, j: str) -> Any:
            rate = b.particle._through_film(t, n, r, j) - b.adsorption[t, n, r, j]
            if (in_pores := conductances(b, t, j)[1]) is not None:
                rate += in_pores * b.particle._exchanged(j, r, [b.pore_conc[t, n, k, j] for k in b.radial])
            return b.pore_conc_change[t, n, r, j] == b.time_step / liquid(b, j) * rate

    def _in_pores(self, t: float, n: int, r: int) -> Contact:
        unit = self.unit
        conc = {j: unit.pore_conc[t, n, r, j] for j in unit.sorbed}
        return unit._contact(conc, unit.local_ph[t, n], potential(unit, "potential", t, n, r))

    def _shortfalls(self, t: float, n: int, r: int) -> dict[str, Any]:
        """How far each loading is below equilibrium with the pores."""
        unit = self.unit
        if not self.sorbent.needs_inverse:
            reached = self.sorbent.equilibrium(self._in_pores(t, n, r))
            return {j: loading - unit.radial_loading[t, n, r, j] for j, loading in reached.items()}
        return {
            j: (unit.pore_conc[t, n, r, j] - ratio * unit.radial_loading[t, n, r, j])
            * (unit.feed_loading[t, j] / unit.water.conc_nominal[j])
            for j, ratio in self.sorbent.concentration_ratios(self._solid(t, n, r)).items()
        }

    def typical_sizes(self, conc: Mapping[str, float], loading: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        yield from super().typical_sizes(conc, loading)
        yield from by_solute(self.unit.pore_conc, conc)
