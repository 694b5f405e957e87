"""Three PFAS on one bed of carbon, or on a lead-lag pair."""

import matplotlib.pyplot as plt

import sorbflow

CASE = sorbflow.load("pfas-carbon", unset=["feed.solutes.PFBA", "solutes.PFBA", "simulate"])


def one_bed(minutes: float = 10, competition: str = "iast") -> sorbflow.Result:
    """`competition` is "iast" or "none"."""
    return sorbflow.simulate(
        CASE.changed({"units.bed.ebct": f"{minutes} min", "sorbents.carbon.competition": competition})
    )


def lead_lag(minutes_each: float = 5) -> sorbflow.Result:
    pair = {"units.bed.ebct": f"{minutes_each} min", "units.lag.like": "bed", "cycle.lead_lag": ["bed", "lag"]}
    return sorbflow.simulate(CASE.changed(pair))


def plot(result: sorbflow.Result) -> None:
    for solute, figures in result["solutes"].items():
        plt.plot(
            result.curves["time_h"] / 24, result.curves[f"outlet_{solute}_mg_L"] / figures["feed_mg_L"], label=solute
        )
    days = result.lifetime_h / 24
    plt.axvspan(0, days, color="0.9", label=f"{days:.0f} days, ended by {result.limited_by}")
    plt.gca().set(xlabel="Time, days", ylabel="Outlet / feed", xlim=(0, 500))
    plt.legend()
    plt.show()
