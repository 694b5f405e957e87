"""The `covariance` tables of fits that build on one another."""

from collections.abc import Mapping
from typing import Any

from scipy.linalg import block_diag


def joined(*tables: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Those of separate tests, whose errors are independent."""
    given = [table for table in tables if table]
    if not given:
        return None
    entries = [path for table in given for path in table["entries"]]
    return {"entries": entries, "matrix": block_diag(*(table["matrix"] for table in given)).tolist()}
