"""Recognises what each column of a table is for, where the file leaves no doubt."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, option
from . import headings
from .clock import is_time_of_day
from .points import has_lag, looks_like_a_point, point_in, split_heading
from .table import Table
from .units import BED_VOLUMES, CONCENTRATIONS, DEPTH, RATIO, bed_volume_unit, is_concentration, kind_of, usual

AXES = ("time", "volume", "bed volumes")
LOADINGS = ("loading", "molar loading")
FEED = re.compile(r"(c ?[0oi]|c ?in|c ?feed|influent|inlet|feed|initial)( conc\w*\.?| sample| water)?( \d)?")
_RATIO = re.compile(r".*(\bc\w{0,3} ?/ ?c ?(0|o|in|f|feed)\b|\bc ?t? ?c ?0\b|\bnorm|\bratio\b|\brelative\b).*")
_TIME = re.compile(r"t|.*\b(time|elapsed|duration)\b.*")
_VOLUME = re.compile(r"v|.*\b(volume|throughput)\b.*")
_EQUILIBRIUM = re.compile(r"c ?f|(.* )?c ?(e|eq)\b.*|.*\b(equilibrium|final|residual)\b.*")
LOADING = re.compile(
    r"q\b.*|.*\bq ?(e|eq|t)\d?\b.*|x/m|.*\b(loading|uptake|(ad|bio)?sorbed|(ad|bio)?sorption capacity)\b.*"
)
_FLOW = re.compile(r".*\b(flow|flowrate|rate|in|out|feed)$")
_SUMMARY = re.compile(r"total|sum|mean|average")
_MASS = re.compile(r"[mw]|(.* )?(mass|weight|dose|dosage)\b.*")
_DOSE = re.compile(r".*\b(dose|dosage|(ad|bio)?sorbent|carbon|pac|m/v)\b.*")
_PH = re.compile(r"(.* )?ph ?(0|o|i|f|e|eq|in|ini|init|fin|end)?( .*)?")
_FINAL_PH = re.compile(r"ph ?(f|e|eq|fin|end)|.*\b(final|equil\w*|eq|end|after|filtrate)\b.*")
_INITIAL_PH = re.compile(r"ph ?(0|o|i|in|ini|init)|.*\b(initial|init|start\w*|before|target|nominal|set)\b.*")
_PH_CHANGE = re.compile(r".*\b(delta|δ|change|drift|shift|sd|error|pzc|adjust\w*)\b.*")
REMOVAL = re.compile(r"(.* )?%? ?(removal|removed|(ad|bio)?sorbed|(ad|bio)?sorption)\b.*")
_SERIES = re.compile(r"(curve|run|experiment|exp|series|set|test|trial)( ?(id|no\.?|number|name))?")
_REPLICATE = re.compile(r"(rep|replicate|flask|bottle)( .*)?")
PH_SERIES = 0.5
"""Flasks whose pH values span less than this are one isotherm."""
_PORT = re.compile(r"(?i)(?<![a-z])(port|depth|at)(?![a-z])[ _]?(\d+|[a-z]\b)?")
_INLET = {"c0", "cin", "cfeed", "influent", "inf", "inlet", "feed", "initial", "in"}
_OUTLET = {"c", "ct", "ce", "cout", "effluent", "eff", "outlet", "out", "final", "treated", "finished"}
_RAW = {"raw", "untreated"}  # a feed only beside an outlet: "raw" may also mean uncorrected
# A number in a chemical's name, as in 1,4-dioxane, 6:2 FTS and Ra-226.
_LOCANT = re.compile(r"\d+(?:[,:]\d+)+(?='?[- _]?[a-z]{3})|\d+'?-(?=[a-z])|(?<=[a-z])-\d+\b")
_FILLERS = {"c", "conc", "concentration", "of", "water"}
_CURVE = re.compile(
    r"(bed |port |sampl\w+ )?"
    r"(curve|run|experiment|exp|series|test|trial|column|depth|height|length|resin|sorbent|adsorbent|media"
    r"|port|location|train|vessel)"
    r"( ?(id|no\.?|number|name))?"
)
_FRACTION = re.compile(r"(sample )?fraction")  # total or dissolved
_ASIDE = re.compile(
    r"(.* )?(sample|flask|bottle|rep|replicate|id|no\.?|index|flow|rate|ph|temp\w*|pressure|r?sd|std\w*|error"
    r"|dilution\d*|mass|removal|lo[dq]|uncertainty)( .*)?"
)


def matches(pattern: re.Pattern[str], text: str) -> bool:
    return bool(pattern.fullmatch(text.replace("_", " ").strip(": ").lower()))


def named(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(table.names) if table.headings[i] and matches(pattern, name)]


def rows_labelled(table: Table, pattern: re.Pattern[str]) -> np.ndarray:
    labels = {cell for index in range(len(table.lines)) for cell in table.row(index) if cell[:1].isalpha()}
    # In an export, Co is cobalt, and "initial" is the first analysis of a sample.
    labels = {label for label in labels if matches(pattern, label)}
    labels = {label for label in labels if not (table.is_export and label.lower() in ("co", "initial"))}
    return np.array([bool(labels) and not labels.isdisjoint(table.row(index)) for index in range(len(table.lines))])


def unit_of(table: Table, position: int) -> str | None:
    """The unit in the heading or the cells, or else the one that the column's name implies."""
    name, unit = table.names[position], table.column(position).unit
    if unit == BED_VOLUMES and table.units[position]:
        return bed_volume_unit(table.headings[position])
    if unit and unit != "-":
        return unit
    if matches(_RATIO, name):
        return RATIO
    if counted := bed_volume_unit(name):
        return counted
    return usual(name) if len(name) > 2 and kind_of(name) == "time" else None


