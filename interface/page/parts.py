"""Pieces of a report, for the page to place."""

from typing import Any

from ..reports.rendering import render_page


def render_part(macro: str, content: Any) -> str:
    return render_page("part.html", macro=macro, content=content)
