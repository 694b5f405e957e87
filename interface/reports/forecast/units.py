"""The units in which a forecast is shown, which are those of its case's other results."""

from ....flowsheets.cases.case import Case
from ....flowsheets.cases.reading.loading import load
from ....studies.forecasting.result import Forecast
from ..display import CaseUnits, Unit


class ForecastUnits(CaseUnits):
    def __init__(self, forecast: Forecast) -> None:
        self.case: Case = load(forecast["given_case"])
        solutes = {
            solute: {
                "molar_mass_g_mol": 1e3 * kilograms,
                "reported_as": self.case.reported_as.get(solute),
                "feed_mg_L": 1e3 * kilograms * float(self.case.water[solute]),
            }
            for solute, kilograms in self.case.all_molar_masses.items()
        }
        super().__init__(self.case.to_dict(), solutes, [])

    def of(self, solute: str) -> Unit:
        return self.unit("concentration_mg_L", solute)

    def level(self, mg_per_litre: float, solute: str, digits: int = 3) -> str:
        return self.show("concentration_mg_L", mg_per_litre, solute, digits)

    def flow(self, m3_per_hour: float) -> str:
        return self.show("flow_m3_h", m3_per_hour, digits=3)
