"""Building a case on its forms, in Chromium."""

import tomllib

import pytest
from driving import (
    add,
    assert_no_flags_or_paths,
    control,
    download,
    enter,
    figure,
    fill_in,
    go,
    idle,
    key,
    needs,
    open_example,
    open_text,
    press,
    settle,
    type_in,
)
from playwright.sync_api import expect

from sorbflow.flowsheets.cases.reading import catalogue


def saved(page):
    return tomllib.loads(download(page, "#download-case"))


def start_new(page):
    page.click("#new")
    page.click("#new-blank")
    idle(page)


@pytest.mark.slow
def test_two_beds_are_built_from_a_blank_page_and_optimised(page):
    start_new(page)
    page.click("#run-built")
    assert "Add a solute" in needs(page) and page.is_visible("#needs li >> nth=0")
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
    bed = {"ph": "8.5", "length": "0.5 m", "diameter": "0.2 m", "porosity": "0.96", "dispersion": "1.2e-7 m^2/s"}
    key(page, "build units.first").click()
    key(page, "costs.model").select_option("simple")
    fill_in(
        page,
        {"feed.flow": "0.6 L/h", "feed.ph": "8.5"}
        | {f"sorbents.algae.{path}": text for path, text in sorbent.items()}
        | {f"units.first.{path}": text for path, text in bed.items()}
        | {"limits.removal": "0.8", "limits.discharge.As": "0.25 mg/L", "costs.running": "0.02 USD/h"},
    )
    press(key(page, "copy units.first"), count=2)
    type_in(key(page, "units.first-2.ph"), "2.3")
    press(page.locator("#run-built"))
    page.wait_for_selector("#what-if")
    settle(page)
    assert list(saved(page)["units"]) == ["first", "first-2"]
    assert figure(page, "Bed life") == pytest.approx(483, rel=0.01)
    assert page.is_hidden("#optimise") and page.is_visible("#no-question")

    go(page, "build")
    key(page, "optimise.objective").select_option("cost")
    assert "nothing may vary" in needs(page)
    varied = {f"units.{bed}.length": ("0.1 m", "0.9 m") for bed in ("first", "first-2")}
    varied |= {"feed.flow": ("0.06 L/h", "6 L/h"), "units.first.ph": ("2", "12"), "units.first-2.ph": ("2", "12")}
    for path, (lower, upper) in varied.items():
        key(page, f"vary {path}").click()
        fill_in(page, {f"lower {path}": lower, f"upper {path}": upper})
    fill_in(page, {"optimise.total_length": "1 m"})
    assert needs(page) == "The case is complete"
    page.click("#run-built")
    settle(page)
    assert page.locator(".varied:visible").count() == 5
    page.click("#optimise")
    page.wait_for_selector("#optimum")
    settle(page)
    assert figure(page, "Cost") == pytest.approx(111.3, rel=0.001)
    for view in ("what-if", "build", "fit", "scale"):
        go(page, view)
        assert_no_flags_or_paths(page)


def test_a_carbon_is_given_as_its_data_sheet_has_it(page):
    start_new(page)
    type_in(key(page, "name feed.solutes"), "cis-1,2-DCEE")
    for pressed in ("Backspace", "Tab", *"80 ug/L", "Enter"):
        page.keyboard.press(pressed)
    idle(page)  # each new card moves the next button, which the mouse would then miss
    press(key(page, "add sorbents"), count=2)
    idle(page)
    press(key(page, "add units"), count=2)
    idle(page)
    labels = page.locator('[data-card="sorbents.freundlich"] .entry > label:visible').all_inner_texts()
    assert [" ".join(label.split()) for label in labels] == [
        *("Bulk density *", "Particle porosity * assumed", "Price"),
        *("K of cis-1,2-DCE *", "Exponent 1/n of cis-1,2-DCE *"),
    ]
    assert list(saved(page)["units"]) == ["bed"], "an unfinished case can be saved"

    type_in(key(page, "rename sorbents.freundlich"), "F400, 12x40", "Tab")
    for pressed in ("Tab", *"30 lb/ft3", "Tab"):  # the card keeps the focus as it is renamed
        page.keyboard.press(pressed)
    sheet = {"k": "12 (mg/g)(L/mg)^(1/n)", "exponent": "0.59"}
    bed = {"length": "5 ft", "diameter": "8 ft", "particle_diameter": "12x40 mesh"}
    fill_in(page, {f"sorbents.F400, 12x40.solutes.cis-1,2-DCE.{path}": text for path, text in sheet.items()})
    fill_in(page, {f"units.bed.{path}": text for path, text in bed.items()} | {"feed.flow": "176 gpm"})
    add(page, "limits.total", "solvents", "5 ug/L")
    case = saved(page)
    assert case["sorbents"]["F400, 12x40"]["bulk_density"] == "30 lb/ft3"
    assert case["limits"]["total"]["solvents"]["solutes"] == ["cis-1,2-DCE"]
    assert needs(page) == "The case is complete"

    key(page, "build sorbents.F400, 12x40").click()
    fill_in(page, {"sorbents.F400, 12x40.bulk_density": "", "sorbents.F400, 12x40.density": "480 kg/m^3"})
    go(page, "what-if")
    assert "too light" in page.inner_text("#warnings")
    assert "particle porosity is 0.64, which is assumed" in download(page, "#download-report")


