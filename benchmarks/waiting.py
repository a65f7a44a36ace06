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
# The milliseconds from a key to the frame after the plot has drawn the server's answer.
TIME_A_KEY = """(key) => new Promise((done) => {
  const graph = document.querySelector("#plot .js-plotly-plot"), begun = performance.now();
  let drawn = begun, quiet;
  const note = () => requestAnimationFrame(() => {
    drawn = performance.now();
    clearTimeout(quiet);
    quiet = setTimeout(() => { graph.removeListener("plotly_afterplot", note); done(drawn - begun); }, 1500);
  });
  graph.on("plotly_afterplot", note);
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""


def waits(browser: Browser, address: str, file: Path) -> tuple[float, float]:
    """The seconds from the upload to the first verdicts, and from a decision to the redrawn plot."""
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
        return verdicts, statistics.median(page.evaluate(TIME_A_KEY, "r") for _ in range(DECISIONS)) / 1_000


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
    met = [
        report(
            name,
            (seconds := statistics.median(own)) / command,
            most,
            detail=f"{seconds:.2f} and {command:.1f} s",
        )
        for (name, most), own in zip(
            (("Upload to the first verdicts", 1.5), ("Decision to the redrawn plot", 0.1)),
            zip(*rounds, strict=True),
            strict=True,
        )
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
