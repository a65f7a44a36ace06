import io

import pandas as pd
import pytest

from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.server.views.editing import edit
from automts.server.views.review import Review
from automts.server.workspaces.drafts import drafted_settings, keep_draft
from automts.server.workspaces.rereading import first_lines, read_again
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings


def test_an_unread_upload_is_kept_with_the_answers_so_far(tmp_path):
    lines = ["time,flow", *(f"04/03/2021 0{hour}:00,{hour * hour}.5" for hour in range(6))]
    unread = Workspace.create(tmp_path, "day.csv", io.BytesIO("\n".join(lines).encode("utf-16")))
    assert "day order" in unread.problem
    assert first_lines(unread) == lines
    mistaken = ReadOptions(day_first=True, time_zone="Atlantis")
    with pytest.raises(InputError):
        read_again(unread, mistaken)
    assert (unread.options(), "Atlantis" in unread.problem) == (mistaken, True)
    answered = read_again(unread, ReadOptions(day_first=True))
    assert answered.record().frame.index[0] == pd.Timestamp(2021, 3, 4)
    assert (answered.name, answered.options().day_first, answered.earlier_work) == ("day.csv", True, None)


def test_findings_and_decisions_stay_with_their_reading(workspace, evaluate):
    run = evaluate(workspace)
    edit(
        Review.of(workspace, run),
        {"action": "keep", "selections": [{"sensor": "flow", "first": 73, "last": 74}]},
    )
    with pytest.raises(InputError):
        read_again(workspace, ReadOptions(time_column="nowhere"))
    assert read_again(workspace, ReadOptions()) == workspace
    assert list(workspace.folder.parent.iterdir()) == [workspace.folder]

    again = read_again(workspace, ReadOptions(missing_codes=["500"]))
    assert (again.run, again.earlier_work) == (None, workspace.key)
    assert again.settings().outliers.method == "iqr"
    assert Review.of(again, evaluate(again)).sensor("flow").kept.sum() == 0
    assert Review.of(workspace, run).sensor("flow").kept.sum() == 2


def test_what_was_set_and_not_evaluated_outlives_a_reload_and_a_new_reading_while_it_fits(
    workspace, evaluate
):
    keep_draft(
        workspace, Settings(start="2021-10-30", seed=3, sensors=["flow"]), ["start", "seed", "sensors"]
    )
    again = drafted_settings(read_again(workspace, ReadOptions(missing_codes=["500"])))
    assert (again.start, again.seed, list(again.sensors), again.remove) == (
        "2021-10-30",
        3,
        ["flow"],
        "faults",
    )
    keep_draft(workspace, Settings(start="2022-01-01", sensors=["gone"]), ["start", "sensors"])
    assert drafted_settings(workspace).start == "2022-01-01"
    again = drafted_settings(read_again(workspace, ReadOptions(missing_codes=["500"])))
    assert (again.start, again.sensors) == (None, None)
    evaluate(workspace)
    assert drafted_settings(workspace).start is None
