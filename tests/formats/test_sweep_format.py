"""Sweeps that an earlier release stored must open in every later one. Never write the files under v1 again."""

import json
from pathlib import Path

import pandas as pd
import pytest

import sorbflow

STORED = Path(__file__).parent / "v1"


@pytest.mark.parametrize("name", ["sweep-front.json", "sweep-samples.json"])
def test_a_stored_sweep_opens_whole_and_can_be_written_up_again(name, tmp_path):
    data, sweep = json.loads((STORED / name).read_bytes()), sorbflow.load_result(STORED / name)
    assert {key: sweep[key] for key in data} == data
    assert sorbflow.load(sweep["case"]).title == "A stored sweep"
    sorbflow.save(sweep, tmp_path)
    assert "A stored sweep" in (tmp_path / "report.html").read_text("utf-8")
    assert pd.read_excel(tmp_path / "sweep.xlsx").status.tolist() == [row["status"] for row in data["points"]]


def test_a_stored_front_keeps_its_curves_and_its_failed_point():
    sweep = sorbflow.load_result(STORED / "sweep-front.json")
    assert sweep.units == {"feed.flow": "L/h"}
    assert sweep.front.lifetime_h.tolist() == pytest.approx([100.348], rel=1e-5)
    assert sweep.curves.outlet_As_mg_L.iloc[-1] == sweep.table.outlet_As_mg_L[0]
    assert "feed.flow" in sweep.table.reason[1]
    assert [warning["code"] for warning in sweep.warnings] == ["invalid-points"]


def test_stored_samples_keep_their_spread():
    spread = sorbflow.load_result(STORED / "sweep-samples.json").uncertainty.set_index("scenario")
    assert spread.chance_of_missing.to_dict() == {"nominal": 0, "storm": 1}
    assert spread.p50_lifetime_h.tolist() == pytest.approx([95.3666, 47.6834], rel=1e-5)
