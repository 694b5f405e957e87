"""Finds the module that shows an outcome: `<kind>/presenter.py`, with `files(outcome)` and `print_summary(outcome)`."""

from importlib import import_module
from typing import Any

from ...errors import InputError


def presenter_for(outcome: Any) -> Any:
    kind = getattr(outcome, "kind", None)
    if not isinstance(kind, str):
        raise InputError(f"expected what a Sorbflow verb returns, not {type(outcome).__name__}")
    return import_module(f".{kind}.presenter", __package__)
