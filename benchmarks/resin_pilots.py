"""Fits the resin model to measured PFAS curves, and predicts the second half of each complete one from its first.

    python benchmarks/resin_pilots.py PATH/ix_ocwd_data.csv

The file is the Orange County Water District's pilot, from the repository watertap-org/watertap. Its beds were 29 in
deep, at 0.2 gpm and 2.07 min, which the rig below rounds. The water's other ions are assumed.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sorbflow

EBCT_MINUTES, COMPLETE = 2.0, 0.8


def assumed_case(solute: str, feed: float) -> dict[str, Any]:
    ions = {"chloride": "3 meq/L", "sulfate": "2.5 meq/L", "bicarbonate": "3 meq/L", "nitrate": "0.2 meq/L"}
    start = {"selectivity": 1500, "film_coefficient": "0.0021 cm/s", "surface_diffusivity": "2e-7 cm^2/s"}
    bed = {"ebct": f"{EBCT_MINUTES} min", "diameter": "2 in", "porosity": 0.35, "particle_diameter": "0.675 mm"}
    return {
        "feed": {"flow": "0.75 L/min", "ph": 7.5, "solutes": {solute: f"{feed} ng/L", **ions}},
        "sorbents": {"resin": {"library": "strong-base-resin", "solutes": {solute: start}}},
        "units": {"bed": {"type": "fixed-bed", "sorbent": "resin", "peclet": 500, **bed}},
    }


def fitted(readings: pd.DataFrame, folder: Path) -> tuple[sorbflow.Fit, Any]:
    """And the fitted C/C0 as a function of bed volumes."""
    solute, feed = readings["species"].iloc[0], readings["c0"].iloc[0]
    pd.DataFrame({"Bed volumes": readings["bv"], f"{solute} (ng/L)": readings["cb"]}).to_csv(
        folder / "a.csv", index=False
    )
    entries = [f"sorbents.resin.solutes.{solute}.{key}" for key in ("selectivity", "film_coefficient")]
    fit = sorbflow.fit(folder / "a.csv", case=assumed_case(solute, feed), estimate=entries, time_limit=900)
    curves = sorbflow.simulate(sorbflow.load(fit["case"], {"simulate.duration": "400000 BV"})).curves
    return fit, lambda bv: np.interp(
        bv, 60 * curves["time_h"] / EBCT_MINUTES, 1e6 * curves[f"outlet_{solute}_mg_L"] / feed
    )


def main(path: str, folder: Path) -> None:
    for number, readings in pd.read_csv(path).sort_values("bv").groupby("curve_id"):
        fit, _ = fitted(readings, folder)
        model = fit["models"]["case"]
        found = ", ".join(f"{p.rpartition('.')[2]} {own['value']:.3g}" for p, own in model["parameters"].items())
        codes = ", ".join(warning["code"] for warning in fit.warnings)
        print(f"Curve {number}, {readings['species'].iloc[0]}: R² {model['r2']:.3f}; {found}; {codes}", flush=True)
        if readings["c_norm"].max() > COMPLETE:
            early = readings["bv"] <= readings["bv"].max() / 2
            late, predicted = readings[~early], fitted(readings[early], folder)[1]
            errors = predicted(late["bv"]) - late["c_norm"]
            reach = f"up to C/C0 = {readings[early]['c_norm'].max():.2f}"
            rms = np.sqrt((errors**2).mean())
            print(f"  From the first half, {reach}: off by {rms:.3f} (rms), {errors.mean():+.3f} (mean)")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
