"""The command, and the files that it writes."""

import json
import re
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import sorbflow

HOSTILE = '=HYPERLINK("x")<script>alert(1)</script>'


@pytest.fixture
def sweep(command, tank, tmp_path):
    tank |= {"title": HOSTILE, "scenarios": {HOSTILE: {"feed.flow": "2 L/h"}}}
    tank["uncertainty"] = {"sorbents.resin.capacity": {"distribution": "lognormal", "factor": 1.2}}
    (tmp_path / "tank.toml").write_text(sorbflow.load(tank).to_toml())
    return lambda *arguments: command("sweep", "tank.toml", "--workers", 1, *arguments)


def figures(report):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', report)]


def test_every_file_holds_the_same_table_and_text_stays_text(sweep, tmp_path, tank_hours):
    run = sweep("--scenarios", "--vary", "units.tank.volume=1 L,2 L,-1 L", "--out", "out", "--json")
    out = tmp_path / "out"
    assert run.exit_code == 0, run.output
    stored = sorbflow.load_result(out)
    assert stored.to_dict() == json.loads(run.stdout)
    assert stored.table.lifetime_h[3] == pytest.approx(tank_hours(2), rel=3e-4)
    for table in (pd.read_csv(out / "sweep.csv"), pd.read_excel(out / "sweep.xlsx")):
        assert table["units.tank.volume [L]"].tolist() == [1, 2, -1] * 2
        assert table.lifetime_h.tolist() == pytest.approx(stored.table.lifetime_h.tolist(), nan_ok=True)
    assert pd.read_csv(out / "sweep.csv").scenario[3] == f"'{HOSTILE}"
    cells = [cell for sheet in openpyxl.load_workbook(out / "sweep.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}
    assert not any(cell.data_type == "f" for cell in cells)
    report = (out / "report.html").read_text("utf-8")
    assert "<script>alert" not in report
    assert "<script>" not in json.dumps(figures(report))


@pytest.mark.parametrize(
    ("arguments", "trace", "said"),
    [
        (["--scenarios"], "bar", "2 points"),
        (["--sensitivity", "--vary", "feed.flow=-50%,+100%"], "bar", "-50.0%"),
        (["--vary", "feed.flow=1..2 L/h:13", "--vary", "units.tank.volume=1..2 L:13"], "heatmap", "144 more"),
        (["--vary", "feed.flow=1,2 L/h", "--front", "flow,lifetime"], "scatter", "50.17"),
        (["--samples", 5, "--min-lifetime", "1 h"], "histogram", "Misses a limit 0%"),
        (["--samples", 3, "--scenarios", "--vary", "units.tank.volume=1,2 L"], "scatter", "12 points"),
    ],
)
def test_each_kind_of_study_has_a_summary_and_plots(sweep, tmp_path, arguments, trace, said):
    run = sweep(*arguments, "--out", "out")
    assert run.exit_code == 0, run.output
    assert said in " ".join(run.stdout.split())
    assert "points" in run.stderr
    assert figures((tmp_path / "out" / "report.html").read_text("utf-8"))[0]["data"][0]["type"] == trace


def test_statuses(sweep, command, tmp_path):
    assert sweep("--vary", "feed.ph=7,15").exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["tank.toml"]
    assert sweep("--vary", "feed.ph").exit_code == 2
    assert sweep("--vary", "feed.ph=6", "--vary", "feed.ph=7").exit_code == 2
    for study in (["--vary", "feed.ph=6,7"], ["--samples", 2], ["--sensitivity", "--vary", "feed.ph=6"]):
        assert sweep(*study, "--time-limit", 1e-9, "--out", "out").exit_code == 4
        assert "No point has a result" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert command("sweep", "arsenic-gallium-one-tank", "--vary", "sorbents.algae.alpha.log=2,3").exit_code == 2
    goal = 'optimise={objective="flow", min_lifetime="1e4 h", vary={"feed.flow"=["1 L/h", "2 L/h"]}}'
    assert sweep("--vary", "feed.ph=6", "--optimise", "--set", goal).exit_code == 3


def test_a_grid_past_the_limit_is_refused_before_the_models_load():
    script = "import sys\nfrom sorbflow.interface.cli import main\ntry: main()\nfinally: print('pyomo' in sys.modules)"
    grid = ["--vary", "feed.ph=2..12:1000", "--vary", "feed.flow=1..2 L/h:1000"]
    run = subprocess.run([sys.executable, "-c", script, "sweep", "arsenic-gallium", *grid], capture_output=True)
    assert (run.returncode, run.stdout.strip()) == (2, b"False")
    assert b"1,000,000 points" in run.stderr
