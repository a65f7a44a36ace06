import re
from datetime import datetime, timedelta

import pandas as pd
import pytest
from playwright.sync_api import expect

from automts.datasets.example import true_network
from automts.stream.feed import Feed
from automts.stream.release import Alert, CleanedRow
from tests.browser.serving import Server
from tests.browser.steps import choose, press, upload


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as server:
        yield server


def open_live(page, frame):
    upload(page, "flows.csv", frame.to_csv().encode())
    page.wait_for_url(re.compile(r"\?w="))
    page.get_by_role("link", name="Live").click()


def state(page):
    return page.locator("#live-status .live-state")


def tile(page, name):
    return page.locator("#live-counts > div").filter(has_text=name).locator("dd")


def saved(page, title):
    with page.expect_download() as started:
        press(page, f"{title} (.csv)")
    return pd.read_csv(started.value.path())


def test_a_replay_from_start_to_finish(visit, server):
    page = visit(server.address)
    open_live(page, true_network(4, 24))
    expect(state(page)).to_have_text("Ready")
    before = set(server.family())
    page.get_by_text("With planted faults").click(force=True)
    expect(page.get_by_role("radio", name="With planted faults")).to_be_checked()
    choose(page, "Remove", "Sensor faults only")
    choose(page, "Speed", "4 hours a second")
    press(page, "Start")
    expect(tile(page, "Delay")).to_have_text("6 hours")
    choose(page, "Sensor", "Pressure (m)")
    press(page, "Pause")
    expect(state(page)).to_have_text("Paused")
    released = tile(page, "Rows released").inner_text()
    choose(page, "Sensitivity", "1.5")
    waiting = page.get_by_text("keeps its earlier choice of Sensitivity")
    expect(waiting).to_be_visible()

    page.reload()
    expect(waiting).to_be_visible()
    expect(state(page)).to_have_text("Paused")
    expect(tile(page, "Rows released")).to_have_text(released)
    expect(page.locator("#live-sensor")).to_contain_text("Pressure (m)")
    expect(page.locator("#live-remove")).to_contain_text("Sensor faults only")

    choose(page, "Speed", "10 days a second")
    press(page, "Resume")
    expect(state(page)).to_have_text("Finished")
    expect(tile(page, "Rows released")).to_have_text("336")  # the second half of four weeks
    expect(page.locator("#live-changes")).to_contain_text("missing")
    expect(page.locator("#live-plot .legend")).to_contain_text("Filled")
    assert len(saved(page, "Cleaned values")) == 336
    assert "missing" in set(saved(page, "List of changes")["reason"])
    assert set(server.family()) <= before  # a replay starts no process

    stranger = visit(server.address)
    stranger.goto(page.url)
    expect(stranger.get_by_role("heading", name="Nothing to watch yet")).to_be_visible()


def test_a_short_record_and_a_named_stream(visit, server, monkeypatch):
    page = visit(server.address)
    open_live(page, true_network(1, 24).iloc[:40])
    expect(page.locator("#live-problem")).to_contain_text("too short to replay")

    monkeypatch.setenv("AUTOMTS_DATA_DIR", str(server.data))
    feed, time, values = Feed.named("north", ["<b>flow"]), datetime(2021, 3, 1), {"<b>flow": 1.5}
    try:
        choose(page, "Source", "Stream: north")
        expect(state(page)).to_have_text("Waiting")
        feed.add([CleanedRow(time, values, values, [])], time + timedelta(minutes=90))
        feed.alert(Alert(time, "<b>flow", "level", "The level <i>rose</i>."))
        expect(tile(page, "Delay")).to_have_text("90 minutes")
        page.reload()
        expect(state(page)).to_have_text("Running")
        expect(page.locator("#live-alerts")).to_contain_text("The level <i>rose</i>.")
        assert saved(page, "Cleaned values")["<b>flow"].tolist() == [1.5]
        assert saved(page, "List of changes").empty
    finally:
        feed.close()
    expect(state(page)).to_have_text("Stopped")