@pytest.mark.parametrize(
    ("mistake", "says"),
    [
        ({"lower feed.flow": "9 L/h"}, "reversed"),
        ({"lower feed.flow": ""}, "missing"),
        ({"upper feed.flow": "6"}, "has no unit"),
        ({"sorbents.algae.price": ""}, "needs a price"),
    ],
)
def test_build_checks_all_that_optimise_will(page, mistake, says):
    go(page, "build")
    assert needs(page) == "The case is complete"
    fill_in(page, mistake)
    assert "still needed to optimise" in needs(page) and says in needs(page)
    assert says in page.inner_text("#sections")


def test_a_click_and_an_open_list_outlast_the_redraw(page):
    go(page, "build")
    type_in(key(page, "feed.flow"), "3 kg")  # its message pushes all below it down
    press(key(page, "vary feed.ph"), held_ms=800)
    idle(page)
    assert "feed.ph" in saved(page)["optimise"]["vary"]

    chooser = key(page, "optimise.objective")
    type_in(key(page, "feed.flow"), "1 L/h")
    with page.expect_response("**/api/build"):
        chooser.click()
    idle(page)
    assert chooser.evaluate("list => list.matches(':open')")
    for pressed in ("ArrowDown", "Enter"):
        page.keyboard.press(pressed)
    assert saved(page)["optimise"]["objective"] == "bed-volume"


def test_steps_pulses_a_series_and_a_margin_need_no_text(page):
    open_example(page, "arsenic-gallium-one-tank")
    go(page, "build")
    add(page, "feed.changes", "", "pulse")
    fill_in(page, {"feed.changes.0.at": "1 min", "feed.changes.0.until": "2 min", "feed.changes.0.solutes.Ga": "2 mM"})
    rows = "".join(f"{hour},{'<5' if hour == 3 else 100 + hour}\n" for hour in range(20))
    page.set_input_files(
        "#series-upload", {"name": "well.csv", "mimeType": "text/csv", "buffer": f"Time (h),As (mg/L)\n{rows}".encode()}
    )
    type_in(page.locator('[id="series-solutes.Ga"]'), "", "Enter")
    expect(page.locator("#failure")).to_contain_text("A value below detection counts as")
    assert_no_flags_or_paths(page)
    page.select_option("#series-below_detection", "half")
    page.click("#read-series")
    expect(page.locator('[data-card="feed.changes"]')).to_contain_text("20 steps, from 0 h to 19 h")
    assert "half the limit" in page.inner_text("#series")
    changes = saved(page)["feed"]["changes"]
    assert changes[0] == {"at": "1 min", "until": "2 min", "solutes": {"Ga": "2 mM"}}
    assert changes[4] == {"at": "3 h", "solutes": {"As": "2.5 mg/L"}}
    for card in ("feed.changes", "feed.changes.0"):
        key(page, f"remove {card}").click()
        idle(page)
    assert "changes" not in saved(page)["feed"]

    add(page, "uncertainty", "", "sorbents.algae.capacity")
    key(page, "uncertainty.sorbents.algae.capacity.distribution").select_option("normal")
    fill_in(page, {"uncertainty.sorbents.algae.capacity.sd": "2 m"})
    assert "wrong kind of unit" in needs(page)
    fill_in(page, {"uncertainty.sorbents.algae.capacity.sd": "5%"})
    go(page, "what-if")
    page.select_option("#confidence", "0.8")
    page.click("#optimise")
    expect(page.locator("#optimum")).to_contain_text("with a chance of 80%")
    assert "Margin costs" in page.inner_text("#optimum")


