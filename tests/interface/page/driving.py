"""Works the page as a person does, with real keys and presses."""

import re

from playwright.sync_api import expect

DROP = """([name, text, copies]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text.repeat(copies)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def idle(page):
    """Until every edit has reached the document."""
    page.evaluate("new Promise((resolve) => setTimeout(resolve))")  # a press holds the drawing back until it ends
    page.wait_for_selector("#page[aria-busy=false]")


def settle(page):
    idle(page)
    page.wait_for_selector("#results[aria-busy=false]")


def type_in(field, text, then=None):
    field.click()
    for key in ("Control+a", "Backspace"):
        field.page.keyboard.press(key)
    field.page.keyboard.type(text)
    if then:
        field.page.keyboard.press(then)


def press(target, held_ms=0, count=1):
    """With the mouse where the target is now, whether or not it is enabled, and wherever it may then move."""
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    target.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=held_ms, click_count=count)


def go(page, view):
    page.click(f"[data-view={view}]")
    page.wait_for_selector(f"#{view}")
    (settle if view == "what-if" else idle)(page)


def open_example(page, name):
    page.select_option("#examples", name)
    settle(page)


def open_text(page, text, name="mine.toml"):
    with page.expect_response("**/api/build"):
        page.set_input_files("#case-upload", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})
    idle(page)


def drop(page, name, text, copies=1):
    page.evaluate(DROP, [name, text, copies])


def control(page, path, part="input[type=text]"):
    return page.locator(f'[data-path="{path}"] {part}')


def enter(page, path, text):
    type_in(control(page, path), text, "Enter")
    settle(page)


def key(page, name):
    return page.locator(f'#build [data-key="{name}"]')


def fill_in(page, entries):
    """As fast as a script can type, so that each field is left before the last one's answer has come."""
    for name, text in entries.items():
        type_in(key(page, name), text, "Tab")
    idle(page)


def add(page, table, name, kind):
    if name:
        type_in(key(page, f"name {table}"), name)
    chooser = key(page, f"kind {table}")
    type_in(chooser, kind) if chooser.get_attribute("type") == "text" else chooser.select_option(kind)
    key(page, f"add {table}").click()
    idle(page)


def needs(page):
    idle(page)
    page.wait_for_selector("#progress[aria-busy=false]")
    return page.text_content("#needs")


def figure(page, name):
    text = page.locator("#cards .card", has_text=re.compile(f"^{name}")).locator("strong").inner_text()
    return float(text.split()[0].replace(",", ""))


def traces(page, grid):
    return page.locator(f"#{grid} .plot").first.evaluate("plot => plot.data.map(({name, x, y}) => ({name, x, y}))")


def download(page, button):
    with page.expect_download() as started:
        page.click(button)
    return started.value.path().read_text("utf-8")


def show_report(page, button, folder):
    (folder / "report.html").write_text(download(page, button), "utf-8")
    page.goto((folder / "report.html").as_uri())


def assert_plots_are_drawn_with_units(page):
    expect(page.locator(".plot:visible .ytitle").first).to_be_visible()
    for plot in page.locator(".plot:visible").all():
        expect(plot.locator(".xtitle")).to_have_text(re.compile(r", \S+|Cycle"))


def assert_no_flags_or_paths(page):
    shown = page.inner_text("body")
    assert not re.findall(r"(?<!\w)--[a-z]+|\b(?:feed|units|sorbents|limits|costs|optimise)\.\w+", shown)
