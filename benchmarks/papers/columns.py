"""Measured columns, beside what the library gives for them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import refit_resin as resin

import sorbflow

from .tables import beside, ours, show, table

IRON = "granular-ferric-hydroxide"
LOADINGS = {8.6: (0.02, 0.28), 7.7: (1.2, 1.8)}  # mg/g at 10 µg/L, by pH: Westerhoff et al. (2005)
_PLOT = "validation-resin.png"
_COLOURS = ("#d55e00", "#e69f00", "#0072b2", "#999999", "#009e73", "#cc79a7", "#000000")


def iron_bed(ph: float, arsenic: str = "arsenate") -> dict[str, Any]:
    solutes = {arsenic: "35 ug/L as As", "silica": "30 mg/L as SiO2", "phosphate": "0.03 mg/L as P"}
    return {
        "feed": {"flow": "300 gpm", "ph": ph, "temperature": "25 C", "ionic_strength": "10 mmol/L", "solutes": solutes},
        "units": {"bed": {"type": "fixed-bed", "sorbent": IRON, "ebct": "5 min", "diameter": "7 ft"}},
        "limits": {"discharge": {arsenic: "10 ug/L as As"}},
    }


def iron_flask() -> dict[str, Any]:
    """A tank that is fed until it is full, at 10 µg/L and pH 7."""
    tank = {"volume": "1 L", "porosity": 0.999, "sorbent_mass": "1.17 g", "particle_diameter": "1 mm"}
    water = {"ph": 7, "alkalinity": "0 mg/L", "toc": "0 mg/L", "ionic_strength": "10 mmol/L"}
    return {
        "feed": {"flow": "1 L/min", **water, "solutes": {"arsenate": "10 ug/L as As", "silica": "0 mg/L"}},
        "units": {"tank": {"type": "stirred-tank", "sorbent": "iron", **tank}},
        "sorbents": {"iron": {"library": IRON, "price": "1 USD/kg"}},
    }


def bed_figures(case: dict[str, Any]) -> dict[str, Any]:
    return next(iter(sorbflow.simulate(case, time_limit=600)["units"].values()))


def _iron_rows() -> Iterator[list[str]]:
    for ph, (low, high) in LOADINGS.items():
        loading = bed_figures(iron_bed(ph))["mean_loading_mg_g"]["arsenate"]
        yield [f"Columns on groundwater near pH {ph}", beside(f"{low} to {high}", loading, ".2g"), "Yes"]
    yield ["Flasks at pH 7", beside("8", bed_figures(iron_flask())["mean_loading_mg_g"]["arsenate"], ".2g"), "No"]


def _plot(found: resin.Refit, path: Path) -> None:
    from matplotlib.figure import Figure  # the tests import this module, and draw nothing

    figure, ends = Figure((9, 5), layout="constrained"), np.array([2e3, 1.2e6])
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, entry in zip(panels, found.selectivities, strict=True):
        axes.plot(ends, ends, color="black", linewidth=0.8)
        for row in found.ranges.get(entry, ()):
            axes.fill_between(ends, *(ends * factor for factor in row["factors"]), color="#eeeeee", label="Range")
        for (study, name), colour in zip(resin.STUDIES.items(), _COLOURS, strict=True):
            for bound, marker in {0: "o", 1: "^", -1: "v"}.items():
                rows = found.rows.query(f"entry == '{entry}' and ref == '{study}' and bound == {bound}")
                style = {"edgecolors": colour, "facecolors": "none" if bound else colour, "marker": marker}
                axes.scatter(rows["left_out"], rows["measured"], 24, label=None if bound else name, **style)
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=entry)
        axes.set_xlabel("Predicted bed volumes, with the study left out")
    panels[0].set_ylabel("Measured bed volumes")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def _study_rows(columns: pd.DataFrame) -> Iterator[list[object]]:
    for _, rows in columns.groupby(["entry", "ref"]):
        (entry, study), shares = rows[["entry", "ref"]].iloc[0], resin.ratios(rows)
        ebcts = " to ".join(f"{ebct:g}" for ebct in sorted({min(rows["ebct"]), max(rows["ebct"])}))
        fitted, spread = np.median(resin.ratios(rows, "fitted")), f"{shares.min():.2f} to {shares.max():.2f}"
        yield [
            f"`{entry}`",
            resin.STUDIES[study],
            ebcts,
            len(rows),
            f"{fitted:.2f}",
            f"{np.median(shares):.2f}",
            spread,
        ]


def _contact_gains(columns: pd.DataFrame) -> Iterator[tuple[list[object], float, float]]:
    """Each run sampled at several depths, and its longest bed's gain over its shortest, measured and fitted."""
    exact = columns.loc[columns["bound"] == 0].sort_values("ebct")
    for _, rows in exact.groupby(["ref", "resin", "compound"]):
        if len(rows) > 1:
            short, long = rows.iloc[0], rows.iloc[-1]
            names = [resin.STUDIES[short["ref"]], f"`{short['resin']}`", short["compound"]]
            ebcts = f"{short['ebct']:g} to {long['ebct']:g}"
            yield [*names, ebcts], long["measured"] / short["measured"], long["fitted"] / short["fitted"]


