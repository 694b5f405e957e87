"""The label and the unit of each figure in a result. A module declares those of the keys that it defines."""

from typing import NamedTuple


class Label(NamedTuple):
    """How a figure is shown: its `text`, and the `unit` that its numbers are in.

    A figure may be a table by solute or by another of the user's names, and its members then share its unit. The
    members of a `group` are figures with labels of their own. An `interval` is a pair of a lower and an upper end.
    """

    text: str
    unit: str = ""
    group: bool = False
    interval: bool = False

    def with_interval(self) -> "Label":
        """The label of this figure's 95% confidence interval."""
        return Label(f"{self.text}, 95% interval", self.unit, interval=True)


DECLARED: dict[str, Label] = {}


def declare_labels(**labels: Label) -> None:
    """Say how figures are shown in the terminal, the report and the page. Each keyword is a key of a result.

    For example, `declare_labels(decayed_mg=Label("Decayed", "mg"))`. A key that has no label is shown as it is
    spelt. Raises ValueError if a key already has another label, since a key means one thing in every result.
    """
    for key, label in labels.items():
        if DECLARED.setdefault(key, label) != label:
            raise ValueError(f"'{key}' is already shown as {DECLARED[key]}. Choose another key.")
