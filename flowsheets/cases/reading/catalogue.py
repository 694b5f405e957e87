"""The bundled example cases."""

import re
import tomllib
from pathlib import Path

from ....errors import InputError, suggest

_FOLDER = Path(__file__).parents[2] / "examples"
# Each takes the names that start with its pattern, and that no earlier one has taken.
_TOPICS = {
    "Whole plants, with banks of vessels": ".*-bank$",
    "Solvents and PFAS on activated carbon": "dce-|tce-|pfas-(?!resin)",
    "Operating plants, for sorbflow forecast": ".*-forecast$",
    "Ion-exchange resin": "nitrate-|pfas-",
    "Arsenic on iron oxide": "arsenate-|arsenic-well",
    "Arsenic and gallium, in stages at different pH": "arsenic-gallium",
    "Metals on algae, with elution and lead-lag": "cadmium-|zinc-|chromium-elution",
    "Columns sized by bed-depth service time": "chromium-",
    "Liquid membranes": "arsenic-",
    "Biofilm reactors": "ipa-",
}


def example_files() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in _FOLDER.glob("*.toml")))


def water_files() -> dict[str, Path]:
    """Those for `design`, which have no units."""
    return dict(sorted((path.stem, path) for path in (_FOLDER / "waters").glob("*.toml")))


def export_files() -> dict[str, Path]:
    """Invented laboratory exports for `design`, by their whole names."""
    return dict(sorted((path.name, path) for path in (_FOLDER / "waters").glob("*.csv")))


def bench_files() -> dict[str, Path]:
    """Invented laboratory files for `fit`, by their whole names."""
    return dict(sorted((path.name, path) for path in (_FOLDER / "bench").glob("*.csv")))


def history_files() -> dict[str, Path]:
    """Invented records of operating plants, for `forecast`, by their whole names."""
    return dict(sorted((path.name, path) for path in (_FOLDER / "histories").glob("*.csv")))


def rule_files() -> dict[str, Path]:
    """Those that `limits.rule` can name."""
    return dict(sorted((path.stem, path) for path in (_FOLDER / "rules").glob("*.toml")))


def waters() -> dict[str, str]:
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in water_files().items()}


def examples() -> dict[str, str]:
    """List the bundled example cases.

    Returns:
        Each case's title by its name. `load`, `simulate` and the other functions accept the name as a case.
    """
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in example_files().items()}


def examples_by_topic() -> dict[str, dict[str, str]]:
    left, topics = examples(), {}
    for topic, pattern in _TOPICS.items():
        topics[topic] = {name: left.pop(name) for name in list(left) if re.match(pattern, name)}
    return topics | ({"Others": left} if left else {})


def example_text(name: str) -> str:
    files = example_files() | water_files() | export_files() | rule_files() | bench_files() | history_files()
    if name not in files:
        raise InputError(f"there is no example called '{name}'. {suggest(name, files)}")
    return files[name].read_text("utf-8")


COMPARISONS = {
    "staging": {
        "cases": ["arsenic-gallium-one-bed", "arsenic-gallium"],
        "set": ["optimise.objective=lifetime"],
        "unset": ["optimise.vary.feed.flow"],
    },
    "pfas-media": {"cases": ["pfas-lead-lag", "pfas-resin"], "set": [], "unset": []},
}
"""Bundled comparisons, each of optimised cases. Staging is one bed against two, at the paper's flow."""
