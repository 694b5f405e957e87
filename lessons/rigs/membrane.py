"""Hollow-fibre modules in series and in parallel."""

import sorbflow


def membrane(ml_min: float, in_series: int = 1, in_parallel: int = 1, constant: str = "printed") -> sorbflow.Result:
    """`constant` is the source of k: "printed", "calibrated" or "response-surface"."""
    changes = {
        "feed.flow": f"{ml_min} mL/min",
        "units.module.in_series": in_series,
        "units.module.in_parallel": in_parallel,
        "units.module.solutes.As": {"extraction": constant, "stripping": "printed"},
        "simulate.duration": "10 min",
    }
    return sorbflow.simulate(sorbflow.load("arsenic-hfslm-extractant", changes))


def outlet(result: sorbflow.Result) -> float:
    return result["solutes"]["As"]["outlet_mg_L"]
