"""Describes a validated table as JSON Schema: each entry's meaning, kind and default."""

import ast
import inspect
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from ...properties.quantities import Measure
from ...properties.tables import BySolute, Table

Schema = dict[str, Any]
_NUMBER = r"^\s*[-+−]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?\s*"
# The look-ahead stops the exponent of "1e-7" from passing for a unit.
_UNIT = r"(?![eE][-+−]?[0-9])(\s[0-9]|[^\s0-9.,])"
_BOUNDS = {"above": "exclusiveMinimum", "least": "minimum", "below": "exclusiveMaximum", "most": "maximum"}
_BY_SOLUTE = get_args(BySolute)[1]


def table_schema(table: type[Table]) -> Schema:
    fields = {field.alias or name: (name, field) for name, field in table.model_fields.items()}
    schema: Schema = {
        "type": "object",
        "properties": {key: _entry(table, name, field) for key, (name, field) in fields.items()},
        "required": [key for key, (_, field) in fields.items() if field.is_required()],
        "additionalProperties": False,
    }
    if sources := getattr(table, "sources", None):
        schema["properties"]["source"]["enum"] = list(sources)
        return {"anyOf": [schema, {"type": "string", "enum": list(sources)}]}
    if named := getattr(table, "named", None):
        return {"anyOf": [schema, {"type": "string", "enum": list(named)}]}
    return schema


def quantity_schema(measure: Measure) -> Schema:
    """`x-quantity` holds what JSON Schema cannot say of text: the kind of quantity, and its bounds in SI."""
    bounds = {name: bound for key, name in _BOUNDS.items() if (bound := getattr(measure, key)) is not None}
    about = {"x-quantity": {"name": measure.name, "si": measure.si, "whole": measure.whole, **bounds}}
    if measure.si:
        pattern = _NUMBER + _UNIT + (r"|^\s*(US)?\$" if "USD" in measure.si else "")
        pattern += r"|^\s*[<≤NnBbUu]" * measure.measured
        return {"type": "string", "pattern": pattern, "examples": [measure.example], **about}
    kind, example = ("integer", int) if measure.whole else ("number", float)
    written = {"type": [kind, "string"], "pattern": _NUMBER + r"%?\s*$", "examples": [example(measure.example)]}
    return written | bounds | about


def by_solute(member: Schema) -> Schema:
    return {"type": "object", "additionalProperties": member, "x-key": "solute"}


def _entry(table: type[Table], name: str, field: FieldInfo) -> Schema:
    schema = _annotation(field.annotation, field.metadata)
    schema |= field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    written = next((found[name] for owner in table.__mro__ if name in (found := _docstrings(owner))), None)
    if meaning := written or field.description:
        schema["description"] = meaning
    if written and field.description:  # a price's field says where its default comes from
        schema["x-source"] = field.description
    if isinstance(field.default, str | int | float):
        schema["default"] = field.default
    return schema


def _annotation(annotation: Any, metadata: Iterable[Any] = ()) -> Schema:
    origin, arguments, metadata = get_origin(annotation), get_args(annotation), list(metadata)
    if origin is Annotated:
        return _annotation(arguments[0], [*arguments[1:], *metadata])
    if measure := next((item for item in metadata if isinstance(item, Measure)), None):
        return quantity_schema(measure)
    if origin in (Union, UnionType):  # TOML has no null
        choices = [_annotation(choice, metadata) for choice in arguments if choice is not NoneType]
        return choices[0] if len(choices) == 1 else {"anyOf": choices}
    if origin is dict:
        member = _annotation(arguments[1])
        return by_solute(member) if _BY_SOLUTE in metadata else {"type": "object", "additionalProperties": member}
    if origin is list:
        return {"type": "array", "items": _annotation(arguments[0])}
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return table_schema(annotation)
    annotate: Any = Annotated  # the type is made at run time
    return TypeAdapter(annotate[annotation, *metadata] if metadata else annotation).json_schema()


@cache
def _docstrings(owner: type) -> dict[str, str]:
    """The text under each entry. Pydantic can read these too, but at import, which every command would pay for."""
    if not issubclass(owner, Table):
        return {}
    try:
        tree = _parsed(inspect.getmodule(owner))
    except (OSError, TypeError):  # written at a prompt, so its source is gone
        return {}
    body = next((n.body for n in ast.walk(tree) if isinstance(n, ast.ClassDef) and n.name == owner.__name__), [])
    found = {}
    for pair in pairwise(body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = " ".join(text.split())
    return found


@cache
def _parsed(module: Any) -> ast.Module:
    return ast.parse(inspect.getsource(module))


def required_in(table: Schema) -> list[str]:
    """With those that only a data file can stand in for."""
    return [*table.get("required", ()), *table.get("x-required", ())]
