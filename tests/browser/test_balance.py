import pandas as pd
from playwright.sync_api import expect
from pytest import approx

from automts.datasets.example import example_csv, true_network
from tests.browser.steps import choose, press, upload


def group(page, title):
    return page.get_by_role("group", name=title, exact=True)


def enter(page, title, volume, band):
    group(page, title).get_by_role("textbox", name="Volume").fill(volume)
    group(group(page, title), "Band").get_by_role("button").click()
    page.get_by_role("option", name=band, exact=True).click()


def upload_table(page, text):
    with page.expect_file_chooser() as chooser:
        press(page, "Upload a table")
    chooser.value.set_files({"name": "year.csv", "mimeType": "text/csv", "buffer": text.encode()})


def downloaded(page):
    with page.expect_download() as started:
        press(page, "Download .csv")
    return pd.read_csv(started.value.path(), index_col="component")


def test_a_typed_balance_outlives_a_reload_and_a_bad_table(page):
    page.get_by_role("link", name="Water balance").click()
    expect(page.get_by_text("How much water is lost?")).to_be_visible()
    enter(page, "System input", "1,000,000", "0–5%")
    enter(page, "Billed metered", "700 000", "0–5%")
    enter(page, "Billed unmetered", "20000", "20–50%")
    page.get_by_text("How uncertainty is worked out").click()
    page.get_by_text("Delta", exact=True).click(force=True)
    answer = page.get_by_text("Real losses are 280,000 m³ (low 218,153, high 341,847)")  # ±61,847
    expect(answer).to_be_visible()
    page.reload()
    expect(answer).to_be_visible()

    upload_table(page, "component,volume,band\nsystem_input,5,0-5\nleaks,1,0-5")
    expect(page.get_by_text("Row 3 ('leaks'): there is no such component")).to_be_visible()
    press(page, "Dismiss the message")
    assert downloaded(page).loc["non_revenue_water"][:3].round(2).tolist() == [280_000, 1.43, 22.09]

    upload_table(page, "component;volume;min;max\nSystem input;10,5;10;11\nBilled metered;12;12;12")
    expect(page.get_by_text("Water losses are negative (-1.5)")).to_be_visible()
    expect(group(page, "System input").get_by_role("textbox", name="Maximum")).to_have_value("11")
    press(page, "Clear")
    expect(page.get_by_text("How much water is lost?")).to_be_visible()


def test_the_example_with_its_input_from_a_sensor(page):
    upload(page, "example.csv", example_csv())
    page.wait_for_url("**w=*")
    page.get_by_role("link", name="Water balance").click()
    press(page, "Fill in an example")
    expect(page.get_by_text("The infrastructure leakage index is 3.24")).to_be_visible()
    expect(page.get_by_role("list", name="The IWA balance")).to_contain_text("Real losses600,000")

    upload_table(page, "component,volume,band\nsystem_input,9000,0-5")
    expect(page.get_by_text("Non-revenue water is 9,000")).to_be_visible()
    page.get_by_text("From flow sensors", exact=True).click(force=True)
    page.get_by_role("textbox", name="From", exact=True).fill("2025-03-10")
    page.get_by_role("textbox", name="To", exact=True).fill("2025-03-16")
    choose(page, "Sensors", "North inflow (L/s)")
    page.keyboard.press("Escape")
    expect(page.get_by_text("of the system input is fills")).to_be_visible()
    page.reload()
    week = true_network().loc["2025-03-10":"2025-03-16", "North inflow (L/s)"].sum() * 1.8
    assert downloaded(page)["volume"]["non_revenue_water"] == approx(week, rel=0.005)
