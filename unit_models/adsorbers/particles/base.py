"""What every model of a particle offers to the bed or tank that holds it."""

from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.environ import units

from ....labels import Label, declare_labels

LOADING = units.mol / units.kg
FILM_VOLUME = 1e-6
"""The film holds this share of the liquid, which keeps its balance a differential equation."""
AT_ONCE = 100 / units.s
"""The rate of a step that is taken to be at equilibrium, yet is kept a differential equation."""

declare_labels(film_share_of_resistance=Label("Film share of resistance"), film_rate_1_s=Label("Film rate", "1/s"))


class ParticleModel:
    """It adds its states and equations to the `unit` itself, whose rules reach it as `unit.particle`."""

    state = "loading"
    """The name of the Var that holds what the sorbent has taken up. Its last index is the solute."""

    def __init__(self, unit: Any) -> None:
        self.unit = unit

    @property
    def sorbent(self) -> Any:
        return self.unit.sorbent

    def build(self) -> None:
        """Must add `loading[t, node, solute]`, the particle's mean, in mol/kg."""
        raise NotImplementedError

    def removal(self, t: float, node: int, solute: str) -> Any:
        """The rate at which a sorbed solute leaves the liquid, per volume of it."""
        raise NotImplementedError

    def total_loading(self, t: float, node: int, solute: str) -> Any:
        return self.unit.loading[t, node, solute]

    def in_film(self, t: float, solute: str) -> Any:
        """The moles that are neither in the flowing liquid nor counted in the loading."""
        return 0

    def figures(self, t: float) -> dict[str, Any]:
        return {}

    def typical_sizes(self, conc: Mapping[str, float], loading: Mapping[str, float]) -> Iterator[tuple[Any, float]]:
        raise NotImplementedError
