"""Named columns of a laboratory file, row for row."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from .dialect import Dialect
from .readings import Column
from .table import Table, shown

__all__ = ["Column", "columns_of", "read_columns"]


def read_columns(path: Path, wanted: Sequence[str | int], dialect: Dialect | None = None) -> list[Column]:
    """Columns by name or by number from 1, all of one length."""
    table = Table(path, dialect)
    return columns_of(table, [table.find(name) for name in wanted])


def columns_of(
    table: Table, positions: Sequence[int], among: np.ndarray | None = None, columns: Sequence[Column] = ()
) -> list[Column]:
    """Columns row for row, from all rows or from those that `among` marks. `columns` are these, if already read.

    A row is left out if the first column has words in it, such as `start`, or if no column has a value.
    """
    among = np.ones(len(table.lines), bool) if among is None else among
    table.check_calculated(positions)
    columns = columns or [table.column(position) for position in positions]
    for column in columns:
        if not column.filled[among].any():
            raise InputError(f"the column {column.name!r} has no numbers. Choose another.", table.source)
    marker = ~columns[0].filled & np.array([bool(cell) for cell in table.cells(positions[0])])
    kept = np.any([column.filled for column in columns], axis=0) & ~marker & among
    unused = np.flatnonzero(among & ~kept)
    dropped = [f"row {table.lines[i]}: {shown(' '.join(table.row(i)))} is no reading" for i in unused]
    return [
        replace(
            column,
            values=column.values[kept],
            lines=column.lines[kept],
            censored=column.censored[kept],
            skipped=[*table.notes_above, *dropped, *_unread(table.cells(position), column, kept)],
        )
        for position, column in zip(positions, columns, strict=True)
    ]


def _unread(cells: Sequence[str], column: Column, kept: np.ndarray) -> list[str]:
    unread = {int(column.lines[i]): cells[i] for i in np.flatnonzero(kept & ~column.filled).tolist() if cells[i]}
    return [f"row {line}: {why_unread(cell, line, column)}" for line, cell in unread.items()]


def why_unread(cell: str, line: int, column: Column) -> str:
    if line in column.refused:
        return f"under {column.name!r}, {column.refused[line]}"
    return f"{shown(cell)} under {column.name!r} is not a number" if cell else f"nothing under {column.name!r}"
