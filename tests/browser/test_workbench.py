import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import (
    choose,
    choose_method,
    choose_what_to_remove,
    download,
    keep_box,
    open_events,
    open_tab,
    press,
    unfold,
    upload,
)

GRAPH = "document.querySelector('#plot .js-plotly-plot')"


def readings(start):
    times = pd.date_range(start, periods=24 * 35, freq="h", name="time")
    wave = np.sin(np.arange(len(times)) * np.pi / 12)
    frame = pd.DataFrame({"flow": 20 + 5 * wave, "pressure": 3 + wave / 2}, times).round(2).copy()
    frame.iloc[[100, 101, 300], 0] = 250, 260, 180
    return frame


def pixel(page, time, value):
    return page.evaluate(
        f"""([time, value]) => {{
          const {{ xaxis: x, yaxis: y }} = {GRAPH}._fullLayout, {{ left, top }} = {GRAPH}.getBoundingClientRect();
          return [left + x._offset + x.d2p(time), top + y._offset + y.d2p(value)];
        }}""",
        [time, value],
    )


def test_a_review_by_keys_and_mouse_and_its_recipe(page):
    sent, tally, selected = readings("2021-03-01"), page.locator("#tally"), page.locator("#selected")
    upload(page, "march.csv", sent.to_csv().encode())
    expect(page.get_by_text("2 sensors, 840 rows", exact=True)).to_be_visible()
    choose_method(page, "Outliers", "std")
    choose_method(page, "Gaps", "locf")
    press(page, "Evaluate")
    choose_what_to_remove(page, "Everything unusual")
    open_events(page)
    page.get_by_role("gridcell", name="burst", exact=True).click()
    page.keyboard.press("n")
    page.keyboard.type("<b>Fire</b> at the park")  # its letters are keys too, outside the note
    page.keyboard.press("Enter")
    expect(page.locator("#about")).to_contain_text("<b>Fire</b> at the park")
    page.keyboard.press("Shift+K")
    page.keyboard.press("k")
    expect(tally).to_contain_text("3 kept, 0 to remove")
    for keys, counts in (("Control+z", "2 kept"), ("Control+z", "0 kept"), ("Control+y", "2 kept")):
        page.keyboard.press(keys)
        expect(tally).to_contain_text(counts)

    zoom = ["2021-03-12T12:00:00.000", "2021-03-14T12:00:00.000"]
    in_view = f"{GRAPH}.layout.xaxis.range.map(time => time.replace(' ', 'T').slice(0, 13)).join()"
    still = f"() => {in_view} === '{zoom[0][:13]},{zoom[1][:13]}'"
    page.wait_for_function(still)
    expect(page.locator("#plot-status")).to_be_hidden()
    page.keyboard.press("s")
    page.wait_for_function(f"() => {GRAPH}._fullLayout.dragmode === 'select'")
    page.mouse.move(*pixel(page, "2021-03-13 01:30", 100))
    page.mouse.down()
    page.mouse.move(*pixel(page, "2021-03-13 04:30", 5), steps=4)
    page.mouse.up()
    expect(selected).to_contain_text("3 readings, 0 flagged, from 2021-03-13 02:00")
    page.keyboard.press("c")
    page.keyboard.type("much\n")
    expect(page.get_by_role("dialog")).to_contain_text("An offset must be a number")
    page.get_by_role("textbox", name="Add at the start").fill("-1")
    press(page, "Apply correction")
    expect(page.locator("#preview")).to_have_text("4 values will change: 1 outlier, 3 corrected")
    expect(page.locator("#plot .legend")).to_contain_text("Corrected")
    expect(page.locator("#plot-status")).to_be_hidden()
    page.keyboard.press("z")
    page.wait_for_function(f"() => {GRAPH}._fullLayout.dragmode === 'zoom'")
    page.mouse.click(*pixel(page, "2021-03-14 06:00", 25), delay=50)
    expect(selected).to_contain_text("1 reading, 0 flagged, from 2021-03-14 06:00")
    page.keyboard.press("r")
    expect(page.locator("#plot .legend")).to_contain_text("Removed by you")
    choose(page, "Compare", "pressure")
    expect(page.locator("#plot .legend")).to_contain_text("pressure")
    assert page.evaluate(still)

    page.reload()
    expect(tally).to_contain_text("2 kept, 2 to remove")
    open_events(page)
    press(page, "Single readings")
    keep_box(page, "2021-03-05 05:00").uncheck()
    open_tab(page, "Decisions and methods")
    expect(page.locator("#history li")).to_have_count(5)
    page.get_by_role("button", name="Withdraw").first.click()
    expect(page.locator("#history li")).to_have_count(4)
    press(page, "Clean")
    expected = sent["flow"].to_numpy().copy()
    expected[290:293] -= 1
    expected[[300, 318]] = expected[[299, 317]]
    assert pd.read_csv(download(page, "Download .csv").path())["flow"].tolist() == pytest.approx(expected)
    assert pd.read_excel(download(page, "Events").path(), engine="openpyxl")["kept"][0] == 2
    assert "at the park" in download(page, "Report").path().read_text()
    recipe = download(page, "Recipe").path()

    unfold(page)
    upload(page, "may.csv", readings("2021-05-01").to_csv().encode())
    expect(page.get_by_text("may.csv", exact=True)).to_be_visible()
    with page.expect_file_chooser() as chooser:
        press(page, "Apply a recipe")
    chooser.value.set_files(recipe)
    expect(page.get_by_text("These findings follow your recipe")).to_be_visible()
    press(page, "Clean")
    assert set(pd.read_csv(download(page, "List of changes").path())["method"]) == {"std + locf"}
