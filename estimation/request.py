"""What a user asks of a fit: the options of `fit`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from typing import Any

from ..errors import InputError, option, option_error, suggest
from ..laboratory.analytes import is_analyte
from ..laboratory.curves import Curve, Selection
from ..laboratory.dialect import Dialect
from ..laboratory.roles import solute_in
from ..properties.quantities import Measure

_MEASURES = {
    "flow": Measure("a volumetric flow", "m^3/s", "4 mL/min", above=0),
    "mass": Measure("a mass", "kg", "10 g", above=0),
    "bulk_density": Measure("a density", "kg/m^3", "480 kg/m^3", above=0, most=25_000),
    "length": Measure("a length", "m", "15 cm", above=0),
    "diameter": Measure("a length", "m", "2.5 cm", above=0),
    "depth": Measure("a length", "m", "30 cm", above=0),
    "particle_diameter": Measure("a length", "m", "0.1 mm", above=0, most=0.05),
    "temperature": Measure("a temperature", "K", "15 degC", least=273.15, most=373.15),
    "exponent": Measure("Freundlich's 1/n", "", "0.5", least=0.05, most=5),
    "porosity": Measure("a void fraction", "", "0.4", above=0, below=1),
    "dead_volume": Measure("a volume", "m^3", "30 mL", least=0),
    "volume": Measure("a volume", "m^3", "100 mL", above=0),
    "breakthrough": Measure("a fraction of the feed", "", "0.05", above=0, below=1),
    "ph": Measure("a pH", "", "7", least=0, most=14),
}
_FOR_EACH_CURVE = (
    "c0",
    "baseline",
    "until",
    "detection_limit",
    "solute",
    *sorted(_MEASURES.keys() - {"breakthrough", "bulk_density", "ph", "particle_diameter", "temperature"}),
)
_ALWAYS = {"x", "x_unit", "y", "y_unit", "by", "curve", "baseline", "until", "detection_limit", "robust", "time_limit"}
_APPLY = {
    "breakthrough": {"model", "c0", "solute", *_MEASURES} - {"volume", "depth", "temperature", "exponent"},
    "diffusion": {"model", "c0", "solute", "noise", *_MEASURES},
    "isotherm": {"noise", "model", "c0", "mass", "volume", "solute", "ph", "case"},
    "rate": {"case", "c0", "solute", "noise", *_MEASURES} - {"volume", "temperature", "exponent", "breakthrough"},
    "kinetics": {"noise", "model", "c0", "mass", "volume"},
    "case": {"case", "estimate", "each", "solute", "dead_volume", "depth", "noise"},
}


@dataclass(frozen=True)
class Request(Dialect):
    """An option whose default is () takes one value or several."""

    x: str | int | None = None
    x_unit: str | None = None
    y: Sequence[str | int] = ()
    y_unit: str | None = None
    by: Sequence[str | int] = ()
    curve: Sequence[Any] = ()
    c0: Sequence[Any] = ()
    baseline: Sequence[Any] = ()
    until: Sequence[Any] = ()
    detection_limit: Sequence[Any] = ()
    flow: Sequence[Any] = ()
    mass: Sequence[Any] = ()
    length: Sequence[Any] = ()
    diameter: Sequence[Any] = ()
    porosity: Sequence[Any] = ()
    dead_volume: Sequence[Any] = ()
    volume: Sequence[Any] = ()
    solute: Sequence[str] = ()
    ph: Any = None
    breakthrough: Any = None
    model: Sequence[str] = ()
    noise: str | None = None
    robust: bool = False
    case: Sequence[Any] = ()
    estimate: Sequence[str] = ()
    each: Sequence[str] = ()
    time_limit: float = 300.0
    particle_diameter: Any = None
    temperature: Any = None
    exponent: Sequence[Any] = ()
    depth: Sequence[Any] = ()
    bulk_density: Any = None

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Request":
        defaults = {field.name: field.default for field in fields(cls)}
        for name in options.keys() - defaults.keys():
            raise InputError(f"fit has no option {name!r}. {suggest(name, defaults)}", code="unknown")
        given = {name: value for name, value in options.items() if value is not None}
        lists: dict[str, Any] = {name: several(value) for name, value in given.items() if defaults[name] == ()}
        return cls(**given | lists)._with_mass()

    def _with_mass(self) -> "Request":
        """A pilot's sorbent is seldom weighed: its mass follows from the supplier's density and the bed's size."""
        if self.bulk_density is None:
            return self
        if self.mass:
            raise InputError(
                f"{option('bulk_density')} and {option('mass')} each give the sorbent's mass. Give one.",
                option="bulk_density",
            )
        if not self.length or len(self.diameter) != 1:
            raise InputError(
                f"{option('bulk_density')} needs the bed's size. Give {option('length')}, "
                f"and one {option('diameter')}.",
                option="bulk_density",
            )
        per_metre = size("bulk_density", self.bulk_density) * math.pi / 4 * size("diameter", self.diameter[0]) ** 2
        depths = (str(given).rpartition("=") for given in self.length)
        return replace(
            self, mass=tuple(f"{a}{b}{1e3 * per_metre * size('length', depth):.6g} g" for a, b, depth in depths)
        )

    @property
    def selection(self) -> Selection:
        return Selection(self.x, self.x_unit, self.y, self.y_unit, self.by, self.feed_names)

    @property
    def feed_names(self) -> tuple[str, ...]:
        """The columns or places that `c0` names, where it gives no numbers."""
        named = all(isinstance(c0, str) and c0.strip()[:1].isalpha() and "=" not in c0 for c0 in self.c0)
        return tuple(c0.strip() for c0 in self.c0) if named else ()

    @property
    def level(self) -> float:
        return 0.05 if self.breakthrough is None else size("breakthrough", self.breakthrough)

    @property
    def rig(self) -> dict[str, list[str]]:
        """What was said of the test, as it was written."""
        given = {name: several(getattr(self, name)) for name in ("solute", "c0", *_MEASURES) if name != "breakthrough"}
        return {name: list(map(str, values)) for name, values in given.items() if values and values != (None,)}

    def check_all_apply(self, subject: str) -> None:
        if self.noise not in (None, "even", "proportional"):
            raise InputError(
                f"{option('noise')} {self.noise!r} is not known. Give even or proportional.", option="noise"
            )
        usable = _ALWAYS | _APPLY[subject] | {field.name for field in fields(Dialect)}
        usable |= {"c0"} if self.feed_names else set()
        idle = [f.name for f in fields(self) if f.name not in usable and getattr(self, f.name) != f.default]
        if idle:
            others = f" The same goes for {', '.join(map(option, idle[1:]))}." if idle[1:] else ""
            raise InputError(
                f"{option(idle[0])} plays no part {_why_not(subject)}.{others}", code="unused", option=idle[0]
            )

    def narrowed(self, curves: Sequence[Curve], chosen: Sequence[Curve]) -> "Request":
        """Without the values that were given for curves which are not `chosen`."""
        kept = [any(curve is other for other in chosen) for curve in curves]
        changes: dict[str, Any] = {}
        for name in _FOR_EACH_CURVE if len(chosen) < len(curves) else ():
            given = getattr(self, name)
            if any("=" in str(value) for value in given) or len(given) == len(curves):
                changes[name] = tuple(compress(self.for_each(name, curves), kept))
        return replace(self, **{name: v if any(x is not None for x in v) else () for name, v in changes.items()})

    def for_each(self, name: str, curves: Sequence[Curve]) -> list[Any]:
        """An option's value for each curve: given once for all, once each in order, or as NAME=VALUE."""
        given = getattr(self, name)
        experiments = experiments_of(curves)
        if any("=" in str(value) for value in given):
            return _by_name(name, given, curves)
        if len(given) in (0, 1, len(curves)):
            return list(given) * (len(curves) // len(given)) if given else [None] * len(curves)
        if len(given) == len(experiments):
            return [given[experiments.index((curve.source, curve.experiment))] for curve in curves]
        names = ", ".join(curve.name for curve in curves[:12])
        raise InputError(
            f"{option(name)} is given {len(given)} times. Give it once, or once for each curve: {names}.", option=name
        )


def _why_not(subject: str) -> str:
    return {
        "breakthrough": "in fitting formulas to a breakthrough curve. Leave it out, or add "
        f"{option('particle_diameter')}, {option('case')} or a batch {option('model')}",
        "diffusion": f"in fitting the diffusion model. Leave it out, or leave out {option('particle_diameter')}",
        "isotherm": "in fitting an isotherm. Leave it out",
        "rate": "in adding a column's rate to the flasks' case. Leave it out",
        "kinetics": "in fitting batch kinetics. Leave it out",
        "case": f"with {option('case')}, where the case gives the conditions. Use {option('set')} or {option('each')}",
    }[subject]


def several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def size(name: str, given: Any) -> float:
    try:
        return float(_MEASURES[name].read(given))
    except ValueError as error:
        raise option_error(name, str(error)) from None


def experiments_of(curves: Iterable[Curve]) -> list[tuple[str, str]]:
    """The curves of several solutes in one run are one experiment."""
    return list(dict.fromkeys((curve.source, curve.experiment) for curve in curves))


def answers_to(curve: Curve, name: Any) -> bool:
    names = (curve.name, curve.solute, solute_in(curve.solute), curve.experiment)
    written = str(name).strip()
    return written.casefold() in {text.casefold() for text in names} or (
        curve.is_analyte and is_analyte(curve.solute, written)
    )


def _by_name(argument: str, given: Sequence[Any], curves: Sequence[Curve]) -> list[Any]:
    values: list[Any] = [None] * len(curves)
    for text in given:
        name, _, value = str(text).rpartition("=")
        found = [i for i, curve in enumerate(curves) if name and answers_to(curve, name)]
        if not found:
            raise InputError(
                f"{option(argument)} {text!r} names no curve. {suggest(name, [c.name for c in curves])}",
                option=argument,
            )
        for i in found:
            values[i] = value.strip()
    return values
