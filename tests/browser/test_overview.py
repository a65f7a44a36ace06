import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import choose, choose_method, press, upload, view

GRAPH = "document.querySelector('#plot .js-plotly-plot')"


def test_from_the_overview_to_a_picture_of_the_fault(page):
    def until(condition):
        page.wait_for_function(f"() => {{ const g = {GRAPH}, l = g?._fullLayout; return l && {condition} }}")

    times = pd.date_range("2021-03-01", periods=840, freq="h", name="time")
    wave = np.sin(np.arange(840) * np.pi / 12)
    frame = pd.DataFrame({"pressure": 3 + wave / 2, "<b>flow</b>": 20 + 5 * wave}, times).round(2).copy()
    frame.iloc[420, 1] = 900
    upload(page, "march.csv", frame.to_csv().encode())
    expect(page.get_by_text("2 sensors, 840 rows", exact=True)).to_be_visible()
    choose_method(page, "Outliers", "std")
    choose_method(page, "Gaps", "locf")
    press(page, "Evaluate")
    lines = page.locator("#overview .sensor")
    expect(lines).to_have_text(["pressureNo event; no gap.", "<b>flow</b>1 fault; no gap."])
    expect(page.locator(".side.folded")).to_have_count(2)
    until("g.data.length && l._size.h >= 300")
    expect(page.locator(".tabs label")).to_have_count(4)
    plot, rows = (page.locator(part).bounding_box() for part in ("#plot", ".ag-body-viewport"))
    assert rows["x"] > plot["x"] + plot["width"] and rows["height"] >= 10 * 38  # rows of two lines
    assert page.evaluate(
        "[...document.querySelectorAll('html, .middle')].every(e => e.scrollHeight <= e.clientHeight)"
    )
    page.get_by_label("Order of the sensors").select_option("Most faults")
    expect(lines.first).to_contain_text("flow")
    page.get_by_placeholder("Find a sensor").fill("FLOW")
    expect(lines).to_have_count(1)

    page.get_by_role("button", name="Need a look (1)").click()
    page.get_by_label("Filter by decision").select_option("To review")
    press(page, "Remove this one")
    expect(page.locator("#checklist .ag-row")).to_have_count(0)
    lines.locator(".strip").click()  # the filters give way
    expect(page.locator("#selected")).to_contain_text("1 reading from 2021-03-18 12:00")
    expect(page.locator("#checklist .ag-row-selected")).to_contain_text("2021-03-18 12:00")
    view(page, "One day")
    view(page, "Table of values")
    expect(page.locator("#plot-values caption")).to_have_text("25 in view")
    expect(page.locator("#plot-values .chosen td")).to_have_text(
        ["2021-03-18 12:00", "900", "21.29", "Outlier"]
    )
    view(page, "Fit to cleaned")
    until("l.yaxis.range.join() === '14,26'")
    view(page, "Logarithmic axis")
    page.locator("#plot .legend .traces", has_text="Raw").locator(".legendtoggle").click()
    until("g.data.find(t => t.name === 'Raw').visible === 'legendonly'")
    choose(page, "Compare", "pressure")
    until("l.yaxis2")

    page.reload()
    until("l.yaxis2 && l.yaxis.type === 'log' && l.xaxis.range[0].startsWith('2021-03-18')")
    until(
        "g.data.find(t => t.name === 'Raw').visible === 'legendonly' && g.data.some(t => t.name === 'Outlier')"
    )
    page.locator("#plot-range").click(position={"x": 1, "y": 5})
    until("l.xaxis.range[1].startsWith('2021-03-01')")
    with page.expect_download() as started:
        view(page, "Save a picture")
    assert started.value.path().read_bytes().startswith(b"\x89PNG")
