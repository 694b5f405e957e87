"""docs/flags.md, written from the commands themselves: `python -m sorbflow.interface.flags_page FILE`."""

import sys
from pathlib import Path
from typing import Any

from typer.main import get_command

from .cli import app
from .reports.saving import write_together

_OPENING = """\
# Every command's flags

<!-- This page is written by: python -m sorbflow.interface.flags_page docs/flags.md -->

This is what `sorbflow COMMAND --help` prints, for every command. [Commands](commands.md) says how they work together.
`sorbflow --version` prints the version."""


def page() -> str:
    group: Any = get_command(app)
    parts = [_OPENING]
    for name, command in sorted(group.commands.items()):
        if not command.hidden:
            rows = [f"| `{_usage(flag)}` | {_meaning(flag)} |" for flag in command.params]
            table = ["\n".join(["| Give | For |", "| --- | --- |", *rows])] if rows else []
            parts += [f"## `sorbflow {name}`", *(" ".join(p.split()) for p in command.help.split("\n\n")), *table]
    return "\n\n".join(parts) + "\n"


def _usage(flag: Any) -> str:
    spelt = [option for option in flag.opts if option.startswith("--")]
    return " ".join([", ".join(spelt), flag.metavar or ""]).strip().replace("|", r"\|")


def _meaning(flag: Any) -> str:
    default = f" Default: {flag.default:g}." if isinstance(flag.default, float) else ""
    return f"{flag.help or ''}{default}".replace("|", r"\|").replace("*", r"\*")


if __name__ == "__main__":
    file = Path(sys.argv[1])
    write_together(file.parent, {file.name: page()})
