import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from automts.errors import InputError
from automts.server.views import checklist, editing, selecting
from automts.server.views.review import Review
from automts.server.workspaces.workspace import Workspace


def rows(first, last=None, **more):
    return [{"sensor": "flow", "first": first, "last": first if last is None else last, **more}]


@pytest.fixture
def current_review(workspace, evaluate):
    evaluate(workspace)
    return lambda: Review.of(workspace, workspace.run)


@pytest.fixture
def do(current_review):
    return lambda action, selections=None, **more: editing.edit(
        current_review(), {"action": action, "selections": selections, **more}
    )


def flows(review):
    return pd.read_csv(review.download("cleaned.csv"))["flow"]


def test_a_download_follows_each_decision_even_in_the_repeated_hour(current_review, do):
    assert flows(current_review()).max() <= 11
    do("keep", rows(74))
    kept = flows(current_review())
    assert (kept[73], kept[74]) == (pytest.approx((kept[72] + 600) / 2, abs=0.01), 600)
    assert [row["decision"] for row in checklist.state(current_review(), False)["rows"]] == ["Partly kept"]
    single = checklist.state(current_review(), True)["rows"]
    assert [(row["start"][-11:], row["keep"]) for row in single] == [
        ("01:00+01:00", False),
        ("01:00+00:00", True),
    ]
    do("remove", rows(74))
    assert flows(current_review()).max() <= 11


def test_decisions_outlive_a_new_evaluation_and_the_old_run_is_refused(
    current_review, do, workspace, evaluate
):
    do("keep", rows(73))
    old = workspace.run
    evaluate(workspace)
    assert flows(current_review())[73] == 500
    with pytest.raises(InputError, match="Reload"):
        Review.of(workspace, old)


def test_an_unflagged_reading_is_removed_and_a_drift_corrected(current_review, do):
    before = flows(current_review())
    do("remove", rows(5))
    do("correct", rows(10, 14), offsets=["0", "-2"])
    do("note", rows(5), text="=valve\ntest")
    after = flows(current_review())
    assert after[5] == pytest.approx((before[4] + before[6]) / 2, abs=0.001)
    assert (after - before)[9:16].tolist() == pytest.approx([0, 0, -0.5, -1, -1.5, -2, 0])
    assert (
        checklist.state(current_review(), False)["preview"] == "7 values will change: 3 outliers, 4 corrected"
    )
    assert sorted(current_review().result().events["note"]) == ["", "=valve test"]
    assert current_review().refilled("flow") is None
    current_review().refill("flow")
    assert current_review().refilled("flow").cleaned == pytest.approx(after.to_numpy(), abs=0.001)
    do("withdraw", entry=1)
    assert flows(current_review())[14] == before[14]


def test_a_box_takes_the_readings_between_its_values(current_review):
    box = {"sensor": "flow", "times": ["2021-10-30", "2021-11-01"], "values": [700, 550]}
    found = selecting.select(current_review(), box)
    assert (found["first"], found["readings"], found["flagged"]) == (74, 1, 1)
    assert selecting.select(current_review(), box | {"values": [20, 30]}) == {"readings": 0}


@pytest.mark.parametrize(
    "asked",
    [
        {"action": "keep", "selections": rows(168)},
        {"action": "keep", "selections": rows(-1)},
        {"action": "keep", "selections": rows("0")},
        {"action": "keep", "selections": rows(0, sensor="other")},
        {"action": "correct", "selections": rows(0, 5), "offsets": ["nan", ""]},
        {"action": "correct", "selections": rows(0), "offsets": ["1", "2"]},
        {"action": "withdraw", "entry": 0},
        None,
    ],
)
def test_a_bad_decision_is_refused_and_not_stored(current_review, workspace, asked):
    with pytest.raises(InputError):
        editing.edit(current_review(), asked)
    assert workspace.history().entries == []


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(st.sampled_from(["keep", "remove", "undo", "redo"]), st.integers(72, 75)), max_size=12)
)
def test_the_history_acts_as_two_stacks_and_erases_nothing(current_review, do, workspace, steps):
    workspace.write("history", {})
    done, undone = [], []
    for action, row in steps:
        do(action, rows(row))
        if action in ("keep", "remove"):
            done, undone = [*done, (row, action)], []
        elif source := (done if action == "undo" else undone):
            (undone if action == "undo" else done).append(source.pop())
    sensor = current_review().sensor("flow")
    for mask, action in ((sensor.keep, "keep"), (sensor.remove, "remove")):
        assert set(np.flatnonzero(mask)) == {row for row, last in dict(done).items() if last == action}
    assert len(workspace.history().entries) == sum(action in ("keep", "remove") for action, _ in steps)


def test_a_record_without_flags_has_an_empty_list(tmp_path, evaluate):
    frame = pd.DataFrame(
        {"flow": 10.0 + np.arange(96) % 6}, pd.date_range("2021-01-01", periods=96, freq="h")
    )
    workspace = Workspace.create(tmp_path, "calm.csv", io.BytesIO(frame.to_csv().encode()))
    review = Review.of(workspace, evaluate(workspace))
    for single in (False, True):
        state = checklist.state(review, single)
        assert (state["rows"], state["preview"]) == ([], "No value will change")
    assert json.loads(review.download("recipe.json").read_text())["detector"]["method"] == "iqr"
