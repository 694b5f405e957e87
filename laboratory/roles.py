"""Recognises what each column of a table is for, where the file leaves no doubt."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from .table import Table
from .units import BED_VOLUMES, RATIO, kind_of, usual

AXES = ("time", "volume", "bed volumes")
CONCENTRATIONS = ("concentration", "molarity")
LOADINGS = ("loading", "molar loading")
FEED = re.compile(r"(c ?[0o]|c ?in|c ?feed|influent|inlet|feed|initial)( conc\w*\.?| sample| water)?( \d)?")
SOLUTE = re.compile(r"(solute|species|analyte|compound|element|metal|contaminant)( name)?")
_RATIO = re.compile(r".*(\bc\w{0,3} ?/ ?c ?(0|o|in|f|feed)\b|\bc ?t? ?c ?0\b|\bnorm|\bratio\b|\brelative\b).*")
_TIME = re.compile(r"t|.*\b(time|elapsed|duration)\b.*")
_BED_VOLUMES = re.compile(r".*\b(bvs?|bed ?volumes?)\b.*")
_VOLUME = re.compile(r"v|.*\b(volume|throughput)\b.*")
_EQUILIBRIUM = re.compile(r"c ?(e|eq)|.*\b(equilibrium|final|residual)\b.*")
LOADING = re.compile(r"q ?(e|eq|t)?|.*\b(loading|uptake)\b.*")
_CURVE = re.compile(
    r"(bed )?(curve|run|experiment|exp|series|test|trial|column|depth|height|length|resin|sorbent|adsorbent|media)"
    r"( ?(id|no\.?|number|name))?"
)
_ASIDE = re.compile(
    r"(.* )?(sample|id|no\.?|index|flow|rate|ph|temp\w*|pressure|r?sd|std\w*|error|dilution\d*|mass|removal"
    r"|lo[dq])( .*)?"
)


def matches(pattern: re.Pattern[str], text: str) -> bool:
    return bool(pattern.fullmatch(text.replace("_", " ").strip(": ").lower()))


def named(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(table.names) if table.headings[i] and matches(pattern, name)]


def unit_of(table: Table, position: int) -> str | None:
    """The unit in the heading or the cells, or else the one that the column's name implies."""
    name, unit = table.names[position], table.column(position).unit
    if unit and unit != "-":
        return unit
    if matches(_RATIO, name):
        return RATIO
    if matches(_BED_VOLUMES, name):
        return BED_VOLUMES
    return usual(name) if len(name) > 2 and kind_of(name) == "time" else None


def throughput_columns(table: Table) -> list[int]:
    """The x axis; or several, where each curve has its own beside it."""
    varying = _varying(table)
    kinds = {i: kind_of(unit_of(table, i)) for i in varying}
    clocks = [i for i in varying if table.column(i).clock]
    for found in (
        [i for i in varying if kinds[i] == "time" and table.column(i).clock != "wall"],
        [i for i in named(table, _TIME) if i in varying and i not in clocks and kinds[i] is None],
        [i for i in clocks if i - 1 not in clocks],
        [i for i in varying if kinds[i] == "bed volumes"],
        [i for i in varying if kinds[i] == "volume" or (i in named(table, _VOLUME) and kinds[i] is None)],
    ):
        if len(found) == 1 or (found and min(np.diff(found)) > 1 and found[-1] < varying[-1]):
            return found
        if found:
            raise _doubt(table, found, "the time or throughput", "--x")
    if len(varying) == 2 and kinds[varying[0]] is None:
        return varying[:1]
    raise _doubt(table, varying, "the time or throughput", "--x")


def equilibrium_columns(table: Table) -> list[int]:
    varying = [i for i in _varying(table) if i not in named(table, FEED) and not is_loading(table, i)]
    for found in (
        [i for i in varying if i in named(table, _EQUILIBRIUM)],
        [i for i in varying if kind_of(unit_of(table, i)) in CONCENTRATIONS],
        varying[:1] if len(_varying(table)) == 2 else [],
    ):
        if len(found) == 1:
            return found
    raise _doubt(table, varying, "the concentration at equilibrium", "--x")


