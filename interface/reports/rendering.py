"""One HTML file that opens offline."""

import json
import re
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from . import diagram
from .entry_labels import without_paths


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters["figure_data"] = lambda figure: json.loads(go.Figure(figure).to_json())
    templates.filters["breakable"] = _breakable
    templates.filters["unbroken"] = _unbroken
    templates.filters["in_words"] = lambda text: _unbroken(without_paths(str(text)))
    templates.globals.update(frame="page.html", box_width=diagram.WIDTH, box_height=diagram.HEIGHT, plotly=get_plotlyjs)
    templates.globals["stamp"] = _stamp
    return templates


def _stamp() -> str:
    return f"Written on {date.today().isoformat()} by Sorbflow {version('sorbflow')}"


def _breakable(text: object) -> Markup:
    """On a narrow screen a path may break after any of its dots."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z]\.)(?=[A-Za-z])", str(text)))


def _unbroken(text: object) -> Markup:
    """A browser would break a flag such as --x-unit, or a date, at any of its hyphens."""
    pieces = re.split(r"(?<!\S)(--[a-z][a-z0-9-]*|\d{4}-\d\d-\d\d)", str(text))
    flag = Markup('<span class="flag">{}</span>')
    return Markup().join(flag.format(piece) if position % 2 else piece for position, piece in enumerate(pieces))


def render_page(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(**content)
