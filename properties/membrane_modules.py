"""The sizes in which hollow-fibre modules are sold."""

import tomllib
from functools import cache
from pathlib import Path

from .measures import Fraction, Length
from .tables import Table


class ModuleSize(Table):
    shell_diameter: Length
    length: Length
    packing: Fraction

    def fibres(self, outer_radius: float) -> int:
        return int(self.packing * (self.shell_diameter / (2 * outer_radius)) ** 2)


@cache
def module_sizes() -> dict[str, ModuleSize]:
    tables = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: ModuleSize.model_validate(table) for name, table in tables.items()}