def _pfas(data: Path, folder: Path) -> str:
    found = resin.refit(data)
    _plot(found, folder / _PLOT)
    (row,), shares = found.ranges[resin.SINGLE_USE], resin.ratios(resin.judged(found.rows))
    (low, high), count, studies = row["factors"], row["measurements"], row["studies"]
    miss, inside = resin.median_miss(shares), np.mean((low <= shares) & (shares <= high))
    headings = ["Entry", "Study", "EBCT, min", "Columns", "Median, fitted", "Median, left out", "Span, left out"]
    gains = list(_contact_gains(found.rows))
    by_run = [[*run, beside(f"{seen:.2f}", fitted, ".2f")] for run, seen, fitted in gains]
    show("The gain in bed volumes from a longer EBCT", table(["Study", "Resin", "Solute", "EBCT, min", "Gain"], by_run))
    _, seen, fitted = zip(*gains, strict=True)
    return f"""\
### PFAS on resin

The data are the bed volumes to 10% of the feed, on 64 curves from six studies that WaterTAP has digitised
(`watertap-org/watertap`, commit 2a8637d), and those to 4 ng/L of PFOA in the New Jersey pilot of Haupert et al. (2023),
doi:10.1002/aws2.1361. Each is predicted by constants that were refitted without its study. An open triangle is only a
bound, such as a curve that never broke through, and points to the true life. The medians leave those out.

![Measured against predicted bed volumes, for every column of resin]({_PLOT})

These are the measured bed lives over the predicted:

{table(headings, list(_study_rows(found.rows)))}

With a study left out, `single-use-resin` misses by a median factor of **{miss:.1f}**. Its range is \
**{low} to {high}** times its life: the
middle 80% of a log-normal law through {count} columns of {studies} studies. It holds {inside:.0%} of those that broke \
through, which are
the same columns that set it. Sites differ far more than these resins do, and the data do not say why.

- **Woodard's bed, on water with 11 µg/L of PFOA, fell well short of the range.** Run a pilot on such a water.
- The anions are assumed, except New Jersey's. No site's TOC enters the fit, so a resin's life does not follow
  `feed.toc`.
- Franke's water is a membrane's concentrate. It informs only the ratios between compounds, and PFHxS rests on it alone.
- The range is assumed for [the PFAS that no curve has](models-resin.md#the-librarys-resins), and for all PFAS on
  `strong-base-resin`, which rest on two resins.
- In {len(gains)} runs that were sampled at two or more depths, the longer EBCT multiplied the bed volumes by \
{min(seen):.2f} to {max(seen):.2f}. The library
  gives {ours(min(fitted), ".2f")} to {ours(max(fitted), ".2f")}, so it misses the largest gains.
"""


def _chromate() -> str:
    def life(sulfate: float, nitrate: float, ebct: float = 3) -> float:
        return resin.bed_volumes(resin.chromate_column(sulfate, nitrate, ebct), "chromate")(None)

    rows = [
        [*water, beside(f"{round(resin.california(*water), -2):,.0f}", round(life(*water), -2), ",.0f")]
        for water in [*resin.CHROMATE_WATERS, (200, 5)]
    ]
    gain = ours(life(25, 1, 2.25) / life(25, 1, 0.75), ".2f")
    return f"""\
### Chromate on resin

No measured curve with a known water was found, so chromate's range of bed lives is assumed. Its selectivity is set so
that the first eight waters below meet, on geometric average, California's cost model
(`CAWaterBoardDataCenter/Hexavalent-Chromium-MCL`, commit b45aee7). That model's nitrate is read as NO₃. Sorbflow's bed
is assumed to take 20 µg/L to 8, at an EBCT of 3 min, with the usual chloride and bicarbonate.

{table(["Sulfate, mg/L", "Nitrate, mg/L as N", "Bed volumes"], rows)}

**With much sulfate, Sorbflow's life may be too long.** The abstract of "Meeting California's hexavalent chromium MCL
using strong base anion exchange resin" reports 13,800 to 26,400 bed volumes to 8 µg/L, on waters whose ions it does not
give. Sorbflow reaches those only where sulfate and nitrate are low. The abstract finds little effect of EBCT from 0.75
to 2.25 min, over which Sorbflow's life grows by a factor of {gain}.
"""


def section(data: Path, folder: Path) -> str:
    """Also draws its plot in `folder`."""
    phs = (6.5, 7.5, 8.5)
    lives = [
        [form.capitalize(), *(f"**{bed_figures(iron_bed(ph, form))['bed_volumes_treated']:,.0f}**" for ph in phs)]
        for form in ("arsenate", "arsenite")
    ]
    return f"""\
## The library beside measured columns

`python benchmarks/refit_library.py DATA` refits the library to these measurements.

{_pfas(data, folder)}
{_chromate()}
### Arsenic on iron

No full-scale curve was found for `{IRON}`. These are its loadings in mg of arsenic per g, at
10 µg/L. The columns are Westerhoff et al.'s (2005), whose waters are assumed to hold 35 µg/L of arsenate, 30 mg/L of
SiO₂ and 0.03 mg/L of P, at an EBCT of 5 min. The flasks are Badruzzaman et al.'s (2004).

{table(["Test", "Loading", "Fitted to it"], list(_iron_rows()))}

In that water it treats these bed volumes. Arsenite's constant was chosen to make it the shorter, as plants find.

{table(["Form", *(f"pH {ph}" for ph in phs)], lives)}
"""
