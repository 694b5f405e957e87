"""A plant's choices in an engineer's words."""

from collections.abc import Mapping
from typing import Any


def plant_name(choices: Mapping[str, Any]) -> str:
    trains, is_pair = choices["trains"], choices["arrangement"] == "lead and lag"
    noun = "lead-lag pair" if is_pair else "basin" if choices["contactor"] == "gravity" else "vessel"
    size = f" of {choices['diameter']}" if choices["diameter"] else ""
    timing = "" if trains == 1 else ", changed out together" if choices["arrangement"] == "single" else ", staggered"
    extras = f", {choices['spares']} spare" * bool(choices["spares"]) + ", bypass" * choices["bypass"]
    return f"{choices['medium']}: {trains} {noun}{'s' * (trains > 1)}{size}{timing}{extras}"
