"""Prints a short account in the terminal. Nothing in it is read as markup."""

from collections.abc import Iterable, Mapping

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .listings import Listing

_PROSE_WIDTH = 22  # characters, in fewer of which a sentence falls to a word a line


def print_account(
    title: str,
    subtitle: str,
    headlines: Iterable[tuple[str, str, str]],
    listings: Iterable[Listing | None],
    warnings: Iterable[Mapping[str, str]],
    assumptions: Iterable[str] = (),
    opening: Iterable[tuple[str, str]] = (),
    closing: str = "",
) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(Text(title, style="bold"))
    console.print(subtitle + "\n")
    if sentences := list(opening):
        grid = Table.grid(padding=(0, 2), pad_edge=True)
        grid.add_column(style="bold", no_wrap=True)
        grid.add_column(overflow="fold")
        for name, sentence in sentences:
            grid.add_row(name, Text(sentence))
        console.print(grid)
        console.print()
    for name, figure, remark in headlines:
        console.print(Text.assemble(f"  {name:<14} ", (figure, "bold"), f" {remark}".rstrip()))
    for listing in filter(None, listings):
        console.print(_table(listing))
    if closing:
        console.print(closing)
    for assumption in assumptions:
        console.print(Text.assemble(("Assumed: ", "bold"), assumption))
    for warning in warnings:
        console.print(Text.assemble((f"Warning ({warning['code']}): ", "yellow"), warning["message"]))


def _table(listing: Listing) -> Table:
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1), collapse_padding=True)
    for position, heading in enumerate(listing.header or [listing.title, ""]):
        is_prose = position in listing.prose_columns
        side = "right" if position and not is_prose else "left"
        table.add_column(Text(heading), justify=side, overflow="fold", min_width=_PROSE_WIDTH if is_prose else None)
    for row in listing.rows:
        table.add_row(*map(Text, row))
    return table
