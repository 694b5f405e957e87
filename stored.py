"""What the result of every command shares."""

import copy
import json
from typing import Any, ClassVar


class Stored:
    """The content of a `result.json`, whose `kind` says which class reads it."""

    kind: ClassVar[str]

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the content of `result.json`, as plain dictionaries and lists."""
        return copy.deepcopy(self._data)

    def to_json(self) -> str:
        """Return the content of `result.json` as JSON text."""
        return json.dumps(self._data, allow_nan=False)


class StoredWithWarnings(Stored):
    @property
    def warnings(self) -> list[dict[str, str]]:
        """The warnings, each a dictionary with a `code` and a `message`."""
        return self["warnings"]
