"""Prints a short account in the terminal. Nothing in it is read as markup."""

from collections.abc import Iterable, Mapping

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .listings import Listing


def print_account(
    title: str,
    subtitle: str,
    headlines: Iterable[tuple[str, str, str]],
    listings: Iterable[Listing | None],
    warnings: Iterable[Mapping[str, str]],
    assumptions: Iterable[str] = (),
    opening: Iterable[tuple[str, str]] = (),
    closing: str = "",
    advice: Iterable[tuple[str, str]] = (),
) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(Text(title, style="bold"))
    console.print(subtitle + "\n")
    if sentences := list(opening):
        console.print(_sentences(sentences))
        console.print()
    if rows := list(headlines):
        console.print(_figures(rows))
    if sentences := list(advice):
        console.print()
        console.print(_sentences(sentences))
    if assumed := list(assumptions):
        console.print()
        console.print(_sentences([("" if position else "Assumed", line) for position, line in enumerate(assumed)]))
    for listing in filter(None, listings):
        console.print(_table(listing, console.width))
    if closing:
        console.print(closing)
    for warning in warnings:
        console.print(Text.assemble((f"Warning ({warning['code']}): ", "yellow"), warning["message"]))


def _sentences(named: Iterable[tuple[str, str]]) -> Table:
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, sentence in named:
        grid.add_row(name, Text(sentence))
    return grid


def _figures(headlines: Iterable[tuple[str, str, str]]) -> Table:
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(no_wrap=True)
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for row in headlines:
        grid.add_row(*map(Text, row))
    return grid


def _table(listing: Listing, width: int) -> Table:
    """In a table that is too wide, figures wrap before sentences do."""
    columns, prose = (
        list(zip(listing.header or [listing.title, ""], *listing.rows, strict=False)),
        listing.prose_columns,
    )
    is_crowded = prose and sum(max(map(len, cells)) + 2 for cells in columns) > width
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1), collapse_padding=True, pad_edge=not is_crowded)
    for position, cells in enumerate(columns):
        side = "right" if position and position not in prose else "left"
        word = max(map(len, " ".join(cells).split()), default=1) if is_crowded and position not in prose else None
        word = word and word + (not position)  # or Rich folds the first column's longest word
        table.add_column(Text(cells[0]), justify=side, overflow="fold", max_width=word)
    for row in listing.rows:
        table.add_row(*map(Text, row))
    return table