def throughput_columns(table: Table) -> list[int]:
    """The x axis; or several, where each curve has its own beside it."""
    varying = _varying(table)
    kinds = {i: kind_of(unit_of(table, i)) for i in varying}
    clocks = [i for i in varying if table.column(i).clock]
    # Beside a date of sampling, a bare 930 is a time of day.
    undated = [] if table.is_export and clocks else named(table, _TIME)
    for found in (
        [i for i in varying if kinds[i] == "time" and table.column(i).clock != "wall"],
        [i for i in undated if i in varying and i not in clocks and kinds[i] is None],
        [i for i in clocks if table.is_export and not all(map(is_time_of_day, filter(None, table.cells(i))))],
        [i for i in clocks if i - 1 not in clocks],
        [i for i in varying if kinds[i] == "bed volumes"],
        [i for i in varying if kinds[i] == "volume" or (i in named(table, _VOLUME) and kinds[i] is None)],
    ):
        side_by_side = len(found) > 1 and min(np.diff(found)) > 1 and found[-1] < varying[-1] and not table.is_export
        if len(found) == 1 or side_by_side:
            return found
        if found:
            raise _doubt(table, found, "the time or throughput", "x")
    if len(varying) == 2 and kinds[varying[0]] is None:
        return varying[:1]
    raise _doubt(table, varying, "the time or throughput", "x")


def equilibrium_columns(table: Table) -> list[int]:
    """The concentration left in each flask; or several, where each solute has its own start or loading."""
    known = {*feed_columns(table), *flask_columns(table).values(), *ph_columns(table)}
    varying = [i for i in _varying(table) if i not in known and not is_loading(table, i)]
    left = [i for i in varying if i in _at_equilibrium(table)]
    if len(left) > 1 and len({start_of(table, i) for i in left} - {None}) == len(left):
        return left
    for found in (
        left,
        [i for i in varying if kind_of(unit_of(table, i)) in CONCENTRATIONS],
        [] if left else _removals(table),
        varying[:1] if len(_varying(table)) == 2 else [],
    ):
        if len(found) == 1:
            return found
    raise _doubt(table, varying, "the concentration at equilibrium", "x")


def start_of(table: Table, left: int) -> int | None:
    """The column of starts that shares its label with a column of what was left, as `Zn C0` does with `Zn Ce`."""
    return feed_of(table, left, alone=False)


def _removals(table: Table) -> list[int]:
    """A pH edge is often given as the percentage removed."""
    return [i for i in named(table, REMOVAL) if "%" in table.headings[i] and ph_columns(table)]


def ph_columns(table: Table) -> list[int]:
    """Those that best give the pH at equilibrium come first."""
    headed = [i for i in named(table, _PH) if table.holds(i) == "numbers"]
    headed = [i for i in headed if table.units[i] == "-" or not kind_of(table.units[i])]
    found = [i for i in headed if not matches(_PH_CHANGE, table.names[i]) and not names_loading(table.names[i], None)]
    headings = {i: re.sub(r"[()\[\],]", " ", table.headings[i]).strip() for i in found}
    return sorted(found, key=lambda i: (not matches(_FINAL_PH, headings[i]), is_initial_ph(headings[i])))


