"""Makes the folders that IDAES would make on its first import, in a way that is safe for several processes.

IDAES looks for each and then makes it, so on a fresh machine one of two workers that start together may crash.
"""

import os
from contextlib import suppress


def make_idaes_folders() -> None:
    variable, name = ("LOCALAPPDATA", "idaes") if os.name == "nt" else ("HOME", ".idaes")
    with suppress(KeyError, OSError):  # IDAES has its own answer to a missing or read-only home
        root = os.environ.get("IDAES_DATA") or os.path.join(os.environ[variable], name)
        for folder in (root, os.path.join(root, "bin"), os.path.join(root, "testing")):
            with suppress(FileExistsError):
                os.mkdir(folder)
