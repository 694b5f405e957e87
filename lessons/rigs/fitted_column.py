"""A generated column test, and its fit."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import sorbflow


def experiment(until_h: float = 80, noise_mg_l: float = 0.1, seed: int = 1) -> sorbflow.Fit:
    """Sample the outlet every 3 h, save the readings as a laboratory would, and fit the file."""
    hours = np.arange(3.0, until_h, 3)
    outlet = 2 / (1 + np.expm1(0.075 * 30 * 2 / 0.78) * np.exp(-0.075 * 2 * hours))
    outlet += np.random.default_rng(seed).normal(0, noise_mg_l, len(hours))
    rig = {"c0": "2 mg/L", "flow": "13 mL/min", "mass": "2 g", "length": "5 cm", "diameter": "1 cm", "porosity": 0.4}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "column.csv")
        pd.DataFrame({"Time (h)": hours, "Cd (mg/L)": outlet}).to_csv(file, index=False)
        return sorbflow.fit(file, model="thomas", **rig)


def capacity(fit: sorbflow.Fit) -> dict:
    return fit["models"]["thomas"]["parameters"]["q0"]


def plot(fit: sorbflow.Fit) -> None:
    plt.plot(fit.curves["x"], fit.curves["y"], "o", label="Readings")
    label = "Fit: {value:.1f} mg/g, 95% interval {low:.1f} to {high:.1f}".format(**capacity(fit))
    plt.plot(fit.curves["x"], fit.curves["fitted"], label=label)
    plt.gca().set(xlabel="Time, h", ylabel="Outlet / feed")
    plt.legend()
    plt.show()
