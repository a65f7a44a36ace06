import pandas as pd
from playwright.sync_api import expect

from tests.analysis.test_leaks import district, with_leak
from tests.browser.steps import download, press, upload


def test_a_zone_is_built_ranked_printed_and_delivered(page):
    def pick(label, option):
        group = page.get_by_role("group", name=label, exact=True)
        group.get_by_role("button").first.click()
        group.get_by_role("option", name=option).click()
        page.keyboard.press("Escape")

    flows = [
        with_leak(district(60, 1, 2, "Inlet (L/s)"), 3, "2024-02-10"),
        district(60, 2, name="<b>Export</b> (L/s)"),
    ]
    upload(page, "town.csv", pd.concat(flows, axis=1).to_csv().encode())
    expect(page.get_by_text("2 sensors, 1,440 rows", exact=True)).to_be_visible()
    page.get_by_role("link", name="Leaks").click()
    expect(page.locator(".answer h1")).to_have_text("Send the crew to 'Inlet (L/s)'.")
    page.get_by_text("Make a zone of several meters").click()
    page.get_by_role("textbox", name="Name of the zone").fill("North")
    press(page, "Add the zone")
    expect(page.locator("#zone-refused")).to_contain_text("Choose the meters")
    pick("Water comes in by", "Inlet (L/s)")
    pick("And goes out by", "<b>Export</b> (L/s)")
    press(page, "Add the zone")
    expect(page.locator(".answer h1")).to_have_text("Send the crew to 'North'.")
    page.get_by_role("textbox", name="Price of a m³").fill("2")
    expect(page.locator(".answer")).to_contain_text("a year")
    page.get_by_text("About North").click()
    page.get_by_role("textbox", name="Mains (km)").fill("10")
    page.get_by_role("textbox", name="Properties").fill("2000")
    expect(page.get_by_text("a day for each km")).to_be_visible()

    page.reload()
    expect(page.get_by_text("a day for each km")).to_be_visible()
    expect(page.locator(".rises tbody tr")).to_contain_text(["2024-02-10, sudden"])
    page.emulate_media(media="print")
    expect(page.locator(".crew-list li")).to_be_visible()
    expect(page.locator(".side")).to_be_hidden()
    page.emulate_media(media="screen")

    page.get_by_role("link", name="Cleaning", exact=True).click()
    press(page, "Evaluate")
    press(page, "Clean")
    expect(page.locator("#outcome tbody th")).to_have_text(["Inlet (L/s)", "<b>Export</b> (L/s)", "North"])
    table = pd.read_csv(download(page, "Download .csv").path(), index_col=0)
    assert (table["North"] - table.iloc[:, 0] + table.iloc[:, 1]).abs().max() < 1e-9
