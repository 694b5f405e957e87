"""Sliders, previews, pins and optima, in Chromium."""

import json
import re
import tomllib

import pytest
from driving import (
    assert_plots_are_drawn_with_units,
    control,
    download,
    enter,
    figure,
    fill_in,
    go,
    idle,
    open_example,
    open_text,
    press,
    settle,
    show_report,
    traces,
    type_in,
)
from playwright.sync_api import expect

import sorbflow
from sorbflow.flowsheets.cases.reading import catalogue
from sorbflow.interface.reports.entry_labels import type_label

MARKUP = "<img src=x onerror=window.ran=1></script><b>"
BROKEN_WORDS = """(all) => all.flatMap(({ firstChild: text }) => [...text.data.matchAll(/[\\w.,]+/g)].filter((word) => {
  const range = new Range();
  range.setStart(text, word.index);
  range.setEnd(text, word.index + word[0].length);
  return range.getClientRects().length > 1;
}).map(([word]) => word))"""


def row(page, name):
    return page.locator("#pins tr", has_text=name).locator("td").all_inner_texts()


def choose_units(page, system):
    if not control(page, "report.units", "select").is_visible():
        page.click("#controls summary >> text=How results are shown")
    control(page, "report.units", "select").select_option(system)
    settle(page)


@pytest.fixture
def held(page):
    """Holds the requests for a task until the test lets them go."""
    routes = []

    def hold(task):
        page.route(f"**/api/{task}", lambda route: routes.append(route))
        return routes

    yield hold
    page.unroute_all()


def wait_for_one_more(page, routes, count):
    while len(routes) == count:
        page.wait_for_timeout(20)


def test_the_keyboard_moves_a_slider_and_everything_follows(page, tmp_path):
    before = figure(page, "Bed life"), figure(page, "Cost"), traces(page, "plots"), traces(page, "fronts")
    slider = control(page, "units.first.ph", "input[type=range]")
    for _ in range(60):
        page.keyboard.press("Tab")
        if slider.evaluate("slider => slider === document.activeElement"):
            break
    page.keyboard.press("End")
    settle(page)
    expect(slider).to_be_focused()
    assert control(page, "units.first.ph").input_value() == slider.get_attribute("aria-valuetext") == "12"
    after = figure(page, "Bed life"), figure(page, "Cost"), traces(page, "plots"), traces(page, "fronts")
    assert all(old != new for old, new in zip(before, after, strict=True))
    assert "pH 12" in page.text_content("#flowsheet")
    assert "of sorbent and running alone" in page.inner_text("#cards")

    saved = sorbflow.simulate(tomllib.loads(download(page, "#download-case")))
    assert saved.case.quantities["units.first.ph"] == 12
    assert after[:2] == pytest.approx((saved.lifetime_h, saved["cost_usd_m3"]), rel=2e-3)

    page.press("#moment", "Home")
    assert not any(traces(page, "fronts")[0]["y"][5:]), "the beds start clean"
    for key in ("End", "ArrowLeft", "ArrowLeft", "ArrowLeft"):
        page.press("#moment", key)
    page.press("#play", "Enter")
    expect(page.locator("#moment")).to_have_value(page.get_attribute("#moment", "max"))
    loads = [sum(filter(None, lines[0]["y"])) for lines in (after[3], traces(page, "fronts"))]
    assert loads[1] > loads[0] > 0

    unnamed = "all => all.filter((x) => !(x.labels?.length || x.ariaLabel || x.textContent.trim())).map((x) => x.id)"
    for view in ("build", "fit", "scale", "what-if"):
        go(page, view)
        assert page.locator("input:visible, select:visible, button:visible").evaluate_all(unnamed) == []

    show_report(page, "#download-report", tmp_path)
    assert f"{after[0]:g} h" in page.inner_text(".first-page")
    assert_plots_are_drawn_with_units(page)


def test_a_drag_of_a_slider_is_one_step_to_undo(page):
    box = control(page, "units.first.ph", "input[type=range]").bounding_box()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=8)
    page.mouse.up()
    settle(page)
    assert control(page, "units.first.ph").input_value() == "12" and "pH 12" in page.text_content("#flowsheet")
    page.keyboard.press("Control+z")
    settle(page)
    assert download(page, "#download-case") == catalogue.example_text("arsenic-gallium")


