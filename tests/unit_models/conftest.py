import importlib
from pathlib import Path

import pytest


@pytest.fixture
def media(monkeypatch):
    """The reference values that the validation page shows."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("papers.media")
