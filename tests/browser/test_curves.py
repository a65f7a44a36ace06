import re

import pandas as pd
from playwright.sync_api import expect

from automts.datasets.example import example_csv, true_network
from tests.browser.steps import choose, press, upload


def type_in(page, label, text):
    box = page.get_by_role("group", name=label, exact=True).get_by_role("textbox")
    box.fill(text)
    box.press("Enter")


def download(page, label):
    with page.expect_download() as started:
        press(page, label)
    return started.value


def test_from_a_leak_to_its_download(page):
    frame = true_network(8, 24).iloc[:, :2].rename(columns={"South inflow (L/s)": "<b>South</b> (L/s)"})
    frame.loc["2025-03-19", "North inflow (L/s)"] += 8
    frame.loc["2025-04-18":, "<b>South</b> (L/s)"] += 4
    upload(page, "flows.csv", frame.to_csv().encode())
    page.wait_for_url(re.compile(r"\?w="))
    page.get_by_role("link", name="Abnormal days").click()
    expect(page.locator(".answer h1")).to_contain_text("of 56 days")
    expect(page.locator("#curves-day h2")).to_have_text("Wednesday 2025-03-19")
    expect(page.get_by_text("Rainbow plot")).to_be_hidden()
    page.get_by_text("The statistics behind it").click()
    expect(page.locator("#curves-shapes .ternary")).to_have_count(2)
    page.locator("#curves-timeline .point").first.click(force=True)
    expect(page.locator("#curves-day")).to_contain_text("Normal.")

    type_in(page, "Hours", "night")
    expect(page.get_by_role("alert").filter(has_text="Cannot read the hours")).to_be_visible()
    type_in(page, "Hours", "0-5")
    choose(page, "Sensor", "<b>South</b> (L/s)")
    type_in(page, "Learn what is normal until", "2025-04-10")
    expect(page.locator(".answer")).to_contain_text("'<b>South</b> (L/s)': 10 days in a row")
    page.reload()
    expect(page.locator(".answer")).to_contain_text("in 00:00-05:00")
    expect(page.locator(".answer .notice")).to_contain_text("'<b>South</b> (L/s)': 10 days in a row")
    page.get_by_role("radio", name=re.compile("2025-04-21")).check()
    expect(page.locator("#curves-day h2")).to_have_text("Monday 2025-04-21")

    file = download(page, "Download .csv")
    assert file.suggested_filename == "flows-abnormal-days.csv"
    days = pd.read_csv(file.path()).set_index(["sensor", "date"])
    assert 110 < days["excess_volume"]["North inflow (L/s)", "2025-03-19"] < 180  # 8 L/s for 5 hours: 144 m³
    assert days["phase"]["<b>South</b> (L/s)", "2025-04-27"] == 2
    assert (
        len(pd.read_excel(download(page, "Download .xlsx").path(), "All days", engine="calamine")) == 2 * 56
    )


def test_without_a_file_with_an_unread_one_and_with_the_example(page):
    page.get_by_role("link", name="Abnormal days").click()
    page.get_by_role("link", name="Upload a file").click()
    upload(page, "<i>.csv", b"time,flow\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n")
    page.wait_for_url(re.compile(r"\?w="))
    for title in ("Abnormal days", "Live"):
        page.get_by_role("link", name=title).click()
        expect(page.locator("#unread-file")).to_contain_text(
            re.compile(r"^<i>\.csv could not be read.*day order\. ")
        )
    page.get_by_role("link", name="Mend that under Cleaning").click()
    with page.expect_navigation():
        upload(page, "example.csv", example_csv())
    page.get_by_role("link", name="Abnormal days").click()
    expect(page.locator("#curves-day h2")).to_have_text("Saturday 2025-03-29")  # the burst
