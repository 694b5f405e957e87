"""Arsenic and gallium in one bed, or in two at different pH."""

import matplotlib.pyplot as plt

import sorbflow

longest = {"set": {"optimise.objective": "lifetime"}, "unset": "optimise.vary.feed.flow"}
ONE, TWO = sorbflow.load("arsenic-gallium-one-bed", **longest), sorbflow.load("arsenic-gallium", **longest)


def one_bed(ph: float) -> sorbflow.Result:
    return sorbflow.simulate(ONE.changed({"units.first.ph": ph}))


def two_beds(first_ph: float, second_ph: float, first_m: float = 0.5) -> sorbflow.Result:
    lengths = {"units.first.length": f"{first_m} m", "units.second.length": f"{1 - first_m} m"}
    return sorbflow.simulate(TWO.changed({"units.first.ph": first_ph, "units.second.ph": second_ph} | lengths))


def plot(result: sorbflow.Result) -> None:
    for solute in ("As", "Ga"):
        share = result.curves[f"outlet_{solute}_mg_L"] / result["solutes"][solute]["feed_mg_L"]
        plt.plot(result.curves["time_h"], share, label=solute)
    plt.axvspan(0, result.lifetime_h, color="0.9", label=f"{result.lifetime_h:.0f} h, ended by {result.limited_by}")
    plt.gca().set(xlabel="Time, h", ylabel="Outlet / feed", xlim=(0, 1500))
    plt.legend()
    plt.show()
