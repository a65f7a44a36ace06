import json

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import choose, download, open_tab, press, unfold, upload


def test_a_profile_is_shown_and_overruled_and_a_recipe_keeps_that(page):
    index = pd.date_range("2024-01-01", periods=96, freq="h", name="time")
    frame = pd.DataFrame({"pump": (5 + np.sin(np.arange(96) / 4)).round(2)}, index).drop(index[[30, 31]])
    upload(page, "pump.csv", frame.to_csv().encode())
    profile = page.get_by_role("group", name="Profile of pump")
    expect(profile).to_contain_text("As found: A rate or level")
    meters = page.get_by_role("group", name="Cumulative meters")
    expect(meters).to_be_hidden()
    expect(page.get_by_role("group", name="Uneven readings")).to_be_hidden()

    press(page, "Overrule")
    choose(page, "What a value is", "A register")
    expect(meters).to_be_visible()
    choose(page, "What a value is", "An amount per interval")
    expect(meters).to_be_hidden()
    choose(page, "A missing row is", "Zero")
    page.get_by_text("Gaps only").click(force=True)
    press(page, "Evaluate")
    expect(page.locator("#preview")).to_contain_text("2 missing rows will be written as zero or unchanged")
    expect(page.locator("#outdated")).to_be_hidden()
    page.locator("#clean").click()
    recipe = download(page, "Recipe").path().read_bytes()
    kept = json.loads(recipe)["sensors"]["pump"]
    assert (kept["kind"], kept["missing_rows"], kept["behaviour"]) == ("amount", "zero", None)

    unfold(page)
    upload(page, "next.csv", frame.drop(index[50]).to_csv().encode())
    expect(page.get_by_role("button", name="Overrule")).to_be_visible()
    page.get_by_label("To", exact=True).locator("input").fill("2024-01-03")
    with page.expect_file_chooser() as chooser:
        page.locator("[data-action=recipe]").click()
    chooser.value.set_files({"name": "recipe.json", "mimeType": "application/json", "buffer": recipe})
    expect(page.locator("#preview")).to_contain_text("3 missing rows will be written")
    unfold(page)
    expect(profile.get_by_role("group", name="A missing row is")).to_contain_text("Zero")
    expect(page.get_by_label("To", exact=True).locator("input")).to_have_value("2024-01-03")
    open_tab(page, "Decisions and methods")
    expect(page.locator("#ranking")).to_contain_text("seasonal")
