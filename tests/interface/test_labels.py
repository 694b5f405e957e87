"""Each figure is shown with the label and the unit that are declared beside it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import sorbflow
from sorbflow.interface.reports import listings
from sorbflow.interface.reports.result import presenter as result_presenter
from sorbflow.labels import DECLARED
from sorbflow.properties.quantities import Measure
from sorbflow.unit_models import Label, declare_labels

# Between them, these have every kind of unit, cost and operation.
CASES = {
    "arsenic-gallium-plant": {},
    "arsenic-gallium-bypass": {},
    "arsenic-hfslm-extractant": {"costs.model": "plant"},
    "cadmium-zinc": {},
    "chromium-buildable": {},
    "ipa-copper": {},
    "ipa-spikes": {},
    "zinc-elution": {"cycle.count": 1, "costs.model": "plant"},
}
ENDINGS = {"³": "3", "²": "2", "µ": "u", "USD": "usd", "/": "_", " ": "_", "(": "", ")": ""}


@pytest.mark.parametrize("name", CASES)
def test_every_figure_in_a_report_has_a_declared_label(name, monkeypatch):
    asked, label_of = set(), listings.label_of
    monkeypatch.setattr(listings, "label_of", lambda key: asked.add(key) or label_of(key))
    result_presenter.report(sorbflow.simulate(sorbflow.load(name, CASES[name])))
    assert len(asked) > 3
    assert not asked - DECLARED.keys()


def test_each_declared_unit_is_the_one_that_its_key_ends_in():
    listings.label_of("not declared")
    units = {key: label.unit for key, label in DECLARED.items() if key != "chi_square"}  # released with no ending
    for old, new in ENDINGS.items():
        units = {key: unit.replace(old, new) for key, unit in units.items()}
    endings = set(filter(None, units.values()))
    for key, unit in units.items():
        assert unit == max((ending for ending in endings if key.endswith(f"_{ending}")), key=len, default=""), key


def test_a_lead_lag_case_gives_its_sorbent_use_in_kilograms_per_cubic_metre(command):
    cycles = json.loads(command("simulate", "zinc-lead-lag", "--out", "run", "--json").stdout)["cycles"]
    rows = dict(map(tuple, result_presenter.outlet_tables.cycle_listing(sorbflow.load_result("run")).rows))
    shown = Measure("a sorbent's use", "kg/m^3", "1 kg/m^3").read(rows["Sorbent usage rate"].replace("³", "^3"))
    assert shown == pytest.approx(cycles["sorbent_kg_m3"], rel=1e-3)
    assert list(listings.figure_rows({"sorbent_kg_m3": 0.01298})) == [["Sorbent usage rate", "0.01298 kg/m³"]]


def test_nothing_is_guessed_from_the_spelling_of_a_key_or_of_a_solute():
    figures = {"own_figure_kg_m3": 0.02, "mean_loading_mg_g": {"volume_m3": 0.05, "ph": 2.0}}
    assert list(listings.figure_rows(figures)) == [
        ["own_figure_kg_m3", "0.02"],
        ["Mean loading, volume_m3", "0.05 mg/g"],
        ["Mean loading, ph", "2 mg/g"],
    ]


def test_a_key_cannot_mean_two_things():
    with pytest.raises(ValueError, match="already shown"):
        declare_labels(lifetime_h=listings.label_of("lifetime_h")._replace(unit="d"))
    assert listings.label_of("lifetime_h") == Label("Bed life", "h")


def test_a_stored_result_has_its_labels_in_a_process_that_has_simulated_nothing(tmp_path):
    stored = Path(__file__).parents[1] / "formats" / "v1" / "optimum.json"
    script = f"import sorbflow; sorbflow.save(sorbflow.load_result({str(stored)!r}), 'out')"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert "Mean loading, As" in (tmp_path / "out" / "report.html").read_text("utf-8")
