"""Vilar et al."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sorbflow

from .tables import beside, ours, show, table


class Column(NamedTuple):
    """Table 1's conditions in mL/min, g and mg/L; and Tables 2 to 4's tst, tb, MTZ and LUB by solute."""

    flow: float
    ph: float
    mass: float
    porosity: float
    feed: dict[str, float]
    printed: dict[str, tuple[float, float, float, float]]


COLUMNS = {
    "gelidium-zinc": Column(4, 5.3, 10.7, 0.891, {"Zn": 45.6}, {"Zn": (690.8, 263, 18.6, 61.9)}),
    "gelidium-chromium": Column(4, 5.1, 10, 0.899, {"Cr": 48.2}, {"Cr": (557.4, 330, 12.2, 40.8)}),
    "composite-zinc": Column(4.1, 5.2, 9.3, 0.493, {"Zn": 46.5}, {"Zn": (131.7, 79, 12.0, 40.0)}),
    "composite-chromium": Column(4, 5.1, 9.6, 0.478, {"Cr": 45.5}, {"Cr": (133.9, 87, 10.5, 35.0)}),
    "gelidium-cadmium-zinc": Column(4, 5.4, 10, 0.899, {"Cd": 47.8, "Zn": 51.5}, {"Cd": (419, 286, 9.5, 31.7)}),
    "composite-cadmium-zinc": Column(4, 5.3, 8.3, 0.546, {"Cd": 46.2, "Zn": 48.4}, {"Cd": (106, 67, 11.0, 36.8)}),
    "gelidium-copper-chromium": Column(
        4.1, 5, 10.6, 0.893, {"Cu": 49.8, "Cr": 48.8}, {"Cu": (230, 180, 6.5, 21.7), "Cr": (973, 203, 23.7, 79.1)}
    ),
    "composite-copper-chromium": Column(
        4, 5, 9.2, 0.497, {"Cu": 49.1, "Cr": 48.0}, {"Cu": (103, 75, 8.2, 27.2), "Cr": (86, 60, 9.1, 30.2)}
    ),
}


def _simulated(sorbent: str, column: Column) -> sorbflow.Result:
    solutes = {solute: f"{strength} mg/L" for solute, strength in column.feed.items()}
    bed = {"type": "fixed-bed", "sorbent": sorbent, "length": "15 cm", "diameter": "2.5 cm", "peclet": 100}
    bed |= {"porosity": column.porosity, "sorbent_mass": f"{column.mass} g"}
    feed = {"flow": f"{column.flow} mL/min", "ph": column.ph, "solutes": solutes}
    feed |= {"alkalinity": "0 mg/L", "toc": "0 mg/L"}
    return sorbflow.simulate({"feed": feed, "units": {"column": bed}})


def _figures(found: dict[str, Any]) -> tuple[float, ...]:
    minutes = (60 * found["stoichiometric_h"], 60 * found["breakthrough_h"])
    return *minutes, 100 * found["mass_transfer_zone_m"], 100 * found["unused_bed"]


def _rows(results: dict[str, sorbflow.Result]) -> Iterator[list[str]]:
    for sorbent, column in COLUMNS.items():
        for solute, printed in column.printed.items():
            pairs = list(zip(printed, _figures(results[sorbent]["solutes"][solute]), strict=True))
            cells = [beside(*pair, ".1f") for pair in pairs]
            gaps = [f"{computed / paper - 1:+z.0%}".replace("-", "−") for paper, computed in pairs[:2]]
            yield [f"`{sorbent}`", solute, cells[0], gaps[0], cells[1], gaps[1], *cells[2:]]


def _recovered(example: str, solute: str) -> float:
    first = sorbflow.simulate(sorbflow.load(example, {"cycle.count": 1}))["cycles"]
    return 100 * first["recovered_mg"][solute] / first["captured_mg"][solute]


def section() -> str:
    results = {sorbent: _simulated(sorbent, column) for sorbent, column in COLUMNS.items()}
    headings = ["Sorbent", "Metal", "Stoichiometric, min", "Gap", "Breakthrough, min", "Gap", "Zone, cm", "Unused, %"]
    late = [
        60 * results[sorbent]["solutes"][solute]["breakthrough_h"] > printed[1]
        for sorbent, column in COLUMNS.items()
        for solute, printed in column.printed.items()
    ]
    zinc = COLUMNS["gelidium-zinc"]
    residence = zinc.porosity * results["gelidium-zinc"]["units"]["column"]["empty_bed_contact_time_min"]
    factor = 60 * results["gelidium-zinc"]["solutes"]["Zn"]["stoichiometric_h"] / residence - 1
    film = results["composite-zinc"]["units"]["column"]["film_share_of_resistance"]["Zn"]
    peak = 1 + results["gelidium-cadmium-zinc"]["solutes"]["Zn"]["overshoot"]
    rows = list(_rows(results))
    show("Vilar et al., Tables 2 to 4", table(headings, rows))
    gaps = [[*row[:2], row[3], row[5]] for row in rows]
    return f"""\
## Metals on algae

V. J. P. Vilar, C. M. S. Botelho, R. J. E. Martins and R. A. R. Boaventura, "Continuous biosorption of single and
binary metal solutions in a fixed-bed column using algae *Gelidium* and granulated algal waste from agar
extraction", a book chapter.

The paper's constants are run at its own conditions. The table gives Sorbflow's gap from the printed times, which appear
to be measured. A Peclet number of 100 and breakthrough at 5% are assumed, as the paper states neither.

{table(["Adsorbent", "Metal", "Stoichiometric time", "Breakthrough time"], gaps)}

**The model breaks through late for {sum(late)} of these {len(late)} curves**, \
which is the unsafe side. Some of that may be the assumed
level. The authors raised the capacities of *Gelidium* for zinc and chromium alone to fit these very curves, and say
that no constants of theirs describe chromium beside copper. Fit your own column before sizing from this library.

- Cadmium displaces zinc to {ours(peak, ".3f")} times its feed, and the paper sees a small overshoot.
- Elution recovers {beside(100, _recovered("zinc-elution", "Zn"), ".1f")}% of zinc. For chromium it is \
{beside("30 to 40", _recovered("chromium-elution", "Cr"), ".1f")}%, from an irreversible fraction that was set to match.
- The paper's pK values are read as log K, with K in L/mol. Only so do they give its apparent affinities.
- Its capacity factor, {beside(40.4, factor, ".1f")} for zinc, uses the loading at the feed, and not the full capacity \
that it defines.
- The film has {ours(film, ".0%")} of the resistance for zinc on the composite, though the text says that the particle \
controls.
"""