@pytest.fixture
def checks(page, held):
    """Cycles always need a check."""
    open_example(page, "zinc-lead-lag")
    return held("simulate")


def preview(page, checks, path, text):
    count = len(checks)
    type_in(control(page, path), text, "Enter")
    wait_for_one_more(page, checks, count)
    assert page.get_attribute("#results", "aria-busy") == "true"
    expect(page.locator("#preview")).to_be_visible()
    return figure(page, "Bed life")


def test_a_check_gives_way_to_the_next_move_and_a_pin_waits_for_it(page, checks):
    start = figure(page, "Bed life")
    faster = preview(page, checks, "feed.flow", "8 mL/min")
    with page.expect_event("requestfailed"):
        stricter = preview(page, checks, "limits.discharge.Zn", "0.2 mg/L")
    assert stricter < faster < start / 2
    page.click("#pin")
    expect(control(page, "feed.flow")).to_be_disabled()
    assert page.is_hidden("#pins")

    checks[-1].continue_()
    settle(page)
    changes = {"feed.flow": "8 mL/min", "limits.discharge.Zn": "0.2 mg/L"}
    exact = sorbflow.simulate(sorbflow.load("zinc-lead-lag", changes))
    assert page.is_hidden("#preview") and figure(page, "Bed life") == pytest.approx(exact.lifetime_h, rel=1e-3)
    assert stricter == pytest.approx(exact.lifetime_h, rel=0.05) and stricter != figure(page, "Bed life")
    now, pinned = row(page, "Bed life")
    assert now == pinned
    expect(control(page, "feed.flow")).to_be_enabled()


def test_a_check_that_fails_or_is_cancelled_leaves_the_value_and_no_current_result(page, checks):
    good = figure(page, "Bed life"), traces(page, "plots")[0]["y"]
    assert preview(page, checks, "feed.flow", "8 mL/min") < good[0]
    checks[-1].fulfill(body=json.dumps({"error": {"message": "The integrator failed."}}) + "\n")
    settle(page)
    assert page.is_hidden("#preview") and (figure(page, "Bed life"), traces(page, "plots")[0]["y"]) == good
    assert "out of date. The integrator failed." in page.inner_text("#stale")
    assert page.is_disabled("#pin") and page.is_disabled("#download-report")

    page.click("#retry")
    page.click(".task:has-text('Checking') button")
    settle(page)
    assert "out of date. The simulation was cancelled" in page.inner_text("#stale")
    assert control(page, "feed.flow").get_attribute("aria-invalid") == "false"
    assert tomllib.loads(download(page, "#download-case"))["feed"]["flow"] == "8 mL/min"


def test_a_wrong_value_stays_in_the_case_and_puts_the_result_out_of_date(page):
    good = figure(page, "Bed life"), traces(page, "plots")
    press(page.locator("#pin"), count=2)
    enter(page, "units.first.length", "3 kg")
    assert "kg" in control(page, "units.first.length", ".wrong").inner_text()
    assert control(page, "units.first.length").get_attribute("aria-invalid") == "true"
    assert "out of date. first: length" in page.inner_text("#stale")
    assert page.locator("#pins thead th").all_inner_texts()[0] == "Out of date"
    for faded in ("#cards", "#pins tbody td"):
        expect(page.locator(faded).first).to_have_css("opacity", "0.4")
    assert all(page.is_disabled(button) for button in ("#optimise", "#pin", "#download-report"))
    control(page, "feed.ph", "input[type=range]").press("End")
    case = tomllib.loads(download(page, "#download-case"))
    assert (case["units"]["first"]["length"], case["feed"]["ph"]) == ("3 kg", 14)

    enter(page, "feed.ph", "8.5")
    type_in(control(page, "units.first.length"), "70 cm")
    press(page.locator("#pin"), held_ms=300)  # it was disabled until that was typed
    expect(page.locator("#pins thead input")).to_have_count(2)
    assert page.is_hidden("#stale") and control(page, "units.first.length", ".wrong").is_hidden()
    first, second, curve = good[0], figure(page, "Bed life"), good[1][0]["y"]
    assert second > first
    assert {trace["name"]: trace["y"] for trace in traces(page, "plots")}["Pin 1"] == pytest.approx(curve)
    assert row(page, "Bed life") == [f"{second:,g} h", f"{first:,g} h", f"{second:,g} h"]
    assert row(page, "first: length") == ["70 cm", "50 cm", "70 cm"]
    report = download(page, "#download-comparison")
    assert f"{first:,g} h" in report and f"{second:,g} h" in report

    choose_units(page, "us")
    assert [cell.partition(" ")[2] for cell in row(page, "Cost")] == ["USD/1,000 gal"] * 3
    page.reload()
    settle(page)
    assert figure(page, "Bed life") == second
    page.click("#pins >> text=Restore")
    settle(page)
    assert figure(page, "Bed life") == first


