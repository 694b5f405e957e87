"""Measures fits on generated data: python benchmarks/fitting.py [speed] [coverage] [case]"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

import sorbflow
from sorbflow.optimisation.estimation.fitting import fit

Formula = Callable[..., np.ndarray]
Noise = Callable[[np.random.Generator, np.ndarray], np.ndarray]
TRIALS = 400
MINUTES, LOGGED, LEVELS = np.linspace(10, 300, 30), np.linspace(1, 300, 1000), np.geomspace(0.5, 200, 12)
FORMULAS: dict[str, tuple[Formula, dict[str, float]]] = {
    "yoon-nelson": (lambda t, k, tau: expit(k * (t - tau)), {"k": 0.05, "tau": 150}),
    "clark": (lambda t, a, r, n: (1 + a * np.exp(-r * t)) ** (-1 / (n - 1)), {"a": 4000, "r": 0.05, "n": 3}),
    "dose-response": (lambda t, a, tau: 1 - 1 / (1 + (t / tau) ** a), {"a": 4, "tau": 120}),
    "langmuir": (lambda c, top, k: top * k * c / (1 + k * c), {"capacity": 1, "affinity": 0.1}),
    "nth-order": (
        lambda t, c0, k, n: (c0 ** (1 - n) + (n - 1) * k * t) ** (1 / (1 - n)),
        {"c0": 1, "k": 0.02, "order": 1.6},
    ),
}
NOISES: dict[str, Noise] = {
    "even": lambda random, y: random.normal(0, 0.02, len(y)),
    "proportional": lambda random, y: random.normal(0, 0.05 * y),
    "drifting": lambda random, y: lfilter([0.01], [1, -0.9], random.normal(size=len(y))),
}
# The model, x, the noise, the detection limit, and whether the fit is told that the noise is proportional.
SCENARIOS = [
    ("yoon-nelson", MINUTES, "even", -1, False),
    ("yoon-nelson", MINUTES[::3], "even", -1, False),
    ("yoon-nelson", MINUTES, "even", 0.1, False),
    ("yoon-nelson", MINUTES, "proportional", -1, False),
    ("yoon-nelson", LOGGED, "drifting", -1, False),
    ("clark", MINUTES, "even", -1, False),
    ("dose-response", MINUTES, "even", -1, False),
    *(
        (model, x, noise, -1, weighted)
        for model, x in (("langmuir", LEVELS), ("nth-order", MINUTES - 10))
        for noise, weighted in (("even", False), ("proportional", False), ("proportional", True))
    ),
]


def speed(folder: Path) -> None:
    """The whole command, start-up included, on a logger's file."""
    for rows in (16_000, 160_000):
        days = np.linspace(0, 0.92, rows)
        outlet = 40 / (1 + (0.3 / (days + 1e-9)) ** 2) + np.random.default_rng(1).normal(0, 0.2, rows)
        table = pd.DataFrame({"Day fraction": 0.6 + days, "Dye (mg/L)": outlet})
        table.to_csv(folder / "log.xls", sep="\t", index=False, float_format="%.9f")
        command = [sys.executable, "-m", "sorbflow", "fit", str(folder / "log.xls"), "--c0", "40", "--json"]
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        print(f"{rows:,} rows: {time.perf_counter() - started:.1f} s")


def coverage(folder: Path) -> None:
    for model, x, noise, limit, weighted in SCENARIOS:
        formula, truth = FORMULAS[model]
        exact, hits, warned = formula(x, *truth.values()), [], 0
        for seed in range(TRIALS):
            y = exact + NOISES[noise](np.random.default_rng(seed), exact)
            pd.DataFrame({"x": x, "y": np.where(y < limit, f"<{limit}", y)}).to_csv(folder / "run.csv", index=False)
            result = fit(folder / "run.csv", x=1, y=2, model=model, noise="proportional" if weighted else None)
            found = result["models"][model]["parameters"]
            warned += any(warning["code"] == "uneven-noise" for warning in result.warnings)
            hits.append([_covers(found[name], true) for name, true in truth.items()])
        shares = ", ".join(f"{name} {share:.1%}" for name, share in zip(truth, np.mean(hits, axis=0), strict=True))
        treatment = ", censored" if limit > 0 else ", weighted" if weighted else ""
        print(f"{model}, {len(x)} readings, {noise} noise{treatment}: {shares}; uneven-noise in {warned / TRIALS:.0%}")


def case(folder: Path, trials: int = 40) -> None:
    """Both curves of the cadmium and zinc example with 1% noise, from starts that are wrong by a factor of two."""
    truth = sorbflow.load("cadmium-zinc")
    curves, minutes = sorbflow.simulate(truth).curves, np.arange(20.0, 1001, 20)
    exact = {j: np.interp(minutes / 60, curves["time_h"], curves[f"outlet_{j}_mg_L"]) for j in ("Cd", "Zn")}

    def trial(seed: int, endings: tuple[str, ...]) -> dict[str, str]:
        true = {path: value for path, value in truth.quantities.items() if path.endswith(endings)}
        start = {path: value.written(value * (2, 0.5)[i % 2]) for i, (path, value) in enumerate(true.items())}
        random = np.random.default_rng(seed)
        noisy = {f"{j} (mg/L)": values + random.normal(0, 0.5, len(minutes)) for j, values in exact.items()}
        pd.DataFrame({"t (min)": minutes, **noisy}).to_csv(folder / "run.csv", index=False)
        started = time.perf_counter()
        result = fit(folder / "run.csv", case=truth.changed(start), estimate=list(true))
        if seed == 0:
            table = result.parameters.assign(
                true=[true[path].in_own_unit(true[path]) for path in result.parameters["parameter"]]
            )
            print(table.iloc[:, 2:].to_string(), *(w["message"] for w in result.warnings), sep="\n")
            print(f"{len(true)} entries: {time.perf_counter() - started:.1f} s")
        found = result["models"]["case"]["parameters"]
        return {path: _verdict(found[path], value.in_own_unit(value)) for path, value in true.items()}

    trial(0, ("capacity", "affinity", "particle_rate", "film_rate"))
    for rate in ("film_rate", "particle_rate"):
        verdicts = pd.DataFrame([trial(seed, ("capacity", "affinity", rate)) for seed in range(trials)])
        print(f"Intervals in {trials} trials:\n{verdicts.apply(pd.Series.value_counts).fillna(0).T.to_string()}")


def _verdict(parameter: dict[str, float | None], true: float) -> str:
    return "withheld" if parameter["low"] is None else "covers" if _covers(parameter, true) else "misses"


def _covers(parameter: dict[str, float | None], true: float) -> bool:
    """A missing interval counts as a miss."""
    low, high = parameter["low"], parameter["high"]
    return low is not None and high is not None and low < true < high


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (speed, coverage, case):
            if len(sys.argv) == 1 or benchmark.__name__ in sys.argv:
                benchmark(Path(scratch))
