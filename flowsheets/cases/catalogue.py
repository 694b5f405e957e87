"""The bundled example cases."""

import tomllib
from pathlib import Path

from ...errors import InputError, suggest

_FOLDER = Path(__file__).parents[1] / "examples"


def example_files() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in _FOLDER.glob("*.toml")))


def examples() -> dict[str, str]:
    """List the bundled example cases.

    Returns:
        Each case's title by its name. `load`, `simulate` and the other functions accept the name as a case.
    """
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in example_files().items()}


def example_text(name: str) -> str:
    files = example_files()
    if name not in files:
        raise InputError(f"there is no example called '{name}'. {suggest(name, files)}")
    return files[name].read_text("utf-8")


COMPARISONS = {
    "staging": {
        "cases": ["arsenic-gallium-one-bed", "arsenic-gallium"],
        "set": ["optimise.objective=lifetime"],
        "unset": ["optimise.vary.feed.flow"],
    }
}
"""Bundled comparisons, each run with --optimise. Staging is one bed against two, at the paper's flow."""
