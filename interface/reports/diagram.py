"""Lays a flowsheet out for the report's SVG drawing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...flowsheets.cases.reading.ties import with_inherited
from ...flowsheets.results.result import Result
from ...properties.quantities import Measure
from .display import Display, display_of
from .entry_labels import type_label
from .formatting import number
from .result.wording import bank_text, modelled

WIDTH, HEIGHT = 160, 88
_GAP_ALONG, _GAP_ACROSS, _MARGIN = 36, 24, 10
_LONGEST_LINE = 21
_VOLUME, _FLOW = Measure("a volume", "m^3", "1 L"), Measure("a flow", "m^3/s", "1 L/h")
Point = tuple[float, float]
Stream = tuple[str, str]


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    lines: list[str]
    is_unit: bool
    behind: tuple[int, ...] = ()  # how far the boxes of other trains are shifted


@dataclass(frozen=True)
class Drawing:
    upright: bool
    width: float
    height: float
    boxes: list[Box]
    arrows: list[tuple[str, str]]  # the SVG paths of a line and its head


@dataclass(frozen=True)
class Diagram:
    """One drawing runs across the page, and one down it for narrow screens."""

    drawings: list[Drawing]
    description: str
    caption: str


def lay_out(result: Result) -> Diagram:
    units = result["units"]
    sources = {"feed": [], **{name: unit["inlet"] for name, unit in units.items()}, "": [list(units)[-1]]}
    streams = [(inlet, name) for name, inlets in sources.items() for inlet in inlets]
    description = "; ".join(f"{source} to {target or 'treated water'}" for source, target in streams)
    description += "".join(f"; {name} to its strip tank and back" for name in _strip_tanks(result))
    caption = f"{bank}. Each is as drawn, and their outlets are blended." if (bank := bank_text(result)) else ""
    return Diagram([_draw(result, streams, upright) for upright in (False, True)], f"Flowsheet: {description}", caption)


def _draw(result: Result, streams: list[Stream], upright: bool) -> Drawing:
    """A rank for each step from the feed. A stream that skips ranks keeps a slot clear in each.

    Each recycle runs back in a lane of its own, beside all the boxes. A strip tank stands beside its membrane.
    """
    rank, order = {"feed": 0}, ["feed", *result["units"], ""]
    recycles = [(source, target) for source, target in streams if order.index(source) > order.index(target)]
    streams = [stream for stream in streams if stream not in recycles]
    for source, target in streams:
        rank[target] = max(rank.get(target, 0), rank[source] + 1)
    slots: list[list[object]] = [[name for name in rank if rank[name] == r] for r in range(max(rank.values()) + 1)]
    for stream in streams:
        for skipped in range(rank[stream[0]] + 1, rank[stream[1]]):
            slots[skipped].append(stream)
    tanks = _strip_tanks(result)
    for name in tanks:
        slots[rank[name]].insert(slots[rank[name]].index(name) + 1, (name,))
    # A tank at the edge is left out of the centring, so that the water's line stays straight.
    centred = [len(row) - any(row[-1] == (name,) for name in tanks) for row in slots]
    abreast = max(centred)
    long, broad = (HEIGHT, WIDTH) if upright else (WIDTH, HEIGHT)

    def placed(along: float, across: float) -> Point:
        return (across, along) if upright else (along, across)

    def corner(r: int, slot: object) -> Point:
        position = slots[r].index(slot) + (abreast - centred[r]) / 2
        return _MARGIN + r * (long + _GAP_ALONG), _MARGIN + position * (broad + _GAP_ACROSS)

    def path(*points: Point) -> str:
        return "M " + " L ".join("{:g} {:g}".format(*placed(*point)) for point in points)

    def arrow(*points: Point) -> tuple[str, str]:
        along, across = points[-1]
        return path(*points), path((along - 10, across - 5), (along, across), (along - 10, across + 5))

    arrows, breadth = [], max(corner(r, row[-1])[1] for r, row in enumerate(slots)) + broad - _MARGIN
    for name in tanks:
        along, across = corner(rank[name], name)
        for share, way in ((0.7, 1), (0.3, -1)):
            at, middle = along + share * long, across + broad + _GAP_ACROSS / 2
            start, tip = middle - way * _GAP_ACROSS / 2, middle + way * _GAP_ACROSS / 2
            head = path((at - 5, tip - 10 * way), (at, tip), (at + 5, tip - 10 * way))
            arrows.append((path((at, start), (at, tip)), head))
    for source, target in streams:
        along, across = corner(rank[source], source)
        points = [(along + long, across + broad / 2)]
        for r in range(rank[source] + 1, rank[target] + 1):
            along, across = corner(r, target if r == rank[target] else (source, target))
            bend, middle = along - _GAP_ALONG / 2 - 4, across + broad / 2
            points += [(bend, points[-1][1]), (bend, middle), (along, middle)]
        arrows.append(arrow(*points))
    for source, target in recycles:
        (out, out_across), (back, back_across) = (corner(rank[name], name) for name in (source, target))
        out, out_across, back_across = out + long, out_across + 0.8 * broad, back_across + 0.8 * broad
        breadth += _GAP_ACROSS
        lane = [(out + 8, out_across), (out + 8, _MARGIN + breadth), (back - 16, _MARGIN + breadth)]
        arrows.append(arrow((out, out_across), *lane, (back - 16, back_across), (back, back_across)))
    behind, units = (8, 4) if bank_text(result) else (), result["units"]
    boxes = [
        Box(*placed(*corner(rank[name], name)), _lines(result, name), name in units, behind * (name in units))
        for name in rank
    ]
    boxes += [Box(*placed(*corner(rank[name], (name,))), lines, True, behind) for name, lines in tanks.items()]
    size = len(slots) * (long + _GAP_ALONG) - _GAP_ALONG, breadth
    return Drawing(upright, *placed(size[0] + 2 * _MARGIN, size[1] + 2 * _MARGIN), boxes, arrows)


def _strip_tanks(result: Result) -> dict[str, list[str]]:
    """The lines of each tank's box, by its membrane."""
    display, tanks = display_of(result), {}
    for name, unit in with_inherited(result["case"]["units"])[0].items():
        if name in result["units"] and "strip_tank" in unit:
            tanks[name] = ["Strip tank", display.show("volume_m3", float(_VOLUME.read(unit["strip_tank"])))]
            if bleed := 3600 * _FLOW.read(unit.get("strip_bleed", "0 L/h")):
                tanks[name].append(f"bleed {display.show('flow_m3_h', bleed)}")
    return tanks


