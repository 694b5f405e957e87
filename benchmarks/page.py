"""Times the what-if page from a slider's move to the drawn result: python benchmarks/page.py [--far] [EXAMPLE...]

It needs the `test` extra and Chromium. Each slider in sight is moved by a twentieth of its travel, then on to a fifth,
and back. The move back comes while the second one is still being checked, if it needs a check. With `--far`, each
slider goes to both its ends and back.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
from dataclasses import dataclass

from playwright.sync_api import ElementHandle, Page, sync_playwright

from sorbflow.flowsheets.cases.reading import catalogue

TARGET, POOR = 0.5, 0.05
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
MOVES = """async (slider, plan) => {
  const [results, cards] = ["results", "cards"].map((id) => document.getElementById(id));
  const until = (node, what, done) => new Promise((resolve) => new MutationObserver((_, watcher) => {
    if (done()) resolve(watcher.disconnect());
  }).observe(node, what));
  const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const figures = () => [...cards.querySelectorAll("strong")].map((figure) => figure.textContent);
  const [origin, travel, moves] = [slider.valueAsNumber, slider.max - slider.min, []];
  const inwards = origin - slider.min < slider.max - origin ? 1 : -1;
  for (const [share, patient] of plan) {
    const before = slider.value, began = performance.now(), seconds = () => (performance.now() - began) / 1000;
    slider.value = origin + inwards * slider.step * Math.ceil(share * travel / slider.step);
    if (slider.value === before) continue;
    slider.dispatchEvent(new Event("input"));
    const settled = until(results, { attributeFilter: ["aria-busy"] }, () => results.ariaBusy === "false");
    await Promise.race([settled, until(cards, { childList: true }, () => true)]);
    const [first, previewed] = [figures(), results.classList.contains("preview")];
    await painted();
    const move = { path: slider.ariaLabel, drawn: seconds(), checked: null, first: null, last: null };
    if (!patient) await new Promise((resolve) => setTimeout(resolve, 200));
    else if (!previewed) move.checked = move.drawn;
    else Object.assign(move, await settled.then(painted).then(() => ({ checked: seconds(), first, last: figures() })));
    if (!document.getElementById("stale")) moves.push(move); // a refusal is quick, and is not a result
  }
  return moves;
}"""
Plan = list[tuple[float, bool]]  # each move's share of the travel, and whether its check is awaited
NEAR: Plan = [(0.05, True), (0.2, False), (0, True)]
FAR: Plan = [(1, True), (-1, True), (0, True)]


@dataclass
class Move:
    """Seconds until something is drawn, and until it is checked; the cards of a preview, and of its check."""

    path: str
    drawn: float
    checked: float | None
    first: list[str] | None
    last: list[str] | None

    @property
    def preview_error(self) -> float:
        """The largest in any card, as far as their digits tell. Different cards count as wholly wrong."""
        first, last = ([number(text) for text in cards] for cards in (self.first, self.last))
        if len(first) != len(last):
            return 1.0
        return max((abs(a - b) / (b or a) for a, b in zip(first, last, strict=True) if a != b), default=0.0)


def number(text: str) -> float:
    return float(re.match(r"[\d.e+-]*", text.replace(",", ""))[0] or 0)


def move(page: Page, slider: ElementHandle, plan: Plan) -> list[Move]:
    moves = [Move(**found) for found in slider.evaluate(MOVES, plan)]
    page.wait_for_selector("#results[aria-busy=false]")
    if page.is_visible("#stale"):
        with page.expect_response("**/api/build"):
            page.click("#reset")
        page.wait_for_selector("#results[aria-busy=false]")
    return moves


def measure(page: Page, example: str, plan: Plan) -> list[Move]:
    with page.expect_response("**/api/build"):
        page.select_option("#examples", example)
    page.wait_for_selector("#results[aria-busy=false]")
    sliders = page.locator("#controls input[type=range]:visible").element_handles()
    return [one for slider in sliders for one in move(page, slider, plan)]


def report(name: str, moves: list[Move]) -> None:
    drawn, checked = [move.drawn for move in moves], [move.checked for move in moves if move.checked]
    errors = [move.preview_error for move in moves if move.first]
    cells = [
        name,
        f"{sum(wait <= TARGET for wait in drawn)} of {len(drawn)}",
        *(f"{statistics.median(waits):.2f}; {max(waits):.2f}" for waits in (drawn, checked)),
        f"{len(errors) / len(checked):.0%}",
        f"{statistics.median(errors):.1%}; {max(errors):.1%}" if errors else "–",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def main(examples: list[str], plan: Plan) -> None:
    command = [sys.executable, "-m", "sorbflow", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            page.set_default_timeout(300_000)
            page.on("dialog", lambda dialog: dialog.accept())  # it asks before it discards the moves
            page.goto(address)
            page.wait_for_selector("#results[aria-busy=false] #cards .card")
            print("Pairs are the median and the largest.\n")
            print(f"| Example | Within {TARGET} s | Drawn, s | Checked, s | Previewed | Preview's error |")
            print("| --- " * 6 + "|")
            everything = []
            for example in examples:
                report(f"`{example}`", moves := measure(page, example, plan))
                everything += moves
                for slow in (move for move in moves if move.drawn > TARGET):
                    print(f"{example}: {slow.path} took {slow.drawn:.2f} s", file=sys.stderr)
                for poor in (move for move in moves if move.first and move.preview_error > POOR):
                    print(f"{example}: {poor.path} showed {poor.first}, then {poor.last}", file=sys.stderr)
            report("All", everything)
        finally:
            server.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", default=list(catalogue.examples()))
    parser.add_argument("--far", action="store_true")
    asked = parser.parse_args()
    main(asked.examples, FAR if asked.far else NEAR)
