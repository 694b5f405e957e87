"""BDST columns and a membrane are scaled to a plant, in Chromium."""

from pathlib import Path

from driving import drop, figure, go, open_example, settle, type_in
from playwright.sync_api import expect

import sorbflow

COLUMNS = Path(sorbflow.__file__).parent / "flowsheets" / "examples" / "bench" / "bench-columns.csv"


def submit(page, form, **entries):
    for name, text in entries.items():
        type_in(page.locator(f"#{form}-{name}"), text)
    page.keyboard.press("Enter")


def test_columns_of_three_depths_become_a_plant_of_their_density(page):
    drop(page, COLUMNS.name, COLUMNS.read_text("utf-8"))
    submit(page, "fit", c0="5 mg/L", flow="10 mL/min", diameter="2.5 cm", mass="30 g; 60 g; 90 g")
    page.click("#scale-fitted")
    submit(page, "scale", flow="20 m^3/h", lifetime="30 d", limit="0.25 mg/L")
    expect(page.locator("#scaled tr", has_text="Sorbent mass")).to_contain_text("5,608 kg")
    page.click("#open-scaled")
    page.wait_for_selector("#what-if")
    settle(page)
    assert 720 <= figure(page, "Bed life") < 722


def test_a_bench_membrane_becomes_large_modules(page):
    open_example(page, "arsenic-hfslm")
    go(page, "scale")
    page.select_option("#scale-module", "10x28")
    submit(page, "scale", flow="20 m^3/h", ebct="80 s")
    expect(page.locator("#scaled tr", has_text="Modules")).to_contain_text("74")
