"""Freundlich's exponent, which a test at one feed cannot give: from an option, from flasks, or else assumed."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...errors import InputError, option
from ...laboratory.remarks import Remarks
from ...laboratory.roles import spans_ph
from ...laboratory.table import Table
from ..columns.scale_up import solute_of
from ..curves.loading import load_curves
from ..flasks.batch import fit_batch
from ..request import Request, size

_USUAL = 0.5
_NORMAL_QUANTILE = 1.96


class Exponent(NamedTuple):
    """`error` is the standard error of its logarithm, or None if it is held fixed."""

    value: float
    error: float | None = None


def fit_flasks(tables: Sequence[Table], solutes: Sequence[str], robust: bool, remarks: Remarks) -> dict[str, Any]:
    """The record of each isotherm, with the `solute` that it is of. The options describe the column, and not these."""
    if not tables:
        return {}
    request = Request(model=["freundlich"], noise="proportional", robust=robust)
    curves, request = load_curves(tables, request, "isotherm", remarks)
    for curve in (curve for curve in curves if "ph" in curve.flasks and spans_ph(curve.flasks["ph"].values)):
        problem = "holds flasks at several pH values, which no one exponent describes."
        advice = f"Fit them by themselves, and then the column with their case as {option('case')}."
        raise InputError(problem, curve.source, advice=advice)
    own = Remarks(warnings=remarks.warnings)  # its notes would seem to be about the whole fit
    fitted = fit_batch(curves, "isotherm", request, own, writes_case=False)["curves"]
    records = {}
    for curve in (curve for curve in curves if curve.name in fitted):
        words = f"{solute_of(curve)} {curve.x_name} {curve.name}".replace(",", " ").replace("_", " ").casefold().split()
        named = [solute for solute in solutes if len(solutes) == 1 or solute.casefold() in words]
        if len(named) != 1 or f"{named[0]} isotherm" in records:
            problem = "should hold one isotherm for a solute, named in a heading or in a column Solute"
            raise InputError(f"{problem}: {', '.join(solutes)}.", curve.source)
        records[f"{named[0]} isotherm"] = fitted[curve.name] | {"solute": named[0]}
    return records


def exponent_of(solute: str, given: Any, flasks: Mapping[str, Any], remarks: Remarks) -> Exponent:
    record = flasks.get(f"{solute} isotherm")
    if given is not None and record:
        problem = f"gives the exponent of {solute}, and so does {option('exponent')}. Leave one out."
        raise InputError(problem, record["file"], option="exponent")
    if given is not None:
        return Exponent(size("exponent", given))
    if record:
        n = record["models"]["freundlich"]["parameters"]["n"]
        if n["low"] is None or n["low"] <= 0 or not 0.05 <= 1 / n["value"] <= 5:
            problem = f"does not determine the exponent of {solute}. Leave the file out, and give {option('exponent')}."
            raise InputError(problem, record["file"], option="exponent")
        remarks.note(
            f"The flasks give {solute} its exponent. Its capacity is the test's own, as isotherms often overstate that."
        )
        return Exponent(1 / n["value"], (n["high"] - n["value"]) / n["value"] / _NORMAL_QUANTILE)
    remarks.warn(
        "assumed",
        f"A test at one feed cannot determine Freundlich's exponent, so {_USUAL} is assumed for {solute}. At another "
        f"feed, the capacity rests on that. Give {option('exponent')}, or add a file of flasks at equilibrium.",
    )
    return Exponent(_USUAL)
