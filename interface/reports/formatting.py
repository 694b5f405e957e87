"""Numbers, units and labels as text."""

import math
import re
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ...labels import DECLARED, Label

_IN_LITRES = {"m³": "L", "m³/h": "L/h"}


def number(value: Any, unit: str = "") -> str:
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return f"{', '.join(number(item) for item in value)} {unit}".strip()
    if isinstance(value, str):
        return f"{value} {unit}".strip()
    if unit in _IN_LITRES and 0 < abs(value) < 0.1:
        value, unit = 1000 * value, _IN_LITRES[unit]
    return f"{_rounded(value)} {typeset(unit)}".strip()


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def adding_up(amounts: Mapping[str, float], digits: int) -> list[list[str]]:
    """Rows of items and their total, rounded to one decimal place so that they add up. The least share a row."""
    total = sum(amounts.values())
    decimals = digits - 1 - math.floor(math.log10(max(abs(total), *map(abs, amounts.values()), 1e-12)))
    steps = {label: amount * 10**decimals for label, amount in amounts.items() if round(amount, decimals)}
    if len(steps) < len(amounts):
        steps["Other"] = total * 10**decimals - sum(steps.values())
    whole = {label: math.floor(exact) for label, exact in steps.items()}
    lacking = round(total * 10**decimals) - sum(whole.values())
    for label in sorted(steps, key=lambda label: whole[label] - steps[label])[:lacking]:  # the largest remainders
        whole[label] += 1

    def text(count: int) -> str:
        return f"{count / 10**decimals:,.{max(decimals, 0)}f}"

    rows = [[label, text(count) if count else f"<{text(1)}"] for label, count in whole.items()]
    return [*rows, ["Total", text(sum(whole.values()))]]


def _rounded(value: float) -> str:
    """To four digits, which is all that a result is good for. A count stays whole."""
    if isinstance(value, int) or not value:
        return f"{int(value):,}"
    short = float(f"{value:.4g}")
    if 1e3 <= abs(short) < 1e12:
        return f"{short:,.0f}"
    return f"{short:.9f}".rstrip("0") if 1e-6 <= abs(short) < 1e-4 else f"{short:.4g}"


def typeset(unit: str) -> str:
    unit = unit.replace("short_ton", "US ton").replace("metric_ton", "tonne")
    unit = re.sub(r"(?<![A-Za-z])u(?=(g|m|mol|eq)\b)|μ", "µ", unit).replace("degC", "°C").replace("degF", "°F")
    return re.sub(r"(?:\^|(?<=m)|(?<=ft))([23])\b(?!\.)", lambda power: "²³"[int(power[1]) - 2], unit)


def label_of(key: str) -> Label:
    """A key that declares no label, as one of a user's own unit may not, is shown as it is spelt."""
    if key not in DECLARED:
        # A stored result can be shown before the modules that define its keys have been imported.
        for module in (
            "studies.comparison",
            "studies.sweeps.findings.tabulation",
            "studies.plants.advice",
            "studies.scaling.description",
        ):
            import_module(f"sorbflow.{module}")
    return DECLARED.get(key) or Label(key)


def label_and_unit(key: str) -> tuple[str, str]:
    label = label_of(key)
    return label.text, label.unit
