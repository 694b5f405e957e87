"""The forms for fitting and scaling, read from the commands' flags so that the two cannot differ."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

from ...errors import InputError
from ...estimation.columns.breakthrough_models import BREAKTHROUGH_MODELS
from ...estimation.flasks.batch_models import DECAY_LAWS, ISOTHERMS, UPTAKE_LAWS
from ...estimation.flasks.ph_laws import PH_LAWS
from ...properties.membrane_modules import module_sizes
from ..commands import fit, scale
from ..reports.entry_labels import without_paths
from ..reports.flag_labels import flag_label
from .page_words import PageWording

# `case` names a file, so it must never come from a browser: the open case takes its place.
_NOT_OFFERED = (*fit.NOT_OPTIONS, "case", "settings", "removals", "time_limit", "return")
_COMMON = (
    "c0",
    "flow",
    "mass",
    "bulk_density",
    "length",
    "diameter",
    "porosity",
    "particle_diameter",
    "exponent",
    "volume",
    "solute",
    "ph",
    "model",
)
_FLAG = re.compile(r"--([a-z][a-z0-9-]*)")  # in a command's help, which holds no text of the user's
_CHOICES = {
    "diffusivity": ("constant", "proportional"),
    "module": tuple(module_sizes()),
    "noise": ("even", "proportional"),
    "separator": ("comma", "semicolon", "tab", "bar", "space"),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "clock": ("in-order", "one-day", "elapsed"),
    "model": (
        *("diffusion", *BREAKTHROUGH_MODELS, "bdst"),
        *("isotherm", *ISOTHERMS, *PH_LAWS, "kinetics", *UPTAKE_LAWS, *DECAY_LAWS),
    ),
}


@dataclass(frozen=True)
class Field:
    name: str
    hint: str
    repeats: bool
    switch: bool

    @property
    def described(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "label": flag_label(self.name),
            "hint": _FLAG.sub(lambda flag: PageWording().option(flag[1].replace("-", "_")), without_paths(self.hint)),
            "switch": self.switch,
            "choices": _CHOICES.get(self.name),
            "common": self.name in _COMMON,
        }


def _fields(command: Callable[..., Any]) -> dict[str, Field]:
    fields = {}
    for name, hint in get_type_hints(command, include_extras=True).items():
        if name not in _NOT_OFFERED:
            kind, option = get_args(hint)
            fields[name] = Field(name, option.help.replace(" (repeats)", ""), kind == fit.Many, kind is bool)
    return fields


FORMS = {"fit": _fields(fit.fit), "scale": _fields(scale.scale)}


def options_of(form: str, typed: Mapping[str, str]) -> dict[str, Any]:
    """Semicolons part the values of a flag that repeats."""
    fields, options = FORMS[form], dict[str, Any]()
    for name, text in typed.items():
        if name not in fields:
            raise InputError(f"the page's {form} has no option {name!r}.")
        values = [value.strip() for value in (text.split(";") if fields[name].repeats else [text]) if value.strip()]
        if values:
            options[name] = values if fields[name].repeats else fields[name].switch or values[0]
    return options
