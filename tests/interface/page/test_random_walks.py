"""After any edits, mistakes, Undo, reloads and changes of view, the page holds one document and no stale result."""

import contextlib
import random
import tomllib

import pytest
from driving import control, download, go, key, open_example, press, type_in
from playwright.sync_api import expect

import sorbflow

VIEWS = ("build", "what-if", "case-file", "fit", "scale")
VALUES = {
    "feed.flow": ("0.4 L/h", "0.7 L/h", "0.9 L/h"),
    "feed.solutes.As": ("1 mol/m^3", "2 mol/m^3"),
    "limits.discharge.As": ("0.5 mg/L", "1 mg/L"),
    "units.first.diameter": ("15 cm", "25 cm"),
}
MISTAKES = ("3 kg", "7", "abc", "-1 m")
FIELDS = "fields => Object.fromEntries(fields.map((field) => [field.dataset.key, field.value]))"


def parsed(text):
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)


def written(document, path):
    for part in path.split("."):
        document = document.get(part) if isinstance(document, dict) else None
    return None if isinstance(document, dict | list) else document


def is_valid(document):
    try:
        return bool(document and sorbflow.load(document))
    except sorbflow.InputError:
        return False


class Walk:
    """Each action does something, and returns what must then be true of the downloaded text."""

    def __init__(self, page, seed):
        self.page, self.chance = page, random.Random(seed)
        self.text = download(page, "#download-case")
        self.seen, self.undone = [self.text], []
        go(page, "scale")
        type_in(page.locator("#scale-flow"), "2 L/h", "Enter")
        expect(page.locator("#open-scaled")).to_be_enabled()
        self.scaled_from = parsed(self.text)

    def type_a_value(self, values=None):
        if not (document := parsed(self.text)):
            return self.undo()
        path = self.chance.choice([path for path in VALUES if written(document, path) is not None])
        text, view = self.chance.choice(values or VALUES[path]), self.chance.choice(VIEWS[:2])
        self.page.click(f"[data-view={view}]")
        type_in(key(self.page, path) if view == "build" else control(self.page, path), f"{text}x", "Backspace")
        leaving = self.chance.choice(("Tab", "Enter", "a click", "a reload"))
        if leaving == "a reload":
            self.page.reload()
        elif leaving != "a click":  # which is that on Download
            self.page.keyboard.press(leaving)
        return lambda after: str(written(parsed(after), path)) == text

    def type_a_mistake(self):
        return self.type_a_value(MISTAKES)

    def slide(self):
        go(self.page, "what-if")
        if not is_valid(before := parsed(self.text)):
            return self.stay()
        control(self.page, "feed.ph", "input[type=range]").press("ArrowLeft")
        return lambda after: parsed(after)["feed"]["ph"] == pytest.approx(before["feed"]["ph"] - 0.1)

    def type_in_the_text(self):
        go(self.page, "case-file")
        self.page.locator("#case-text").press("Control+End")
        self.page.keyboard.type(line := self.chance.choice(("# a note\n", "# a note\n", "[broken\n")))
        return lambda after, expected=self.text + line: after == expected

    def copy_a_unit(self):
        go(self.page, "build")
        if not (before := parsed(self.text)) or len(before["units"]) > 1:
            return self.stay()
        press(key(self.page, "copy units.first"), count=2)
        return lambda after: list(parsed(after)["units"]) == ["first", "first-2"]

    def undo(self):
        if self.text == self.seen[0] and len(self.seen) == 1:
            return self.stay()
        self.page.click("#undo")
        self.undone.append(self.text)

        def is_earlier(after):
            """Quick changes of one kind go together."""
            while self.seen.pop() and self.seen and self.seen[-1] != after:
                continue
            return bool(self.seen)

        return is_earlier

    def redo(self):
        if not self.undone:
            return self.stay()
        self.page.click("#redo")
        return self.undone.pop().__eq__

    def reload(self):
        self.page.click(f"[data-view={self.chance.choice(VIEWS)}]")
        self.page.reload()
        return self.stay()

    def stay(self):
        return self.text.__eq__

    def step(self):
        actions = [self.type_a_value] * 3 + [self.undo] * 4 + [self.redo] * 2
        actions += [self.type_a_mistake, self.slide, self.type_in_the_text, self.copy_a_unit, self.reload]
        undone = len(self.undone)
        holds = (action := self.chance.choice(actions))()
        before, self.text = self.text, download(self.page, "#download-case")
        assert holds(self.text), action.__name__
        if self.text != self.seen[-1]:
            self.seen.append(self.text)
        if self.text != before and len(self.undone) == undone:  # an edit, after which nothing can be redone
            self.undone.clear()

    def assert_every_view_agrees(self):
        page, document = self.page, parsed(self.text)
        valid = is_valid(document)
        go(page, "case-file")
        assert page.input_value("#case-text") == self.text
        assert (page.inner_text("#case-wrong") == "The case is valid.") == valid
        for view in ("build", "what-if"):
            go(page, view)
            fields = page.locator(f"#{view} input[type=text][data-key]").evaluate_all(FIELDS)
            own = {path: str(value) for path in fields if (value := written(document, path)) is not None}
            assert {path: fields[path] for path in own} == own
            assert ("feed.flow" in own) == bool(document)
        assert page.is_visible("#stale") == page.is_disabled("#download-report") == (not valid)
        if valid:
            drawn = page.text_content("#flowsheet")
            assert "outdated" not in page.get_attribute("#results", "class")
            assert all(name in drawn for name in document["units"]) and f"pH {document['feed']['ph']:g}" in drawn
            assert f"{3.6e6 * sorbflow.load(document).spec.feed.flow:.4g} L/h" in drawn
        else:
            assert "outdated" in page.get_attribute("#results", "class") and page.is_disabled("#pin")
        go(page, "scale")
        is_current = document == self.scaled_from
        assert page.is_enabled("#open-scaled") == page.is_enabled("#download-scaled") == is_current
        assert page.is_hidden("#scale-stale") == is_current


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in (1, 2))])
def test_a_random_walk_leaves_one_document(page, seed):
    open_example(page, "arsenic-gallium-one-bed")
    walk = Walk(page, seed)
    for _ in range(20):
        walk.step()
        walk.assert_every_view_agrees()
    assert len(set(walk.seen + walk.undone)) > 1
