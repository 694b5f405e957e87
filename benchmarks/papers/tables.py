"""Markdown tables of printed and computed figures."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, ["---"] * len(headings), *rows))


def show(title: str, detail: str) -> None:
    """Print a table of which the manual gives only the findings."""
    print(f"{title}\n\n{detail}\n", flush=True)


def ours(computed: float | None, style: str) -> str:
    return "–" if computed is None else f"**{computed:{style}}**".replace("-", "−")


def beside(printed: float | str | None, computed: float | None, style: str) -> str:
    return f"{'–' if printed is None else str(printed).replace('-', '−')} / {ours(computed, style)}"