def test_edits_are_kept_until_the_user_agrees_and_over_a_reload(page):
    text = catalogue.example_text("arsenic-gallium-one-tank").replace("[limits]", "# From the permit\n[limits]")
    open_text(page, text)
    enter(page, "feed.ph", "7")
    assert not page.questions
    page.agrees = False
    page.select_option("#examples", "cadmium-zinc")
    start_new(page)
    assert len(page.questions) == 2 and control(page, "feed.ph").input_value() == "7"
    page.agrees = True

    go(page, "build")
    key(page, "remove units.first").click()
    assert "Add a unit" in needs(page)
    type_in(key(page, "feed.flow"), "9 L/")
    page.reload()
    expect(key(page, "feed.flow")).to_have_value("9 L/")
    go(page, "case-file")
    page.dblclick("#undo")
    expect(page.locator("#case-text")).to_have_value(edited := text.replace("ph = 8.5", "ph = 7", 1))
    page.click("#undo")
    expect(page.locator("#case-text")).to_have_value(text)
    page.click("#redo")
    assert download(page, "#download-case") == edited


def test_one_bed_becomes_a_staggered_bank_on_an_averaged_limit(page):
    open_example(page, "tce-carbon")
    go(page, "build")
    key(page, "plant.staggered").select_option("true")
    entries = {"plant.trains": "4", "feed.flow": "3560.68 L/min", "limits.average.over": "720 h"}
    fill_in(page, entries | {"limits.average.discharge.TCE": "5 ug/L", "limits.discharge.TCE": ""})
    assert saved(page)["plant"] == {"staggered": True, "trains": 4}
    page.click("#run-built")
    settle(page)
    assert figure(page, "Bed life") == pytest.approx(2356.7 / 24, rel=1e-3)
    for words in ("4 trains, staggered", "the blend's mean over 720 h", "Change-out schedule"):
        expect(page.locator("#results")).to_contain_text(words)


def test_two_units_share_a_recycle_and_a_third_follows_it(page):
    open_example(page, "arsenic-gallium-one-tank")
    go(page, "build")
    add(page, "units", "buffer", "tank")
    key(page, "recycle units.buffer").click()
    idle(page)
    add(page, "units", "store", "tank")
    fill_in(page, {"units.buffer.volume": "1 L", "units.store.volume": "2 L"})
    key(page, "return units.recycle").press("ArrowUp")
    assert needs(page) == "The case is complete"
    page.click("#run-built")
    settle(page)
    assert page.locator("#flowsheet svg").first.get_attribute("aria-label") == (
        "Flowsheet: feed to mix; recycle to mix; mix to first; first to buffer; buffer to recycle; recycle to store; "
        "store to treated water"
    )


def test_removing_a_solute_and_reset_both_ask_first(page):
    go(page, "build")
    page.agrees = False
    key(page, "remove feed.solutes.As").press("Enter")
    idle(page)
    assert "Its constants in algae" in page.questions[0] and "Discharge limit for As" in page.questions[0]
    assert key(page, "limits.discharge.As").input_value() == "0.25 mg/L"
    page.agrees = True
    key(page, "remove feed.solutes.As").press("Enter")
    go(page, "what-if")
    for page.agrees, solutes in ((False, 0), (True, 1)):
        page.click("#reset")
        settle(page)
        assert "Reset discards" in page.questions.pop() and control(page, "feed.solutes.As").count() == solutes


def test_slips_in_copying_a_data_sheet_are_queried_before_simulating(page):
    go(page, "build")
    page.select_option("#examples", "tce-carbon")
    density, exponent = "sorbents.carbon.density", "sorbents.carbon.solutes.TCE.exponent"
    fill_in(page, {"units.bed.particle_diameter": "12x40"})
    assert "write 12x40 mesh" in needs(page)
    fill_in(page, {"units.bed.particle_diameter": "12x40 mesh", density: "0.8 kg/m^3", exponent: "2.08"})
    assert "2 things are still needed" in needs(page)
    for path, meant in ((density, "800 kg/m^3"), (exponent, "0.481")):
        key(page, f"use {path}").press("Enter")
        expect(key(page, path)).to_have_value(meant)
    fill_in(page, {exponent: "1.05"})
    page.click("#run-built")
    expect(key(page, exponent)).to_be_focused()
    key(page, f"keep {exponent}").press("Enter")
    assert needs(page) == "The case is complete"
