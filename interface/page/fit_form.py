"""The fit's form, read from the flags of `sorbflow fit` so that the two cannot differ."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

from ...errors import InputError
from ..commands import fit as command

# `case` names a file, so it must never come from a browser: the open case takes its place.
_NOT_OFFERED = (*command.NOT_OPTIONS, "case", "time_limit", "return")
_COMMON = ("c0", "flow", "mass", "length", "diameter", "porosity", "model")


@dataclass(frozen=True)
class Field:
    name: str
    hint: str
    repeats: bool
    switch: bool

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def common(self) -> bool:
        return self.name in _COMMON


def _fields() -> Iterator[Field]:
    for name, hint in get_type_hints(command.fit, include_extras=True).items():
        if name not in _NOT_OFFERED:
            kind, option = get_args(hint)
            yield Field(name, option.help.replace(" (repeats)", ""), kind == command.Many, kind is bool)


FIELDS = {field.name: field for field in _fields()}


def fit_options(typed: Mapping[str, str]) -> dict[str, Any]:
    """Semicolons part the values of a flag that repeats."""
    options: dict[str, Any] = {}
    for name, text in typed.items():
        if name not in FIELDS:
            raise InputError(f"the page's fit has no option {name!r}.")
        values = [value.strip() for value in (text.split(";") if FIELDS[name].repeats else [text]) if value.strip()]
        if values:
            options[name] = values if FIELDS[name].repeats else FIELDS[name].switch or values[0]
    return options
