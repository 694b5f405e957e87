"""Takes the manual's picture of the page, with the `chromium` on the PATH: python benchmarks/picture.py"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright


def main(file: Path) -> None:
    command = [sys.executable, "-m", "sorbflow", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            assert server.stdout
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
            page = browser.new_page(viewport={"width": 1280, "height": 1060}, reduced_motion="reduce")
            page.set_default_timeout(120_000)
            page.goto(re.findall(r"http://\S+", server.stdout.readline())[0])
            page.wait_for_selector("#results[aria-busy=false] .card")
            page.click("#optimise")
            page.wait_for_selector("#results[aria-busy=false] #optimum .success")
            page.wait_for_timeout(1500)  # for the plots
            page.screenshot(path=file)
        finally:
            server.terminate()


if __name__ == "__main__":
    main(Path(__file__).parents[1] / "docs" / "page.png")
