"""From a laboratory's file to a plant, in Chromium."""

import tomllib

import pytest
from driving import (
    assert_plots_are_drawn_with_units,
    download,
    drop,
    enter,
    figure,
    go,
    open_example,
    settle,
    traces,
    type_in,
)
from playwright.sync_api import expect

RIG = {"c0": "2 mg/L", "flow": "13 mL/min", "mass": "2 g", "length": "5 cm", "diameter": "1 cm", "porosity": "0.4"}


def fill_form(page, form, entries):
    for name, text in entries.items():
        type_in(page.locator(f"#{form}-{name}"), str(text))
    page.keyboard.press("Enter")


def assert_out_of_date(page, form, buttons):
    expect(page.locator(f"#{form}-stale")).to_be_visible()
    assert all(page.is_disabled(button) for button in buttons)


def test_a_dropped_file_is_fitted_and_becomes_a_case(page, column_csv):
    drop(page, "huge.csv", "0123456789", 2_000_001)
    expect(page.locator("#fit-wrong")).to_contain_text("huge.csv: larger than the limit")
    drop(page, "column.csv", column_csv)
    expect(page.locator("#wrong-fit-c0")).to_contain_text("Give “Feed concentration”")
    fill_form(page, "fit", RIG)
    expect(page.locator("#open-fitted")).to_be_enabled()
    assert_plots_are_drawn_with_units(page)

    page.click("#fit-mass")
    page.keyboard.press("Backspace")
    assert_out_of_date(page, "fit", ("#open-fitted", "#scale-fitted", "#download-fit"))
    page.keyboard.press("g")
    page.reload()
    assert_plots_are_drawn_with_units(page)
    assert page.input_value("#fit-mass") == "2 g" and "yoon-nelson" in download(page, "#download-fit")
    page.click("#open-fitted")
    page.wait_for_selector("#what-if")
    settle(page)
    curve = traces(page, "plots")[0]
    assert next(x for x, y in zip(curve["x"], curve["y"], strict=True) if y > 1) == pytest.approx(40, rel=0.03)


def test_flasks_are_not_fitted_with_the_last_column_s_rig(page, column_csv):
    drop(page, "column.csv", column_csv)
    expect(page.locator("#fit-c0")).to_be_focused()
    fill_form(page, "fit", RIG)
    expect(page.locator("#open-fitted")).to_be_enabled()
    type_in(page.locator("#fit-mass"), "1.85 g")  # since the fit, but no less the column's
    levels = (1, 2, 5, 10, 20, 40)
    rows = [f"{c + 30 * c / (4 + c) * 0.05 / 0.1:.3f},{c}" for c in levels]  # 0.05 g in 0.1 L, and 30 mg/g at most
    drop(page, "flasks.csv", "\n".join(["C0 (mg/L),Ce (mg/L)", *rows]))
    expect(page.locator("#earlier")).to_contain_text("column.csv has been cleared")
    assert page.is_hidden("#fitted") and not any(page.input_value(f"#fit-{name}") for name in RIG)
    page.select_option("#fit-model", "langmuir")
    fill_form(page, "fit", {"mass": "0.05 g", "volume": "100 mL"})
    expect(page.locator("#fitted tr", has_text="capacity").first).to_contain_text("30")
    assert "Unit of time" not in page.text_content("#fit-form")


def test_a_file_that_is_no_data_is_refused_in_sight_and_costs_no_fit(page, column_csv):
    page.set_viewport_size({"width": 850, "height": 600})
    drop(page, "column.csv", column_csv)
    expect(page.locator("#fit-c0")).to_be_focused()
    fill_form(page, "fit", RIG)
    expect(page.locator("#open-fitted")).to_be_enabled()
    for name in ("letter.txt", "minutes.txt"):
        drop(page, name, "Dear Sir,\nThank you for the samples.\n")
        expect(page.locator("#fit-wrong")).to_contain_text(name)
        expect(page.locator("#fit-wrong")).to_be_in_viewport(ratio=1)
    expect(page.locator("#back-to-fit")).to_be_in_viewport()
    page.click("#back-to-fit")
    expect(page.locator("#open-fitted")).to_be_enabled()
    assert page.inner_text("#data-names") == "column.csv" and page.input_value("#fit-mass") == RIG["mass"]


def test_scale_keeps_no_values_of_another_case(page):
    go(page, "scale")
    type_in(page.locator("#scale-flow"), "500 gpm")
    open_example(page, "arsenic-hfslm")
    go(page, "scale")
    expect(page.locator("#scale-flow")).to_have_value("")
    page.click("#scale-earlier button")
    expect(page.locator("#scale-flow")).to_have_value("500 gpm")


@pytest.mark.slow
def test_a_small_column_s_file_becomes_an_optimal_plant(page, small_column):
    text, rig = small_column
    drop(page, "column.csv", text)
    expect(page.locator("#wrong-fit-c0")).to_contain_text("Give “Feed concentration”")
    given = {
        name: rig[name] for name in ("c0", "flow", "length", "diameter", "porosity", "particle_diameter", "exponent")
    }
    fill_form(page, "fit", given | {"bulk_density": "449.9 kg/m^3"})
    expect(page.locator("#fitted")).to_contain_text("surface diffusivity")
    page.click("#scale-fitted")
    expect(page.locator("#scale-source")).to_have_text("TCE, fitted to column.csv")
    page.click("#run-scale")
    expect(page.locator("#wrong-scale-flow")).to_contain_text("“Flow” is missing")
    page.select_option("#scale-diffusivity", "constant")
    fill_form(
        page, "scale", {"flow": "890.17 L/min", "ebct": "10 min", "particle_diameter": "1.026 mm", "limit": "5 ug/L"}
    )
    expect(page.locator("#scaled")).to_contain_text("The hydraulic loading rate is 5 m/h")

    go(page, "what-if")
    enter(page, "feed.ph", "6")
    go(page, "scale")
    assert_out_of_date(page, "scale", ("#open-scaled", "#download-scaled"))
    page.click("#undo")
    page.click("#open-scaled")
    page.wait_for_selector("#what-if")
    settle(page)
    assert tomllib.loads(download(page, "#download-case"))["limits"] == {"discharge": {"TCE": "5 ug/L"}}
    assert figure(page, "Bed life") == pytest.approx(2135 / 24, rel=0.05)
    cost = figure(page, "Cost")
    page.click("#optimise")
    expect(page.locator("#optimum")).to_contain_text("Optimal design")
    settle(page)
    assert figure(page, "Cost") < cost
