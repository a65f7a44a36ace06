import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.steps import choose, choose_method, download, keep_box, open_tab, press, unfold, upload


def test_from_upload_to_download(page):
    times = pd.date_range("2021-03-01", periods=24 * 35, freq="h", name="time")
    wave = np.sin(np.arange(len(times)) * np.pi / 12)
    good = pd.DataFrame({"flow": 20 + 5 * wave, "<b>p</b>": 3 + wave / 2}, times).round(2)
    sent = good.copy()
    sent.iloc[[100, 200, 300], 0] = 250.25, 180.5, np.nan
    graded = sent.assign(**{"flow quality": np.where(np.arange(len(sent)) == 400, "Bad", "Good")})
    upload(page, "north.csv", graded.to_csv().encode())
    expect(page.get_by_text("2 sensors, 840 rows", exact=True)).to_be_visible()
    open_tab(page, "What was read")
    expect(page.get_by_role("columnheader", name="<b>p</b>")).to_be_visible()
    expect(page.locator(".assumptions")).to_contain_text("unless you keep them: 1 reading of 'flow'")

    page.get_by_text("More options").click()
    choose(page, "Readings marked bad", "Treat as any other")
    choose_method(page, "Outliers", "std")
    choose_method(page, "Gaps", "locf")
    press(page, "Evaluate")
    keep_box(page, "2021-03-05 04:00").check()
    expect(page.locator("#tally")).to_contain_text("1 kept, 1 to remove")
    expect(page.locator("#plot .legend")).to_contain_text("Kept")
    expect(page.locator("#plot .xaxislayer-above")).to_contain_text("2021")
    expect(page.locator("#outdated")).to_be_hidden()

    page.reload()
    expect(keep_box(page, "2021-03-05 04:00")).to_be_checked()
    press(page, "Clean")
    expected = sent.copy()
    expected.iloc[[200, 300], 0] = good["flow"].iloc[[199, 299]]
    text = download(page, "Download .csv")
    assert text.suggested_filename == "north-cleaned.csv"
    cleaned = pd.read_csv(text.path(), index_col=0, parse_dates=True)
    pd.testing.assert_frame_equal(cleaned, expected, check_freq=False, check_index_type=False)
    data, changes, *_others = pd.read_excel(
        download(page, "Download .xlsx").path(), None, engine="openpyxl"
    ).values()
    assert data["flow"].tolist() == expected["flow"].tolist()
    assert changes["reason"].tolist() == ["outlier", "missing"]
    page.locator("#delivery summary").click()
    assert pd.read_csv(download(page, "Long .csv").path())["value"].tolist() == expected.stack().tolist()
    assert pd.read_parquet(download(page, "Parquet").path())["flow"].tolist() == expected["flow"].tolist()
    assert "Pattern Timestep 1:00:00" in download(page, "EPANET patterns").path().read_text()

    for button, values in (
        ("Keep these 2", [250.25, 180.5]),
        ("Remove these 2", good["flow"].iloc[[99, 199]].tolist()),
    ):
        open_tab(page, "Events")
        press(page, button)
        expect(page.get_by_role("link", name="Download .csv")).to_be_hidden()
        press(page, "Clean")
        assert pd.read_csv(download(page, "Download .csv").path())["flow"][[100, 200]].tolist() == values

    open_tab(page, "Decisions and methods")
    expect(page.locator("#ranking .chosen strong")).to_have_text(["std", "locf"])

    unfold(page)
    page.get_by_text("More options").click()
    choose(page, "Readings marked bad", "Remove")
    expect(page.locator("#withheld")).to_contain_text("Changed since the evaluation")
    press(page, "Evaluate")
    expect(page.locator("#plot .legend")).to_contain_text("Marked bad")
    unfold(page)
    choose(page, "Flag columns", "Beside each sensor")
    expect(page.locator("#done")).to_have_text("Options applied")
    press(page, "Clean")
    flagged = pd.read_csv(download(page, "Download .csv").path(), index_col=0)
    assert flagged.shape[1] == 4
    assert flagged.iloc[399:401, :2].to_numpy().tolist() == [
        [good["flow"].iloc[399], flag] for flag in ("measured", "estimated")
    ]


def test_a_running_job_is_found_after_a_reload_and_cancelled(page):
    press(page, "Load an example")
    expect(page.get_by_text("What was read")).to_be_visible()
    for step in ("Outliers", "Gaps"):
        page.get_by_role("group", name=step, exact=True).get_by_text("Automatic").click(force=True)
    press(page, "Evaluate")
    expect(page.locator("#progress-text")).to_have_text(re.compile(r"^(?!Starting)."))
    page.reload()
    press(page, "Cancel")
    expect(page.get_by_text("The evaluation was cancelled.")).to_be_visible()

    page.get_by_text("More options").click()
    page.get_by_role("textbox", name="Seed").fill("many")
    press(page, "Evaluate")
    expect(page.get_by_role("alert")).to_contain_text("The seed must be a number")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"\x89PNG\r\n\x1a\n" + bytes(64), "picture"), (b"a,b\n1.5,2\n3.5,4\n0.5,7\n", "time")],
    ids=["empty", "picture", "no time column"],
)
def test_a_file_that_cannot_be_read_gets_a_plain_message(page, content, cause):
    upload(page, "readings.csv", content)
    expect(page.get_by_role("alert")).to_contain_text(cause)
