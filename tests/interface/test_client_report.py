"""The report as a client gets it: its first page, its plots of what is limited, and its schedule."""

from pathlib import Path

import numpy as np
import pytest

import sorbflow
from sorbflow.interface.reports.display import display_of, roughly
from sorbflow.interface.reports.formatting import typeset
from sorbflow.interface.reports.result import bank_tables, first_page, plant_tables, presenter
from sorbflow.interface.reports.result.service_plots import limited_series, service_plots
from sorbflow.interface.reports.saving import file_names


def test_the_first_page_stands_alone_and_the_rest_is_in_the_appendix(simulated):
    result, report, _ = simulated("pfas-lead-lag")
    lines = dict(first_page.lines(result))
    assert lines["Plant"].startswith("1 MGD, for 21.6 h a day, through 2 vessels of GAC (carbon), 12 ft in diameter")
    assert "Compliant" not in lines and "names no rule" in lines["Compliance"]
    cards = {name: f"{figure} {remark}" for name, figure, remark in first_page.cards(result)}
    assert list(cards) == ["Capital", "Project cost", "O&M", "Cost"]
    assert cards["O&M"] == "330,000 USD a year, in dollars of 2020"
    body, _, appendix = report.rpartition("<main>")[2].partition('<section class="appendix">')
    assert "particle size 12x40 mesh" in body
    for words in ("Biot", "Mass closes", "Inside the units"):
        assert words in appendix and words not in body


def test_a_lead_lag_schedule_starts_with_the_longer_first_loading(simulated):
    result = simulated("pfas-lead-lag").result
    first, *_, last = (cycle["load_h"] for cycle in result["cycles"]["history"])
    schedule = result["plant"]["schedule"]
    assert first > 1.5 * last and schedule[0]["change_at_h"] == pytest.approx(first / 0.9)
    assert schedule[-1]["age_h"] == pytest.approx(last, rel=1e-3)
    assert bank_tables.schedule_listing(result).rows[0][1] == "Change out the lead bed, and swap"


def test_a_regenerated_bank_counts_its_spare_and_is_never_changed_out(simulated):
    result = simulated("nitrate-bank").result
    assert bank_tables.schedule_listing(result).rows[0][1] == "Train 1: regenerate"
    assert ["Number installed", "3 (1 spare)", "1"] in plant_tables.equipment_listing(result).rows
    lines = dict(first_page.lines(result))
    assert "a bypass of 20%" in lines["Plant"] and "change-out" not in str(lines).lower()


@pytest.mark.parametrize("name", ["nitrate-bank", "pfas-gravity-bank"])
def test_the_plotted_average_reaches_what_the_table_says_within_one_life(simulated, name):
    result = simulated(name).result
    limit = next(limit for limit in result["limits"] if limit["broken_at_h"] == result.lifetime_h)
    times, levels = limited_series(result, limit)
    assert times[-1] == pytest.approx(result["plant"]["bed_life_h"])
    assert levels.max() == pytest.approx(limit["quarterly_samples"] or limit["highest"], rel=0.01)
    for plot in service_plots(result):
        curve, ceiling = plot.figure["data"]
        assert np.max(curve["y"]) < 1.005 * ceiling["y"][0]


def test_beds_in_parallel_each_use_what_the_plant_does(simulated):
    result = simulated("arsenic-gallium-parallel").result
    for name, _, _, used in plant_tables.bed_listing(result).rows:
        bed = result["units"][name]
        per_volume = bed["sorbent_mass_kg"] / (bed["flow_m3_h"] * result.lifetime_h)
        assert float(used.split()[0]) == pytest.approx(per_volume, rel=1e-3)


def test_a_water_is_said_to_comply_only_if_the_run_shows_it():
    case = sorbflow.load("tce-carbon", {"limits.rule": "us"})
    assert presenter.opening(sorbflow.simulate(case))[0][0] == "Compliant"
    name, sentence = presenter.opening(sorbflow.simulate(case.changed({"simulate.duration": "1 day"})))[0]
    assert name == "Compliance" and "not shown" in sentence


def test_a_rough_time_is_never_later_than_the_computed_one(simulated):
    result = simulated("pfas-lead-lag").result
    rough = display_of(roughly(result))
    assert [rough.show("time_h", 24 * days) for days in (459.1, 100 - 1e-9)] == ["450 days", "100 days"]
    assert display_of(result).show("time_h", 24 * 459.1) == "459.1 days"


def test_files_and_units_are_named_briefly():
    paths = [Path(name) for name in ("report.html", "design-1.toml", *(f"step-1-plant-{n}.toml" for n in range(1, 17)))]
    assert file_names(paths) == "report.html, design-1.toml, step-1-plant-1.toml to step-1-plant-16.toml"
    assert typeset("USD/short_ton") == "USD/US ton"
