"""An operator's job on the page, from dropping the records to opening the calibrated case."""

import re
import tomllib

import pytest
from driving import assert_no_flags_or_paths, download, drop, go, idle, open_text, settle, type_in
from playwright.sync_api import expect

from sorbflow.flowsheets.cases.reading.catalogue import example_text

CASE = example_text("well-forecast").partition("[history]")[0]
RECORDS = example_text("well-history.csv")


def enter(page, key, text):
    type_in(field := page.locator(f'#forecast [data-key="history.{key}"]'), text, "Enter")
    idle(page)
    return field


def expected(page):
    return page.locator("#forecast-answer .card", has_text=re.compile("^Expected")).locator("strong")


@pytest.mark.slow
def test_dropped_records_give_a_date_that_follows_the_future_flow(page):
    open_text(page, CASE)
    drop(page, "log.csv", RECORDS.replace("Mid-point", "SP-2.b"))
    page.locator("#forecast-questions").get_by_role("button", name=re.compile(": lead effluent$")).click()
    expect(page.locator("#records-read")).to_contain_text("22 at the mid-point")
    for wrong, message in (("16 March", "is not a date"), ("2024-03-16", "before the first record")):
        field = enter(page, "change_outs", wrong)
        expect(field.locator("..")).to_contain_text(message)
        expect(field).to_have_attribute("aria-invalid", "true")
    enter(page, "change_outs", "2026-03-16")
    enter(page, "lead_time", "45 d")
    page.click("#run-forecast")
    usual = expected(page).inner_text()
    assert usual.startswith("2027-")
    assert_no_flags_or_paths(page)

    page.focus("#future-flow")
    page.keyboard.press("End")
    expect(expected(page)).not_to_have_text(usual)
    busier = expected(page).inner_text()
    assert busier < usual
    assert f"Expected {busier}, with" in download(page, "#download-forecast")
    page.click("#reset-future")
    expect(expected(page)).to_have_text(usual)

    enter(page, "lead_time", "60 d")
    expect(page.locator("#open-calibrated")).to_be_disabled()
    page.click("#undo")
    page.click("#open-calibrated")
    settle(page)
    calibrated = tomllib.loads(download(page, "#download-case"))
    assert calibrated["covariance"] and calibrated["history"]["points"] == {"SP-2.b": "lead effluent"}


def test_a_mistake_in_the_records_is_named_with_its_file(page):
    open_text(page, CASE)
    go(page, "forecast")
    expect(page.locator("#run-forecast")).to_be_disabled()
    drop(page, "log.csv", re.sub(r"(?m)^([^,]*),[^,]*", r"\1", RECORDS))
    expect(page.locator("#forecast-wrong")).to_contain_text("log.csv: has no flow")
