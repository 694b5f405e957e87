"""Builds the manual as a site: sphinx-build -W docs build/site"""

import os
import re
from importlib import import_module
from importlib.metadata import version as installed_version
from pathlib import Path
from typing import Any

from sphinx.util.logging import getLogger

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

project, release = "Sorbflow", installed_version("sorbflow")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["colon_fence"]
myst_heading_anchors = 4
html_theme, html_title, html_show_copyright = "furo", "The Sorbflow manual", False
autodoc_typehints = "none"  # the docstrings give each argument's kind and unit
autodoc_inherit_docstrings = False
autodoc_default_options = {"members": True, "inherited-members": "BaseModel", "exclude-members": "model_config, CONFIG"}
napoleon_use_ivar = True
napoleon_custom_sections = ["Returns"]  # a sentence, which a colon must not cut into a type and its meaning
default_role = "literal"

_PUBLIC = [import_module(f"sorbflow{part}") for part in ("", ".properties", ".unit_models", ".solvers")]
for _module in _PUBLIC:  # their names load only when first used, and autodoc would not see them
    vars(_module).update({name: getattr(_module, name) for name in _module.__all__})


_ROWS = re.findall(r"(?m)^\| `\w+` \| (.+) \|$", Path(__file__).with_name("api.md").read_text("utf-8"))
_MEMBERS = set(re.findall(r"\w+", " ".join(_ROWS)))


def _is_internal(_: Any, what: str, name: str, *__: Any) -> bool | None:
    """Of a class's members, only those in the page's table are shown."""
    is_exported = any(name in module.__all__ for module in _PUBLIC) and what == "module"
    return None if is_exported else name not in _MEMBERS


def _check_complete(_: Any, environment: Any) -> None:
    documented = environment.get_domain("py").objects
    for name in (f"{module.__name__}.{name}" for module in _PUBLIC for name in module.__all__):
        if name not in documented:
            getLogger(__name__).warning("%s is public, and is missing from the API's page", name)


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _is_internal)
    app.connect("env-check-consistency", _check_complete)
