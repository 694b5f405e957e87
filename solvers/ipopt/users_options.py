"""The options of a user's own solve, gathered as by Pyomo's Ipopt plug-in, so that either Ipopt gets the same."""

import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyomo.common.errors import ApplicationError

_USUAL_FILE = "ipopt.opt"
_WORD = re.compile(r'#.*|"([^"]*)"|(\S+)')
_log = logging.getLogger(__name__)


def users_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """A file's options prevail. Those that begin with `OF_` stand for that file."""
    options = {name: setting for name, setting in given.items() if name != "solver" and setting is not None}
    named = options.pop("option_file_name", None)
    filed = {name.removeprefix("OF_"): options.pop(name) for name in list(options) if name.startswith("OF_")}
    if filed and named is not None:
        raise ValueError("option_file_name cannot be given together with options that start with 'OF_'.")
    if (path := Path(_USUAL_FILE if named is None else named)).is_file():
        if filed:
            _log.warning("%s is ignored, since options that start with 'OF_' were given.", path.resolve())
        filed = filed or _read(path)
    options = {name: _typed(setting) for name, setting in (options | filed).items()}
    if options.get("nlp_scaling_method") == "user-scaling":
        options["nlp_scaling_method"] = "none"  # Ipopt gets the model with the user's factors already applied
    return options


def _read(path: Path) -> dict[str, str]:
    """Names and values alternate. Ipopt keeps the first of two values for a name."""
    words = [found[found.lastindex] for found in _WORD.finditer(path.read_text("utf-8", "replace")) if found.lastindex]
    if len(words) % 2:
        raise ApplicationError(f"{path.resolve()} should have a value after the name of each option.")
    return {name.lower(): setting for name, setting in zip(words[-2::-2], words[::-2], strict=True)}


def _typed(setting: Any) -> Any:
    """The executable reads every option from text, in which an exponent may be Fortran's, as in 1d-8."""
    if isinstance(setting, str):
        with suppress(ValueError):
            return int(setting)
        with suppress(ValueError):
            return float(setting.lower().replace("d", "e"))
    return setting
