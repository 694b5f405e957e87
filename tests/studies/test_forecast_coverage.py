"""Forecasts beside the true dates of plants that another model invented."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module


def test_the_invented_bed_follows_the_exact_curve_of_a_linear_driving_force(benchmark):
    """Anzelius's J function is the tail of a noncentral chi-square law."""
    capacity, conductance, ebct, days = 5e4, 0.01, 600.0, np.arange(1, 901)
    constants = np.array([[capacity], [1e9], [conductance], [0.0]])
    bed = benchmark("forecast_plants").Beds(1, *constants, fast_share=1.0, ebct=ebct)
    outlet = [bed.day(1, np.ones(1))[0, -1] for _ in days]
    exact = stats.ncx2.sf(2 * conductance * ebct, 2, 2 * conductance * 86400 * days / capacity)
    assert outlet == pytest.approx(exact, abs=0.003)


def test_invented_branched_pores_keep_what_they_take_from_the_water(benchmark):
    constants = np.array([[5e4], [0.1], [0.02], [0.005]])
    beds = benchmark("forecast_plants").Beds(2, *constants, 0.4, 600.0, exponent=0.5, knee=0.3, capacity_kept=0.6)
    taken = sum(144 * flow * (1 - beds.day(flow, np.ones(1))[0, -1]) for flow in np.tile([1.3, 0, 0.7], 200))
    assert 2 * beds.stores.sum(axis=0).mean() == pytest.approx(taken, rel=1e-9)


@pytest.mark.slow
def test_the_interval_covers_the_true_dates_of_invented_plants(benchmark):
    """Carbon and resin, in one bed and in two. A true 90% interval misses two of five in under one draw of ten."""
    trials = [benchmark("forecast_coverage").trial(seed) for seed in (1, 2, 5, 6, 9)]
    told = "\n".join(map(str, trials))
    assert all(trial.answer.status == "expected" for trial in trials), told
    assert sum(trial.answer.covers(trial.left) for trial in trials) >= 4, told
    assert np.median([trial.miss for trial in trials]) < 0.3, told
