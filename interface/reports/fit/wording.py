"""The words and tables that a fit's summary and its report share."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....estimation.result import JOINT, Fit
from ....laboratory.remarks import rows_named
from ..entry_labels import entry_label
from ..formatting import number, typeset
from ..listings import Listing

Record = Mapping[str, Any]
_SUBJECTS = {
    "breakthrough": "Breakthrough equations",
    "isotherm": "Isotherms",
    "kinetics": "Batch rate laws",
    "case": "The case's own equations",
    "diffusion": "The diffusion model",
}
_MOST_CORRELATIONS = 10
_HEADER = ["Parameter", "Value", "95% interval", "Unit"]


def status(fit: Fit) -> str:
    curves = f" in {len(fit['curves'])} curves" if len(fit["curves"]) > 1 else ""
    censored = sum(curve["censored"] for curve in fit["curves"].values())
    below = f", {censored:,} of them below detection" if censored else ""
    washout = all(curve.get("washout") for curve in fit["curves"].values())
    subject = "Wash-out equations" if washout else _SUBJECTS[fit["subject"]]
    return f"{subject} fitted to {fit['points']:,} readings{curves}{below}"


def headlines(fit: Fit) -> list[tuple[str, str, str]]:
    """Each is a name, a figure and a remark."""
    lines = []
    if fit["best"]:
        r2 = number(fit["models"][fit["best"]]["r2"])
        lines.append(("R²", r2, "") if fit["subject"] in JOINT else ("Best by AICc", fit["best"], f"with R² {r2}"))
    if fit["bdst"]:
        lines.append(
            ("BDST line", f"R² {number(fit['bdst']['r2'])}", f"at C/C0 = {fit['bdst']['breakthrough_level']:g}")
        )
    return lines + (list(integral_lines(fit["integration"])) if fit["integration"] else [])


def integral_lines(found: Record) -> Iterator[tuple[str, str, str]]:
    least = "" if found["complete"] else "at least "
    if found["breakthrough"]["value"] is not None:
        yield "Breakthrough", _quantity(found["breakthrough"]), f"at C/C0 = {found['breakthrough_level']:g}"
    for name, key in (("Stoichiometric", "stoichiometric"), ("Capacity", "capacity")):
        if found[key]:
            remark = f"by integration ({_limits(found[key])})" if found["complete"] else "as the curve stops early"
            yield name, least + _quantity(found[key]), remark
    if found["unused_fraction"] is not None:
        length = found["unused_length_cm"]
        remark = "at breakthrough" + ("" if length is None else f" ({number(length, 'cm')})")
        yield "Unused bed", f"{least}{found['unused_fraction']:.1%}", remark


def integral_listing(curve: Record) -> Listing | None:
    if "integration" not in curve:
        return None
    return Listing("From the readings alone", [], [list(line) for line in integral_lines(curve["integration"])])


def ranking(curve: Record) -> Listing:
    rows = []
    for name, model in curve["models"].items():
        codes = ", ".join(dict.fromkeys(warning["code"] for warning in model["warnings"]))
        scores = [number(model["r2"]), _tenths(model["aic"]), _tenths(model["delta_aic"])]
        rows.append([name, str(model["rank"]), *scores, codes])
    return Listing("Models", ["Model", "Rank", "R²", "AICc", "Above best", "Doubts"], rows)


def parameters(models: Mapping[str, Record], title: str = "Parameters") -> Listing:
    rows = [
        _parameter_row(f"{model} {_label(name)}" if len(models) > 1 else _label(name), parameter)
        for model, record in models.items()
        for name, parameter in record["parameters"].items()
    ]
    return Listing(title, _HEADER, rows)


def correlations(models: Mapping[str, Record]) -> Listing | None:
    rows = [
        [
            (f"{model}: " if len(models) > 1 else "") + f"{_label(first)} with {_label(second)}",
            "–" if r is None else f"{r:.3f}",
        ]
        for model, record in models.items()
        for position, (first, row) in enumerate(record["correlations"].items())
        for second, r in list(row.items())[position + 1 :]
    ]
    if len(rows) > _MOST_CORRELATIONS:
        rows.sort(key=lambda row: 0.0 if row[1] == "–" else -abs(float(row[1])))
        return Listing("The strongest correlations", [], rows[:_MOST_CORRELATIONS])
    return Listing("Correlations", [], rows) if rows else None


def _label(name: str) -> str:
    return entry_label(name) if "." in name else name.replace("_", " ")


def overview(fit: Fit) -> Listing:
    """Each curve's best model, and then the logistic, whose parameters compare across curves."""
    rows = []
    for name, curve in fit["curves"].items():
        logistic = curve["models"].get("yoon-nelson")
        best = "yoon-nelson" if logistic and logistic["rank"] == 1 else curve["best"]
        for shown in dict.fromkeys([best, *(["yoon-nelson"] if logistic else [])]):
            model = curve["models"][shown]
            label = f"{shown} (best)" if shown == best and len(curve["models"]) > 1 else shown
            known = {key: own for key, own in model["parameters"].items() if "needs" not in own} or model["parameters"]
            for position, (key, parameter) in enumerate(known.items()):
                lead = ["", "", ""] if position else [name if shown == best else "", label, number(model["r2"])]
                rows.append([*lead, key, _quantity(parameter), _limits(parameter)])
    return Listing("Curves", ["Curve", "Model", "R²", "", "Value", "95% interval"], rows)


def remarks(fit: Fit) -> list[str]:
    several = len({curve["file"] for curve in fit["curves"].values()}) > 1
    skipped = [
        f"Skipped {rows_named(item['rows'])}{' of ' + item['file'] if several else ''}: {item['reason']}."
        for item in fit["skipped"]
    ]
    needs = [f"A case to scale up needs {fit['case_needs']}."] if fit["case_needs"] else []
    return [*fit["notes"], *skipped, *needs]


def _parameter_row(name: str, parameter: Record) -> list[str]:
    return [name, number(parameter["value"]), _limits(parameter), typeset(parameter["unit"] or "")]


def _limits(parameter: Record) -> str:
    if "needs" in parameter:
        return f"needs {parameter['needs']}"
    if parameter["low"] is None:
        return "not determined"
    low, high = number(parameter["low"]), number(parameter["high"])
    return f"above {low}" if parameter["high"] is None else f"{low} to {high}"


def _quantity(record: Record) -> str:
    return number(record["value"], record["unit"] or "")


def _tenths(value: float | None) -> str:
    return "–" if value is None else f"{value:,.1f}"