def series_columns(table: Table) -> list[int]:
    """In flasks across the pH, the columns that only set out the series, and so divide it into no curves."""
    columns = ph_columns(table)
    ph = table.column(columns[0]).values
    if not spans_ph(ph):
        return columns
    labels = {i: np.array(table.labels(i)) for i in named(table, _SERIES)}
    by_ph = [i for i, cells in labels.items() if not any(spans_ph(ph[cells == label]) for label in set(cells))]
    return [*columns, *by_ph, *feed_columns(table), *flask_columns(table).values(), *named(table, _REPLICATE)]


def is_initial_ph(heading: str) -> bool:
    return matches(_INITIAL_PH, heading)


def spans_ph(values: np.ndarray) -> bool:
    measured = values[np.isfinite(values)]
    return bool(measured.size and np.ptp(measured) >= PH_SERIES)


def _at_equilibrium(table: Table) -> list[int]:
    return [i for i in named(table, _EQUILIBRIUM) if _may_be_concentration(table, i) and not is_loading(table, i)]


def _may_be_concentration(table: Table, position: int) -> bool:
    if kind := kind_of(table.units[position]):
        return kind in CONCENTRATIONS
    name = table.names[position]
    return matches(FEED, name) or not any(matches(pattern, name) for pattern in (_ASIDE, _TIME, _VOLUME, _RATIO))


def is_loading(table: Table, position: int) -> bool:
    return names_loading(table.names[position], table.units[position])


def names_loading(name: str, unit: str | None) -> bool:
    """Whether a column holds loadings. Its unit decides before its name, since Q can also mean flow."""
    return kind_of(unit) in LOADINGS if kind_of(unit) else matches(LOADING, name) and not matches(_FLOW, name)


def _words(name: str) -> list[str]:
    return re.findall(r"\d+(?:[,:]\d+)+|[^\W_]+", name.lower())


def _feed_label(name: str, inlets: set[str] = _INLET) -> set[str] | None:
    """The words that say whose feed a column is: {"cd"} for `Influent Cd`. None if it is not a feed."""
    if matches(FEED, name):
        return set()
    words = _words(name)
    # "Cd in" is a feed, and "Cd in sample" is not.
    inlet = inlets.intersection(words) - (set() if words[-1:] == ["in"] else {"in"})
    # In "Pb (C0 = 50)", the number names a curve by its feed.
    numbered = any(word[0].isdecimal() and word[-1].isdecimal() for word in _words(_LOCANT.sub(" ", name.lower())))
    outlet = (_OUTLET - {"c"}).intersection(words) or matches(_RATIO, name) or numbered
    return set(words) - inlets - _FILLERS if inlet and not outlet else None


def names_feed(name: str) -> bool:
    return _feed_label(name) is not None


def feed_columns(table: Table) -> dict[int, set[str]]:
    """Each column of the feed, with its label."""
    outlets = (_OUTLET - {"c", "ct", "ce"}) | {"product", "filtered", "port", "lead", "lag"}
    inlets = _INLET | _RAW if any(outlets.intersection(_words(name)) for name in table.names) else _INLET
    headed = [i for i, heading in enumerate(table.headings) if heading and i not in table.ancillary]
    labels = {i: _feed_label(table.names[i], inlets) for i in headed}
    points = {i: found for i in headed if (found := point_in(table.names[i]))}
    if len({point.kind for _, point in points.values()}) > 1:  # "Lag influent" is no feed, and "Wellhead" is
        for i, (solute, point) in points.items():
            unnamed = not solute and labels[i] and has_lag(table.names)
            if point.kind != "influent" or solute or unnamed or labels[i] is None:
                labels[i] = set(_words(solute)) if point.kind == "influent" else None
    return {
        i: label
        for i, label in labels.items()
        if label is not None and _may_be_concentration(table, i) and not is_loading(table, i)
    }


def _own_feeds(table: Table, reading: int) -> list[int]:
    words = set(_words(table.names[reading]))
    fitting = {i: len(label) for i, label in feed_columns(table).items() if i != reading and label and label <= words}
    return [i for i, size in fitting.items() if size == max(fitting.values())]


