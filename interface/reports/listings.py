"""Tables of text: a result's figures with their labels and units."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .display import Display
from .formatting import label_of, number


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[str]]

    @property
    def prose_columns(self) -> set[int]:
        """Those of sentences rather than figures, which read better aligned to the left."""
        columns = enumerate(zip(*self.rows, strict=False))
        filled = ((position, [str(cell) for cell in cells if cell != "–"]) for position, cells in columns)
        return {position for position, cells in filled if sum(len(cell) > 30 for cell in cells) > len(cells) / 3}

    def without_blank_columns(self) -> "Listing":
        kept = [i for i in range(len(self.header)) if any(row[i] != "–" for row in self.rows)]
        return Listing(self.title, [self.header[i] for i in kept], [[row[i] for i in kept] for row in self.rows])

    def transposed(self) -> "Listing":
        header, *rows = map(list, zip(self.header, *self.rows, strict=True))
        return Listing(self.title, header, rows)


class _Figure(NamedTuple):
    """`name` is the user's own word that it is listed under, which may be a solute."""

    label: str
    unit: str
    value: Any
    key: str
    name: str | None = None

    def shown(self, display: Display | None) -> str:
        if isinstance(self.value, tuple):
            low, high = (self._replace(value=end).shown(display) for end in self.value)
            return f"{low} to {high.replace('–', '∞')}"
        if display is None or isinstance(self.value, list):
            return number(self.value, self.unit)
        return display.show(self.key, self.value, self.name)


def records(
    title: str, items: Sequence[Mapping[str, Any]], display: Display | None = None, solute: str | None = None
) -> Listing:
    """A row a record."""
    rows = [{figure.label: figure.shown(display) for figure in _leaves(item, solute=solute)} for item in items]
    labels = dict.fromkeys(label for row in rows for label in row)
    columns = [label for label in labels if any(row.get(label, "–") != "–" for row in rows)]
    return Listing(title, columns, [[row.get(column, "–") for column in columns] for row in rows])


def figure_rows(figures: Mapping[str, Any], display: Display | None = None) -> Iterator[list[str]]:
    """A label and a value for each figure."""
    for figure in _leaves(figures):
        if figure.value is not None and figure.value != []:
            yield [figure.label, figure.shown(display)]


def _leaves(figures: Mapping[str, Any], group: str = "", solute: str | None = None) -> Iterator[_Figure]:
    """Figures that stand beside a `solute` are about it."""
    solute = figures.get("solute") or solute
    for key, value in figures.items():
        label = label_of(key)
        text = f"{group}, {_in_a_sentence(label.text)}" if group else label.text
        if label.group and value:
            yield from _leaves(value, text, solute)
        else:
            value = tuple(value) if label.interval and value else value
            yield from _by_name(_Figure(text, label.unit, value, key, solute))


def _by_name(figure: _Figure) -> Iterator[_Figure]:
    """The members of a table are users' own names, and stay as they are. Lists of records have their own tables."""
    if isinstance(table := figure.value, dict):
        for name, member in table.items():
            repeated = len(table) == 1 and name in figure.label.lower().split()  # as in "Film thickness, film"
            label = figure.label if repeated else f"{figure.label}, {name}"
            yield from _by_name(figure._replace(label=label, value=member, name=name))
    elif not (isinstance(table, list) and table and isinstance(table[0], dict)):
        yield figure


def _in_a_sentence(text: str) -> str:
    return text[:1].lower() + text[1:] if text[1:].islower() else text