def test_a_slider_and_a_row_of_pins_keep_the_unit_that_was_typed(page):
    enter(page, "feed.flow", "0.6 L/h")
    page.click("#pin")
    enter(page, "feed.flow", "12 mL/min")  # its bounds are in L/h
    assert row(page, "flow") == ["12 mL/min", "10 mL/min"]
    control(page, "feed.flow", "input[type=range]").press("ArrowRight")
    settle(page)
    number, unit = control(page, "feed.flow").input_value().split()
    assert unit == "mL/min" and 12 < float(number) < 13


def test_figures_and_names_are_not_broken_and_the_cards_leave_room(page):
    name = "Perfluorooctanesulfonate"
    text = catalogue.example_text("arsenic-gallium").split("[optimise]")[0]
    open_text(page, re.sub(r"\bGa\b", name, text) + f'[solutes.{name}]\nmolar_mass = "69.72 g/mol"\n')
    settle(page)
    choose_units(page, "us")
    expect(page.locator("#controls label", has_text=name).first).to_be_visible()
    for width, height in ((1280, 720), (1100, 600), (850, 700), (700, 600)):
        page.set_viewport_size({"width": width, "height": height})
        assert page.locator("#cards strong, #controls label").evaluate_all(BROKEN_WORDS) == []
        page.evaluate("results.scrollTop = results.scrollHeight")
        cards, view = (page.locator(part).bounding_box() for part in ("#summary", "#results"))
        assert cards["y"] + cards["height"] - view["y"] < 0.2 * height


def test_a_pin_from_another_case_leaves_the_open_one_s_curve_in_sight(page):
    page.click("#pin")
    expect(page.locator("#pins")).to_be_visible()
    open_example(page, "arsenic-hfslm")
    ranges = page.locator("#plots .plot").first.evaluate("({ layout }) => [layout.xaxis, layout.yaxis]")
    own, *_, pinned = traces(page, "plots")
    assert pinned["name"] == "Pin 1" and max(pinned["x"]) > 100 * max(own["x"])
    assert ranges[0]["range"][1] < 3.01 * max(own["x"])
    top = 10 ** ranges[1]["range"][1] if ranges[1].get("type") == "log" else ranges[1]["range"][1]
    assert top < max(pinned["y"]) / 10


def test_an_optimum_moves_the_sliders_and_outlives_a_change_of_units_and_undo(page):
    open_example(page, "chromium-prototype")
    assert "cannot be built" in page.inner_text("#warnings")
    page.click("#warnings a >> text=Maximum pressure drop")
    expect(control(page, "optimise.max_pressure_drop")).to_be_focused()
    page.click("#optimise")
    page.wait_for_selector("#optimum")
    settle(page)
    best = sorbflow.optimise("chromium-prototype")["design"]["units.column.length"]
    assert float(control(page, "units.column.length").input_value().split()[0]) == pytest.approx(best, rel=1e-3)
    position = control(page, "units.column.length", "input[type=range]").input_value()
    assert 10 ** float(position) == pytest.approx(best, rel=0.012)  # half a step of a logarithmic slider
    expect(control(page, "optimise.min_lifetime", "mark")).to_have_text("binds")
    assert figure(page, "Bed life") == pytest.approx(8, rel=2e-3)
    assert page.input_value("#pins input") == "Before optimising"

    choose_units(page, "us")
    expect(page.locator("#optimum")).to_contain_text(re.compile("Optimal design.* ft³", re.DOTALL))
    page.dblclick("#undo")
    expect(page.locator("#apply-optimum")).to_be_visible()
    page.click("#redo")
    page.reload()
    expect(page.locator("#optimum")).to_contain_text(re.compile("Optimal design.* m³", re.DOTALL))
    assert "What holds the design back" in download(page, "#download-report")

    enter(page, "optimise.min_lifetime", "1e5 h")
    assert page.is_hidden("#optimum"), "a changed case is no longer the optimum"
    page.click("#optimise")
    expect(page.locator("#optimum .failure")).to_contain_text("The controls are as you left them")
    assert "cannot be met" in page.locator("mark").all_inner_texts()


