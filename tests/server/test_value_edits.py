import hashlib
import io
import json

import numpy as np
import pandas as pd
import pytest

import automts
from automts.errors import InputError
from automts.server import jobs
from automts.server.views import editing
from automts.server.views.reporting import health_of_workspace
from automts.server.views.review import Review
from automts.server.views.sources import inherited_filters
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings, Step


@pytest.fixture
def upload():
    """Row n reads 100 + n, but for a gap at rows 10 to 12 and a spike at row 30."""
    flow = 100.0 + np.arange(72)
    flow[10:13], flow[30] = np.nan, 900
    times = pd.date_range("2021-03-01", periods=72, freq="h", name="time")
    return pd.DataFrame({"flow": flow}, times).to_csv().encode()


@pytest.fixture
def review(workspace):
    settings = Settings(Step("iqr"), Step("linear"), limits={"flow": "0-1000"}, kind="amount")
    jobs.run(workspace, jobs.submit(workspace, settings).key)
    return lambda: Review.of(workspace, workspace.run)


def act(review, action, first, last, **more):
    selections = [{"sensor": "flow", "first": first, "last": last}]
    return editing.edit(review(), {"action": action, "selections": selections, **more})


@pytest.mark.parametrize(
    ("how", "given", "first", "values", "reason", "method", "total"),
    [
        ("type", "5", 10, [5, 5], "missing", "typed", 10 - 221),
        ("type", "5", 20, [5, 5], "outlier", "manual + typed", 10 - 241),
        ("type", "5", 30, [5], "outlier", "iqr + typed", 5 - 130),
        ("add", "2", 20, [122, 123], "drift", "manual", 4),
        ("add", "2", 10, [112, 113], "missing", "linear + added", 4),
        ("multiply", "2", 20, [240, 242], "drift", "manual + multiplied", 241),
        ("multiply", "2", 10, [220, 222], "missing", "linear + multiplied", 221),
        ("empty", "", 20, [np.nan, np.nan], "outlier", "manual + left empty", -241),
        ("fill", "locf", 10, [109, 109, 109], "missing", "locf", -6),
        ("fill", "nocb", 30, [131], "outlier", "iqr + nocb", 1),
    ],
)
def test_an_edit_is_delivered_listed_counted_and_undone(
    review, how, given, first, values, reason, method, total
):
    before, rows = review().result(), slice(first, first + len(values))
    act(review, "edit", first, rows.stop - 1, how=how, given=given)
    after, expected = review().result(), 100.0 + np.arange(72)
    expected[rows] = values
    np.testing.assert_array_equal(after.frame["flow"], expected)
    review().refill("flow")
    np.testing.assert_array_equal(review().refilled("flow").cleaned, expected)
    changes = after.changes.set_index("time").loc[after.frame.index[rows]]
    assert set(zip(changes["reason"], changes["method"], strict=True)) == {(reason, method)}
    account = after.summary.iloc[0]
    assert account["after"] - before.summary["after"][0] == pytest.approx(total)
    assert account["corrected"] == pytest.approx(total if reason == "drift" else 0)
    editing.edit(review(), {"action": "undo"})
    pd.testing.assert_frame_equal(review().result().changes, before.changes)


def test_edits_apply_in_order_and_the_last_word_holds(review):
    for first, how, given in [(20, "add", "1"), (20, "multiply", "2"), (40, "type", "7"), (11, "empty", "")]:
        act(review, "edit", first, first, how=how, given=given)
    act(review, "keep", 40, 40)
    flow = review().result().frame["flow"].to_numpy()
    np.testing.assert_array_equal(flow[[20, 40, 10, 11]], [242, 140, 110, np.nan])


@pytest.mark.parametrize(
    ("how", "given", "row", "cause"),
    [
        ("type", "nan", 20, "must be a number"),
        ("type", "-1", 20, "outside the limits"),
        ("multiply", "10", 20, "1200 would be outside"),
        ("multiply", "0.1", 30, "Keep them first"),
        ("fill", "locf", 20, "holds no gap"),
        ("fill", "magic", 10, "magic"),
    ],
)
def test_a_refused_edit_names_its_cause_and_stores_nothing(review, workspace, how, given, row, cause):
    with pytest.raises(InputError, match=cause):
        act(review, "edit", row, row, how=how, given=given)
    assert workspace.history().entries == []


def test_uneven_readings_are_each_multiplied(data_folder):
    minutes = np.cumsum(np.random.default_rng(0).integers(1, 20, 400))
    sent = pd.Series(10.0 + np.arange(400) % 7, pd.Timestamp("2021-03-01") + pd.to_timedelta(minutes, "min"))
    upload = io.BytesIO(sent.rename("flow").rename_axis("time").to_csv().encode())
    workspace = Workspace.create(data_folder / "workspaces" / "owner", "uneven.csv", upload)
    jobs.run(workspace, jobs.submit(workspace, Settings(None, Step("linear"), times="recorded")).key)

    def review():
        return Review.of(workspace, workspace.run)

    act(review, "edit", 0, len(review().sensor("flow").found.raw) - 1, how="multiply", given="3")
    np.testing.assert_allclose(review().result().frame["flow"], 3 * sent)


def test_a_history_of_the_first_format_opens_and_grows(review, workspace):
    spike = pd.Timestamp("2021-03-02 06:00").value // 1000
    entry = {"action": "keep", "label": "Kept", "spans": {"flow": [[spike, spike]]}}
    workspace.write("history", {"format": 1, "head": 0, "entries": [entry]})
    act(review, "edit", 10, 10, how="type", given="5")
    assert review().result().frame["flow"].iloc[[10, 30]].tolist() == [5, 900]
    assert json.loads((workspace.folder / "history.json").read_text())["format"] == 3


def test_the_report_names_its_source_its_reviewer_and_every_decision(review, upload):
    act(review, "remove", 30, 30)
    act(review, "note", 11, 11, text="Power <cut>")
    act(review, "edit", 10, 12, how="fill", given="locf")
    report = review().download("report.html", "<b>Shift 2").read_text()
    for told in (
        "Source: flows.csv",
        hashlib.sha256(upload).hexdigest(),
        "Reviewed by &lt;b&gt;Shift 2",
        "Spike: 1 reading removed by hand",
        "Power &lt;cut&gt;",
        "3 values filled by locf",
    ):
        assert told in report
    assert "Reviewed by" not in review().download("report.html").read_text()


def test_the_librarys_report_names_the_file_that_was_read(upload, tmp_path):
    (tmp_path / "march.csv").write_bytes(upload)
    automts.clean(automts.read(tmp_path / "march.csv"), only="gaps").save_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    assert "Source: march.csv" in report
    assert hashlib.sha256(upload).hexdigest() in report


def test_health_follows_the_limits_given(workspace):
    assert health_of_workspace(workspace, {"flow": "0-170"}).table["out_of_range"].tolist() == [2]
    assert health_of_workspace(workspace).table["out_of_range"].tolist() == [0]


def test_the_filters_that_cleaned_data_inherits_are_told(review, workspace):
    review().change_options({"start": "2021-03-02", "calendar": ["weekdays"]})
    assert "from 2021-03-02; only weekdays; everything unusual removed" in inherited_filters(workspace)