def is_loading(table: Table, position: int) -> bool:
    return kind_of(table.units[position]) in LOADINGS or position in named(table, LOADING)


def batch_subject(table: Table) -> str | None:
    """What a table of loadings describes, if it is one and has no breakthrough curve beside them."""
    varying = _varying(table)
    if not any(is_loading(table, i) for i in varying):
        return None
    kinds = {kind_of(unit_of(table, i)) for i in varying}
    if named(table, _TIME) or kinds & set(AXES):
        return None if kinds & {"ratio", *CONCENTRATIONS} else "kinetics"
    return "isotherm"


def reading_columns(table: Table, taken: Sequence[int], feed_rows: np.ndarray, loadings_first: bool) -> list[int]:
    """The columns of measured concentrations, or of loadings."""
    aside = {*taken, *named(table, FEED), *named(table, _CURVE), *named(table, _TIME)}
    free = [i for i in _varying(table) if i not in aside and not table.column(i).clock]
    likely = [i for i in free if i not in named(table, _ASIDE) or unit_of(table, i) == RATIO]
    units = {i: unit_of(table, i) for i in likely}
    plain = [i for i in likely if kind_of(units[i]) in (None, "ratio")]
    for found in (
        [i for i in free if loadings_first and is_loading(table, i)],
        [i for i in likely if units[i] == RATIO or i in named(table, _RATIO)],
        [i for i in likely if kind_of(units[i]) in CONCENTRATIONS],
        [i for i in plain if table.column(i).filled[feed_rows].any()],
        plain if len(plain) == 1 or all(re.search(r"\d ?(mm|cm|m)$", table.names[i]) for i in plain) else [],
    ):
        if found:
            return found
    raise _doubt(table, free, "the readings", "--y")


def grouping_columns(table: Table, x: np.ndarray, taken: Sequence[int]) -> list[int]:
    """The columns whose labels divide a long table into curves."""
    rows = np.flatnonzero(np.isfinite(x))

    def labels(position: int) -> list[str]:
        cells = table.labels(position)
        return [cells[row] for row in rows]

    dividing = [i for i in range(len(table.names)) if i not in taken and 1 < len(set(labels(i))) <= len(rows) / 2]
    known = [i for i in dividing if i in named(table, _CURVE) or i in named(table, SOLUTE)]
    if known:
        finest = max(known, key=lambda i: len(set(labels(i))))
        enough = len(set(zip(*map(labels, known), strict=True))) == len(set(labels(finest)))
        return [finest] if enough else known
    ordered = x[rows]
    if dividing and (np.diff(ordered) < -np.ptp(ordered) / 2).any():
        # Labels matter only if they change where x starts again.
        restarts = np.flatnonzero(np.diff(ordered) < 0)
        suspects = [i for i in dividing if len(set(labels(i))) == len(restarts) + 1]
        if suspects:
            names = " or ".join(repr(table.names[i]) for i in suspects)
            raise InputError(
                f"seems to hold a curve for each value of {names}.", flag="--by", advice="Name that column with --by."
            )
    return []


def _varying(table: Table) -> list[int]:
    numeric = [i for i in range(len(table.names)) if table.holds(i) in ("numbers", "moments")]
    varying = [i for i in numeric if len(set(table.cells(i)) - {""}) > 1]
    return varying if len(varying) > 1 else numeric


def _doubt(table: Table, candidates: Sequence[int], role: str, flag: str) -> InputError:
    listed = ", ".join(f"{i + 1} ({table.headings[i] or 'no heading'})" for i in candidates[:20])
    among = f" It may be column {listed}." if candidates else ""
    return InputError(f"does not say which column holds {role}.{among}", flag=flag, advice=f"Name it with {flag}.")
