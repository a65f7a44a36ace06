import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import (
    choose_method,
    choose_what_to_remove,
    download,
    open_tab,
    press,
    unfold,
    upload,
)

NOTHING_CUT_OFF = """() => [...document.querySelectorAll(
  '#checklist :is(.ag-header-cell-text, .ag-cell, .ag-center-cols-viewport)'
)].every(part => part.scrollWidth <= part.clientWidth + 1)"""


def test_groups_offers_filters_and_the_line_above_the_plot(page):
    times = pd.date_range("2021-03-01", periods=840, freq="h", name="time")
    flow = pd.Series(20 + 5 * np.sin(np.arange(840) * np.pi / 12), times, name="flow (L/s)").round(2)
    spikes = 48 + 72 * np.arange(8)
    flow.iloc[spikes] = 300, 290, 280, 270, 260, 200, 190, 180
    upload(page, "north.csv", flow.to_csv().encode())
    expect(page.get_by_text("1 sensor, 840 rows", exact=True)).to_be_visible()
    choose_method(page, "Outliers", "std")
    choose_method(page, "Gaps", "locf")
    press(page, "Evaluate")
    reviewed = page.locator("#reviewed")
    expect(reviewed).to_have_text("0 of 8 reviewed")
    open_tab(page, "Events")
    page.set_viewport_size({"width": 2400, "height": 768})  # a wide list has more columns
    expect(page.get_by_role("gridcell", name="300 L/s")).to_be_visible()
    expect(page.get_by_role("gridcell", name="1,013 m³")).to_be_visible()  # 300 for 18.71 L/s, for an hour
    page.wait_for_function(NOTHING_CUT_OFF)

    page.get_by_role("checkbox", name="Keep flow (L/s), spike at 2021-03-03 00:00").check()
    press(page, "Keep 7 more like it")
    expect(reviewed).to_have_text("8 of 8 reviewed")
    press(page, "Undo")
    expect(reviewed).to_have_text("1 of 8 reviewed")
    page.get_by_label("Filter by decision").select_option("To review")
    expect(page.get_by_role("button", name="Remove these 7")).to_be_visible()
    page.get_by_role("columnheader", name="Reading").click()
    press(page, "Like rises, 3 times")
    expect(page.get_by_role("gridcell", name="180 L/s")).to_be_visible()
    page.get_by_role("checkbox", name="Keep flow (L/s), Like rises, 3 times").click()
    expect(reviewed).to_have_text("4 of 8 reviewed")

    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.get_by_role("columnheader", name="Reading")).to_be_hidden()
    page.wait_for_function(NOTHING_CUT_OFF)

    least = page.get_by_role("textbox", name="Least departure")
    least.fill("much")
    least.press("Enter")
    expect(page.locator("#message")).to_contain_text("must be a number")
    least.fill("255")
    least.press("Enter")
    expect(reviewed).to_have_text("1 of 3 reviewed")
    expect(page.get_by_role("radio", name="Sensor faults only")).to_be_checked()
    choose_what_to_remove(page, "Everything unusual")
    page.reload()
    expect(least).to_have_value("255")
    expect(page.get_by_label("Filter by decision")).to_have_value("To review")
    expect(page.locator("#outdated")).to_be_hidden()
    run = page.evaluate("automts.review.address")
    unfold(page)
    press(page, "Evaluate")
    page.wait_for_function("run => automts.review.address !== run", arg=run)
    expect(reviewed).to_have_text("1 of 3 reviewed")
    expect(page.get_by_role("radio", name="Everything unusual")).to_be_checked()
    press(page, "Clean")
    cleaned = pd.read_csv(download(page, "Download .csv").path())["flow (L/s)"]
    assert cleaned[spikes].tolist() == [300, *flow.iloc[spikes[1:3] - 1], 270, 260, 200, 190, 180]
