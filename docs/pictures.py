"""Takes the manual's pictures, by following the tutorial in a browser. Run `python -m docs.pictures`."""

from __future__ import annotations

import io
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

import automts
from automts.datasets.example import showcase_csv, true_network
from tests.browser.serving import Server
from tests.browser.steps import choose, download, open_events, press, upload

DOCS = Path(__file__).parent
WIDTH, HEIGHT = 1366, 768
DRAWING_MS = 4_000  # the plot fetches its detail after the page has changed


def take(page: Page, name: str, top: float = 0) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(DRAWING_MS)
    page.screenshot(path=DOCS / name, clip={"x": 0, "y": top, "width": WIDTH, "height": HEIGHT - top})


def open_event(page: Page, kind: str) -> None:
    page.get_by_label("Filter by kind").select_option(kind)
    page.locator(".ag-row").filter(has_text=kind).first.locator("[col-id=sensor]").click()


def follow_tutorial(page: Page) -> None:
    press(page, "Load an example")
    page.locator(".tabs").get_by_text("What was read").click(force=True)
    take(page, "images/read.png")

    press(page, "Evaluate")
    page.locator("#overview .sensor").first.wait_for()
    take(page, "images/events.png")

    compare = page.get_by_role("group", name="Compare", exact=True)
    compare.get_by_role("button").click()
    compare.get_by_role("option", name="Pressure (m)").click()
    page.keyboard.press("Escape")
    page.locator("[data-action=scope][value=all]").click()
    open_event(page, "burst")
    page.locator("[data-action=keep]").click()
    take(page, "images/burst.png", top=80)
    open_event(page, "gain")
    page.get_by_role("button", name="Use correction").click()
    take(page, "images/corrected.png", top=80)

    press(page, "Clean")
    page.get_by_role("link", name="Download .csv").wait_for()
    take(page, "images/outcome.png", top=80)


def show_report(page: Page, folder: Path) -> None:
    download(page, "Report").save_as(folder / "report.html")
    report = page.context.new_page()
    report.goto((folder / "report.html").as_uri())
    take(report, "images/report.png")
    report.close()


def show_at_a_glance(page: Page) -> None:
    """The tutorial's correction, beside all the events."""
    open_events(page)
    page.get_by_role("group", name="Compare", exact=True).locator(".dash-dropdown-clear").click()
    page.get_by_label("Filter by kind").select_option(label="All kinds")
    take(page, "screenshot.png")


def open_with(page: Page, address: str, flows: pd.DataFrame, link: str) -> None:
    page.goto(address)
    page.get_by_role("button", name="Choose a file").wait_for()
    upload(page, "flows.csv", flows.round(2).to_csv().encode())
    page.get_by_text(f"{flows.shape[1]} sensors").first.wait_for()
    page.get_by_role("link", name=link).click()
    page.locator(".answer").wait_for()


def show_leaks(page: Page, address: str) -> None:
    flows = pd.concat([true_network(26, 24, seed).iloc[:, :2] for seed in (1, 2)], axis=1)
    flows.columns = [f"{name} (L/s)" for name in ("North", "South", "Harbour", "Hill")]
    flows.loc["2025-04-10":"2025-05-02", "North (L/s)"] += 4
    flows.loc["2025-07-20":, "North (L/s)"] += 3
    flows["Hill (L/s)"] += np.linspace(-2, 2, len(flows)).clip(0)
    open_with(page, address, flows, "Leaks")
    take(page, "images/leaks.png")


def show_breaks(page: Page, address: str) -> None:
    """Two and a half years of two meters, of which one starts to read 15% low."""
    flows = true_network(130, 24).iloc[:, :2].copy()
    flows.loc["2026-10-12":, "South inflow (L/s)"] *= 0.85
    open_with(page, address, flows, "Meter breaks")
    take(page, "images/breaks.png")


def show_questions(page: Page, address: str) -> None:
    page.goto(address)
    press(page, "Load an example")
    page.get_by_text("9 sensors").first.wait_for()
    page.get_by_role("link", name="Abnormal days").click()
    page.locator("#curves-day .js-plotly-plot").first.wait_for()
    take(page, "images/days.png")

    page.get_by_role("link", name="Water balance").click()
    press(page, "Fill in an example")
    page.locator(".answer").wait_for()
    take(page, "images/balance.png")

    page.get_by_role("link", name="Live", exact=True).click()
    page.get_by_text("With planted faults").click(force=True)
    choose(page, "Sensor", "South inflow (L/s)")
    press(page, "Start")
    page.locator("#live-changes tr").nth(12).wait_for()
    take(page, "images/live.png")


def show_site(page: Page, address: str, folder: Path) -> None:
    site = automts.Site(folder / "Old Town.automts", user="operator")
    site.add(io.BytesIO(showcase_csv()))
    site.approve("2025-03")
    page.goto(f"{address}/sites")
    page.get_by_role("link", name="Old Town").click()
    take(page, "images/site.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(viewport={"width": WIDTH, "height": HEIGHT}).new_page()
        page.set_default_timeout(90_000)
        page.goto(server.address)
        follow_tutorial(page)
        show_report(page, Path(folder))
        show_at_a_glance(page)
        show_leaks(page, server.address)
        show_breaks(page, server.address)
        show_questions(page, server.address)
        show_site(page, server.address, server.data / "sites")


if __name__ == "__main__":
    main()
