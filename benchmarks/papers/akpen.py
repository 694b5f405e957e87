"""Akpen et al. (2015)."""

from typing import Any

import sorbflow
from sorbflow.unit_models import BdstTest

from .tables import beside, ours, show, table

# Tables 2 and 4: slope, intercept, N0, k, critical depth, R² and chi-square at each level.
LINES = {
    0.1: "0.883 -1.752 3.564 0.398 1.984 0.804 0.074",
    0.4: "4.9 -10.38 19.78 0.0124 2.118 0.938 0.124",
    0.5: "13.81 -35.41 55.743 0 0 0.983 0.143",
    0.6: "28.57 -74.71 115.321 -0.0017 2.649 0.968 0.599",
    0.8: "121.5 -328.6 490.426 -0.0013 2.785 0.936 6.289",
    0.9: "246.2 -673.1 993.77 -0.0010 2.832 0.916 18.3",
}
# Table 3: the predicted service times at 3, 3.5 and 4 cm.
PREDICTED = {
    0.1: (0.017, 0.048, 0.009),
    0.4: (4.32, 6.77, 9.22),
    0.5: (6.02, 12.93, 19.83),
    0.6: (11, 25.29, 39.57),
    0.8: (35.9, 96.65, 157.4),
    0.9: (65.5, 188.6, 311.7),
}
# Tables 5 and 6: the flow in L/h and the feed in mg/L, then the service times at 10% and 90%.
SCALED = {
    (0.5, 3.151): (9.624, 2497.956),
    (1, 3.151): (3.936, 912.428),
    (2, 3.151): (1.092, 119.664),
    (3, 3.151): (0.144, -144.592),
    (5, 3.151): (-0.616, -355.996),
    (1.61, 1.2): (4.676, 818.45),
    (1.61, 1.5): (3.74, 654.777),
    (1.61, 2): (2.804, 491.083),
    (1.61, 3): (1.868, 327.389),
    (1.61, 5): (1.12, 196.432),
    (1.61, 7): (0.799, 140.309),
}


def _lines(lines: list[dict[str, Any]]) -> str:
    rows = []
    for line in lines:
        computed = (line["slope_h_m"] / 100, line["intercept_h"], line["n0_mg_L"], line["k_L_mg_h"])
        computed += (100 * line["critical_depth_m"], line["r2"], line["chi_square"])
        styles = (".3f", ".3f", ",.1f", ".3g", ".3f", ".3f", ".3f")
        cells = zip(LINES[line["breakthrough"]].split(), computed, styles, strict=True)
        rows.append([f"{line['breakthrough']:.0%}", *(beside(*cell) for cell in cells)])
    headings = ["Slope, h/cm", "Intercept, h", "N0, mg/L", "k, L/(mg h)", "Critical depth, cm", "R²", "χ²"]
    return table(["Level", *headings], rows)


def _tests(case: sorbflow.Case) -> dict[float, BdstTest]:
    test = case.to_dict()["units"]["column"]["test"]
    levels = [{}, *test.pop("other_levels")]
    return {float(one.breakthrough): one for one in (BdstTest(**test | level) for level in levels)}


def _hours(test: BdstTest, depth: float, flow: float = 1.61, feed: float = 3.151) -> float | None:
    seconds = test.service_time(depth, test.velocity * flow / 1.61, test.concentration * feed / 3.151)
    return seconds and seconds / 3600


def section() -> str:
    case = sorbflow.load("chromium-buildable")
    tests = _tests(case)
    predicted = [
        [
            f"{level:.0%}",
            *(beside(t, _hours(test, h), ".2f") for t, h in zip(PREDICTED[level], test.depths, strict=True)),
        ]
        for level, test in tests.items()
    ]
    scaled = [
        [*at, beside(early, _hours(tests[0.1], 0.04, *at), ".3f"), beside(late, _hours(tests[0.9], 0.04, *at), ".1f")]
        for at, (early, late) in SCALED.items()
    ]
    prototype, buildable = (sorbflow.optimise(c)["units"]["column"] for c in ("chromium-prototype", case))
    faster = prototype["velocity_m_h"] / (3600 * tests[0.1].velocity)
    low, high = prototype["bdst"]["service_time_interval_h"]
    show("Akpen et al., Tables 2 and 4, refitted from the service times", _lines(buildable["bdst"]["lines"]))
    show("Akpen et al., Table 3: predicted hours", table(["Level", "3 cm", "3.5 cm", "4 cm"], predicted))
    show("Akpen et al., Tables 5 and 6", table(["Flow, L/h", "Feed, mg/L", "Hours to 10%", "Hours to 90%"], scaled))
    return f"""\
## Chromium by bed-depth service time

G. D. Akpen, I. L. Nwaogazie and T. G. Leton (2015), "Column studies on the removal of chromium from waste water by
mango seed shell activated carbon", *Journal of Science and Technology* 35(2), 1–12, doi:10.4314/just.v35i2.1.

Refitting the measured service times gives the paper's lines, its scaled times, and its prototype's depth of
{beside(13.72, prototype["bdst"]["required_depth_m"], ".2f")} m for 125 m³/h and 8 h.

- **That prototype cannot be built.** Its water moves {faster:.0f} times as fast as in the tests, and would lose
  {ours(prototype["pressure_drop_bar"], ".0f")} bar by Ergun's equation, at an assumed porosity of 0.4. Within 0.5 \
bar, the bed must be
  {ours(buildable["diameter_m"], ".2f")} m across and {ours(buildable["length_m"], ".2f")} m deep. \
Either way, three tests put the 8 h anywhere from {low:.0f} to {high:.0f} h, at 95% confidence.
- **N0 is printed 100 times too small**, as the tables head depths of 3 to 4 cm in metres.
- **From 50% breakthrough on, there is no rate constant.** The formula gives zero or less, which no bed can have.
- Table 3 prints χ² terms in place of its times to 10%. Tables 5 and 6 print a slope of 0.833, but compute with 0.883.
  Where they give a negative time, Sorbflow reports a bed below its critical depth.
"""
