"""The bench tutorial's job, in Chromium."""

import tomllib

import pytest
from driving import download, drop, fill_in, go, idle, key, settle, type_in
from playwright.sync_api import expect

from sorbflow.flowsheets.cases.reading.catalogue import example_text

TESTS = {
    "ph-flasks.csv": {"solute": "As"},
    "zinc-flasks.csv": {},
    "arsenic-zinc-column.csv": {
        "flow": "15 mL/min",
        "mass": "15 g",
        "length": "5 cm",
        "diameter": "2.5 cm",
        "ph": "6.5",
    },
}
PLANT = {
    "feed.flow": "20 m^3/h",
    "feed.solutes.As": "4 mg/L",
    "sorbents.fitted.price": "8 USD/kg",
    "units.column.length": "1 m",
    "units.column.diameter": "2 m",
    "units.column.peclet": "30",
    "limits.removal": "0.8",
    "limits.discharge.As": "0.25 mg/L",
}


@pytest.mark.slow
def test_flasks_and_a_column_become_two_beds_at_their_own_ph(page):
    for position, (name, rig) in enumerate(TESTS.items()):
        if position:
            page.click("#add-test")
            expect(page.locator("#fit-base")).to_contain_text("ph-flasks.csv")
        drop(page, name, example_text(name))
        expect(page.locator("#data-names")).to_have_text(name)
        for field, text in rig.items():
            type_in(page.locator(f"#fit-{field}"), text)
        if rig:
            page.keyboard.press("Enter")
        expect(page.locator("#add-test")).to_be_enabled(timeout=120_000)
    page.click("#open-fitted")
    page.wait_for_selector("#what-if")
    go(page, "build")
    fill_in(page, PLANT)
    key(page, "costs.model").select_option("plant")
    key(page, "optimise.objective").select_option("cost")
    key(page, "copy units.column").click()
    idle(page)
    second = list(tomllib.loads(download(page, "#download-case"))["units"])[1]
    key(page, f"vary units.{second}.ph").click()
    idle(page)
    go(page, "what-if")
    page.click("#optimise")
    expect(page.locator("#optimum")).to_contain_text("Optimal design", timeout=120_000)
    settle(page)
    beds = tomllib.loads(download(page, "#download-case"))["units"].values()
    acid, neutral = sorted(bed["ph"] for bed in beds)
    assert 4 < acid < 5.5 and 6.5 < neutral < 8
    expect(page.locator("#results")).to_contain_text("Spent media")
    expect(page.locator("#results")).to_contain_text("Project cost")
