"""Opens the results that `--out` stored."""

import json
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...upgrade import upgrade

_MAX_BYTES = 200_000_000
# Each kind's module, which also has its FORMAT_VERSION, and its class.
_KINDS = {
    "result": ("flowsheets.results.result", "Result"),
    "comparison": ("studies.comparison", "Comparison"),
    "fit": ("estimation.result", "Fit"),
    "forecast": ("studies.forecasting.result", "Forecast"),
    "sweep": ("studies.sweeps.result", "Sweep"),
}


def load_result(path: str | PathLike[str]) -> Any:
    """Open a result that `save` or `--out` stored.

    Args:
        path: A `result.json`, or the folder that holds one.

    Returns:
        The `Result`, `Comparison`, `Fit`, `Forecast` or `Sweep` that was stored. One from an earlier release keeps its
        figures, and has today's keys and names of entries.

    Raises:
        InputError: The file cannot be read, is not a Sorbflow result, or was written by a later Sorbflow.
    """
    file = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    try:
        if file.stat().st_size > _MAX_BYTES:
            raise InputError(f"is larger than the limit of {_MAX_BYTES:,} bytes for a result.", str(file))
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}).", str(file)) from None
    return outcome_in(content, str(file))


def outcome_in(content: str | bytes, source: str) -> Any:
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON ({error}).", source) from None
    if (
        not isinstance(data, dict)
        or type(data.get("format_version")) is not int
        or not isinstance(data.get("kind"), str)
    ):
        raise InputError("is not a Sorbflow result. Give the result.json of a saved run.", source)
    home, name = _KINDS.get(data["kind"], (None, ""))
    module = home and import_module(f"sorbflow.{home}")
    if not module or data["format_version"] > module.FORMAT_VERSION:
        raise InputError("was written by a later Sorbflow. Upgrade to open it.", source, "format_version")
    try:
        return getattr(module, name)(upgrade(data["kind"], data, source).content)
    except RecursionError:
        raise InputError("is nested too deeply to be a result.", source) from None
