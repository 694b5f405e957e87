"""How a solute's uptake turns over with the pH."""

import math
from typing import Annotated, Any, Literal

from pyomo.environ import exp

from ..measures import Ph
from ..quantities import Measure
from ..tables import Table


class PhEdge(Table):
    """A factor of 1 / (1 + 10^(steepness d)), where d is how far the pH lies past the edge, on its poor side."""

    ph: Ph
    """The pH at which the factor is a half."""
    steepness: Annotated[float, Measure("a steepness", "", "1", above=0, most=6)]
    """The decades by which the factor falls for each unit of pH, well past the edge."""
    acts_on: Literal["affinity", "capacity"] = "affinity"
    """The constant that the factor multiplies."""

    def factor(self, ph: Any, poor_side: int) -> Any:
        """`poor_side` is 1 if uptake falls as the pH rises, and -1 if it rises."""
        return 1 / (1 + exp(math.log(10) * poor_side * self.steepness * (ph - self.ph)))
