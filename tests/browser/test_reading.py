import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import choose, choose_method, download, keep_box, open_tab, press, upload


def test_a_question_is_answered_and_ticks_stay_with_their_reading(page):
    times = pd.date_range("2021-03-04", periods=288, freq="5min", name="time")  # one day fits both orders
    wave = np.round(20 + 5 * np.sin(np.arange(288) / 9), 2)
    sent = pd.DataFrame({"=1+1": wave, "<b>x</b>": wave[::-1]}, times).copy()
    sent.iloc[12, 0], sent.iloc[24, 1] = 250.5, 300.5
    upload(page, "day.dat", sent.to_csv(date_format="%d/%m/%Y %H:%M").encode())
    expect(page.get_by_role("alert")).to_contain_text("Set the day order below.")
    page.reload()
    expect(page.locator(".lines li").first).to_have_text("time,=1+1,<b>x</b>")
    choose(page, "Day order", "Day first")
    press(page, "Read again")
    expect(page.locator("#first-rows td").first).to_have_text("04 Mar 2021 00:00")
    expect(page.locator("#first-rows th")).to_have_text(["Time", "=1+1", "<b>x</b>"])
    expect(page.get_by_text("Cumulative meters")).to_be_hidden()

    choose_method(page, "Outliers", "std")
    choose_method(page, "Gaps", "locf")
    press(page, "Evaluate")
    keep_box(page, "2021-03-04 01:00").check()
    expect(page.locator("#tally")).to_contain_text("1 kept, 1 to remove")
    expect(page.get_by_role("gridcell", name="=1+1", exact=True)).to_be_visible()
    expect(page.get_by_role("gridcell", name="<b>x</b>", exact=True)).to_be_visible()
    choose(page, "Sensor", "<b>x</b>")
    open_tab(page, "Decisions and methods")
    expect(page.locator("#ranking h3").first).to_contain_text("in <b>x</b>")
    expect(page.locator("b")).to_have_count(0)

    open_tab(page, "The file")
    page.get_by_text("Reading options").click()
    page.get_by_role("textbox", name="Time zone").fill("Atlantis")
    press(page, "Read again")
    expect(page.get_by_role("alert")).to_contain_text("Unknown time zone")
    page.get_by_role("textbox", name="Time zone").fill("")
    choose(page, "Day order", "Month first")
    press(page, "Read again")
    expect(page.locator("#first-rows td").first).to_have_text("03 Apr 2021 00:00")
    expect(page.locator("#clean")).to_have_count(0)
    page.get_by_role("link", name="the earlier reading").click()
    expect(keep_box(page, "2021-03-04 01:00")).to_be_checked()


def test_a_meter_in_a_parquet_file_is_delivered_as_consumption(page):
    used = np.random.default_rng(0).integers(1, 9, 200).astype(float)
    times = pd.date_range("2021-05-01", periods=200, freq="h", name="time")
    content = io.BytesIO()
    pd.DataFrame({"meter": 1000 + used.cumsum()}, times).to_parquet(content)
    upload(page, "meter.parquet", content.getvalue())
    choose(page, "Cumulative meters", "Consumption per step")
    press(page, "Evaluate")
    press(page, "Clean")
    cleaned = pd.read_csv(download(page, "Download .csv").path())
    assert cleaned.iloc[:-1, 1].tolist() == used[1:].tolist()
