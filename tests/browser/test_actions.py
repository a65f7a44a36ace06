"""An action takes just what is shown, and names it first. The checks share one evaluation, which is the slow part."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import choose, choose_method, open_events, press, upload

GRAPH = "document.querySelector('#plot .js-plotly-plot')"
OFFSET = "pressure: 96 readings from 2021-01-29 00:00 to 2021-02-01 23:00"


def drag_box(page, times, values, axis="yaxis"):
    page.wait_for_function(f"() => {GRAPH}._fullLayout.dragmode === 'select' && {GRAPH}._fullLayout.{axis}")
    start, end = page.evaluate(
        f"""corners => {{
          const {{ xaxis: x, {axis}: y }} = {GRAPH}._fullLayout, {{ left, top }} = {GRAPH}.getBoundingClientRect();
          const down = (at) => top + y._offset + Math.min(Math.max(at, 1), y._length - 1);
          return corners.map(([time, value]) => [left + x._offset + x.d2p(time), down(y.d2p(value))]);
        }}""",
        list(zip(times, values, strict=True)),
    )
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def test_actions_take_what_they_name(page):
    times, random = (
        pd.date_range("2021-01-04", periods=24 * 56, freq="h", name="time"),
        np.random.default_rng(0),
    )
    wave = np.sin(np.arange(len(times)) * np.pi / 12)
    pressure, flow = (level + wave + random.normal(0, 0.1, len(times)) for level in (10, 20))
    pressure[600:696] += 5
    flow[[50, 133, 219, 301, 390, 475, 800, 911]] = 300, 290, 280, 270, 260, 200, 190, 180
    upload(
        page,
        "north.csv",
        pd.DataFrame({"pressure": pressure, "flow": flow}, times).round(3).to_csv().encode(),
    )
    expect(page.get_by_text("2 sensors, 1,344 rows", exact=True)).to_be_visible()
    choose_method(page, "Gaps", "locf")
    press(page, "Evaluate")
    open_events(page)
    for check in (outcomes, notes_and_edits, boxes, keys, stale_tab):
        check(page)


def outcomes(page):
    tally = page.locator("#tally")
    page.get_by_label("Filter by sensor").select_option("pressure")
    expect(page.get_by_role("button", name="Correct this one")).to_be_visible()
    page.get_by_role("gridcell", name="offset", exact=True).click()
    expect(page.locator("#selected")).to_have_text(OFFSET)
    for button, done, counts in (
        ("Replace", "Removed", "0 kept, 104 to remove"),
        ("Keep", "Kept", "96 kept, 8 to remove"),
        ("Use correction", "Corrected", "0 kept, 8 to remove, 96 to correct"),
    ):
        page.locator(".deciding").get_by_role("button", name=button, exact=True).click()
        expect(page.locator("#done")).to_contain_text(f"{done} 96 readings of pressure")
        expect(tally).to_have_text(f"Readings: {counts}")


def notes_and_edits(page):
    dialog = page.get_by_role("dialog")
    for text in ("Probe moved", "Put back"):
        page.keyboard.press("n")
        expect(dialog).to_contain_text(OFFSET)
        page.keyboard.type(f"{text}\n")
        expect(dialog).to_be_hidden()
    expect(page.locator("#about")).to_contain_text("Note: Probe moved; Put back.")
    expect(page.locator("#plot .legend")).to_contain_text("Note")
    page.keyboard.press("e")
    dialog.get_by_role("combobox", name="Edit").select_option("multiply")
    expect(dialog.get_by_text("An automatic correction already changes 96 readings")).to_be_visible()
    dialog.get_by_role("textbox", name="Number").fill("0.5")
    press(page, "Apply edit")
    expect(page.locator("#done")).to_contain_text("in place of the automatic correction")
    expect(page.get_by_role("gridcell", name="Corrected by hand")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_role("gridcell", name="Corrected", exact=True)).to_be_visible()


def boxes(page):
    selected, days = page.locator("#selected"), ["2021-01-28 23:30", "2021-02-01 23:30"]
    page.keyboard.press("s")
    expect(page.locator("#plot-status")).to_be_hidden()
    drag_box(page, days, [12, 8.4])  # round the corrected line alone
    expect(selected).to_contain_text("pressure: 96 readings, 96 flagged")
    choose(page, "Compare", "flow")
    expect(page.locator("#plot .legend")).to_contain_text("flow")
    page.keyboard.press("Escape")
    drag_box(page, days, [30, 10], "yaxis2")
    expect(selected).to_contain_text("flow: 96 readings, 0 flagged")
    expect(page.locator("#plot-sensor")).to_contain_text("flow")
    expect(page.locator("#plot .legend")).to_contain_text("pressure")


def keys(page):
    selected, reviewed = page.locator("#selected"), page.locator("#reviewed")
    page.get_by_label("Filter by sensor").select_option("flow")
    page.get_by_label("Filter by decision").select_option("To review")
    expect(page.get_by_role("button", name="Remove these 8")).to_be_visible()
    page.get_by_label("Filter by verdict").press("r")  # the box is still selected
    page.get_by_label("Filter by decision").press("Tab")
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Keep these 8")).to_be_focused()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("ArrowDown")
    first = "flow: 1 reading from 2021-01-06 02:00"
    expect(selected).to_have_text(first)
    page.keyboard.press("k")
    expect(page.get_by_role("button", name="Remove these 7")).to_be_visible()
    expect(page.locator("#tally")).to_contain_text("1 kept, 7 to remove")
    expect(selected).to_have_text(first)
    page.keyboard.press("ArrowDown")
    expect(selected).to_contain_text("2021-01-09 13:00")
    for _ in range(4):
        page.keyboard.press("ArrowDown")
    expect(selected).to_contain_text("flow: 3 readings in 3 events")
    page.keyboard.press("ArrowRight")
    group = page.get_by_role("button", name="Like rises, 3 times")
    expect(group).to_have_attribute("aria-expanded", "true")
    page.keyboard.press("ArrowDown")
    expect(selected).to_contain_text("flow: 1 reading from 2021-01-23 19:00")
    page.keyboard.press("ArrowLeft")
    expect(group).to_have_attribute("aria-expanded", "false")
    expect(reviewed).to_have_text("1 of 8 reviewed")
    page.get_by_label("Filter by sensor").select_option("")
    expect(reviewed).to_have_text("2 of 9 reviewed")


def stale_tab(page):
    keep = {"action": "keep", "selections": [{"sensor": "flow", "first": 133, "last": 133}]}
    page.evaluate("request => automts.post(`${automts.review.address}/decisions`, request)", keep)
    page.keyboard.press("Control+z")
    expect(page.locator("#reviewed")).to_have_text("3 of 9 reviewed")
    expect(page.locator("#message")).to_contain_text("another tab, so nothing was undone")
    page.keyboard.press("Control+z")
    expect(page.locator("#reviewed")).to_have_text("2 of 9 reviewed")
