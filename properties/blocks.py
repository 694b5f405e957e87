"""Declares IDAES blocks whose `help()` shows what they model."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

from idaes.core import declare_process_block_class

DataT = TypeVar("DataT", bound=type)


def declare_block(name: str) -> Callable[[DataT], DataT]:
    """IDAES's `declare_process_block_class`, but the block `name` also gets its data class's docstring."""

    def decorate(data: DataT) -> DataT:
        # IDAES appends the config arguments, indented by four spaces.
        doc = textwrap.indent(inspect.cleandoc(data.__doc__ or ""), "    ").lstrip()
        return declare_process_block_class(name, doc=doc)(data)

    return decorate