def _lines(result: Result, name: str) -> list[str]:
    display = display_of(result)
    if name == "feed":
        feed = result["feed"]
        lines = [
            "Feed",
            display.show("flow_m3_h", feed["flow_m3_h"]),
            f"pH {number(feed['ph'])}",
            named if len(named := ", ".join(modelled(result))) < _LONGEST_LINE else "",
        ]
    elif name == "":
        lines = ["Treated water"]
    else:
        unit = result["units"][name]
        lines = [name, type_label(unit["type"])]
        lines += [f"pH {number(unit['ph'])}"] if unit.get("ph") is not None else []
        lines += _sizes(unit, display)[: 4 - len(lines)]
    return [line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…" for line in lines if line]


def _sizes(unit: Mapping[str, Any], display: Display) -> list[str]:
    if "length_m" in unit and "diameter_m" in unit:
        name, factor = display.unit("length_m")
        return [f"{factor * unit['length_m']:.3g} {name} × Ø {factor * unit['diameter_m']:.3g} {name}"]
    if "modules" in unit:
        return [f"{number(unit['modules'])} module{'s' * (unit['modules'] != 1)}"]
    if "volume_m3" in unit:
        return [display.show("volume_m3", unit["volume_m3"])]
    return [f"{100 * share:.3g}% to {branch}" for branch, share in unit.get("fractions", {}).items()]
