import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from typer.testing import CliRunner

from sorbflow.interface.cli import app

MINUTES = np.arange(10.0, 310, 10)
OUTLET = 50 * expit(0.05 * (MINUTES - 150)) + np.random.default_rng(1).normal(0, 0.3, len(MINUTES))


def run(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)])


def test_json_alone_is_on_standard_output(saved):
    done = run(
        saved({"a": MINUTES, "b": MINUTES, "c": OUTLET}), "--x", 1, "--x-unit", "min", "--y", "c", "--c0", 50, "--json"
    )
    result = json.loads(done.stdout)
    assert (result["format_version"], result["kind"], result["points"], result["warnings"]) == (1, "fit", 30, [])
    tau = result["models"]["yoon-nelson"]["parameters"]["tau"]
    assert tau["low"] < 150 < tau["high"]
    assert tau["unit"] == "min"


def test_out_writes_a_report_in_which_names_stay_text(saved, tmp_path):
    name = "=1+1</script><b>"
    path = saved({"t (min)": MINUTES, f"{name} (mg/L)": OUTLET})
    done = run(path, "--c0", 50, "--flow", "4 mL/min", "--mass", "2 g", "--out", tmp_path / "out")
    assert done.exit_code == 0
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert name not in report
    assert all(part in report for part in ("=1+1&lt;/script&gt;", "95% band", "Residuals of"))
    for table in ("curves.csv", "parameters.csv"):
        assert set(pd.read_csv(tmp_path / "out" / table)["curve"]) == {f"'{name}"}
    case = tomllib.loads((tmp_path / "out/fitted.toml").read_text(encoding="utf-8"))
    assert "assumed" in case["source"]


def test_several_curves_with_a_bdst_line_are_summarised(saved, tmp_path):
    curves = {f"{depth} cm": expit(0.08 * (MINUTES - 10 * depth)) for depth in (10, 15, 20)}
    done = run(saved({"t (min)": MINUTES, **curves}), "--model", "yoon-nelson", "--out", tmp_path / "out")
    assert "0.1667" in next(line for line in done.stdout.splitlines() if "slope" in line)
    assert "Bed-depth service time" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "remedy"), [([], "--c0"), (["--c0", "50", "--out", "."], "overwritten"), (["--set", "a=1"], "--case")]
)
def test_bad_input_exits_with_2(saved, tmp_path, monkeypatch, flags, remedy):
    monkeypatch.chdir(tmp_path)
    done = run(saved({"t (min)": MINUTES, "Cd (mg/L)": OUTLET}, "curves.csv"), *flags)
    assert (done.exit_code, done.stdout) == (2, "")
    assert remedy in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["curves.csv"]