def solute_in(name: str) -> str:
    """A column's name without the words that say where its sample was taken: TCE for `TCE, port 2`."""
    solute, rest = split_heading(name) or ("", name)
    point = point_in(name)
    if looks_like_a_point(rest) and not point and solute and not _PORT.search(rest):
        return solute
    if point and (solute or looks_like_a_point(rest) or "lead" not in _words(name)) and len(name) > 2:
        return solute
    words = _PORT.sub(" ", DEPTH.sub("", name)).split()
    return " ".join(word for word in words if word.strip(",:").lower() not in _OUTLET - {"c", "ce"}).strip(" ,:-_")


def are_ports(table: Table, readings: Sequence[int]) -> bool:
    """Whether these columns are of one solute, and so can share a feed."""
    names = [table.names[i] for i in readings]
    unnamed = len(names) > 1 and all((found := point_in(name)) and not found[0] for name in names)
    return unnamed or len({solute_in(name).lower() for name in names}) == 1


def feed_of(table: Table, reading: int, alone: bool) -> int | None:
    """The column with a reading's feed: the one that shares its label, or the only one if its solute is `alone`."""
    if own := _own_feeds(table, reading):
        return own[0] if len(own) == 1 else None
    feeds = {i: label for i, label in feed_columns(table).items() if i != reading}
    found = [i for i, label in feeds.items() if not label]
    if not found and set(_words(table.names[reading])) <= _OUTLET | _FILLERS:
        found = [i for i in feeds if kind_of(table.units[i]) in CONCENTRATIONS]
    return found[0] if alone and len(found) == 1 else None


def flask_columns(table: Table) -> dict[str, int]:
    """The columns with each flask's `mass` of sorbent, `volume` of liquid, `dose`, which is their ratio, or `ph`."""
    kinds = {i: kind_of(unit) for i, unit in enumerate(table.units) if table.holds(i) == "numbers"}
    masses = [i for i in named(table, _MASS) if i in kinds and kinds[i] in (None, "mass")]
    found = {
        "mass": masses or [i for i in kinds if kinds[i] == "mass"],
        "volume": [i for i in kinds if kinds[i] == "volume" or (kinds[i] is None and i in named(table, _VOLUME))],
        "dose": [i for i in named(table, _DOSE) if kinds.get(i) == "concentration"],
    }
    found["ph"] = ph_columns(table)[:1]
    return {role: columns[0] for role, columns in found.items() if len(columns) == 1}


def has_loadings(table: Table) -> bool:
    return any(is_loading(table, i) for i in _varying(table))


def has_times(table: Table) -> bool:
    return any(
        i in named(table, _TIME) or table.holds(i) == "moments" or kind_of(unit_of(table, i)) == "time"
        for i in _varying(table)
    )


def batch_subject(table: Table) -> str | None:
    """The kind of batch test in a table, "isotherm" or "kinetics"; None for any other table."""
    varying, flasks = _varying(table), flask_columns(table)
    kinds = {kind_of(unit_of(table, i)) for i in varying}
    # Initial conditions vary widely across batch tests, whereas a column's feed varies only slightly.
    starts = [*feed_columns(table), *(flasks[role] for role in ("mass", "dose") if role in flasks)]
    series = any(_spans_widely(table.column(i).values) for i in starts)
    left = [i for i in _at_equilibrium(table) if i in varying]
    if has_times(table) or "bed volumes" in kinds or ("volume" in kinds and not (series and left)):
        return "kinetics" if has_loadings(table) and not kinds & {"ratio", *CONCENTRATIONS} else None
    if "ph" in flasks and spans_ph(table.column(flasks["ph"]).values) and (left or _removals(table)):
        return "isotherm"
    first = varying[0] if varying else None
    return "isotherm" if has_loadings(table) or (series and left) or first in (*left, *starts) else None


def _spans_widely(values: np.ndarray) -> bool:
    positive = values[values > 0]
    return bool(positive.size) and positive.max() >= 2 * positive.min()


def _free(table: Table, taken: Sequence[int]) -> tuple[list[int], list[int]]:
    """The columns of numbers that have no other part, and those of them that are likely to be readings."""
    aside = {*taken, *feed_columns(table), *named(table, _CURVE), *named(table, _TIME)}
    free = [i for i in _varying(table) if i not in aside and not table.column(i).clock]
    likely = [i for i in free if i not in named(table, _ASIDE) or unit_of(table, i) == RATIO]
    return free, [i for i in likely if not (table.across and i in named(table, _SUMMARY))]


def other_readings(table: Table, used: Sequence[int]) -> list[int]:
    """The columns that may be readings, and are not `used`."""
    conditions = (*AXES, "length", "mass", "flow")
    return [i for i in _free(table, used)[1] if kind_of(unit_of(table, i)) not in conditions]


