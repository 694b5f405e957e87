"""A vessel through which the liquid flows from end to end."""

from collections.abc import Sequence
from typing import Any

from pyomo.common.config import ConfigValue, PositiveInt
from pyomo.environ import units

from .axial import Axis, Profile, axis
from .vessel import VesselData

# After a step in the feed, the solution oscillates if 1/Peclet is below this times an element's width squared.
_DAMPING = 0.18
_DAMPING_LASTS = 2.0  # residence times


def declare_elements(config: Any) -> None:
    config.declare(
        "elements",
        ConfigValue(
            default=8, domain=PositiveInt, description="The number of mesh elements, of four nodes each. Default 8"
        ),
    )


class TubularData(VesselData):
    """A vessel with axial flow and dispersion.

    Subclasses give `flushing_rate` (velocity over length) and `_mixing_rate` (dispersion over length squared).

    Polynomials overshoot after a step in the feed on any mesh, which could break a limit that the real unit meets. So
    numerical dispersion is added after a step. It decays within a few residence times, and vanishes as the mesh is
    refined.
    """

    @property
    def axis(self) -> Axis:
        """The axial mesh, with its convection and dispersion operators."""
        return axis(self.config.elements, tapered=getattr(self.config, "tapered", False))

    @property
    def weights(self) -> Sequence[float]:
        return self.axis.weights.tolist()

    def _mixing_rate(self, t: float, solute: str | None) -> Any:
        raise NotImplementedError

    def _add_axial_mixing(self) -> None:
        self._add_state("damping", unit=units.dimensionless, doc="", start=1.0)

        @self.Constraint(self.time, doc="Numerical damping fades after a jump")
        def damping_decay(b: Any, t: float) -> Any:
            return b.damping_change[t] == -b.time_step * b.flushing_rate[t] / _DAMPING_LASTS * b.damping[t]

        @self.Expression(self.time, [*self.water.solutes, ""])
        def mixing_rate(b: Any, t: float, j: str) -> Any:
            physical = b._mixing_rate(t, j or None)
            needed = _DAMPING * b.axis.widest**2 * b.flushing_rate[t]
            return physical + b.damping[t] * needed**2 / (needed + physical)

    def _transport(self, t: float, node: int, profile: Profile, inlet: Any, solute: str | None) -> Any:
        convection = self.flushing_rate[t] * self.axis.convection(node, profile, inlet)
        return convection + self.mixing_rate[t, solute or ""] * self.axis.dispersion(node, profile)

    def restarting(self, t: float) -> list[tuple[Any, float]]:
        return [(self.damping[t], 1.0)]

    def _positions(self, length: Any) -> list[Any]:
        return [x * length for x in self.axis.positions.tolist()]
