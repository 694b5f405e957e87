"""One HTML file that opens offline."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from . import diagram


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters["figure_data"] = lambda figure: json.loads(figure.to_json())
    templates.filters["breakable"] = _breakable
    templates.globals.update(frame="page.html", box_width=diagram.WIDTH, box_height=diagram.HEIGHT, plotly=get_plotlyjs)
    return templates


def _breakable(text: object) -> Markup:
    """On a narrow screen a path may break after any of its dots."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z]\.)(?=[A-Za-z])", str(text)))


def render_page(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(**content)
