"""What a user waits for in a browser, as multiples of the time of `automts clean` on the same file.

    python benchmarks/waiting.py districts.xlsx

It starts its own `automts serve`, and needs Playwright with Chromium.
"""

from __future__ import annotations

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from common import compile_source, report
from load import serving
from playwright.sync_api import Browser, sync_playwright
from speed import clean

ROUNDS, DECISIONS = 3, 7
# The milliseconds from a key to the frame after each redraw: first with the new marks, last with the new fills.
TIME_A_KEY = """(key) => new Promise((done) => {
  const graph = document.querySelector("#plot .js-plotly-plot"), begun = performance.now(), drawn = [];
  const before = graph.data;
  let quiet;
  const note = () => graph.data !== before && requestAnimationFrame(() => {
    drawn.push(performance.now() - begun);
    clearTimeout(quiet);
    quiet = setTimeout(() => { graph.removeListener("plotly_afterplot", note); done(drawn); }, 1500);
  });
  graph.on("plotly_afterplot", note);
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""


def waits(browser: Browser, address: str, file: Path) -> tuple[float, float, float]:
    """The seconds from the upload to the first verdicts, and from a decision to the new marks and fills."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.goto(address)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose a file").click()
        begun = time.perf_counter()
        chooser.value.set_files(file)
        page.get_by_role("button", name="Evaluate", exact=True).click()
        (first := page.locator(".ag-row [col-id=kind]").first).wait_for()
        verdicts = time.perf_counter() - begun
        first.click()
        page.wait_for_timeout(2_000)
        redraws = []
        for _ in range(DECISIONS):
            redraws.append(page.evaluate(TIME_A_KEY, "r"))
            page.keyboard.press("ArrowDown")
            page.wait_for_timeout(1_500)
        marks, fills = (statistics.median(own[at] for own in redraws) / 1_000 for at in (0, -1))
        return verdicts, marks, fills


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path)
    file = parser.parse_args().file
    compile_source()
    with tempfile.TemporaryDirectory() as folder:
        command = statistics.median(clean(file, Path(folder)).wall for _ in range(ROUNDS))
    with serving() as (address, _), sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        rounds = [waits(browser, address, file) for _ in range(ROUNDS)]
    verdicts, marks, fills = (statistics.median(own) for own in zip(*rounds, strict=True))
    print(f"The command takes {command:.1f} s.")
    met = [
        report("Upload to the first verdicts", verdicts / command, 1.5, detail=f"{verdicts:.1f} s"),
        report(
            "Decision to the redrawn plot",
            marks / command,
            0.1,
            detail=f"{marks:.2f} s, and {fills:.2f} s until the new fills are drawn",
        ),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
