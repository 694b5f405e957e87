"""Tables of the equipment, and of the streams between it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....flowsheets.results.result import Result
from ....labels import Label, declare_labels
from ..display import display_of
from ..entry_labels import type_label
from ..formatting import label_of
from ..listings import Listing, figure_rows, records

_MOST_COLUMNS = 9
_SCHEDULE = (
    "sorbent",
    "modules",
    "contact_area_m2",
    "diameter_m",
    "length_m",
    "volume_m3",
    "sorbent_mass_kg",
    "flow_m3_h",
    "ph",
    "velocity_m_h",
    "empty_bed_contact_time_min",
    "residence_time_min",
    "pressure_drop_bar",
    "bed_volumes_treated",
    "sorbent_kg_m3",
)
_OF_A_BED = ("empty_bed_contact_time_min", "bed_volumes_treated", "sorbent_kg_m3")

declare_labels(unit=Label("Unit"), type=Label("Type"), number_installed=Label("Number installed"))


def equipment_listing(result: Result) -> Listing | None:
    """A column for each unit that holds water. One that only doses it is in the table of doses."""
    items = [
        {"unit": name, "type": type_label(unit["type"])}
        | {"number_installed": _installed(result) if unit.get("volume_m3") or unit.get("modules") else None}
        | {key: unit.get(key) for key in _SCHEDULE}
        for name, unit in _in_service(result).items()
        if unit["type"] not in ("splitter", "mixer", "ph-adjuster", "oxidiser")
    ]
    if storage := result["storage"]:
        kind = "tank" if storage["new_volume_m3"] else "existing tank"
        items.append(
            {"unit": "storage", "type": kind, "number_installed": "1"}
            | dict.fromkeys(_SCHEDULE)
            | {"volume_m3": storage["volume_m3"]}
        )
    if not items:
        return None
    listing = records("Schedule of equipment", items, display_of(result))
    return listing.transposed() if len(items) < _MOST_COLUMNS else listing


def _installed(result: Result) -> str:
    plant = result["plant"] or {"trains": 1, "spares": 0}
    return f"{plant['trains'] + plant['spares']}" + f" ({plant['spares']} spare)" * bool(plant["spares"])


def storage_listing(result: Result) -> Listing | None:
    if not (storage := result["storage"]):
        return None
    show = display_of(result).show
    rows = [
        [f"To even out {show('time_h', storage['over_h'])} of flow", show("treated_m3", storage["volume_m3"])],
        ["To be built", show("treated_m3", storage["new_volume_m3"])],
    ]
    return Listing("Storage of treated water", [], rows)


def bed_listing(result: Result) -> Listing | None:
    beds = {name: unit for name, unit in _in_service(result).items() if unit.get(_OF_A_BED[0])}
    items = [{"unit": name} | {key: unit.get(key) for key in _OF_A_BED} for name, unit in beds.items()]
    return records("Beds", items, display_of(result)) if items else None


def dose_listing(result: Result) -> Listing | None:
    rows = [
        [
            name,
            f"{unit['ph']:.2f}" if "ph" in unit else "–",
            reagent,
            display_of(result).show("dose_mg_L", dose, digits=3),
        ]
        for name, unit in result["units"].items()
        for reagent, dose in unit.get("dose_mg_L", {}).items()
    ]
    if salt := (result["cycles"] or {}).get("salt_per_bed_kg_m3"):
        rows.append(["each regeneration", "–", "salt", display_of(result).show("salt_per_bed_kg_m3", salt, digits=3)])
    return Listing("Doses", ["Dosed at", "To pH", "Reagent", "Dose"], rows).without_blank_columns() if rows else None


def _in_service(result: Result) -> dict[str, dict[str, Any]]:
    """What is treated and used counts only within a lifetime. A cycle has its own figure for the sorbent used.

    A bed's use of sorbent is per volume of the water that passes through it, as its bed volumes are.
    """
    units, treated = {}, result["treated_m3"] if result["units_at_h"] == result.lifetime_h else None
    fed = sum(stream["flow_m3_h"] for stream in result["streams"] or () if stream["from"] == "feed")
    for name, unit in result["units"].items():
        mass = None if result["cycles"] else unit.get("sorbent_mass_kg")
        share = min(unit["flow_m3_h"] / fed, 1.0) if fed and unit.get("flow_m3_h") else 1.0  # a recycle adds no water
        used = {"sorbent_kg_m3": mass and mass / (share * treated)} if treated else {"bed_volumes_treated": None}
        units[name] = unit | used
    return units


def stream_listing(result: Result) -> Listing | None:
    if not (streams := result["streams"]):
        return None
    display, solutes = display_of(result), list(streams[0]["concentration_mg_L"])
    rows = [
        [
            f"{'Feed' if stream['from'] == 'feed' else stream['from']} to {stream['to'] or 'the outlet'}",
            display.show("flow_m3_h", stream["flow_m3_h"]),
            f"{stream['ph']:.2f}",
            *(display.show("concentration_mg_L", stream["concentration_mg_L"][j], j) for j in solutes),
        ]
        for stream in streams
    ]
    header = ["Stream", "Flow", "pH", *solutes]
    listing = Listing(f"Streams after {display.show('time_h', result['units_at_h'])}", header, rows)
    return listing.transposed() if len(rows) < len(solutes) else listing


def unit_listings(result: Result) -> Iterator[Listing]:
    for name, unit in result["units"].items():
        figures = {key: figure for key, figure in unit.items() if key not in ("type", "inlet")}
        if rows := list(figure_rows(figures, display_of(result))):
            yield Listing(f"{name} ({type_label(unit['type'])})", [], rows)


def record_listings(result: Result) -> Iterator[Listing]:
    """The lists of like records in a unit's figures, such as a column's lines, one table each."""

    def found(node: Mapping[str, Any], title: str, solute: str | None) -> Iterator[Listing]:
        for key, member in node.items():
            if isinstance(member, dict):
                yield from found(member, title, solute)
            elif member and isinstance(member, list) and isinstance(member[0], dict):
                listing = records(f"{title}: {label_of(key).text}", member, display_of(result), solute)
                yield listing.transposed() if len(listing.rows) < _MOST_COLUMNS < len(listing.header) else listing

    for name, unit in result["units"].items():
        yield from found(unit, name, unit.get("solute"))
