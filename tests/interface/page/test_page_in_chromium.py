"""The page as its user meets it."""

import json
import re
import tomllib

import pytest
from playwright.sync_api import expect

import sorbflow
from sorbflow.flowsheets.cases import catalogue

DROP = """([name, text, copies]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text.repeat(copies)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
MARKUP = "<img src=x onerror=window.ran=1></script><b>"


def settle(page):
    page.wait_for_selector("#results[aria-busy=false]")


@pytest.fixture
def page(tab, server):
    tab.goto(server.address)
    tab.wait_for_selector("#results[aria-busy=false] .card")
    return tab


def simulating(page, action, *arguments):
    with page.expect_response("**/api/preview"):
        action(*arguments)
    settle(page)


def control(page, path, part="input[type=text]"):
    return page.locator(f'[data-path="{path}"] {part}')


def enter(page, path, text):
    control(page, path).fill(text)
    simulating(page, control(page, path).press, "Enter")


def figure(page, name):
    text = page.locator("#cards .card", has_text=re.compile(f"^{name}")).locator("strong").inner_text()
    return float(text.split()[0].replace(",", ""))


def traces(page, grid):
    return page.locator(f"#{grid} .plot").first.evaluate("plot => plot.data.map(({name, x, y}) => ({name, x, y}))")


def download(page, button, folder):
    with page.expect_download() as started:
        page.click(button)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def assert_plots_are_drawn_with_units(page):
    for plot in page.locator(".plot:visible").all():
        expect(plot.locator(".xtitle")).to_have_text(re.compile(r", \S+|Cycle"))
    assert page.locator(".plot:visible .ytitle").count()


def test_the_keyboard_moves_a_slider_and_everything_follows(page, tmp_path):
    before = figure(page, "Lifetime"), figure(page, "Cost"), traces(page, "plots"), traces(page, "fronts")
    slider = control(page, "units.first.ph", "input[type=range]")
    for _ in range(40):
        page.keyboard.press("Tab")
        if slider.evaluate("slider => slider === document.activeElement"):
            break
    simulating(page, page.keyboard.press, "End")
    expect(slider).to_be_focused()
    assert control(page, "units.first.ph").input_value() == slider.get_attribute("aria-valuetext") == "12"
    after = figure(page, "Lifetime"), figure(page, "Cost"), traces(page, "plots"), traces(page, "fronts")
    assert all(old != new for old, new in zip(before, after, strict=True))
    assert "pH 12" in page.text_content("#flowsheet")

    saved = sorbflow.simulate(download(page, "#download-case", tmp_path))
    assert saved.case.quantities["units.first.ph"] == 12
    assert after[:2] == pytest.approx((saved.lifetime_h, saved["cost_usd_m3"]), rel=2e-3)

    page.press("#moment", "Home")
    assert not any(traces(page, "fronts")[0]["y"][5:]), "the beds start clean"
    page.fill("#moment", "44")
    page.press("#play", "Enter")
    expect(page.locator("#moment")).to_have_value(page.get_attribute("#moment", "max"))
    held = [sum(filter(None, lines[0]["y"])) for lines in (after[3], traces(page, "fronts"))]
    assert held[1] > held[0] > 0

    unnamed = "all => all.filter((x) => !(x.labels?.length || x.ariaLabel || x.textContent.trim())).map((x) => x.id)"
    assert page.locator("input:visible, select:visible, button:visible").evaluate_all(unnamed) == []

    page.goto(download(page, "#download-report", tmp_path).as_uri())
    assert f"{after[0]:g} h" in page.inner_text(".cards")
    assert_plots_are_drawn_with_units(page)


@pytest.fixture
def checks(page):
    """Requests for a check, held until the test lets them go. Cycles always need one."""
    simulating(page, page.select_option, "#examples", "zinc-lead-lag")
    held = []
    page.route("**/api/simulate", lambda route: held.append(route))
    yield held
    page.unroute("**/api/simulate")


def preview(page, checks, path, text):
    count = len(checks)
    control(page, path).fill(text)
    control(page, path).press("Enter")
    while len(checks) == count:
        page.wait_for_timeout(20)
        assert page.get_attribute("#results", "aria-busy") == "true"
    page.evaluate("new Promise((resolve) => setTimeout(resolve))")
    expect(page.locator("#preview")).to_be_visible()
    return figure(page, "Lifetime")


def test_a_check_gives_way_to_the_next_move_and_a_pin_waits_for_it(page, checks):
    start = figure(page, "Lifetime")
    faster = preview(page, checks, "feed.flow", "8 mL/min")
    with page.expect_event("requestfailed"):
        stricter = preview(page, checks, "limits.discharge.Zn", "0.2 mg/L")
    assert stricter < faster < start / 2
    page.click("#pin")
    expect(control(page, "feed.flow")).to_be_disabled()
    assert page.is_hidden("#pins")

    checks[-1].continue_()
    settle(page)
    exact = sorbflow.simulate(
        sorbflow.load("zinc-lead-lag", {"feed.flow": "8 mL/min", "limits.discharge.Zn": "0.2 mg/L"})
    )
    assert page.is_hidden("#preview") and figure(page, "Lifetime") == pytest.approx(exact.lifetime_h, rel=1e-3)
    assert stricter == pytest.approx(exact.lifetime_h, rel=0.05) and stricter != figure(page, "Lifetime")
    now, pinned = page.locator("#pins tr", has_text="Lifetime").locator("td").all_inner_texts()
    assert now == pinned
    expect(control(page, "feed.flow")).to_be_enabled()


def test_a_preview_whose_check_fails_is_withdrawn(page, checks, tmp_path):
    good = figure(page, "Lifetime"), traces(page, "plots")[0]["y"]
    assert preview(page, checks, "feed.flow", "8 mL/min") < good[0]
    checks[-1].fulfill(body=json.dumps({"error": {"message": "The integrator failed."}}) + "\n")
    settle(page)
    assert page.is_hidden("#preview") and (figure(page, "Lifetime"), traces(page, "plots")[0]["y"]) == good
    assert control(page, "feed.flow", ".wrong").inner_text() == "The integrator failed."
    assert tomllib.loads(download(page, "#download-case", tmp_path).read_text("utf-8"))["feed"]["flow"] == "4 mL/min"


def test_a_bad_value_keeps_the_last_result_which_can_be_pinned_compared_and_restored(page, tmp_path):
    good = figure(page, "Lifetime"), traces(page, "plots")
    enter(page, "units.first.length", "3 kg")
    assert "kg" in control(page, "units.first.length", ".wrong").inner_text()
    assert control(page, "units.first.length").get_attribute("aria-invalid") == "true"
    assert "first: length" in page.inner_text("#stale")
    assert (figure(page, "Lifetime"), traces(page, "plots")) == good
    page.click("#optimise")
    expect(page.locator("#failure")).to_contain_text("Correct first: length")
    page.click("#pin")
    enter(page, "units.first.length", "70 cm")
    assert page.is_hidden("#stale") and control(page, "units.first.length", ".wrong").is_hidden()
    first, second, curve = good[0], figure(page, "Lifetime"), good[1][0]["y"]
    assert second > first

    assert {trace["name"]: trace["y"] for trace in traces(page, "plots")}["Pin 1"] == curve
    assert page.locator("#pins tr", has_text="Lifetime").locator("td").all_inner_texts() == [
        f"{second:,g} h",
        f"{first:,g} h",
    ]
    expect(page.locator("#pins tr", has_text="first: length")).to_contain_text("70 cm")
    report = download(page, "#download-comparison", tmp_path).read_text("utf-8")
    assert f"{first:,g} h" in report and f"{second:,g} h" in report
    simulating(page, page.reload)
    assert figure(page, "Lifetime") == second
    simulating(page, page.click, "#pins >> text=Restore")
    assert figure(page, "Lifetime") == first


def test_optimising_can_be_cancelled_and_then_moves_the_sliders(page):
    cost = figure(page, "Cost")
    # The cancel is pressed from inside the page, so that the search cannot finish first on any machine.
    page.evaluate("""() => new MutationObserver((_, watcher) => {
      const task = document.querySelector(".task");
      if (!task?.textContent.includes("Optimising: ")) return;
      task.querySelector("button").click();
      watcher.disconnect();
    }).observe(document.getElementById("tasks"), { childList: true, subtree: true })""")
    with page.expect_event("requestfailed"):
        page.click("#optimise")
    expect(page.locator("#optimise")).to_be_enabled()
    assert page.is_hidden("#optimum") and figure(page, "Cost") == cost

    simulating(page, page.select_option, "#examples", "chromium-prototype")
    assert "cannot be built" in page.inner_text("#warnings")
    simulating(page, page.click, "#optimise")
    best = sorbflow.optimise("chromium-prototype")["design"]["units.column.length"]
    assert float(control(page, "units.column.length").input_value().split()[0]) == pytest.approx(best, rel=1e-3)
    position = control(page, "units.column.length", "input[type=range]").input_value()
    assert 10 ** float(position) == pytest.approx(best, rel=0.012)  # half a step of a logarithmic slider
    expect(control(page, "optimise.min_lifetime", "mark")).to_have_text("binds")
    assert figure(page, "Lifetime") == pytest.approx(8, rel=2e-3)
    assert page.input_value("#pins input") == "Before optimising"

    enter(page, "optimise.min_lifetime", "1e5 h")
    assert page.is_hidden("#optimum"), "a changed case is no longer the optimum"
    page.click("#optimise")
    expect(page.locator("#optimum .failure")).to_contain_text("The controls are as you left them")
    assert "cannot be met" in page.locator("mark").all_inner_texts()


def test_each_kind_of_unit_is_shown_on_a_narrow_screen(page):
    page.set_viewport_size({"width": 390, "height": 800})
    for example in ("arsenic-gallium-one-tank", "arsenic-gallium-bypass", "arsenic-hfslm", "ipa-biofilm"):
        simulating(page, page.select_option, "#examples", example)
        case = tomllib.loads(catalogue.example_text(example))
        assert page.inner_text("#title") == case["title"]
        assert all(unit["type"] in page.text_content("#flowsheet") for unit in case["units"].values())
        assert page.locator("#plots .plot").count() >= len(case["feed"]["solutes"])
        assert_plots_are_drawn_with_units(page)
        page.wait_for_function("() => [document.body, results].every((x) => x.scrollWidth <= x.clientWidth)")


def test_a_dropped_file_is_fitted_and_becomes_a_case(page, column_csv, tmp_path):
    page.evaluate(DROP, ["huge.csv", "0123456789", 2_000_001])
    expect(page.locator("#fit-wrong")).to_contain_text("huge.csv: larger than the limit")
    page.evaluate(DROP, ["column.csv", column_csv, 1])
    expect(page.locator("#wrong-fit-c0")).to_contain_text("Give “Feed concentration”")
    rig = {"c0": "2 mg/L", "flow": "13 mL/min", "mass": "2 g", "length": "5 cm", "diameter": "1 cm", "porosity": "0.4"}
    for name, text in rig.items():
        page.fill(f"#fit-{name}", text)
    page.keyboard.press("Enter")
    expect(page.locator("#open-fitted")).to_be_enabled()
    assert_plots_are_drawn_with_units(page)
    assert "yoon-nelson" in download(page, "#download-fit", tmp_path).read_text("utf-8")
    simulating(page, page.click, "#open-fitted")
    curve = traces(page, "plots")[0]
    assert next(x for x, y in zip(curve["x"], curve["y"], strict=True) if y > 1) == pytest.approx(40, rel=0.03)


def test_a_small_column_s_file_becomes_an_optimal_plant(page, small_column):
    text, rig = small_column
    page.evaluate(DROP, ["column.csv", text, 1])
    expect(page.locator("#wrong-fit-c0")).to_contain_text("Give “Feed concentration”")
    for name in ("c0", "flow", "mass", "length", "diameter", "porosity", "particle_diameter", "exponent"):
        page.fill(f"#fit-{name}", str(rig[name]))
    page.keyboard.press("Enter")
    expect(page.locator("#fitted")).to_contain_text("surface diffusivity")
    page.click("#scale-fitted")
    expect(page.locator("#scale-source")).to_have_text("TCE, fitted to column.csv")
    page.click("#run-scale")
    expect(page.locator("#wrong-scale-flow")).to_contain_text("“Flow” is missing")
    for name, text in {"flow": "890.17 L/min", "ebct": "10 min", "particle_diameter": "1.026 mm"}.items():
        page.fill(f"#scale-{name}", text)
    page.keyboard.press("Enter")
    expect(page.locator("#scaled")).to_contain_text("The velocity is 5 m/h")
    simulating(page, page.click, "#open-scaled")
    enter(page, "limits.removal", "0.99")
    assert figure(page, "Lifetime") == pytest.approx(2135 / 24, rel=0.05)
    cost = figure(page, "Cost")
    simulating(page, page.click, "#optimise")
    expect(page.locator("#optimum")).to_contain_text("Optimal design")
    assert figure(page, "Cost") < cost


def built(page):
    page.wait_for_selector("#build[aria-busy=false]")


def key(page, name):
    return page.locator(f'#sections [data-key="{name}"]')


def fill_in(page, entries):
    """As fast as a script can type, so that each field is left before the last one's answer has come."""
    for name, text in entries.items():
        key(page, name).press("Control+a")
        key(page, name).press("Backspace")
        key(page, name).press_sequentially(text)
        key(page, name).press("Enter")
    built(page)


