"""One HTML file that opens offline."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from . import diagram


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters["figure_data"] = lambda figure: json.loads(figure.to_json())
    templates.globals.update(box_width=diagram.WIDTH, box_height=diagram.HEIGHT, plotly=get_plotlyjs)
    return templates


def render_page(template: str, **content: Any) -> str:
    return _templates().get_template(template).render(**content)
