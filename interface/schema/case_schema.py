"""The JSON Schema of case files, for editors, the manual and the page's controls."""

import copy
import inspect
from collections.abc import Mapping
from typing import Any

from ...flowsheets.cases.tables.schema import FORMAT_VERSION, CaseSpec
from ...optimisation.objectives import OBJECTIVES
from ...properties.measures import REMOVAL
from ...properties.sorbents.library import library
from ...properties.sorbents.registry import SORBENT_MODELS
from ...properties.tables import Table
from ...unit_models.registry import UNIT_TYPES
from .table_schema import Schema, by_solute, quantity_schema, table_schema

_COLUMN: Schema = {
    "x-kind": "a column",
    "anyOf": [
        {"type": ["string", "integer"]},
        {
            "type": "object",
            "properties": {"column": {"type": ["string", "integer"]}, "unit": {"type": "string"}},
            "required": ["column"],
            "additionalProperties": False,
        },
    ],
}


def case_schema() -> Schema:
    """It covers every unit and sorbent registered so far, and the shorthands that are expanded before validation."""
    schema = table_schema(CaseSpec)
    tables = schema["properties"]
    tables["format_version"] |= {"type": "integer", "minimum": 1, "maximum": FORMAT_VERSION}
    tables["solutes"]["x-key"] = tables["costs"]["properties"]["credit"]["x-key"] = "solute"
    units = _kinds("type", UNIT_TYPES)
    next(own for own in units if own["title"] == "fixed-bed")["required"].remove("porosity")  # the library may give it
    tables["units"] |= {"minProperties": 1, "additionalProperties": {"anyOf": [*units, _like_another(units)]}}
    models = _kinds("model", SORBENT_MODELS)
    tables["sorbents"]["additionalProperties"] = {"anyOf": [*models, _from_library(models), _from_file()]}
    tables["limits"]["properties"]["removal"]["anyOf"] = [quantity_schema(REMOVAL), by_solute(quantity_schema(REMOVAL))]
    tables["plant"]["properties"]["duty"]["pattern"] = r"^\s*[0-9.]"  # it may be one time over another
    tables["limits"]["properties"]["ph"] |= {"minItems": 2, "maxItems": 2}
    tables["optimise"]["properties"]["objective"]["enum"] = list(OBJECTIVES)
    # Without its quotes, a path makes nested tables.
    bounds = {"type": "array", "minItems": 2, "maxItems": 2, "items": {"type": ["number", "string"]}}
    nested = {"type": "object", "not": {"required": ["distribution"]}}
    tables["optimise"]["properties"]["vary"] |= {"x-key": "path", "additionalProperties": {"anyOf": [bounds, nested]}}
    tables["optimise"]["properties"]["vary"]["additionalProperties"]["x-kind"] = "[lower, upper]"
    listed = {"anyOf": [{"type": "array", "minItems": 1}, nested], "x-kind": "a list of values"}
    tables["optimise"]["properties"]["choose"] |= {"x-key": "path", "additionalProperties": listed}
    tables["assumed"] |= {"x-key": "path", "additionalProperties": {"x-kind": "the entry's value"}}
    uncertainty = tables["uncertainty"]
    uncertainty |= {"x-key": "path", "additionalProperties": {"anyOf": [uncertainty["additionalProperties"], nested]}}
    _allow_data_files(tables)
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A Sorbflow case", **schema}


def _kinds(key: str, kinds: Mapping[str, type[Table]]) -> list[Schema]:
    schemas = []
    for name, kind in kinds.items():
        schema = table_schema(kind)
        schema["properties"] = {key: {"const": name}, **schema["properties"]}
        schema["required"].insert(0, key)
        # The schema describes each entry itself, so it leaves out the docstring's list of them.
        summary = inspect.cleandoc(kind.__doc__ or "").partition("\nArgs:")[0]
        schemas.append({"title": name, "description": " ".join(summary.split()), **schema})
    return schemas


