"""One `sorbflow serve` and one Chromium for all the page's tests, since each is slow to start."""

import math
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

PATIENCE_MS = 180_000  # only reached when something is broken, however busy the machine
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def _serving(folder, *arguments):
    command = [sys.executable, "-m", "sorbflow", "serve", "--port", "0", "--no-browser", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            process.address = re.search(r"http://\S+", process.stdout.readline())[0]
            process.folder = folder
            yield process
        finally:
            process.terminate()


@pytest.fixture
def serving():
    return _serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with _serving(tmp_path_factory.mktemp("served")) as process:
        yield process


@pytest.fixture(scope="session")
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        (pytest.fail if os.environ.get("SORBFLOW_REQUIRE_BROWSER") else pytest.skip)("Chromium is not on the PATH")
    return found


# Playwright keeps an event loop running in this thread, so it must end before other modules' tests begin.
@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--disable-gpu"], timeout=PATIENCE_MS)


def _answer(tab, dialog):
    tab.questions += [dialog.message] * (dialog.type == "confirm")
    dialog.accept() if tab.agrees else dialog.dismiss()


@pytest.fixture(scope="module")
def shared_tab(browser):
    """A new tab for each test would start a renderer and compile Plotly again."""
    tab = browser.new_page(reduced_motion="reduce")
    tab.set_default_timeout(PATIENCE_MS)
    tab.questions, tab.agrees = [], True
    tab.on("dialog", lambda dialog: _answer(tab, dialog))
    return tab


@pytest.fixture
def tab(shared_tab, server):
    """It remembers nothing, and its test fails on any script error or any request that would leave the server."""
    errors, asked, shared_tab.questions, shared_tab.agrees = [], [], [], True
    shared_tab.on("pageerror", lambda error: errors.append(str(error)))
    shared_tab.on("request", lambda request: asked.append(request.url))
    shared_tab.set_viewport_size({"width": 1200, "height": 800})
    shared_tab.goto(f"{server.address}report.css")  # the page's origin, without the page
    shared_tab.evaluate("sessionStorage.clear()")
    yield shared_tab
    assert not errors
    assert not [url for url in asked if not url.startswith((server.address, "blob:", "data:", "file:"))]


@pytest.fixture
def page(tab, server):
    tab.goto(server.address)
    tab.wait_for_selector("#results[aria-busy=false] .card")
    return tab


@pytest.fixture
def column_csv():
    """A Yoon-Nelson curve with tau = 40 h, from a feed of 2 mg/L, with a little scatter."""
    rows = [f"{t},{2 / (1 + math.exp(-0.15 * (t - 40))) * (1 + 0.004 * (-1) ** (t // 4)):.4f}" for t in range(4, 84, 4)]
    return "\n".join(["Time (h),Cd (mg/L)", *rows])
