"""Suren et al. (2021)."""

from typing import Any

import numpy as np

import sorbflow

from .tables import beside, ours, show, table

SOURCES = ("printed", "calibrated", "response-surface")
MEASURED_OUTLETS = {50: 0.003, 100: 0.003, 200: None, 300: None, 500: None}
# Table 3: extractant and pH, then the % extracted as measured and by equation 21.
RUNS = {
    (0.28, 6): (42, 41),
    (0.28, 9): (47, 44),
    (0.28, 12): (67, 71),
    (0.68, 6): (53, 59),
    (0.68, 9): (66, 66),
    (0.68, 12): (100, 95),
    (1.08, 6): (62, 57),
    (1.08, 9): (62, 66),
    (1.08, 12): (98, 99),
}
# Equation 21's coefficients, and Table 4's sums of squares and P values.
ANALYSIS = {
    "constant": (81.1, None, None),
    "A": (95.2, 0.7, 0.851),
    "B": (-18.68, 1635.25, "0.000"),
    "A^2": (-64.9, 298.13, 0.005),
    "B^2": (1.284, 369.11, 0.003),
    "A B": (2.29, 30.25, 0.243),
    "model": (None, 3181.51, "0.000"),
    "error": (None, 130.05, None),
    "total": (None, 3311.56, None),
}
RECOVERIES = {"thiourea": 0.17, "hcl": 0.45, "hcl-thiourea": 0.98}


def _run(source: str, changes: dict[str, Any], strippant: str = "printed") -> sorbflow.Result:
    rates = {"units.module.solutes.As": {"extraction": source, "stripping": strippant}}
    return sorbflow.simulate(
        sorbflow.load("arsenic-hfslm-extractant", rates | {"simulate.duration": "10 min"} | changes)
    )


def _outlets() -> tuple[str, dict[tuple[int, str], float]]:
    outlets = {
        (flow, source): _run(source, {"feed.flow": f"{flow} mL/min"})["solutes"]["As"]["outlet_mg_L"]
        for flow in MEASURED_OUTLETS
        for source in SOURCES
    }
    rows = [
        [flow, measured or "–", *(ours(outlets[flow, source], "#.4g") for source in SOURCES)]
        for flow, measured in MEASURED_OUTLETS.items()
    ]
    return table(["Flow, mL/min", "Measured", *(f"`{source}`" for source in SOURCES)], rows), outlets


def _runs() -> str:
    rows = []
    for (extractant, ph), (measured, predicted) in RUNS.items():
        result = _run("response-surface", {"units.module.extractant": f"{extractant} mol/L", "feed.ph": ph})
        share = result["units"]["module"]["extraction"]["As"]
        rows.append([extractant, ph, measured, beside(predicted, 100 * share, ".1f")])
    return table(["Extractant A, mol/L", "pH, B", "Measured, %", "Predicted, %"], rows)


def _analysis(surface: dict[str, Any]) -> str:
    anova = {row["source"]: row for row in surface["anova"]}
    rows = []
    for term, printed in ANALYSIS.items():
        own = anova.get(term, {})
        computed = (surface["coefficients"].get(term), own.get("sum_of_squares"), own.get("p"))
        cells = zip(printed, computed, (".3f", ".2f", ".3f"), strict=True)
        rows.append([term.replace("^2", "²"), *("" if cell[0] is None else beside(*cell) for cell in cells)])
    return table(["Term", "Coefficient", "Sum of squares", "P"], rows)


def _linear_terms_about(centre: float) -> list[float]:
    """The sums of squares of A and B, with A measured from `centre` and the best run at the text's 99.9%."""
    points = [*RUNS, *[(0.68, 9)] * 4]
    a, b = (np.array(points) - (centre, 9)).T
    measured = np.minimum([RUNS[point][0] for point in points], 99.9)
    terms = np.column_stack([np.ones(len(a)), a, b, a**2, b**2, a * b])
    full, *without = (np.linalg.lstsq(np.delete(terms, out, axis=1), measured)[1][0] for out in ([], [1], [2]))
    return [squares - full for squares in without]


def section() -> str:
    outlets_table, outlets = _outlets()
    modules = {name: _run("response-surface", {}, name)["units"]["module"] for name in RECOVERIES}
    recoveries = [[f"`{name}`", beside(RECOVERIES[name], m["stripping"]["As"], ".3f")] for name, m in modules.items()]
    best, (a, b) = modules["hcl-thiourea"], _linear_terms_about(0.88)
    largest = sorbflow.optimise("arsenic-hfslm").design["feed.flow"]
    show("Suren et al.: the steady outlet in mg/L, from a feed of 4 mg/L", outlets_table)
    show("Suren et al., Table 3", _runs())
    show("Suren et al., equation 21 and Table 4", _analysis(best["response_surface"]))
    show("Table 4's sums of squares, with A measured from 0.88 mol/L", table(["A", "B"], [[f"{a:.2f}", f"{b:.2f}"]]))
    recoveries.append(["Synergy", beside(1.57, best["synergy"], ".2f")])
    show("Suren et al., Table 5", table(["Strippant", "Recovery"], recoveries))
    by_source = [
        [flow, MEASURED_OUTLETS[flow], *(ours(outlets[flow, s], "#.4g") for s in SOURCES)] for flow in (50, 100)
    ]
    return f"""\
## Arsenic through a liquid membrane

S. Suren, W. Ampronpong, U. Pancharoen and K. Maneeintr (2021), "The elimination of trace arsenic via hollow fiber
supported liquid membrane: experiment and mathematical model", preprint, doi:10.21203/rs.3.rs-134534/v1.

This is the steady outlet in mg/L, from a feed of 4 mg/L, by
[each source of the extraction constant](models-membrane.md#rate-constants):

{table(["Flow, mL/min", "Measured", *(f"`{source}`" for source in SOURCES)], by_source)}

- **The printed constant cannot give the measured outlet.** It meets the paper's limit of 0.25 mg/L only up to
  {ours(largest, ".1f")} mL/min. `calibrated` agrees at 100 mL/min by construction.
- **Table 4 wrongly finds no effect of the extractant.** Its figures come out if the extractant is measured from
  0.88 mol/L, where the slope is nil. Sorbflow measures it from the centre of the design.
- **The rates are not linearised here.** The paper's linearised equation cannot extract more than 50%.
- **Stripping draws on the membrane here.** The paper's rate takes arsenic from nowhere. The strippants are calibrated
  to Table 5, whose "distribution ratios" are read as recoveries, since the text gives two of them as such.
- [The limits of the carrier and the strippant](models-membrane.md#the-carrier-and-the-strippant) are Sorbflow's own.
  They are checked against independent solutions, and against no measurement.
- The contact area is {ours(best["contact_area_m2"], ".2f")} m² by the geometry of Table 2, which prints 1.4 × 10⁻⁴ cm².
"""
