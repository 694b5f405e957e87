"""Tables of text: a result's figures with their labels and units."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ...labels import DECLARED, Label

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


def label_of(key: str) -> Label:
    """A key that declares no label, as one of a user's own unit may not, is shown as it is spelt."""
    if key not in DECLARED:
        # A stored result can be shown before the modules that define its keys have been imported.
        for module in ("studies.comparison", "studies.sweeps.results.tabulation"):
            import_module(f"sorbflow.{module}")
    return DECLARED.get(key) or Label(key)


def label_and_unit(key: str) -> tuple[str, str]:
    label = label_of(key)
    return label.text, label.unit


def records(title: str, items: Sequence[Mapping[str, Any]]) -> Listing:
    """A row a record."""
    rows = [{(label, unit): number(figure) for label, unit, figure in _leaves(item)} for item in items]
    columns = [column for column in rows[0] if any(row.get(column, "–") != "–" for row in rows)]
    header = [f"{label}, {unit}" if unit else label for label, unit in columns]
    return Listing(title, header, [[row.get(column, "–") for column in columns] for row in rows])


def figure_rows(figures: Mapping[str, Any]) -> Iterator[list[str]]:
    """A label and a value for each figure."""
    for label, unit, figure in _leaves(figures):
        if figure is not None and figure != []:
            yield [label, number(figure, unit)]


def _leaves(figures: Mapping[str, Any], group: str = "") -> Iterator[tuple[str, str, Any]]:
    for key, figure in figures.items():
        label = label_of(key)
        text = f"{group}, {_in_a_sentence(label.text)}" if group else label.text
        if label.group and figure:
            yield from _leaves(figure, text)
        elif label.interval and figure:
            yield text, label.unit, f"{number(figure[0])} to {number(figure[1]).replace('–', '∞')}"
        else:
            yield from _by_name(text, label.unit, figure)


def _by_name(text: str, unit: str, figure: Any) -> Iterator[tuple[str, str, Any]]:
    """The members of a table are users' own names, and stay as they are. Lists of records have their own tables."""
    if isinstance(figure, dict):
        for name, member in figure.items():
            repeated = len(figure) == 1 and name in text.lower().split()  # as in "Film thickness, film"
            yield from _by_name(text if repeated else f"{text}, {name}", unit, member)
    elif not (isinstance(figure, list) and figure and isinstance(figure[0], dict)):
        yield text, unit, figure


def _in_a_sentence(text: str) -> str:
    return text[:1].lower() + text[1:] if text[1:].islower() else text
