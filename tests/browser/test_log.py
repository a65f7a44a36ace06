import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import (
    choose_method,
    choose_what_to_remove,
    download,
    open_events,
    press,
    unfold,
    upload,
)
from tests.cleaning.test_logged import flows

LOG = "Sensor;From;To;Verdict;Note\na;2024-03-04 20:00;2024-03-04;real;<b>Fire</b> in the mill\nb;2024-03-05;;;Survey\n"


def send(page, text):
    with page.expect_file_chooser() as chooser:
        press(page, "Add a maintenance log")
    chooser.value.set_files({"name": "works.csv", "mimeType": "text/csv", "buffer": text.encode()})


def test_a_log_is_uploaded_applied_and_taken_away(page):
    upload(page, "flows.csv", flows().rename_axis("time").to_csv().encode())
    expect(page.locator(".drop")).to_contain_text("flows.csv")
    choose_method(page, "Outliers", "iqr")
    press(page, "Evaluate")
    choose_what_to_remove(page, "Everything unusual")
    unfold(page)
    open_events(page)
    expect(page.locator("#tally")).to_have_text("Readings: 0 kept, 4 to remove")
    send(page, LOG.replace("real", "maybe"))
    expect(page.locator("#message-text")).to_contain_text("Unknown verdict 'maybe' in row 2 of the log")
    send(page, LOG)
    expect(page.get_by_text("Log: works.csv, 2 entries.")).to_be_visible()
    expect(page.locator("#tally")).to_have_text("Readings: 4 kept, 0 to remove")
    page.get_by_role("gridcell", name="Kept", exact=True).click()
    expect(page.locator("#about")).to_contain_text('The log says that it was real: "<b>Fire</b> in the mill"')
    expect(page.locator("#plot .legend")).to_contain_text("Log entry")
    expect(page.locator("#message")).to_be_hidden()
    page.get_by_role("gridcell", name="Noted", exact=True).click()
    expect(page.locator("#about")).to_contain_text("Survey")
    expect(page.get_by_role("button", name="Remove this one")).to_be_visible()
    page.locator("#clean").click()
    assert pd.read_csv(download(page, "Download .csv").path())["a"][20:24].tolist() == [90, 91, 92, 93]
    press(page, "Remove log")
    expect(page.locator("#tally")).to_have_text("Readings: 0 kept, 4 to remove")
    expect(page.locator("#plot .legend")).not_to_contain_text("Log entry")
