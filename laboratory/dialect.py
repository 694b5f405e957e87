"""What a user may say about a file that does not say it itself."""

from dataclasses import dataclass

from ..errors import InputError, suggest

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_CHOICES = {
    "separator": tuple(SEPARATORS),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "clock": ("in-order", "one-day", "elapsed"),
}


@dataclass(frozen=True)
class Dialect:
    """Whatever is None is found from the file."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    clock: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            given = getattr(self, name)
            if given is not None and given not in choices:
                raise InputError(f"--{name} {given!r} is not known. {suggest(str(given), choices)}", flag=f"--{name}")
