"""The `covariance` tables of fits that build on one another."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from scipy.linalg import block_diag


def joined(*tables: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Those of separate tests, whose errors are independent."""
    given = [table for table in tables if table]
    if not given:
        return None
    entries = [path for table in given for path in table["entries"]]
    return {"entries": entries, "matrix": block_diag(*(table["matrix"] for table in given)).tolist()}


def without(table: dict[str, Any] | None, paths: Collection[str]) -> dict[str, Any] | None:
    kept = [at for at, path in enumerate(table["entries"]) if path not in paths] if table else []
    if not (table and kept):
        return None
    return {"entries": [table["entries"][at] for at in kept], "matrix": np.array(table["matrix"])[np.ix_(kept, kept)]}
