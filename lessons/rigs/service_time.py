"""The chromium column, and the three tests from which it is sized."""

import numpy as np

import sorbflow

DEPTHS_M, HOURS = np.array([0.03, 0.035, 0.04]), np.array([1.022, 1.086, 1.905])
TEST_M_H = 1.61e-3 / (np.pi / 4 * 0.04**2)  # 1.61 L/h through a column 4 cm across


def column(diameter_m: float, depth_m: float) -> sorbflow.Result:
    sizes = {"units.column.diameter": f"{diameter_m} m", "units.column.length": f"{depth_m} m"}
    return sorbflow.simulate(sorbflow.load("chromium-prototype", sizes))


def describe(result: sorbflow.Result) -> None:
    velocity, bars = result.units.loc["column", ["velocity_m_h", "pressure_drop_bar"]]
    print(f"Lasts {result.lifetime_h:.1f} h at {velocity:.1f} m/h, and loses {bars:.3g} bar")
    for warning in result.warnings:
        print("-", warning["message"])
