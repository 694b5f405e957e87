"""The label and the unit of each figure in a result. A module declares those of the keys that it defines."""

from typing import NamedTuple


class Label(NamedTuple):
    """How a figure of a result is shown in the terminal, the report and the page.

    A figure may be a table by solute, or by another of the user's names. Its members then share its unit.

    Args:
        text: The label, such as "Sorbent mass".
        unit: The unit that the figure's numbers are in, such as "kg". Nothing is converted.
        group: Whether the figure is a table of figures that have labels of their own.
        interval: Whether the figure is a pair of a lower and an upper end.
        us: The unit to show in US units, if not the usual one for `unit`: "ft³" for a vessel, as water is in gallons.
    """

    text: str
    unit: str = ""
    group: bool = False
    interval: bool = False
    us: str = ""

    def with_interval(self) -> "Label":
        """Return the label of this figure's 95% confidence interval."""
        return Label(f"{self.text}, 95% interval", self.unit, interval=True, us=self.us)


DECLARED: dict[str, Label] = {}


def declare_labels(**labels: Label) -> None:
    """Say how figures are shown in the terminal, the report and the page.

    A key that has no label is shown as it is spelt.

    Args:
        **labels: A `Label` for each key of a result, such as `decayed_mg=Label("Decayed", "mg")`.

    Raises:
        ValueError: A key already has another label. A key means one thing in every result.
    """
    for key, label in labels.items():
        if DECLARED.setdefault(key, label) != label:
            raise ValueError(f"'{key}' is already shown as {DECLARED[key]}. Choose another key.")
