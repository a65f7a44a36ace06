import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.steps import choose, choose_method, download, open_tab, press, unfold, upload
from tests.exports import demand


def delivered(page):
    return pd.read_csv(download(page, "Download .csv").path(), index_col=0, parse_dates=True)


def test_the_download_is_what_the_page_shows(page):
    times = pd.date_range("2021-03-01", periods=24 * 20, freq="h", name="time")
    wave = np.sin(np.arange(len(times)) * np.pi / 12)
    sent = pd.DataFrame({"flow (m3/h)": 20 + 5 * wave, "p": 3 + wave / 2}, times).round(2)
    sent.iloc[100, 0], sent.iloc[200:208, 1] = 250, np.nan
    upload(page, "north.csv", sent.to_csv().encode())
    page.get_by_text("2 sensors, 480 rows", exact=True).wait_for()
    choose_method(page, "Outliers", "std")
    choose_method(page, "Gaps", "locf")
    page.get_by_label("From", exact=True).locator("input").fill("2021-03-02")
    press(page, "Evaluate")
    press(page, "Clean")
    outcome, link = page.locator("#outcome"), page.get_by_role("link", name="Download .csv")
    expect(outcome).to_contain_text("456 rows of 2 sensors")
    # 19 days of 480, with 250 in place of 24.33, and then the reading before it, 23.54.
    flow = outcome.get_by_role("row").filter(has_text="flow").get_by_role("cell")
    expect(flow).to_have_text(["Total, m³", "9,346", "9,119", "-2.4%", "0.2%", "0", "1 of 1", "Mean 20"])

    press(page, "6 hours")
    expect(page.locator("#delivery")).to_contain_text("8 values left empty")
    assert delivered(page)["p"].isna().sum() == 8

    other = page.context.new_page()
    other.goto(page.url)
    expect(other.locator("#preview")).to_contain_text("will change")
    expect(other.locator(".side.folded")).to_have_count(2)  # though this tab never saw the job run
    keep = {"action": "keep", "selections": [{"sensor": "flow (m3/h)", "first": 100, "last": 100}]}
    other.evaluate("request => automts.review.send(request)", keep)
    other.close()
    link.click()
    expect(page.get_by_role("alert")).to_contain_text("another tab, so nothing was downloaded")
    expect(flow.nth(6)).to_have_text("0 of 1")
    assert delivered(page).iloc[:, 0].max() == 250
    expect(page.locator("#message")).to_be_hidden()

    open_tab(page, "Events")
    page.get_by_role("gridcell", name="spike", exact=True).click()
    expect(page.locator("#selected")).to_contain_text("1 reading from 2021-03-05")
    press(page, "Clean")
    unfold(page)
    page.get_by_label("From", exact=True).locator("input").fill("2021-03-01")
    expect(page.locator("#withheld")).to_contain_text("The evaluation covers 2021-03-02 to the end")
    expect(link).to_be_hidden()
    page.get_by_role("button", name="Target time series").click()
    press(page, "Change “From”")
    expect(page.get_by_label("From", exact=True).locator("input")).to_be_focused()
    page.get_by_label("From", exact=True).locator("input").fill("2021-03-15")
    expect(page.locator("#selected")).to_contain_text("Choose an event")
    expect(page.locator("#plot .xaxislayer-above")).to_contain_text("Mar 17")
    choose(page, "Granularity", "1 day")
    choose(page, "Sensors", "p")
    page.keyboard.press("Escape")
    expect(outcome).to_contain_text("6 rows of 1 sensor")
    expect(page.locator("#plot-sensor")).not_to_contain_text("flow")
    expect(page.locator("#plot .legend")).to_contain_text("Delivered")
    expect(page.locator("#outdated")).to_be_hidden()
    expect(outcome).to_contain_text("Mean 3")
    assert delivered(page).round(6).to_dict("list") == {"p": [3.0] * 6}

    page.locator("#reviewer").fill("Night shift")
    with page.expect_response(lambda answer: "Night shift" in (answer.request.post_data or "")):
        page.keyboard.press("Tab")
    page.reload()
    expect(page.locator("#reviewer")).to_have_value("Night shift")
    expect(outcome).to_contain_text("6 rows of 1 sensor")
    expect(page.locator(".side.folded")).to_have_count(0)  # as they were left
    page.get_by_text("Gaps only").click(force=True)
    expect(page.locator("#withheld")).to_contain_text("Changed since the evaluation: Outliers")
    page.reload()  # what is set and not yet evaluated stays too
    expect(page.locator("#withheld")).to_contain_text("Changed since the evaluation: Outliers")
    expect(link).to_be_hidden()


def test_the_page_s_totals_are_the_file_s_under_random_options_and_decisions(page):
    rng = np.random.default_rng(0)
    sent = pd.concat([demand(21, "1h", n, f"Zone {n} (L/s)") for n in range(2)], axis=1).rename_axis("time")
    for zone in range(2):
        sent.iloc[rng.integers(24, 480, 4), zone] = 300
        sent.iloc[(start := rng.integers(24, 480)) : start + 3 + 6 * zone, zone] = np.nan
    upload(page, "zones.csv", sent.to_csv().encode())
    page.get_by_text("2 sensors, 504 rows", exact=True).wait_for()
    choose(page, "Granularity", "1 day")
    page.get_by_role("group", name="For all sensors").get_by_role("button", name="Volume").click()
    press(page, "Evaluate")
    press(page, "Clean")
    for longest in rng.permutation(["1 hour", "6 hours", "No limit"]):
        zone, row = int(rng.integers(2)), int(rng.integers(24, 470))
        stretch = {"sensor": sent.columns[zone], "first": row, "last": row + int(rng.integers(30))}
        before = page.get_by_role("link", name="Download .csv").get_attribute("href")
        page.evaluate(
            "request => automts.review.send(request)", {"action": "remove", "selections": [stretch]}
        )
        expect(page.get_by_role("link", name="Download .csv")).not_to_have_attribute("href", before)
        press(page, longest)
        expect(page.get_by_role("button", name=longest, exact=True)).to_have_attribute("aria-pressed", "true")
        table = delivered(page)
        assert list(table) == ["Zone 0 (m³)", "Zone 1 (m³)"]
        for zone, name in enumerate(table):
            cells = page.locator("#outcome").get_by_role("row").nth(1 + zone).get_by_role("cell")
            expect(cells.nth(2)).to_have_text(f"{table[name].sum():,.0f}")
            expect(cells.nth(5)).to_have_text(str(table[name].isna().sum()))
