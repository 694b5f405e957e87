"""Plain names for the entries of a case, in place of their dotted paths."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

_WORDS = {
    "ph": "pH",
    "toc": "total organic carbon",
    "peclet": "Peclet number",
    "ebct": "EBCT",
    "min_lifetime": "minimum bed life",
    "max_pressure_drop": "maximum pressure drop",
    "total_length": "total bed length",
    "load": "loading time",
    "elute": "elution",
    "regenerate": "brine",
    "lead_lag": "lead-lag beds",
    "log_k": "log K",
    "rises": "rising edge's",
    "falls": "falling edge's",
    "acts_on": "target",
    "log_k_shift": "shift of log K",
    "fractions": "share to",
    "flows": "flow to",
    "c0": "feed concentration",
    "k": "K",
    "vary": "bounds of",
    "density": "particle density",
    "over": "averaging period",
    "samples": "samples that are averaged",
    "capital_recovery": "capital recovery factor",
    "regeneration": "reactivation",
    "change_time": "downtime of a change-out",
    "count": "number of cycles",
    "max_count": "cycles allowed to reach cyclic steady state",
    "in_series": "modules in series",
    "in_parallel": "modules in parallel",
    "pk": "pKa",
    "at": "start",
    "until": "end",
    "sd": "standard deviation",
    "low": "lowest",
    "high": "highest",
}
_WHOLE = {
    "feed.solutes": "Solutes in the feed",
    "limits.rule": "Drinking-water rule",
    "limits.goal": "Design goal, as a share of the MCLs",
    "limits.elsewhere": "Left to another step",
    "limits.removal": "Removal limit",
    "limits.discharge": "Discharge limit",
    "limits.average": "Running average limits",
    "limits.average.over": "Averaging period",
    "limits.average.samples": "Samples that are averaged",
    "limits.average.discharge": "Running average limit",
    "plant.spares": "Spare trains",
    "plant.staggered": "Staggered change-out",
    "plant.duty": "Share of the time running",
    "optimise.depth": "Bed depth",
    "optimise.optional": "Units that may be left out",
    "optimise.reorder": "Units that may change places",
    "optimise.velocity": "Hydraulic loading rate",
    "limits.ph": "Outlet pH limits",
    "costs.model": "What the cost counts",
    "costs.running": "Running cost",
    "simulate.duration": "Length of the run",
    "history.change_outs": "Past change-outs",
    "history.lead_time": "Lead time of an order",
    "history.start": "Date when all beds were fresh",
    "history.idle": "Idle spells",
    "history.file": "Records",
    "history.records": "Records",
    "history.points": "Sample points",
    "history.flow": "Column of flow",
    "history.solute": "What was measured",
    "history.remarks": "Read the file's remarks",
    "history.dates": "Order of day and month",
    "history.decimal": "Decimal mark",
    "report.units": "Units shown",
    "report.axis": "Curves drawn against",
    "optimise": "Design question",
    "optimise.vary": "What may vary",
    "optimise.choose": "What may be chosen",
}
_OF_A_SERIES = {"below_detection": "A value below detection counts as", "sheet": "Sheet", "rows": "Rows of the feed"}
_OF_A_NAME = {
    "feed.solutes": "{} in the feed",
    "limits.removal": "Removal limit for {}",
    "limits.discharge": "Discharge limit for {}",
    "limits.average.discharge": "Running average limit for {}",
    "history.future.solutes": "Future influent {}",
    "costs.credit": "Credit for {}",
    "units": "{}",
    "sorbents": "{}",
}
_LAWS = {
    "two-site": "Two-site kinetics, in competition with protons",
    "langmuir-kinetic": "Langmuir kinetics",
    "langmuir": "Langmuir isotherm",
    "dual-site-langmuir": "Langmuir isotherm on two kinds of site",
    "freundlich": "Freundlich isotherm, as for GAC",
    "sips": "Sips isotherm",
    "ion-exchange": "Ion exchange with fixed separation factors",
    "mass-action": "Mass-action ion exchange, as for a resin",
    "surface-complexation": "Surface complexation",
}
_TYPES = {"ph-adjuster": "pH adjuster", "hfslm": "liquid membrane", "bdst-column": "BDST column"}
_CHOICES = {
    "costs.model": {"simple": "Sorbent and running cost alone", "plant": "The whole plant"},
    "plant.staggered": {"true": "Yes, in turn", "false": "No, all at once"},
    "report.units": {"si": "SI", "us": "US"},
    "report.axis": {"time": "Time", "bed-volumes": "Bed volumes"},
    "optimise.objective": {
        "cost": "The lowest cost",
        "lifetime": "The longest bed life",
        "flow": "The highest flow",
        "bed-volume": "The smallest bed volume",
        "footprint": "The smallest footprint",
        "modules": "The fewest modules",
        "extractant": "The least extractant",
    },
}
_TABLES = (
    "feed|units|sorbents|solutes|plant|limits|costs|cycle|optimise|simulate|report|scenarios|uncertainty|covariance"
    "|history"
)
_PATH = re.compile(
    rf'(?<![\w./-])\[?((?:{_TABLES})(?:\.(?:"[^"]+"|[\w-]+(?:[,:]\d[\w-]*)*))+)(?<!\.toml)(?<!\.csv)(?<!\.xlsx)(?<!\.xls)(?<!\.txt)(?<!\.tsv)\]?(?![\w-])'
)
_SETTING = re.compile(rf'\b((?:[Ss]et|[Gg]ive) ){_PATH.pattern} = ("[^"]*"|\[[^\]]*\]|[\w-]+(?:\.\d+)?)')
_TABLE = re.compile(rf"\[({_TABLES})\]")
_INLINE_TABLE = re.compile(r", such as (?:\w+ = )?\{[^{}]*\}")
# What stands in quotes is the user's own, such as the heading of a column.
_KEY = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|“[^”]*”|(?<![\w./`-])([a-z]+(?:_[a-z]+)+)(?![\w/`-]|\.\w)""")


