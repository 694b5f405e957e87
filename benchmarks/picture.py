"""The README's picture: one bed as published, and at the pH that the optimiser finds."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sorbflow

SOLUTES = {"As": ("Arsenic", "#0072B2"), "Ga": ("Gallium", "#D55E00")}
INK, FAINT = "#1f2933", "#7b8794"
STYLE = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "axes.edgecolor": FAINT,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


def _breakthrough(axes: Axes, result: sorbflow.Result) -> None:
    for solute, (name, colour) in SOLUTES.items():
        share = result.curves[f"outlet_{solute}_mg_L"] / result["solutes"][solute]["feed_mg_L"]
        axes.plot(result.curves["time_h"], share, color=colour, linewidth=2.2)
        axes.text(np.interp(0.6, share, result.curves["time_h"]) + 30, 0.58, name, color=colour, weight="bold")
    axes.axvspan(0, result.lifetime_h, color="#e4e7eb", linewidth=0)
    axes.text(result.lifetime_h / 2, 0.88, f"In service\n{result.lifetime_h:.0f} h", ha="center")
    axes.set(xlim=(0, 1500), ylim=(-0.01, 1.05), xlabel="Time, h", ylabel="Outlet / feed")
    axes.set_title(f"Simulate: a bed of algae at pH {result['units']['first']['ph']:g}")


def _choice_of_ph(axes: Axes, case: sorbflow.Case, written: sorbflow.Result) -> None:
    best = sorbflow.optimise(case)
    phs = np.union1d(np.linspace(2, 12, 21), [best.design["units.first.ph"]])
    lifetimes = [sorbflow.simulate(case.changed({"units.first.ph": float(ph)})).solutes["lifetime_h"] for ph in phs]
    for solute, (name, colour) in SOLUTES.items():
        hours = [lifetime[solute] for lifetime in lifetimes]
        axes.plot(phs, hours, color=colour, linewidth=2.2)
        place = {"As": (12, 900, "right"), "Ga": (2.7, 900, "left")}[solute]
        axes.text(*place[:2], f"{name} limit", color=colour, weight="bold", ha=place[2])
    axes.fill_between(phs, np.min(lifetimes, axis=1), color="#e4e7eb", linewidth=0)
    for result, label, offset in ((written, "As written", (8, 6)), (best, "Optimum", (20, -3))):
        point = (result["units"]["first"]["ph"], result.lifetime_h)
        axes.plot(*point, "o", color=INK, markerfacecolor=INK if result is best else "white", markersize=7)
        axes.annotate(f"{label}, {point[1]:.0f} h", point, offset, textcoords="offset points")
    axes.set(xlim=(2, 12), ylim=(0, 1000), xlabel="pH of the bed", ylabel="Lifetime, h")
    axes.set_title("Optimise: the pH that lasts longest")


def draw(path: Path) -> None:
    case = sorbflow.load("arsenic-gallium-one-bed", {"optimise.objective": "lifetime"}, "optimise.vary.feed.flow")
    written = sorbflow.simulate(case)
    with rc_context(STYLE):
        figure = Figure(figsize=(9, 2.9), layout="constrained")
        left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.06})
        _breakthrough(left, written)
        _choice_of_ph(right, case, written)
        figure.savefig(path, dpi=130)
