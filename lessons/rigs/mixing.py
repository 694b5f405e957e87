"""A bed and tanks that hold the same adsorbent."""

import matplotlib.pyplot as plt
import numpy as np

import sorbflow

LITRES = np.pi / 4 * 0.4**2 * 2  # a bed 4 cm across and 20 cm long


def run(units: dict, removal: float) -> sorbflow.Result:
    sorbent = {"model": "langmuir-kinetic", "capacity": "30 mg/g", "density": "800 kg/m^3"}
    sorbent["solutes"] = {"Cd": {"ka": "0.02 L/mg/h", "kd": "0.02 1/h"}}
    feed = {"flow": "1 L/h", "ph": 7, "alkalinity": "0 mg/L", "toc": "0 mg/L", "solutes": {"Cd": "10 mg/L"}}
    case = {"feed": feed, "sorbents": {"resin": sorbent}, "units": units, "limits": {"removal": removal}}
    return sorbflow.simulate(case | {"simulate": {"duration": "1000 h"}})


def bed(peclet: float, removal: float = 0.95) -> sorbflow.Result:
    unit = {"type": "fixed-bed", "sorbent": "resin", "length": "20 cm", "diameter": "4 cm", "porosity": 0.4}
    return run({"bed": unit | {"peclet": peclet}}, removal)


def tanks(count: int, removal: float = 0.95) -> sorbflow.Result:
    """The bed's volume and adsorbent, shared among tanks in series."""
    unit = {"type": "stirred-tank", "sorbent": "resin", "volume": f"{LITRES / count} L", "porosity": 0.4}
    return run({f"tank{number}": unit for number in range(count)}, removal)


def plot(results: dict[str, sorbflow.Result]) -> None:
    for name, result in results.items():
        plt.plot(result.curves["time_h"], result.curves["outlet_Cd_mg_L"], label=f"{name}: {result.lifetime_h:.0f} h")
    plt.gca().set(xlabel="Time, h", ylabel="Cadmium at the outlet, mg/L", xlim=(0, 600))
    plt.legend(title="Bed life")
    plt.show()