def result_columns(table: Table) -> list[int]:
    """An export's column of results; or several, if it leaves doubt."""
    found = [i for i, name in enumerate(table.names) if table.is_export and headings.is_named(headings.RESULT, name)]
    return [i for i in found if i not in table.ancillary and table.column(i).filled.any()]


def reading_columns(table: Table, taken: Sequence[int], feed_rows: np.ndarray, loadings_first: bool) -> list[int]:
    """The columns of measured concentrations, or of loadings."""
    free, likely = _free(table, taken)
    results = [i for i in result_columns(table) if i not in taken]
    if len(results) > 1 and len({table.names[i] for i in results}) > 1:
        raise _doubt(table, results, "the readings", "y")
    units = {i: unit_of(table, i) for i in likely}
    plain = [i for i in likely if kind_of(units[i]) in (None, "ratio")]
    measured = [i for i in likely if is_concentration(units[i])]
    for found in (
        [i for i in free if loadings_first and is_loading(table, i)],
        [i for i in likely if units[i] == RATIO or i in named(table, _RATIO)],
        results if any(headings.is_named(headings.ANALYTE, name) for name in table.names) else [],
        measured and sorted({*measured, *(i for i in plain if _own_feeds(table, i) and units[i] is None)}),
        results,
        [i for i in plain if table.column(i).filled[feed_rows].any()],
        [i for i in plain if _own_feeds(table, i)],
        plain
        if table.across or len(plain) == 1 or all(re.search(r"\d ?(mm|cm|m)$", table.names[i]) for i in plain)
        else [],
    ):
        if found:
            return found
    raise _doubt(table, free, "the readings", "y")


def _dividing(table: Table, rows: np.ndarray, taken: Sequence[int]) -> dict[int, list[str]]:
    """The labels in these rows, of each column that has a few different ones."""
    labels = {i: table.labels(i) for i in range(len(table.names)) if i not in taken}
    labels = {i: [cells[row] for row in rows] for i, cells in labels.items()}
    return {i: own for i, own in labels.items() if 1 < len(set(own)) <= len(rows) / 2}


def naming_columns(table: Table, x: np.ndarray, taken: Sequence[int]) -> list[int]:
    """The columns that are named for what divides a table, such as `Run`, and do divide it."""
    dividing = _dividing(table, np.flatnonzero(np.isfinite(x)), taken)
    curves = [*named(table, _CURVE), *(i for i in named(table, _FRACTION) if table.holds(i) == "words")]
    return [i for i in dividing if i in curves or headings.is_named(headings.ANALYTE, table.names[i])]


def grouping_columns(table: Table, x: np.ndarray, taken: Sequence[int]) -> list[int]:
    """The columns whose labels divide a long table into curves."""
    rows = np.flatnonzero(np.isfinite(x))
    dividing = _dividing(table, rows, taken)
    if known := naming_columns(table, x, taken):
        finest = max(known, key=lambda i: len(set(dividing[i])))
        enough = len(set(zip(*(dividing[i] for i in known), strict=True))) == len(set(dividing[finest]))
        return [finest] if enough else known
    ordered = x[rows]
    if dividing and (np.diff(ordered) < -np.ptp(ordered) / 2).any():
        # A column may divide the curves only if it has one label for each run of rising x.
        restarts = np.flatnonzero(np.diff(ordered) < 0)
        suspects = [i for i in dividing if len(set(dividing[i])) == len(restarts) + 1]
        if suspects:
            names = " or ".join(repr(table.names[i]) for i in suspects)
            raise InputError(
                f"seems to hold a curve for each value of {names}.",
                option="by",
                advice=f"Name that column with {option('by')}.",
            )
    return []


def _varying(table: Table) -> list[int]:
    numeric = [i for i in range(len(table.names)) if table.holds(i) in ("numbers", "moments")]
    numeric = [i for i in numeric if i not in table.ancillary]
    varying = [i for i in numeric if len(set(table.cells(i)) - {""}) > 1]
    return varying if len(varying) > 1 else numeric


def _doubt(table: Table, candidates: Sequence[int], role: str, name: str) -> InputError:
    listed = ", ".join(f"{i + 1} ({table.headings[i] or 'no heading'})" for i in candidates[:20])
    among = f" It may be column {listed}." if candidates else ""
    return InputError(
        f"does not say which column holds {role}.{among}",
        code="ambiguous",
        option=name,
        advice=f"Name it with {option(name)}.",
    )