def law_label(law: str) -> str:
    return _LAWS.get(law, law)


def type_label(unit_type: str) -> str:
    return _TYPES.get(unit_type, unit_type.replace("-", " "))


def choice_label(path: str, choice: str) -> str:
    """For one of the words that an entry may hold."""
    return _CHOICES.get(path, {}).get(choice, choice)


def choices_label(choices: Mapping[str, Any], show: Callable[[Any], str]) -> str:
    """For one of the alternatives that a case states: its units in order, and each entry that is chosen."""
    parts = [f"{entry_label(path)} {show(given)}" for path, given in choices.items() if path != "units"]
    return "; ".join([" → ".join(choices["units"]), *parts] if "units" in choices else parts)


def words(key: str) -> str:
    """One key of a table. A short one, such as ka, is a symbol."""
    return _WORDS.get(key) or " ".join("pH" if word == "ph" else word for word in key.split("_"))


def sentence_case(text: str) -> str:
    first = text.partition(" ")[0]
    return text[0].upper() + text[1:] if first.islower() and len(first) > 2 else text


def entry_label(path: str) -> str:
    """Such as "first: pH" for units.first.ph. Users' own names stay as they are."""
    path = path.replace('"', "")
    table, _, name = path.rpartition(".")
    if path in _WHOLE or table in _OF_A_NAME:
        return _WHOLE.get(path) or _OF_A_NAME[table].format(name)
    if path.startswith("history.points."):
        return path.removeprefix("history.points.")
    if path.startswith("history.change_outs."):
        return _WHOLE["history.change_outs"]
    head, *keys = path.split(".")
    if path.startswith("optimise.choose."):
        return f"Choices of {_in_a_sentence(path.removeprefix('optimise.choose.'))}"
    if path.startswith(("optimise.vary.", "uncertainty.")):
        inner = re.sub(r"^(optimise\.vary|uncertainty)\.", "", path)
        if head == "uncertainty" and keys[-1] in ("distribution", "sd", "factor", "low", "high"):
            return f"{entry_label(table)}: {words(name)}"
        return f"{'Bounds' if head == 'optimise' else 'Uncertainty'} of {_in_a_sentence(inner)}"
    if path.startswith("feed.changes.") and keys[1].isdecimal():
        change = f"Change {int(keys[1]) + 1} in the feed"
        return f"{change}: {keys[-1] if keys[2] == 'solutes' else inner_label(keys[2:])}" if keys[2:] else change
    if path.startswith("feed.series.") and keys[1:2] != ["file"]:
        return _OF_A_SERIES.get(keys[1]) or f"Column of {keys[-1] if keys[2:] else words(keys[1])}"
    if head in ("units", "sorbents", "solutes", "scenarios") and keys:
        return f"{keys[0]}: {inner_label(keys[1:])}" if keys[1:] else keys[0]
    if keys[:1] == ["total"] and keys[1:]:
        return f"Limit on {keys[1]}" + (
            f": {inner_label(keys[2:])}" if keys[2:] not in ([], ["discharge"], ["index"]) else ""
        )
    if head == "costs" and keys:
        return f"Cost basis: {inner_label(keys)}"
    return sentence_case(inner_label([head, *keys] if head == "feed" or not keys else keys))


def inner_label(keys: list[str]) -> str:
    """For an entry within its unit or sorbent: "ka of As" for solutes.As.ka."""
    if "solutes" in keys[:-2]:
        at = keys.index("solutes")
        return f"{inner_label(keys[:at] + keys[at + 2 :])} of {keys[at + 1]}"
    named = ("fractions", "flows", "initial_loading", "weights", "reactions", "concentration")
    return " ".join(key if before in named else words(key) for before, key in zip(["", *keys], keys, strict=False))


def _in_a_sentence(path: str) -> str:
    label = entry_label(path)
    own_name = path.startswith(("units.", "sorbents.", "solutes.", "feed.solutes."))
    return label if own_name or label[:2].isupper() else label[:1].lower() + label[1:]


def without_paths(message: str) -> str:
    """For a reader who has no case file in front of them."""
    message = _SETTING.sub(_setting_in_words, _INLINE_TABLE.sub("", message))
    message = re.sub(rf"\bUnset (?={_PATH.pattern})", "Clear ", message)
    for pattern in (_PATH, _TABLE):
        message = pattern.sub(lambda found: f"“{entry_label(found[1])}”", message)
    return _KEY.sub(_key_in_words, message)


def _setting_in_words(found: re.Match[str]) -> str:
    verb, path, written = found.groups()
    given = written.strip('[]"')
    label = choice_label(path, given)
    return f"{verb}{path} {'to' if verb.lower() == 'set ' else 'as'} {given if label == given else f'“{label}”'}"


def _key_in_words(found: re.Match[str]) -> str:
    return f"“{sentence_case(words(found[1]))}”" if found[1] and found[1] in _keys() else found[0]


@cache
def _keys() -> set[str]:
    from ...flowsheets.cases.tables.schema import CaseSpec  # which loads every model, and few messages need it
    from ...properties.tables import Table

    def keys_of(table: type[Table]) -> set[str]:
        return set(table.model_fields).union(*map(keys_of, table.__subclasses__()))

    return keys_of(CaseSpec) | keys_of(Table)
