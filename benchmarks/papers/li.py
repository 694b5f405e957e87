"""Li, Ogden & Shadman (2018)."""

from functools import cache

import numpy as np

import sorbflow

from .tables import beside, ours, show, table

TANKS, BEDS = "arsenic-gallium-two-tanks", "arsenic-gallium"
# Table 3: the entries changed and their factor, then the % change for As in tanks and beds, and for Ga in both.
SENSITIVITIES = {
    "Flow +30%": ({"feed.flow": 1.3}, "-31 -25 -24 -24"),
    "Both feeds +30%": ({"feed.solutes.As": 1.3, "feed.solutes.Ga": 1.3}, "-22 -21 -22 -21"),
    "Porosity −3%": ({"porosity": 0.97}, "+74 +71 +68 +64"),
    "Diameter +30%": ({"diameter": 1.3, "volume": 1.3**2}, "+78 +75 +72 +70"),
    "Lengths +30%": ({"length": 1.3, "volume": 1.3}, "+34 +33 +31 +31"),
    "Capacity +30%": ({"capacity": 1.3}, "+32 +31 +29 +28"),
    "ka of As +30%": ({"As.ka": 1.3}, "+4 +3 <1 0"),
    "kd of As +30%": ({"As.kd": 1.3}, "-1 <1 <1 0"),
    "ka of Ga +30%": ({"Ga.ka": 1.3}, "0 0 +1 <1"),
    "kd of Ga +30%": ({"Ga.kd": 1.3}, "0 0 <1 <1"),
}


@cache
def _case(example: str) -> sorbflow.Case:
    """The paper asks for 80% removal alone."""
    return sorbflow.load(example, unset="limits.discharge")


def _lifetimes(example: str, factors: dict[str, float]) -> np.ndarray:
    case = _case(example)
    changes = {
        path: value.written(value * factor)
        for ending, factor in factors.items()
        for path, value in case.quantities.items()
        if path.endswith(ending) and not path.startswith("optimise.")
    }
    return sorbflow.simulate(case.changed(changes)).solutes["lifetime_h"].to_numpy()


def _sensitivities() -> tuple[str, list[float]]:
    base = {example: _lifetimes(example, {}) for example in (TANKS, BEDS)}
    rows, gaps = [], []
    for name, (factors, printed) in SENSITIVITIES.items():
        changes = np.column_stack([100 * (_lifetimes(e, factors) / base[e] - 1) for e in base]).ravel()
        pairs = list(zip(printed.split(), changes, strict=True))
        rows.append([name, *(beside(cell.replace("<", "under "), change, "+z.1f") for cell, change in pairs)])
        gaps += [abs(float(cell) - change) for cell, change in pairs if "<" not in cell]
    return table(["Change", "As, tanks", "As, beds", "Ga, tanks", "Ga, beds"], rows), gaps


def _longest(example: str) -> float:
    best = sorbflow.optimise(_case(example).changed({"optimise.objective": "lifetime"}, "optimise.vary.feed.flow"))
    assert best.status == "optimal" and best.lifetime_h
    return best.lifetime_h


def section() -> str:
    arrangements = {
        "One tank at pH 8.5": "arsenic-gallium-one-tank",
        "Two tanks, pH 8.5 then 2.3": TANKS,
        "One bed at pH 8.5": "arsenic-gallium-one-bed",
        "Two beds, pH 8.5 then 2.3": BEDS,
    }
    lifetimes = [[name, *(ours(t, ".1f") for t in _lifetimes(case, {}))] for name, case in arrangements.items()]
    sensitivities, gaps = _sensitivities()
    one, two = _longest("arsenic-gallium-one-bed"), _longest(BEDS)
    show("Li et al., Tables 1 and 2: bed lives at 80% removal", table(["Arrangement", "As, h", "Ga, h"], lifetimes))
    show("Li et al., Table 3: the change in the two-stage bed lives, in per cent", sensitivities)
    return f"""\
## Arsenic and gallium in staged beds

M. Li, K. L. Ogden and F. Shadman (2018), "Analysis and design of adsorption systems for the combined removal of
arsenic and gallium from wastewater", *International Journal of Research in Engineering and Science* 6(8), 1–11.
It is a modelling study, with illustrative constants.

Its Table 3 gives {len(gaps)} sensitivities of the bed life, of which **{sum(gap <= 1.5 for gap in gaps)} agree within \
1.5 percentage points**. The largest gap is {max(gaps):.1f} points.
The gaps for porosity, and for arsenic in tanks against flow, are unexplained. The paper gives no density, and
1000 kg/m³ was chosen to fit this table, so the check is not wholly independent.

- **Staging adds almost no bed life.** The paper compares two beds with one at pH 8.5, a poor choice for gallium. At
  its best pH, one bed lasts {ours(one, ".1f")} h, and the best two beds last {ours(two, ".1f")} h.
- **The paper contradicts itself on pH.** Its equation favours arsenic at high pH, while its text, like the usual
  chemistry of anions, says the opposite. Sorbflow follows the equation. Measure α for a real adsorbent.
- The paper's "log" in α is taken as natural, since only then does α run from 0 to 1.
- Two beds are two vessels here. The paper treats them as one with a step in pH.
"""
