import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.serving import Server
from tests.browser.steps import press, upload
from tests.sites.town import town

PASSWORD = "correct horse"


def three_months():
    """Of the real districts where they are at hand, with one false reading that must need a look."""
    districts = Path(__file__).parents[3] / "shared" / "data" / "districts.csv"
    if districts.exists():
        frame = pd.read_csv(districts, index_col=0, parse_dates=True)["2021-09":"2021-11"]
    else:
        frame = town("2021-09-01", "2021-11-30 23:00").set_axis(["DMA 1 (L/s)", "DMA 2 (L/s)"], axis=1)
    frame.loc["2021-09-14 04:00", "DMA 2 (L/s)"] = 900
    return [month for _, month in frame.groupby(frame.index.month)]


def test_three_months_are_added_reviewed_and_approved_by_a_second_account(tmp_path, visit):
    def sign_in(name):
        page = visit(server.address, "Sign in")
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(PASSWORD)
        press(page, "Sign in")
        page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
        return page

    def add(name, frame, matches=()):
        with editor.expect_file_chooser() as chooser:
            press(editor, "Add a file")
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": frame.to_csv().encode()})
        for title, sensor in matches:
            editor.get_by_label(f"{title} is").select_option(sensor)
        press(editor, "Add to the site")
        editor.get_by_role("link", name="Open the site").click()

    def exported(page):
        with page.expect_download() as started:
            press(page, "Download .csv")
        return pd.read_csv(io.BytesIO(started.value.path().read_bytes()), index_col=0, parse_dates=True)

    (september, october, november), asked = three_months(), []
    server = Server(tmp_path, AUTOMTS_SERVER="waitress")
    for name, role in (("editor", "approve"), ("approver", "approve")):
        command = [sys.executable, "-m", "automts", "user", "add", name, "--role", role]
        subprocess.run(command, input=PASSWORD, text=True, env=server.environment, check=True)
    with server:
        editor = sign_in("editor")
        proxied = editor.request.get(server.address, headers={"X-Forwarded-Proto": "https"})
        assert "Secure" in proxied.headers["set-cookie"]
        upload(editor, "september.csv", september.to_csv().encode())
        press(editor, "Evaluate")
        editor.locator("#checklist .ag-row", has_text="2021-09-14 04:00").click()
        press(editor, "Keep")
        expect(editor.locator("#done")).to_contain_text("Kept 1 reading")
        editor.get_by_role("link", name="Keep as a site").click()
        editor.get_by_role("textbox", name="Name of the site").fill("Old Town")
        press(editor, "Keep as a site")
        editor.get_by_role("link", name="Open the site").click()
        add(
            "october.csv",
            october.rename(columns={"DMA 2 (L/s)": "<b>East</b>"}),
            [("<b>East</b>", "DMA 2 (L/s)")],
        )
        assert exported(editor).loc["2021-09-14 04:00", "DMA 2 (L/s)"] == 900

        editor.get_by_text("Reopening and approval").click()
        editor.get_by_text("The approver must not be the editor").click()
        expect(editor.locator("#site-told")).to_have_text("The approver must not be the editor.")
        editor.get_by_title("DMA 2 (L/s), Sep 2021").click()
        expect(editor.locator("#plot-sensor")).to_contain_text("DMA 2 (L/s)")
        editor.get_by_role("button", name="All (").click()
        editor.locator("#checklist .ag-row", has_text="2021-09-14 04:00").click()
        expect(editor.locator("#origin")).to_contain_text("900, from september.csv, added by editor")
        press(editor, "Remove")
        expect(editor.locator("#origin")).to_contain_text("Removed 1 reading")
        editor.get_by_role("link", name="Oct 2021").click()
        expect(editor.locator("h1")).to_have_text("Old Town: Oct 2021")
        press(editor, "Mark as reviewed")
        expect(editor.locator("#month-state")).to_contain_text("Reviewed")
        press(editor, "Approve up to the end of Oct 2021")
        expect(editor.locator("#message")).to_contain_text("the approver must not be the editor")

        approver = sign_in("approver")
        approver.get_by_role("link", name="Sites").click()
        approver.get_by_role("link", name="Old Town").click()
        press(approver, "Approve up to the end of Oct 2021")
        expect(approver.locator(".months .state-approved")).to_have_count(2 * september.shape[1])
        assert "from 2021-09-01 00:00 to 2021-10-31 23:59" in asked[-1]
        approved = exported(approver)
        assert approved.loc["2021-09-14 04:00", "DMA 2 (L/s)"] < 30
        volume = 3.6 * approved.loc["2021-10", "DMA 2 (L/s)"].sum()
        expect(approver.get_by_title("DMA 2 (L/s), Oct 2021")).to_contain_text(f"{volume:,.0f} m³")

        editor.get_by_role("link", name="Old Town").click()
        late = october.tail(1).dropna(axis=1).iloc[:, :1] + 0.5
        add("november.csv", pd.concat([late, november]))
        expect(editor.get_by_text("Kept aside: 1 reading")).to_be_visible()
        approver.reload()
        press(approver, "Approve up to the end of Nov 2021")
        expect(approver.locator(".months .state-approved")).to_have_count(3 * september.shape[1])
        assert np.array_equal(exported(approver)[:"2021-10"], approved, equal_nan=True)

        approver.get_by_text("Reopening and approval").click()
        approver.locator("#reopen-month").select_option("Oct 2021")
        approver.get_by_role("textbox", name="Reason").fill("A late reading")
        press(approver, "Reopen")
        expect(approver.locator("#site-told")).to_contain_text("Now in force: 1 reading")
        approver.get_by_role("link", name="Abnormal days").click()
        expect(approver.locator(".answer h1")).to_contain_text("of 91 days")
        press(approver, "Sign out")
        expect(approver.get_by_label("Password")).to_be_visible()
