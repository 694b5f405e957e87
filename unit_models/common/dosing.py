"""What the units that dose a chemical share."""

from typing import Any

from ...labels import Label, declare_labels
from ...properties.reagents import REAGENTS
from .base import WaterUnitData

declare_labels(dose_mg_L=Label("Dose", "mg/L"))


class DosingData(WaterUnitData):
    """It has no volume, and its reagents add none."""

    def doses(self, t: float) -> dict[str, Any]:
        """Return the dose of each reagent at time `t`, by its formula, in mol per m³ of water."""
        raise NotImplementedError

    def sizes(self) -> dict[str, Any]:
        return {"dosing_points": 1}

    def consumption(self, t: float) -> dict[str, Any]:
        return {REAGENTS[name].item: self.properties_in[t].flow_vol * dose for name, dose in self.doses(t).items()}

    def figures(self, t: float) -> dict[str, Any]:
        return {"dose_mg_L": {name: 1e3 * REAGENTS[name].molar_mass * dose for name, dose in self.doses(t).items()}}