@pytest.mark.slow
def test_an_optimisation_replaces_no_other_case_and_drops_no_design_in_silence(page, held):
    open_example(page, "chromium-prototype")
    for flow in range(120, 126):
        enter(page, "feed.flow", f"{flow} m^3/h")
        page.click("#pin")
    enter(page, "feed.flow", "126 m^3/h")
    routes = held("optimise")
    page.click("#optimise")
    page.click(".task:has-text('Optimising') button")
    settle(page)
    assert page.is_hidden("#optimum") and page.is_hidden("#failure")

    page.click("#optimise")
    wait_for_one_more(page, routes, 1)
    page.click("#new")
    page.click("#new-blank")
    fill_in(page, {"feed.flow": "7 gpm"})
    routes[-1].continue_()
    expect(page.locator("#remark")).to_contain_text("was not applied")
    assert tomllib.loads(download(page, "#download-case"))["feed"]["flow"] == "7 gpm"

    page.dblclick("#undo")
    go(page, "what-if")
    page.click("#apply-optimum")
    expect(page.locator("#optimum")).to_contain_text("Optimal design")
    expect(page.locator("#remark")).to_contain_text("All six pins are in use")


def test_each_kind_of_unit_is_shown_on_a_narrow_screen(page):
    page.set_viewport_size({"width": 390, "height": 800})
    for example in ("arsenic-gallium-one-tank", "arsenic-gallium-bypass", "arsenic-hfslm", "ipa-biofilm"):
        open_example(page, example)
        case = tomllib.loads(catalogue.example_text(example))
        assert page.inner_text("#title") == case["title"]
        assert all(type_label(unit["type"]) in page.text_content("#flowsheet") for unit in case["units"].values())
        assert page.locator("#plots .plot").count() >= len(case["feed"]["solutes"])
        assert_plots_are_drawn_with_units(page)
        page.wait_for_function("() => [document.body, results].every((x) => x.scrollWidth <= x.clientWidth)")


def test_a_case_s_names_stay_text_and_a_broken_file_opens_to_be_mended(page, tmp_path):
    text = catalogue.example_text("arsenic-gallium").replace("units.first", 'units."<i>bed"').split("[optimise]")[0]
    text = re.sub(r"(?m)^(title|source) = .*", lambda line: f"{line[1]} = {json.dumps(MARKUP)}", text)
    open_text(page, text, "<b>mine.toml")
    settle(page)
    page.click("#pin")
    type_in(page.locator("#pins input"), "<b>pin</b>", "Enter")
    expect(page.locator("#plots .legendtext", has_text="<b>pin</b>").first).to_be_visible()
    assert page.inner_text("#title") == page.inner_text("#source") == MARKUP
    assert all("<i>bed" in page.text_content(part) for part in ("#controls", "#flowsheet", "#fronts", "#units"))

    open_text(page, text.replace("dispersion", "dispersoin", 1), "<b>mine.toml")
    expect(page.locator("#build")).to_contain_text(re.compile("<i>bed: dispersoin.*dispersion"))
    page.click("#sections >> text=Remove that entry")
    expect(page.locator("#build")).not_to_contain_text("dispersoin")
    assert page.locator("img, i").count() == 0 and page.evaluate("window.ran") is None

    page.dblclick("#undo")
    idle(page)
    go(page, "what-if")
    show_report(page, "#download-report", tmp_path)
    assert page.inner_text("h1") == MARKUP
    assert page.locator("img, i").count() == 0 and page.evaluate("window.ran") is None
