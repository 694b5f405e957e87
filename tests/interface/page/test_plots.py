"""What the page's and the reports' plots choose to show."""

import plotly.graph_objects as go
import pytest

import sorbflow
from sorbflow.interface.reports.result.plots import outlet_plots


def test_a_quick_breakthrough_stays_visible_in_a_long_run():
    changes = {"limits.discharge.As": "50 mg/L"}
    usual = sorbflow.simulate(sorbflow.load("arsenic-gallium-one-tank", changes))
    plot = next(outlet_plots(usual))
    figure = go.Figure(plot.figure)
    assert plot.title == "As at the outlet" and figure.layout.xaxis.range[1] == figure.data[0].x[-1]

    drawn_out = sorbflow.simulate(usual.case.changed({"simulate.duration": "20 year"}))
    plot = next(outlet_plots(drawn_out))
    figure = go.Figure(plot.figure)
    curve, end = figure.data[0], figure.layout.xaxis.range[1]
    assert "until it is steady" in plot.title and end < curve.x[-1] / 10
    hidden = [level for time, level in zip(curve.x, curve.y, strict=True) if time > end]
    assert max(hidden) < 1.01 * min(hidden)


def test_the_page_spans_two_bed_lives_and_draws_the_average_that_is_limited():
    result = sorbflow.simulate(sorbflow.load("tce-carbon", {"limits": {"rule": "us"}, "simulate.duration": "10 year"}))
    figure = go.Figure(next(outlet_plots(result, lives=2)).figure)
    assert figure.layout.xaxis.range[1] == pytest.approx(2 * result.lifetime_h / 24)
    (average,) = (trace for trace in figure.data if trace.name == "Running average")
    assert 0 < max(average.y) <= 4.001 and "Limit on the average, 4 µg/L" in [trace.name for trace in figure.data]
