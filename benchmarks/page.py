"""Times the what-if page from a slider's move to the drawn result: python benchmarks/page.py [EXAMPLE...]

It needs the `test` extra and Chromium. Each slider in sight is moved by a twentieth of its travel, and back.
The processor times say more than the waits do on a busy machine.
"""

import re
import shutil
import statistics
import subprocess
import sys
import time

import psutil
from playwright.sync_api import Page, sync_playwright

TARGET = 0.5
EXAMPLES = (
    "arsenic-gallium",
    "arsenic-gallium-two-tanks",
    "arsenic-hfslm",
    "cadmium-zinc",
    "chromium-prototype",
    "ipa-biofilm",
    "zinc-lead-lag",
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
MOVE = """async (slider, share) => {
  const results = document.getElementById("results");
  const began = performance.now();
  const steps = Math.sign(share) * Math.ceil(Math.abs(share) * (slider.max - slider.min) / slider.step);
  slider.stepUp(steps);
  slider.dispatchEvent(new Event("input"));
  await new Promise((resolve) => new MutationObserver(() => results.ariaBusy === "false" && resolve())
    .observe(results, { attributeFilter: ["aria-busy"] }));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return (performance.now() - began) / 1000;
}"""


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def measure(page: Page, example: str, solvers: list[psutil.Process]) -> None:
    began = time.perf_counter()
    with page.expect_response("**/api/simulate"):
        page.select_option("#examples", example)
    page.wait_for_selector("#results[aria-busy=false]")
    opening = time.perf_counter() - began
    browser = [process for process in psutil.Process().children(recursive=True) if "chrom" in process.name()]
    moves, drawing = [], processor_seconds(browser)
    for slider in page.locator("#controls input[type=range]:visible").element_handles():
        inwards = slider.evaluate("s => s.value - s.min < s.max - s.value ? 0.05 : -0.05")
        for share in (inwards, -inwards):
            before = processor_seconds(solvers)
            wait = slider.evaluate(MOVE, share)
            if page.is_visible("#stale"):  # a refusal is quick, and is not a result
                with page.expect_response("**/api/simulate"):
                    page.click("#reset")
                page.wait_for_selector("#results[aria-busy=false]")
                break
            moves.append((wait, processor_seconds(solvers) - before, slider.get_attribute("aria-label")))
    waits, solving, _ = zip(*moves, strict=True)
    drawing = (processor_seconds(browser) - drawing) / len(moves)
    print(
        f"| {example} | {opening:.1f} | {statistics.median(waits):.2f} | {max(waits):.2f} ({max(moves)[2]})"
        f" | {sum(wait <= TARGET for wait in waits)} of {len(waits)}"
        f" | {statistics.median(solving):.2f} | {drawing:.2f} |",
        flush=True,
    )


def main(examples: list[str]) -> None:
    command = [sys.executable, "-m", "sorbflow", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            page.set_default_timeout(300_000)
            page.goto(address)
            page.wait_for_selector("#results[aria-busy=false] #cards .card")
            print(
                f"| Example | Opens, s | Median, s | Slowest, s | Within {TARGET} s | Solver CPU, s | Browser CPU, s |"
            )
            print("| --- " * 7 + "|")
            for example in examples:
                measure(page, example, psutil.Process(server.pid).children())
        finally:
            server.terminate()


if __name__ == "__main__":
    main(sys.argv[1:] or list(EXAMPLES))
