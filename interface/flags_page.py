"""docs/flags.md, written from the commands themselves: `python -m sorbflow.interface.flags_page FILE`."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from typer.main import get_command

from .cli import app
from .reports.saving import write_together

_OPENING = """\
# Every command's flags

<!-- This page is written by: python -m sorbflow.interface.flags_page docs/flags.md -->

`sorbflow COMMAND --help` prints the same for one command, and `sorbflow --version` prints the version.
[Commands](commands.md) says how they work together."""
_WORTH_SHARING = 2  # commands with the same flag, from which it is listed only once
Flag = tuple[str, str]


def page() -> str:
    group: Any = get_command(app)
    commands = {name: command for name, command in sorted(group.commands.items()) if not command.hidden}
    flags = {name: [(_usage(flag), _meaning(flag)) for flag in command.params] for name, command in commands.items()}
    shared = _shared(flags)
    rows = [(f"`{usage}`", meaning, _which(names, commands)) for (usage, meaning), names in shared.items()]
    parts = [_OPENING, "## Flags of several commands", _table(("Flag", "Meaning", "Commands"), rows)]
    for name, command in commands.items():
        parts += [f"## `sorbflow {name}`", *(" ".join(text.split()) for text in command.help.split("\n\n"))]
        if own := [(f"`{usage}`", meaning) for usage, meaning in flags[name] if (usage, meaning) not in shared]:
            parts.append(_table(("Argument", "Meaning"), own))
    return "\n\n".join(parts) + "\n"


def _shared(flags: Mapping[str, list[Flag]]) -> dict[Flag, list[str]]:
    """Each option that several commands have with the same meaning and default, and those commands."""
    options = dict.fromkeys(flag for own in flags.values() for flag in own if flag[0].startswith("--"))
    owners = {flag: [name for name, own in flags.items() if flag in own] for flag in options}
    return {flag: names for flag, names in owners.items() if len(names) >= _WORTH_SHARING}


def _which(names: list[str], commands: Iterable[str]) -> str:
    others = [name for name in commands if name not in names]
    if not others:
        return "All"
    return f"All but {', '.join(others)}" if 2 * len(others) < len(names) else ", ".join(names)


def _table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ("---",) * len(headings), *rows))


def _usage(flag: Any) -> str:
    spelt = [option for option in flag.opts if option.startswith("--")]
    return " ".join([", ".join(spelt), flag.metavar or ""]).strip().replace("|", r"\|")


def _meaning(flag: Any) -> str:
    default = f" Default: {flag.default:g}." if isinstance(flag.default, float) else ""
    return f"{flag.help or ''}{default}".replace("|", r"\|").replace("*", r"\*")


if __name__ == "__main__":
    file = Path(sys.argv[1])
    write_together(file.parent, {file.name: page()})
