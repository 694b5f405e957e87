"""Runs the manual: each page's blocks in order, in a folder of its own.

In a `console` block, each line that starts with `sorbflow` is run. It may go on after a backslash, send its
output to a file with `>`, and end with `# exits 3` to expect that status. A page's `python` blocks are one script.
A `toml` block that starts with `# file: NAME` is written to that file. Other blocks are only shown.

The README and the tutorial also quote what their commands print. There, a command after `&&` in an `sh` block is run
too, and a `text` block must begin the last command's output. Each number in the tutorial's prose about a
command must be in `QUOTED`.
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
NUMBER = r"\d(?:[\d,]*\d)?(?:\.\d+)?"
# By page: the words around each figure in the prose, and those around it in the output of the command above it.
# Two figures in the output stand for a percentage: the first, of the second.
QUOTED = {
    "README.md": None,
    "tutorial.md": {
        "limit for # days": "Bed life # days",
        "days, at # USD/m³": "Cost # USD/m³",
        "EBCT is # minutes": "bed # min",
        "treats # bed volumes": "min # [\\d.]+ kg/m³",
        "about #% of the cost": "Sorbent # .*? Total #",
        "is # m deep": "bed: length # m\\.",
        "deep, at # USD/m³": "Cost # USD/m³ minimised",
        "not last # days": "Bed life # days until",
        "grows to # m": "bed: length # m\\.",
        "should last # days": "Bed life # days with no margin",
        "has a #% chance": "Chance #% of meeting",
        "chance of lasting #": "Change-out after # days",
        "carbon at # days": "Change-out after # days",
        "water costs # USD/m³": "Cost # USD/m³ with the margin",
        "margin costs #%": "Margin costs [^(]*\\(#% of",
    },
    "tutorial-bench.md": {
        "capacity is # mg/g": "─ capacity # ",
        "halved by pH #": "edge ph # ",
        "best at pH #": "edge ph # ",
        "# per hour for arsenic": "rate of As # ",
        "and # for zinc": "rate of Zn # ",
        "compromise is pH #": "Design first: pH #\\.",
        "change-out after # h": "Bed life # h",
    },
}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks(text):
    """Each block's language, the line of its opening fence, its text, and the prose up to the next block or heading."""
    for found in FENCE.finditer(text):
        after = re.split(r"(?m)^(?:#| *```)", text[found.end() :])[0]
        yield found[2], text.count("\n", 0, found.start()) + 1, re.sub(rf"(?m)^{found[1]}", "", found[3]), after


def run_console(text, command):
    """Returns what the last command printed."""
    printed = None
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
        printed = result.stdout
    return printed


def in_one_line(text):
    return " ".join(text.split())


def check_figures(prose, printed, quoted):
    """Each figure must be the printed one, rounded to the digits that it is quoted with."""
    prose, printed, checked = in_one_line(prose), in_one_line(printed), set()
    for phrase, source in quoted.items():
        if not (quote := re.search(phrase.replace("#", f"({NUMBER})"), prose)):
            continue
        found = re.search(source.replace("#", f"({NUMBER})"), printed)
        assert found, f"'{source}' is not in: {printed}"
        figure, *whole = (float(number.replace(",", "")) for number in found.groups())
        digits = quote[1].replace(",", "")
        decimals = len(digits.partition(".")[2]) if "." in digits else len(digits.rstrip("0")) - len(digits)
        decimals = max(decimals, 2 - len(digits)) if not phrase.startswith("about") else decimals
        assert round(100 * figure / whole[0] if whole else figure, decimals) == float(digits), (quote[0], found[0])
        checked.add(quote.start(1))
    unchecked = [number[0] for number in re.finditer(NUMBER, prose) if number.start() not in checked]
    assert not unchecked, f"add these to QUOTED: {unchecked}"


def run_page(text, name, command, script):
    quotes, printed = Path(name).name in QUOTED, None
    for language, line, body, after in blocks(text):
        if language == "console":
            printed = run_console(body, command)
            if quoted := QUOTED.get(Path(name).name):
                check_figures(after, printed, quoted)
        elif language == "sh" and quotes:
            printed = run_console(body.replace(" && ", "\n"), command)
        elif language == "text" and quotes:
            assert in_one_line(printed or "").startswith(in_one_line(body)), f"line {line} is not:\n{printed}"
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


@pytest.mark.slow
@each_page
def test_every_snippet_runs(page, command, script):
    text = page.read_text("utf-8")
    assert "```" not in FENCE.sub("", text), "a block that is not closed would be passed over"
    if page.name != "watertap.md":  # test_steady_adsorber.py runs it, where WaterTAP is installed
        run_page(text, str(page), command, script)
    if page.name == "tutorial-bench.md":
        check_bench_comparison(*script.plants.values())


def check_bench_comparison(one, two, membrane):
    """What that tutorial says of its three plants in words."""
    first, second = (two["case"]["units"][name]["ph"] for name in ("first", "second"))
    assert 4 < first < 5.5 and 6.5 < second < 8 and two.lifetime_h > one.lifetime_h
    assert two.cost_usd_m3 < one.cost_usd_m3 < membrane.cost_usd_m3
    projects = [plant["costs"]["project_usd"]["expected"] for plant in (one, two, membrane)]
    assert projects == sorted(projects)
    for plant, waste in ((one, "spent media"), (two, "spent media"), (membrane, "strip liquor")):
        assert any(waste in row["name"].lower() and row["hazardous"] for row in plant["residuals"])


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


def test_a_wrong_output_fails(command, script):
    page = "```sh\npip install . && sorbflow examples tce-carbon\n```\n\n```text\n{}\n```"
    first_line = command("examples", "tce-carbon").stdout.splitlines()[0]
    run_page(page.format(first_line), "README.md", command, script)
    with pytest.raises(AssertionError, match="is not"):
        run_page(page.format(first_line + " 7"), "README.md", command, script)


@pytest.mark.parametrize(
    "wrong",
    ["limit for 310 days", "limit for 319.4 days", "limit for 300 days", "days, at 0.109 USD/m³", "for 5 years"],
)
def test_a_wrong_or_unchecked_figure_fails(wrong):
    printed, quoted = "Bed life   319.5 days\nCost   0.1083 USD/m³", QUOTED["tutorial.md"]
    check_figures("It meets its limit for 320\ndays, at 0.108 USD/m³.", printed, quoted)
    with pytest.raises(AssertionError):
        check_figures(wrong, printed, quoted)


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