def add(page, table, name, kind):
    key(page, f"name {table}").fill(name)
    key(page, f"kind {table}").fill(kind) if table == "feed.solutes" else key(page, f"kind {table}").select_option(kind)
    key(page, f"add {table}").click()
    built(page)


def assert_no_flags_or_paths(page):
    assert not re.findall(
        r"(?<!\w)--[a-z]+|\b(?:feed|units|sorbents|limits|costs|optimise)\.\w+", page.inner_text("body")
    )


def test_two_beds_are_built_from_a_blank_page_and_optimised(page):
    page.click("#new")
    built(page)
    assert page.is_disabled("#run-built") and "Add a solute" in page.text_content("#needs")
    for solute in ("As", "Ga"):
        add(page, "feed.solutes", solute, "1.5 mol/m^3")
    add(page, "sorbents", "algae", "two-site")
    add(page, "units", "first", "fixed-bed")
    assert "missing" in page.inner_text('[data-card="units.first"]')
    assert_no_flags_or_paths(page)
    sorbent = {"density": "1000 kg/m^3", "capacity": "1 mol/kg", "price": "20 USD/kg"}
    for solute, site, ka, kd in (("As", "1", "3.5e-6", "8e-8"), ("Ga", "2", "2.2e-5", "8.5e-7")):
        sorbent |= {f"solutes.{solute}.ka": f"{ka} m^3/mol/s", f"solutes.{solute}.kd": f"{kd} m^3/mol/s"}
        key(page, f"sorbents.algae.solutes.{solute}.site").select_option(site)
        built(page)
    bed = {"ph": "8.5", "length": "0.5 m", "diameter": "0.2 m", "porosity": "0.96", "dispersion": "1.2e-7 m^2/s"}
    fill_in(
        page,
        {"feed.flow": "0.6 L/h", "feed.ph": "8.5"}
        | {f"sorbents.algae.{path}": text for path, text in sorbent.items()}
        | {f"units.first.{path}": text for path, text in bed.items()}
        | {"limits.removal": "0.8", "limits.discharge.As": "0.25 mg/L", "costs.running": "0.02 USD/h"},
    )
    key(page, "copy units.first").click()
    fill_in(page, {"units.first-2.ph": "2.3"})
    simulating(page, page.click, "#run-built")
    assert figure(page, "Lifetime") == pytest.approx(483, rel=0.01)
    assert page.is_hidden("#optimise") and page.is_visible("#no-question")

    page.click("[data-view=build]")
    built(page)
    key(page, "optimise.objective").select_option("cost")
    varied = {f"units.{bed}.length": ("0.1 m", "0.9 m") for bed in ("first", "first-2")}
    varied |= {"feed.flow": ("0.06 L/h", "6 L/h"), "units.first.ph": ("2", "12"), "units.first-2.ph": ("2", "12")}
    for path, (lower, upper) in varied.items():
        built(page)
        key(page, f"vary {path}").check()
        fill_in(page, {f"lower {path}": lower, f"upper {path}": upper})
    fill_in(page, {"optimise.total_length": "1 m"})
    simulating(page, page.click, "#run-built")
    assert page.locator(".varied:visible").count() == 5
    simulating(page, page.click, "#optimise")
    assert figure(page, "Cost") == pytest.approx(111.3, rel=0.001)
    for view in ("what-if", "build", "fit", "scale"):
        page.click(f"[data-view={view}]")
        page.wait_for_selector(f"#{view}")
        assert_no_flags_or_paths(page)


