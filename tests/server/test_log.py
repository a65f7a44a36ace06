import io

import pytest

from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.server.views import checklist, plotting
from automts.server.views.editing import edit
from automts.server.views.review import Review
from automts.server.workspaces.rereading import read_again
from automts.server.workspaces.stored_log import log_of, receive_log, remove_log
from automts.state import history

LOG = """sensor,start,end,verdict,note
flow,2021-10-31 01:00,2021-10-31 01:30,real,<b>Fire</b>
,2021-10-28 05:00,2021-10-28 06:00,fault,Power cut
,2021-10-29,,,Survey
"""


def send(workspace, text=LOG):
    receive_log(workspace, [("works.csv", None)], io.BytesIO(text.encode()))


def changed(workspace):
    return Review.of(workspace, workspace.run).result().changes["time"].dt.strftime("%d %H").tolist()


def test_a_log_applies_at_once_outlives_an_evaluation_and_can_be_taken_away(workspace, evaluate):
    evaluate(workspace)
    assert changed(workspace) == ["31 01", "31 01"]
    send(workspace)
    assert changed(workspace) == ["28 05", "28 06"]
    evaluate(workspace)
    assert changed(workspace) == ["28 05", "28 06"]
    remove_log(workspace)
    assert changed(workspace) == ["31 01", "31 01"]


def test_the_page_lists_and_draws_the_entries_and_a_decision_outranks_them(workspace, evaluate):
    send(workspace)
    review = Review.of(workspace, evaluate(workspace))
    rows = sorted(checklist.state(review, single=False)["rows"], key=lambda row: row["first"])
    assert [(row["decision"], row["reviewed"], row["readings"], row["note"]) for row in rows] == [
        ("Removed", True, 2, "Power cut"),
        ("Noted", True, 24, "Survey"),
        ("Kept", True, 2, "<b>Fire</b>"),
    ]
    assert len(checklist.state(review, single=True)["rows"]) == 4
    hovers = [trace.hovertext for trace in plotting.plot(workspace, review.run, "flow", [], None)[0].data]
    assert ("Log: real, 2021-10-31 01:00 to 2021-10-31 01:30<br>&lt;b&gt;Fire&lt;/b&gt;",) in hovers
    edit(review, {"action": "keep", "selections": [{"sensor": "flow", "first": 5, "last": 5}]})
    assert changed(workspace) == ["28 06"]
    workspace.change_history(history.History.undo)
    assert changed(workspace) == ["28 05", "28 06"]


def test_a_log_that_is_refused_leaves_the_one_in_use(workspace):
    send(workspace)
    with pytest.raises(InputError, match="Unknown sensor 'level' in row 2"):
        send(workspace, "sensor,start\nlevel,2021-10-29")
    assert len(log_of(workspace).entries) == 3


def test_the_log_follows_a_new_reading(workspace):
    send(workspace)
    again = log_of(read_again(workspace, ReadOptions(time_zone="UTC")))
    assert (again.name, str(again.entries[1].start)) == ("works.csv", "2021-10-28 05:00:00+00:00")


def test_format_1_opens_and_a_newer_one_is_refused(workspace, evaluate):
    time = "2021-10-28 05:00:00+01:00"
    entry = {"sensor": "", "start": time, "end": time, "verdict": "fault", "note": ""}
    workspace.write("log", {"format": 1, "name": "works.csv", "entries": [entry], "notes": []})
    evaluate(workspace)
    assert changed(workspace) == ["28 05", "31 01", "31 01"]
    workspace.write("log", {"format": 2})
    with pytest.raises(InputError, match="newer release"):
        log_of(workspace)
