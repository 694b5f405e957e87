"""Fits what a built project costs beyond its treatment system: python benchmarks/refit_projects.py FOLDER

FOLDER holds state-loan-lists.csv and chromate-california.csv. This prints the constants of
unit_models/costing/project.py, the misses with each project left out in turn, and California's costs over ours.
"""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import sorbflow

# The lists give no sizes, so each project is taken as lead-lag pairs of 12 ft: the medium, its EBCT, a pair's MGD.
_USUAL = {"resin": ("single-use-resin", "2.5 min", 2.0), "carbon": ("gac-bituminous", "10 min", 1.0)}


def costs_of(kind: str, mgd: float) -> dict:
    medium, ebct, most = _USUAL[kind]
    trains = math.ceil(mgd / most)
    bed = {"type": "fixed-bed", "sorbent": medium, "ebct": ebct, "diameter": f"{12 * (mgd / trains / most) ** 0.5} ft"}
    case = {
        "feed": {"flow": f"{mgd} MGD", "ph": 7.5, "solutes": {"PFOA": "20 ng/L"}},
        "units": {"lead": bed, "lag": {"like": "lead"}},
        "plant": {"trains": trains},
        "limits": {"discharge": {"PFOA": "4 ng/L"}},
        "costs": {"model": "plant"},
    }
    return sorbflow.simulate(case)["costs"]


def fitted(rows: pd.DataFrame) -> tuple[float, float]:
    exponent, intercept = np.polyfit(np.log(rows.mgd), np.log(rows.usd - rows.system), 1)
    return math.exp(intercept), exponent


def ratios(rows: pd.DataFrame, coefficient: float, exponent: float) -> pd.Series:
    return rows.usd / (rows.system + coefficient * rows.mgd**exponent)


def main(folder: Path) -> None:
    rows = pd.read_csv(folder / "state-loan-lists.csv").query("use_in_fit == 1").copy()
    kinds = ["resin" if "resin" in process else "carbon" for process in rows.process]
    rows["system"] = [costs_of(kind, mgd)["capital_usd"] for kind, mgd in zip(kinds, rows.mgd, strict=True)]
    rows["over fit"] = ratios(rows, *fitted(rows))
    rows["left out"] = [ratios(rows, *fitted(rows.drop(index)))[index] for index in rows.index]
    print(rows[["project", "mgd", "usd", "system", "over fit", "left out"]].to_string(index=False))
    logs, freedom = np.log(rows.mgd), len(rows) - 2
    spread = stats.t.ppf(0.9, freedom) * math.sqrt((np.log(rows["over fit"]) ** 2).sum() / freedom)
    print("coefficient {:.3g}, exponent {:.3f}".format(*fitted(rows)), f"spread {spread:.3f}", sep=", ")
    print(f"middle {math.exp(logs.mean()):.3g} MGD, sum of squares {((logs - logs.mean()) ** 2).sum():.3g}")
    planned = pd.read_csv(folder / "chromate-california.csv").query("basis.str.startswith('WRF')")
    ours = {gpm: costs_of("resin", gpm * 0.00144)["project_usd"]["expected"] for gpm in set(planned.design_gpm)}
    print((planned.capital_usd / planned.design_gpm.map(ours)).groupby(planned.process).agg(["min", "max"]))


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