def test_edits_are_kept_until_the_user_agrees_and_can_be_undone(page, tmp_path):
    text = catalogue.example_text("arsenic-gallium-one-tank").replace("[limits]", "# From the permit\n[limits]")
    file = {"name": "mine.toml", "mimeType": "text/plain", "buffer": text.encode()}
    simulating(page, page.set_input_files, "#case-upload", file)
    enter(page, "feed.ph", "7")
    assert not page.questions
    page.agrees = False
    page.select_option("#examples", "cadmium-zinc")
    page.click("#new")
    assert len(page.questions) == 2 and control(page, "feed.ph").input_value() == "7"

    page.click("[data-view=build]")
    key(page, "remove units.first").click()
    expect(page.locator("#run-built")).to_be_disabled()
    page.click("#undo")
    expect(key(page, "remove units.first")).to_be_visible()
    page.click("[data-view=what-if]")
    simulating(page, page.click, "#undo")
    assert control(page, "feed.ph").input_value() == "8.5"
    simulating(page, page.click, "#redo")
    assert download(page, "#download-case", tmp_path).read_text("utf-8") == text.replace("ph = 8.5", "ph = 7", 1)


def test_a_loaded_case_s_names_stay_text_and_a_broken_one_changes_nothing(page, tmp_path):
    text = catalogue.example_text("arsenic-gallium").replace("units.first", 'units."<i>bed"').split("[optimise]")[0]
    text = re.sub(r"(?m)^(title|source) = .*", lambda line: f"{line[1]} = {json.dumps(MARKUP)}", text)
    file = {"name": "<b>mine.toml", "mimeType": "text/plain"}
    simulating(page, page.set_input_files, "#case-upload", file | {"buffer": text.encode()})
    page.click("#pin")
    page.fill("#pins input", "<b>pin</b>")
    page.keyboard.press("Enter")
    expect(page.locator("#plots .legendtext", has_text="<b>pin</b>").first).to_be_visible()
    assert page.inner_text("#title") == page.inner_text("#source") == MARKUP
    assert all("<i>bed" in page.text_content(part) for part in ("#controls", "#flowsheet", "#fronts", "#units"))

    page.set_input_files("#case-upload", file | {"buffer": text.replace("porosity", "porosty").encode()})
    expect(page.locator("#failure")).to_contain_text(re.compile("<b>mine.toml.*porosty.*porosity"))
    assert page.inner_text("#title") == MARKUP and page.is_visible("#plots")
    assert page.locator("img, i").count() == 0 and page.evaluate("window.ran") is None

    page.click("[data-view=case-file]")
    page.fill("#case-text", text)
    page.click("[data-view=what-if]")
    enter(page, "feed.ph", "8")
    page.click("[data-view=case-file]")
    expect(page.locator("#case-wrong")).to_contain_text("has changed since")
    simulating(page, page.click, "#apply")
    assert control(page, "feed.ph").input_value() == "8.5"

    page.goto(download(page, "#download-report", tmp_path).as_uri())
    assert page.inner_text("h1") == MARKUP
    assert page.locator("img, i").count() == 0 and page.evaluate("window.ran") is None
