import json
import math
import os
import shutil
import time
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from automts.errors import InputError
from automts.figures.live import live_figure
from automts.server.views.live_streams import read_status, stream_names
from automts.stream.feed import Feed, RecentActivity, feed_path
from automts.stream.release import Alert, Change, CleanedRow
from tests.browser.serving import until

STORED = Path(__file__).with_name("feed-version-1.json")


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("AUTOMTS_DATA_DIR", str(tmp_path))


@pytest.fixture
def feed():
    feed = Feed.named("north", ["flow"])
    yield feed
    feed.close()


def hour(number):
    return datetime(2021, 3, 1) + timedelta(hours=number)


def row(number, raw=1.5, cleaned=1.5, *reasons):
    changes = [Change(hour(number), "flow", raw, cleaned, why, "", *[math.nan] * 3) for why in reasons]
    return CleanedRow(hour(number), {"flow": cleaned}, {"flow": raw}, changes)


def test_the_last_rows_before_a_quiet_spell_show(feed):
    assert read_status("north").state == "waiting"
    feed.add([row(0)], hour(6))
    feed.add([row(1, math.nan, 1.6, "missing")], hour(7))
    until(lambda: len(read_status("north").recent.rows) == 2, 10)
    state, recent, _ = read_status("north")
    assert (state, recent.delay, recent.rows[1]["raw"]) == ("running", 6 * 3600, [None])


def test_what_is_written_is_version_1(feed):
    feed.add([row(0), row(1, 90.0, 1.6, "outlier")], hour(7))
    feed.alert(Alert(None, None, "malformed", "Line 3 is not JSON."))
    feed.close()
    assert json.loads(feed_path("north").read_text()) == json.loads(STORED.read_text())


def test_version_1_opens():
    shutil.copyfile(STORED, feed_path("old"))
    state, recent, _ = read_status("old")
    marks = {trace.name: trace.y for trace in live_figure(recent, "flow").data}
    assert state == "ended"
    assert marks == {"Raw": (1.5, 90), "Cleaned": (1.5, 1.6), "Filled": (1.6,), "Outlier": (90,)}


def test_the_file_is_bounded_but_counts_everything(feed):
    for number in range(5_000):
        feed.add([row(number, 90.0, 1.6, "outlier")], hour(number))
        feed.alert(Alert(None, "s" * 2_000, "malformed", "x" * 2_000))
    feed.close()
    assert feed_path("north").stat().st_size < 100_000
    assert read_status("north").recent.counts == {"rows": 5_000, "outlier": 5_000, "alerts": 5_000}


def test_an_impossible_value_does_not_flatten_the_plot():
    recent = RecentActivity(["flow"])
    recent.add([row(0, 2.0, 2.0), row(1, -9999.0, 1.0, "out_of_range", "duplicate")], hour(1))
    mark = live_figure(recent, "flow").data[-1]
    assert (mark.name, mark.y, mark.customdata) == ("Out of range", (1.0,), (-9999.0,))


@pytest.mark.parametrize("name", ["", "..", "../up", "a/b", "a\\b", "a b", "a\n", "x" * 65, None])
def test_bad_names_are_refused(name, tmp_path):
    for use in (read_status, lambda name: Feed.named(name, ["flow"])):
        with pytest.raises(InputError, match="name is"):
            use(name)
    assert list(tmp_path.iterdir()) == []


def test_a_name_serves_one_stream_at_a_time(feed):
    with pytest.raises(InputError, match="running already"):
        Feed.named("north", ["flow"])
    feed.close()
    Feed.named("north", ["level"]).close()
    assert read_status("north").recent.sensors == ["level"]


def test_a_quiet_stream_stays_alive_and_a_killed_one_does_not(feed):
    shutil.copyfile(feed_path("north"), feed_path("killed"))
    for name in ("north", "killed"):
        os.utime(feed_path(name), (time.time() - 60,) * 2)
    until(lambda: read_status("north").state == "waiting", 10)
    assert read_status("killed").state == "lost"
    assert stream_names() == ["killed", "north"]
    os.utime(feed_path("killed"), (0, 0))
    assert stream_names() == ["north"]


def test_a_folder_that_cannot_be_written_does_not_stop_the_stream(feed, caplog):
    shutil.rmtree(feed_path("north").parent)
    feed.add([row(0)], hour(0))
    feed.close()
    assert caplog.text.count("cannot be updated") == 1


@pytest.mark.parametrize(("content", "message"), [("{", "damaged"), ('{"version": 2}', "newer release")])
def test_an_unreadable_file_is_explained(content, message):
    feed_path("odd").write_text(content)
    with pytest.raises(InputError, match=message):
        read_status("odd")
