"""Tables of text: numbers with their units, and labels made from a result's keys."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

# A result key ends in its unit. Longer endings come first.
_UNITS = {
    "_usd_m3": "USD/m³", "_m3_h": "m³/h", "_mg_L": "mg/L", "_mg_g": "mg/g", "_m_h": "m/h", "_m2_s": "m²/s",
    "_h_m": "h/m", "_L_mg_h": "L/(mg h)", "_mmol_L": "mmol/L", "_1_s": "1/s", "_m3": "m³", "_m2": "m²",
    "_kg": "kg", "_mg": "mg", "_mol": "mol", "_bar": "bar", "_min": "min", "_um": "µm", "_m": "m", "_h": "h",
}  # fmt: skip
_SPELLINGS = {
    "ph": "pH",
    "bdst": "BDST",
    "r2": "R²",
    "k": "k",
    "f": "F",
    "p": "p",
    "n0": "N0",
    "peclet": "Peclet",
    "reynolds": "Reynolds number",
    "anova": "ANOVA",
}
_IN_LITRES = {"m³": "L", "m³/h": "L/h"}


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[str]]

    @property
    def prose_columns(self) -> set[int]:
        """Those of sentences rather than figures, which read better aligned to the left."""
        columns = enumerate(zip(*self.rows, strict=False))
        return {position for position, cells in columns if sum(len(str(cell)) > 30 for cell in cells) > len(cells) / 3}

    def transposed(self) -> "Listing":
        header, *rows = map(list, zip(self.header, *self.rows, strict=True))
        return Listing(self.title, header, rows)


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
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
    return f"{text} {unit.replace('^3', '³').replace('^2', '²')}".strip()


def label_and_unit(key: str) -> tuple[str, str]:
    ending = max((ending for ending in _UNITS if key.endswith(ending)), key=len, default="")
    words = [_SPELLINGS.get(word, word) for word in key.removesuffix(ending).split("_")]
    label = " ".join(words)
    return label if words[0] in _SPELLINGS.values() else label[:1].upper() + label[1:], _UNITS.get(ending, "")


def records(title: str, items: Sequence[Mapping[str, Any]], names: Collection[str]) -> Listing:
    """A row a record."""
    rows = [{(label, unit): number(figure) for label, unit, figure in _leaves(item, names)} for item in items]
    columns = [column for column in rows[0] if any(row.get(column, "–") != "–" for row in rows)]
    header = [f"{label}, {unit}" if unit else label for label, unit in columns]
    return Listing(title, header, [[row.get(column, "–") for column in columns] for row in rows])


def figure_rows(figures: Mapping[str, Any], names: Collection[str]) -> Iterator[list[str]]:
    """A label and a value for each figure. Keys among `names` are users' own, and stay as they are."""
    for label, unit, figure in _leaves(figures, names):
        if figure is not None and figure != []:
            yield [label, number(figure, unit)]


def _leaves(
    figures: Mapping[str, Any], names: Collection[str], above: str = "", unit: str = ""
) -> Iterator[tuple[str, str, Any]]:
    for key, figure in figures.items():
        label, own_unit = (key, unit) if key in names or (not key.islower() and "_" not in key) else label_and_unit(key)
        if above and key not in names and key in above.lower().split():  # as in "Film thickness, film"
            label = above
        elif above:
            label = f"{above}, {label[:1].lower() + label[1:] if label[1:].islower() and key not in names else label}"
        if isinstance(figure, dict):
            yield from _leaves(figure, names, label, own_unit or unit)
        elif "_interval" in key and figure:
            yield (
                label.replace(" interval", ", 95% interval"),
                own_unit,
                f"{number(figure[0])} to {number(figure[1]).replace('–', '∞')}",
            )
        elif not (isinstance(figure, list) and figure and isinstance(figure[0], dict)):
            yield label, own_unit or unit, figure
