"""New, with real keys and clicks."""

import tomllib

import pytest
from driving import assert_no_flags_or_paths, download, drop, type_in
from playwright.sync_api import expect

EXPORT = """Site,Analyte,Result,Units
North,PFAO,30,ng/L
North,Barium,5,mg/L
North,pH,7.2,SU
South,PFOA,<2,ng/L
South,pH,7.9,SU
"""


def drop_the_export(page):
    page.click("#new")
    expect(page.locator("#design-flow")).to_be_visible()
    drop(page, "wells.csv", EXPORT)
    page.select_option("#design-site", "North")
    page.get_by_label("PFAO: PFOA").click()
    expect(page.locator("#screening")).to_contain_text("To treat: PFOA.")


def test_an_export_is_screened_and_outlasts_a_cancel_and_a_reload(page):
    drop_the_export(page)
    expect(page.locator("#screening .notice").first).to_contain_text("barium is 5 mg/L")
    page.select_option("#design-site", "South")
    expect(page.locator("#screening")).to_contain_text("Nothing needs treatment")
    page.select_option("#design-site", "North")
    type_in(page.locator("#design-flow"), "40", "Enter")
    expect(page.locator("#design [aria-invalid=true]")).to_have_id("design-flow")
    assert_no_flags_or_paths(page)
    page.route("**/api/design", lambda _: None)  # a design that never ends
    type_in(page.locator("#design-flow"), "40 gpm", "Enter")
    page.click("#cancel-design")
    expect(page.locator("#design-ending")).to_contain_text("was cancelled")
    page.click("#run-design")
    expect(page.locator("#cancel-design")).to_be_visible()
    page.reload()
    page.unroute("**/api/design")
    expect(page.locator("#design-ending")).to_contain_text("the page was reloaded")
    kept = [page.input_value(f"#design-{field}") for field in ("site", "flow", "rule", "answer-0")]
    assert kept == ["North", "40 gpm", "us", "PFOA"]
    type_in(page.locator("#design-goal"), "0.5", "Tab")
    expect(page.locator("#screening tr", has_text="PFOA").get_by_role("cell", name="2", exact=True)).to_be_visible()


@pytest.mark.slow
def test_a_water_is_typed_in_and_one_of_its_plants_is_opened(page):
    page.click("#new")
    typed = {"flow": "40 gpm", "ph": "7.2", "toc": "1 mg/L", "name-0": "PFOA", "level-0": "30 ng/L"}
    for field, text in (typed | {"name-1": "barium", "level-1": "5 mg/L"}).items():
        type_in(page.locator(f"#design-{field}"), text)
    page.click("#run-design")
    expect(page.locator("#wrong-design-rule")).to_contain_text("Choose a rule")
    page.select_option("#design-rule", "us")
    page.click("#run-design")
    expect(page.locator(".task small", has_text="Ranking the alternatives").first).to_be_visible()
    expect(page.locator(".plants")).to_contain_text("gac-bituminous")
    expect(page.locator("#designed dd").first).to_contain_text("barium is 5 mg/L")
    expect(page.locator("#designed .success")).to_have_count(0)
    expect(page.locator("#designed")).to_contain_text("so it is taken as 20 °C")
    cheapest = download(page, "#download-case")
    assert cheapest == download(page, '[aria-label="Case of plant 1"]')
    assert tomllib.loads(cheapest)["feed"]["flow"] == "40 gpm"
    assert "ranked 2 of" in download(page, '[aria-label="Report on plant 2"]')
    second = float(page.locator("#plant-1-2 td").nth(1).inner_text())
    type_in(page.locator("#design-temperature"), "5")
    expect(page.locator("#design-stale")).to_be_visible()
    expect(page.get_by_label("Open plant 2", exact=True)).to_be_disabled()
    page.keyboard.press("Backspace")
    page.get_by_label("Open plant 2", exact=True).click()
    cost = page.locator("#results[aria-busy=false] .card", has_text="USD/1,000 gal")
    expect(cost).to_be_visible()
    shown = next(word for word in cost.inner_text().split() if word[0].isdigit())
    assert float(shown) == pytest.approx(second, rel=0.015)
    page.reload()
    expect(page.locator("#origin")).to_contain_text("Plant 2 of")
    expect(page.locator("#caveats")).to_contain_text("does not treat barium")
    page.click("#to-ranking")
    expect(page.locator("#plant-1-2")).to_be_focused()
