"""Every public name says what it is, and names its arguments."""

import inspect
import re
from importlib import import_module

import pytest

from sorbflow.interface.schema.case_schema import case_schema
from sorbflow.properties import Table

PACKAGES = [import_module(f"sorbflow{name}") for name in ("", ".properties", ".unit_models", ".solvers")]
# BySolute is a type alias, which cannot carry a docstring at run time.
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__ if name != "BySolute"}
CLASSES = {name: item for name, item in PUBLIC.items() if inspect.isclass(item)}
BLOCKS = [name for name, item in CLASSES.items() if hasattr(item, "_ComponentDataClass")]


def ours(kind):
    return [base for base in kind.__mro__ if base.__module__.startswith("sorbflow.")]


def members():
    """A block's private data classes may leave an override to the docstring of the method that it overrides."""
    for kind in CLASSES.values():
        for owner in ours(getattr(kind, "_ComponentDataClass", kind)):
            for name in [name for name in vars(owner) if not name.startswith("_")]:
                member = vars(owner)[name]
                function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
                inherits = owner not in CLASSES.values() and any(name in vars(base) for base in ours(owner)[1:])
                if inspect.isfunction(function) and not inherits:
                    yield f"{owner.__name__}.{name}", function


def arguments(item):
    if inspect.isfunction(item):
        return inspect.signature(item).parameters.keys() - {"self", "cls"}
    if issubclass(item, Table):
        return inspect.get_annotations(item).keys() & item.model_fields.keys()
    if hasattr(item, "_ComponentDataClass"):
        return set(item._ComponentDataClass.CONFIG)
    return arguments(item.__init__) if "__init__" in vars(item) else getattr(item, "_fields", ())


DOCUMENTED = PUBLIC | dict(members())


@pytest.mark.parametrize("name", DOCUMENTED)
def test_has_a_docstring_that_names_every_argument(name):
    item = DOCUMENTED[name]
    assert (item.__doc__ or "").strip()
    named = re.findall(r"`(\w+)`|^ *\**(\w+)(?::|$)", item.__doc__, re.MULTILINE)
    assert set(arguments(item)) <= {word for pair in named for word in pair}


@pytest.mark.parametrize("name", BLOCKS)
def test_help_on_a_block_shows_its_model(name):
    block = CLASSES[name]
    described = inspect.cleandoc(block._ComponentDataClass.__doc__)
    assert "Attributes:" in described
    assert inspect.getdoc(block).startswith(described)


def test_lists_of_arguments_stay_out_of_the_schema():
    assert "Args:" not in str(case_schema())
