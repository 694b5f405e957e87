"""Runs the manual: each page's blocks in order, in a folder of its own.

In a `console` block, each line that starts with `sorbflow` is run. It may go on after a backslash, send its
output to a file with `>`, and end with `# exits 3` to expect that status. A page's `python` blocks are one script.
A `toml` block that starts with `# file: NAME` is written to that file. Other blocks are only shown.
"""

import re
import shlex
import sys
import types
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from sorbflow.properties.sorbents.registry import SORBENT_MODELS
from sorbflow.unit_models.registry import UNIT_TYPES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```([\w{}-]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks(text):
    """Each block's language, the line of its opening fence, and its text."""
    for found in FENCE.finditer(text):
        yield found[2], text.count("\n", 0, found.start()) + 1, re.sub(rf"(?m)^{found[1]}", "", found[3])


def run_console(text, command):
    for line in text.replace("\\\n", " ").splitlines():
        line = line.removeprefix("$ ")
        if not re.match(r"sorbflow\b", line):
            continue
        words, target = shlex.split(line, comments=True)[1:], None
        if words[-2:-1] == [">"]:
            words, target = words[:-2], words[-1]
        assert not {"|", "&&", ";", ">", "<"} & set(words), f"only a plain command can be run: {line}"
        assert words[:1] != ["serve"] or "--help" in words, f"this would never end; show it in a `text` block: {line}"
        result, expected = command(*words), re.search(r"# exits (\d+)$", line)
        assert result.exit_code == (int(expected[1]) if expected else 0), f"{line}\n{result.output}"
        if target:
            Path(target).write_text(result.stdout, "utf-8")


def run_page(text, name, command, script):
    for language, line, body in blocks(text):
        if language == "console":
            run_console(body, command)
        elif language == "python":
            exec(compile("\n" * line + body, name, "exec"), vars(script))
        elif language == "toml" and (file := re.match(r"# file: (\S+)", body)):
            Path(file[1]).write_text(body, "utf-8")


@pytest.fixture
def script(monkeypatch):
    """A `__main__` of its own, where IDAES puts the classes that a page declares. What it registers is undone."""
    monkeypatch.setitem(sys.modules, "__main__", module := types.ModuleType("__main__"))
    saved = [(registry, dict(registry)) for registry in (SORBENT_MODELS, UNIT_TYPES)]
    yield module
    for registry, before in saved:
        registry.clear()
        registry.update(before)


@each_page
def test_every_snippet_runs(page, command, script):
    text = page.read_text("utf-8")
    assert "```" not in FENCE.sub("", text), "a block that is not closed would be passed over"
    run_page(text, str(page), command, script)


@pytest.mark.parametrize(
    "text",
    [
        "```console\nsorbflow simulate no-such-case\n```",
        "```console\nsorbflow examples  # exits 3\n```",
        '```toml\n# file: a.toml\nx = 1\n```\n\n```python\nassert "x = 2" in open("a.toml").read()\n```',
    ],
)
def test_a_wrong_snippet_fails(text, command, script):
    with pytest.raises(AssertionError):
        run_page(text, "page", command, script)


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_relative_links_resolve(page):
    links = re.findall(r"(?:\]\(|\b(?:src|href)=\")([^\s)\"]+)", re.sub(r"`[^`\n]*`", "", prose(page)))
    broken = []
    for link in map(urlsplit, links):
        target = page.parent / unquote(link.path) if link.path else page
        if not link.scheme and not (
            target.exists() and (not link.fragment or target.suffix != ".md" or link.fragment in anchors(target))
        ):
            broken.append(link.geturl())
    assert not broken
