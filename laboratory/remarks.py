"""What a reader has to tell of a file: the rows that it left out, what it assumed, and what it doubts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Remarks:
    """The skipped rows, the assumptions made in reading, and the warnings."""

    skipped: list[dict[str, object]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[dict[str, str]] = field(default_factory=list)

    def skip(self, source: str, rows: Sequence[int], reason: str) -> None:
        if len(rows):
            self.skipped.append({"file": source, "rows": sorted(map(int, rows)), "reason": reason})

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, code: str, message: str) -> None:
        if (warning := {"code": code, "message": message}) not in self.warnings:
            self.warnings.append(warning)


def rows_named(lines: Sequence[int] | np.ndarray) -> str:
    listed = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
    return f"row{'s' if len(lines) > 1 else ''} {listed}"
