"""Arsenate on ferric hydroxide, dosed to a chosen pH."""

from functools import cache

import matplotlib.pyplot as plt

import sorbflow


@cache
def bed(ph: float, silica: bool = True) -> sorbflow.Result:
    case = sorbflow.load("arsenate-iron", {"units.bed.ph": ph}, [] if silica else ["feed.solutes.silica"])
    return sorbflow.simulate(case)


def plot(*phs: float) -> None:
    for ph in phs:
        curves, days = bed(ph).curves, bed(ph).lifetime_h / 24
        plt.plot(curves["time_h"] / 24, 1000 * curves["outlet_arsenate_mg_L"], label=f"pH {ph}: {days:.0f} days")
    plt.axhline(10, color="k", linestyle=":", label="Limit")
    plt.gca().set(xlabel="Time, days", ylabel="Arsenic at the outlet, µg/L", xlim=(0, 400))
    plt.legend()
    plt.show()