def _optional(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    return {key: _optional(member) for key, member in node.items() if key != "required"}


def _like_another(units: list[Schema]) -> Schema:
    """Any entry of any unit may be given, and none is needed."""
    return {"anyOf": [_optional(unit) for unit in units], "required": ["like"]}


def _from_library(models: list[Schema]) -> Schema:
    """Any entry of the library's models may be replaced, and none is needed."""
    used = {sorbent["model"] for sorbent in library().values()}
    meaning = "A sorbent of the library, whose entries those given here replace. The table's own name if left out."
    choices = [_optional(model) for model in models if model["title"] in used]
    for choice in choices:
        choice["properties"]["library"] = {"type": "string", "enum": list(library()), "description": meaning}
    return {"anyOf": choices, "dependencies": {"model": ["library"]}}


def _from_file() -> Schema:
    meaning = "A case with one sorbent, such as `fit` writes, whose entries those given here replace."
    return {"type": "object", "properties": {"file": {"type": "string", "description": meaning}}, "required": ["file"]}


def _allow_data_files(tables: Schema) -> None:
    def column(meaning: str, **more: Any) -> Schema:
        return copy.deepcopy(_COLUMN) | {"description": meaning, **more}

    file = {
        "type": "string",
        "description": "A laboratory file, by its path from the case's folder, or for an example the current one.",
    }
    sheet = {
        "x-kind": "a name, or a number from 1",
        "description": "The sheet of a workbook. Needed if several have a table.",
        "type": ["string", "integer"],
    }
    tables["feed"]["properties"]["analysis"] = {
        "type": "object",
        "description": "A laboratory's export, which gives the pH, temperature, TOC, alkalinity and solutes that the "
        "feed leaves out. `ph` and `solutes` are then not required.",
        "properties": {
            "file": file,
            "sheet": sheet,
            "site": {
                "type": "string",
                "description": 'The site, if the file has several. `"all"` takes them as samples of one water.',
            },
            "names": {
                "x-kind": "names by label",
                "description": 'What a label in the file means, such as `{ Nitrate = "nitrate as N" }`, or `"ignore"`.',
                "type": "object",
                "additionalProperties": {"type": "string"},
            },
        },
        "required": ["file"],
        "additionalProperties": False,
    }
    measured = ("ph", "solutes")
    tables["feed"]["required"] = [key for key in tables["feed"]["required"] if key not in measured]
    tables["feed"]["x-required"] = list(measured)
    tables["feed"]["anyOf"] = [{"required": ["analysis"]}, {"required": list(measured)}]
    tables["feed"]["properties"]["series"] = {
        "type": "object",
        "description": "A measured feed. Each row of the file is a step, which holds until the next.",
        "properties": {
            "file": file,
            "sheet": sheet,
            "time": column("The column of times. In a laboratory's export, it is found by its name.", default=1),
            "flow": column("The column of flows."),
            "ph": column("The column of pH values."),
            "solutes": by_solute(copy.deepcopy(_COLUMN))
            | {"description": "The column of a solute's concentrations, or its analyte in a laboratory's export."},
            "rows": {
                "x-kind": '`"all"`, or labels by column',
                "description": 'The rows that are the feed, such as `{ point = "SP1" }`. If left out, those labelled '
                "as the influent, or else all.",
                "anyOf": [{"const": "all"}, {"type": "object"}],
            },
            "below_detection": {
                "description": "What a value below detection counts as: zero, half its limit, or the limit. "
                "If left out, such a value is an error.",
                "enum": ["zero", "half", "limit"],
            },
        },
        "required": ["file"],
        "additionalProperties": False,
    }
    for unit in tables["units"]["additionalProperties"]["anyOf"]:
        test, columns = unit.get("properties", {}).get("test", {}), ("depths", "service_times")
        if all(key in test.get("properties", ()) for key in columns):
            meaning = "A laboratory file of the tests. `depths` and `service_times` then name its columns (1 and 2)."
            test["properties"]["file"] = file | {"description": meaning}
            test["required"] = [key for key in test["required"] if key not in columns]
            test["anyOf"] = [{"required": ["file"]}, {"required": list(columns)}]
            for key in columns:
                listed = test["properties"][key]
                test["properties"][key] = {"description": listed.pop("description"), "anyOf": [listed, _COLUMN]}
