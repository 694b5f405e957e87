"""Times in BV and flows in BV/h, which count volumes of the case's first bed."""

import math
from collections.abc import Mapping
from typing import Any

from ....properties.tables import EntryError
from ..topology import Topology


def bed_volume(topology: Topology, bed: str, values: Mapping[str, Any]) -> Any:
    """The `values` of the entries, by path, may be numbers or Pyomo's expressions."""
    if (ebct := values.get(f"units.{bed}.ebct")) is not None:
        return ebct * topology.nominal_flow(bed, values)
    return math.pi / 4 * values[f"units.{bed}.diameter"] ** 2 * values[f"units.{bed}.length"]


def in_si(topology: Topology, beds: list[str], counts: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The entries whose `counts` are in BV or BV/s. A step of a cycle passes its volumes at its own flow."""
    known = dict(values)
    for path in sorted(counts, key=lambda path: (path != "feed.flow", not path.endswith(".flow"))):
        if not beds:
            raise EntryError(path, "is in bed volumes, and the case has no fixed-bed. Use another unit.")
        if path == "feed.flow" and f"units.{beds[0]}.ebct" in known:
            raise EntryError(path, f"cannot be in BV/h, as the size of '{beds[0]}' follows from the flow and its ebct.")
        known[path] = counts[path] * bed_volume(topology, beds[0], known)
        if path == "feed.flow":
            known[path] *= known.get("plant.trains", 1)
        if not path.endswith(".flow"):
            known[path] /= known.get(f"{path.rpartition('.')[0]}.flow", topology.nominal_flow(beds[0], known))
    return {path: known[path] for path in counts}
