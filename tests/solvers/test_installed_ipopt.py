import os
import sys
from pathlib import Path

import idaes
import pytest

import sorbflow

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-in executable is a shell script")
STAND_IN = f'exec "{sys.executable}" "{Path(__file__).with_name("stand_in_ipopt.py")}" "$@"'


def install(folder, monkeypatch, body):
    (folder / "ipopt").write_text(f"#!/bin/sh\n{body}\n")
    (folder / "ipopt").chmod(0o755)
    monkeypatch.setattr(idaes, "bin_directory", str(folder))


@pytest.fixture
def case():
    return sorbflow.load("arsenic-gallium-two-tanks", unset=["limits.discharge"])


def test_both_ipopts_agree_on_the_design_and_its_prices(case, tmp_path, monkeypatch):
    monkeypatch.setattr(idaes, "bin_directory", str(tmp_path))
    embedded = sorbflow.optimise(case)
    install(tmp_path, monkeypatch, STAND_IN)
    installed = sorbflow.optimise(case)
    assert "embedded" in embedded["optimisation"]["solver"]["name"]
    assert "IDAES extensions" in installed["optimisation"]["solver"]["name"]
    assert installed.lifetime_h == pytest.approx(embedded.lifetime_h, rel=1e-4)
    prices = [
        {(a["entry"], a["solute"]): a["derivative"] for a in r["optimisation"]["active"]} for r in (embedded, installed)
    ]
    assert prices[1] == pytest.approx(prices[0], rel=0.02)


def test_a_broken_installation_falls_back_on_the_embedded_ipopt(case, tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, "exit 127")
    result = sorbflow.optimise(case)
    assert result.status == "optimal"
    assert "embedded" in result["optimisation"]["solver"]["name"]
