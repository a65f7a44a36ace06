import re

import pandas as pd
from playwright.sync_api import expect

from automts.analysis.breaks.generator import plant
from benchmarks.meters import realistic_series
from tests.browser.steps import choose, press, upload


def saved(page, suffix):
    with page.expect_download() as started:
        press(page, f"Download {suffix}")
    assert started.value.suggested_filename == f"meters-breaks{suffix}"
    return started.value.path()


def test_from_the_ranking_to_one_meter_and_the_download(page):
    meters = {
        "<b>Hotel</b> (m3)": plant(realistic_series(0, 300, noise=0.03, autocorrelation=0), {100: -0.4}),
        "School (m3)": plant(realistic_series(1, 300, noise=0.03, autocorrelation=0), {200: -0.2}),
        "Dead (m3)": 1.0,
    }
    upload(page, "meters.csv", pd.DataFrame(meters).to_csv().encode())
    page.wait_for_url(re.compile(r"\?w="))
    page.get_by_role("link", name="Meter breaks").click()
    answer = page.locator(".answer h1")
    expect(answer).to_contain_text("Inspect '<b>Hotel</b> (m3)' first, of 2 meters: a possible drop of")
    expect(answer).to_contain_text(re.compile(r"on 2019-03-11, with [\d,]+ to [\d,]+ m³ missed"))

    press(page, "School (m3)")
    expect(page.get_by_role("figure", name="levels and breaks of School")).to_contain_text(
        re.compile("▼ (19|20|21)%")
    )
    expect(page.get_by_role("figure", name="Decomposition of School")).to_be_hidden()
    page.get_by_text("The statistics behind it").click()
    expect(page.get_by_role("figure", name="Decomposition of School")).to_contain_text("Remainder")
    expect(page.get_by_role("figure", name="L-moment profiles of School")).to_contain_text("By weekday")

    threshold = page.get_by_role("textbox", name="Inspect from a drop of (%)")
    threshold.fill("much")
    expect(page.locator(".evidence [role=alert]")).to_contain_text("from 0 to 100, not 'much'")
    page.get_by_role("heading", name="Meter breaks").click()
    press(page, "Change “Inspect from a drop of (%)”")
    expect(threshold).to_be_focused()
    threshold.fill("30")
    expect(answer).to_contain_text("Inspect '<b>Hotel</b> (m3)': a possible drop")
    table = pd.read_csv(saved(page, ".csv"))
    assert table[["date", "inspect"]].to_numpy().tolist() == [["2019-03-11", True], ["2019-06-19", False]]

    page.get_by_text("How breaks are found").click()
    choose(page, "Method", "Breakpoints (Bai-Perron)")
    expect(page.get_by_text("each at least 15%")).to_be_visible()
    page.get_by_role("link", name="Your files").click()
    page.go_back()
    expect(page.get_by_text("each at least 15%")).to_be_visible()
    expect(threshold).to_have_value("30")
    assert pd.read_excel(saved(page, ".xlsx"), "Breaks", engine="calamine")["earliest"].isna().all()
    choose(page, "Meter", "Dead (m3)")
    expect(page.locator(".evidence [role=alert]")).to_contain_text("it never changes")
