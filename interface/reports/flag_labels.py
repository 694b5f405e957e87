"""Plain names for the flags of `fit` and `scale`."""

from .entry_labels import sentence_case, words

_LABELS = {
    "mass": "Mass of sorbent",
    "length": "Bed depth",
    "diameter": "Bed diameter",
    "depth": "Port depth",
    "volume": "Flask volume",
    "exponent": "Freundlich exponent 1/n",
    "x": "Column for the x axis",
    "x_unit": "Unit of the x axis",
    "y": "Column of readings",
    "y_unit": "Unit of readings",
    "by": "Column that names curves",
    "until": "Last x to fit",
    "breakthrough": "Breakthrough level",
    "robust": "Leave out outliers",
    "estimate": "Entries to estimate",
    "each": "Values for each test",
    "vary": "Entries to vary",
    "limit": "Discharge limit (or MCL)",
    "decimal": "Decimal mark",
}


def flag_label(name: str) -> str:
    return _LABELS.get(name) or sentence_case(words(name))
