"""The way in for every verb. It stays light, so that unreadable cases are refused before IDAES loads."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ....errors import InputError, read_each
from ....user_files import data_files, note_case, note_read
from .document import changed, check_size, locate, read_document
from .history_files import bundled_records

if TYPE_CHECKING:
    from ..case import Case

CaseLike: TypeAlias = "Case | str | PathLike[str] | Mapping[str, Any]"


def load(case: CaseLike, set: Mapping[str, Any] | None = None, unset: Iterable[str] = ()) -> "Case":
    """Read and check a case.

    Args:
        case: A `Case`, a TOML file's path, a bundled example's name, or nested dictionaries laid out like the file.
        set: Values to change or add, by dotted path, such as `{"feed.flow": "0.8 L/h"}`.
        unset: The dotted paths of entries to remove.

    Returns:
        The checked `Case`.

    Raises:
        InputError: The case cannot be read, or its entries or those of its scenarios are wrong.
    """
    removals = [unset] if isinstance(unset, str) else list(unset)
    if isinstance(case, Mapping):
        document, source, folder = dict(case), "case", Path.cwd()
    elif isinstance(case, str | PathLike):
        source = str(case)
        note_case(path := locate(source))
        bundled = path != Path(source)  # a file that is set for an example is the user's
        document, folder = read_document(path, source), Path.cwd() if bundled else path.resolve().parent
        if bundled and (records := bundled_records(document)):
            document["history"]["file"] = str(records[0])
    elif hasattr(case, "changed"):
        note_read(*data_files(case))
        note_case(case.source)
        return case.changed(set, removals) if set or removals else case
    else:
        raise InputError(f"a case is a file's path, an example's name or a dictionary, not {type(case).__name__}")
    upgrades: list[str] = []
    written, document = document, changed(document, set or {}, removals, source, upgrades)
    check_size(document, source)
    from ..case import Case
    from .side_effects import Baseline

    loaded = Case(document, source, folder, Baseline.of(written))
    loaded.upgrades = upgrades
    for scenario in read_each(loaded.scenario, loaded.spec.scenarios).values():
        data_files(loaded).update(data_files(scenario))
    return loaded
