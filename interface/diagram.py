"""Lays a flowsheet out for the report's SVG drawing."""

from dataclasses import dataclass

from ..flowsheets.result import Result
from .wording import label_and_unit, number

WIDTH, HEIGHT = 150, 92
_GAP_X, _GAP_Y, _MARGIN = 36, 24, 4
_LONGEST_LINE = 20
_DETAILS = ("length_m", "volume_m3")


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    lines: list[str]
    is_unit: bool


@dataclass(frozen=True)
class Diagram:
    width: float
    height: float
    boxes: list[Box]
    arrows: list[str]  # SVG paths


def lay_out(result: Result) -> Diagram:
    """A column for each step from the feed. A stream that skips columns keeps a row clear in each."""
    units = result["units"]
    sources = {"feed": [], **{name: unit["inlet"] for name, unit in units.items()}, "": [list(units)[-1]]}
    column: dict[str, int] = {}
    for name, inlets in sources.items():
        column[name] = 1 + max((column[inlet] for inlet in inlets), default=-1)
    slots: list[list[object]] = [[name for name in column if column[name] == c] for c in range(column[""] + 1)]
    streams = [(inlet, name) for name, inlets in sources.items() for inlet in inlets]
    for stream in streams:
        for skipped in range(column[stream[0]] + 1, column[stream[1]]):
            slots[skipped].append(stream)
    rows = max(map(len, slots))

    def corner(c: int, slot: object) -> tuple[float, float]:
        row = slots[c].index(slot) + (rows - len(slots[c])) / 2
        return _MARGIN + c * (WIDTH + _GAP_X), _MARGIN + row * (HEIGHT + _GAP_Y)

    arrows = []
    for source, target in streams:
        x, y = corner(column[source], source)
        path = f"M {x + WIDTH} {y + HEIGHT / 2}"
        for c in range(column[source] + 1, column[target] + 1):
            x, y = corner(c, target if c == column[target] else (source, target))
            path += f" H {x - _GAP_X / 2 - 4} V {y + HEIGHT / 2} H {x}"
        arrows.append(path)
    boxes = [Box(*corner(column[name], name), _lines(result, name), name in units) for name in sources]
    size = (len(slots) * (WIDTH + _GAP_X) - _GAP_X, rows * (HEIGHT + _GAP_Y) - _GAP_Y)
    return Diagram(size[0] + 2 * _MARGIN, size[1] + 2 * _MARGIN, boxes, arrows)


def _lines(result: Result, name: str) -> list[str]:
    if name == "feed":
        feed = result["feed"]
        small = feed["flow_m3_h"] < 0.1
        flow = number(feed["flow_m3_h"] * (1000 if small else 1), "L/h" if small else "m³/h")
        lines = ["Feed", flow, f"pH {number(feed['ph'])}", ", ".join(result["solutes"])]
    elif name == "":
        lines = ["Treated water"]
    else:
        unit = result["units"][name]
        lines = [name, unit["type"]]
        lines += [f"pH {number(unit['ph'])}"] if unit.get("ph") is not None else []
        lines += [number(unit[key], label_and_unit(key)[1]) for key in _DETAILS if key in unit][:1]
    return [line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…" for line in lines]
