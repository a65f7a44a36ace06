"""An action takes what the plot and the list show, and says what it did."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from automts.errors import InputError
from automts.server import jobs
from automts.server.views import checklist, editing, plotting, selecting
from automts.server.views.review import Review
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings, Step

TIMES = pd.date_range("2021-01-04", periods=24 * 56, freq="h", name="time")
TRUE = (
    10 + np.sin(np.arange(len(TIMES)) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.1, len(TIMES))
).round(3)
OFFSET, SPIKE = slice(600, 696), 640
SENT = TRUE.copy()
SENT[OFFSET] += 5
SENT[SPIKE] = 90
SHIFTED = np.setdiff1d(np.arange(600, 696), SPIKE)


class Page:
    def __init__(self, workspace):
        self.workspace = workspace

    @property
    def review(self):
        return Review.of(self.workspace, self.workspace.run)

    @property
    def delivered(self):
        return self.review.result().frame["p"].to_numpy()

    @property
    def report(self):
        return self.review.download("report.html").read_text()

    def event(self, kind, single=False):
        return next(row for row in checklist.state(self.review, single)["rows"] if row["kind"] == kind)

    def box(self, first, last, values=None, **more):
        times = [str(TIMES[first]), str(TIMES[last])]
        return selecting.select(self.review, {"sensor": "p", "times": times, "values": values, **more})

    def do(self, action, selection=None, **more):
        return editing.edit(self.review, {"action": action, "selections": [selection], **more})


@pytest.fixture(scope="module")
def evaluated(tmp_path_factory):
    upload = io.BytesIO(pd.Series(SENT, TIMES, name="p").to_csv().encode())
    return Workspace.create(tmp_path_factory.mktemp("data") / "workspaces" / "owner", "p.csv", upload)


@pytest.fixture
def page(evaluated):
    if evaluated.run is None:
        jobs.run(evaluated, jobs.submit(evaluated, Settings(Step("default"), Step("linear"))).key)
    evaluated.write("history", {})
    return Page(evaluated)


@pytest.mark.parametrize(
    ("values", "hidden", "readings"),
    [
        ([8, 12], [], 96),
        ([13, 17], [], 95),
        ([13, 17], ["Raw"], 0),
        ([13, 99], ["Raw"], 1),
        ([8, 12], ["Cleaned"], 96),
        ([8, 12], ["Cleaned", "Corrected", "Filled"], 0),
    ],
)
def test_a_box_takes_what_is_drawn_in_it(page, values, hidden, readings):
    assert page.box(600, 695, values, hidden=hidden)["readings"] == readings


def test_a_selection_keeps_its_rows_when_a_decision_moves_their_values(page):
    box = page.box(600, 695, [8, 12])
    page.do("keep", box)
    assert page.do("replace", box).startswith("Removed 96 readings")


def test_an_event_is_decided_without_the_one_inside_it(page):
    offset = page.event("offset")
    assert (offset["readings"], offset["correctable"], offset["gaps"]) == (95, 95, 0)
    assert page.do("keep", offset).startswith("Kept 95 readings")
    assert [page.event(kind)["decision"] for kind in ("offset", "spike")] == ["Kept", "To review"]
    assert page.delivered[SPIKE] < 20
    assert page.event("spike", single=True)["first"] == SPIKE
    page.do("note", page.event("spike"), text="Lightning")
    assert [note.time for note in page.review.sensor("p").decisions.notes] == [TIMES[SPIKE]]


def test_the_three_outcomes_of_an_offset(page):
    offset = page.event("offset")
    assert page.do("replace", offset).startswith("Removed 95 readings")
    np.testing.assert_allclose(page.delivered[599:697], np.linspace(SENT[599], SENT[696], 98), atol=0.001)
    assert page.event("offset")["decision"] == "Removed"
    assert "95 readings removed by hand" in page.report
    page.do("keep", offset)
    np.testing.assert_allclose(page.delivered[SHIFTED], SENT[SHIFTED])
    assert page.do("accept", page.box(500, 800)).startswith("Corrected 95 readings of")
    np.testing.assert_allclose(page.delivered[SHIFTED], TRUE[SHIFTED], atol=0.1)
    np.testing.assert_array_equal(page.delivered[500:600], SENT[500:600])
    assert page.event("offset")["decision"] == "Corrected"
    assert page.do("remove", page.box(599, 695)).startswith("Corrected 95 readings and removed 2 readings")
    with pytest.raises(InputError, match="No correction"):
        page.do("accept", page.box(10, 20))


@pytest.mark.parametrize(
    ("action", "more", "change"),
    [
        ("edit", {"how": "multiply", "given": "2"}, lambda values: 2 * values),
        ("correct", {"offsets": ["-4", ""]}, lambda values: values - 4),
    ],
)
def test_a_correction_by_hand_replaces_the_automatic_one_or_says_that_it_adds_to_it(
    page, action, more, change
):
    offset, corrected = page.event("offset"), page.delivered[SHIFTED]
    assert selecting.select(page.review, offset)["corrected"] == 95
    assert page.do(action, offset, base="recorded", **more).endswith("in place of the automatic correction")
    np.testing.assert_allclose(page.delivered[SHIFTED], change(SENT[SHIFTED]))
    assert page.event("offset")["decision"] == "Corrected by hand"
    page.do("undo")
    assert page.do(action, offset, **more).endswith("on top of the automatic correction")
    np.testing.assert_allclose(page.delivered[SHIFTED], change(corrected))
    assert "on top of the automatic correction" in page.report


def test_notes_add_up_in_the_report_and_on_the_plot(page):
    texts = ["Valve shut", "<b>Crew</b> on site", "Probe moved", "Probe put back"]
    for selection, text in zip([page.box(10, 20)] * 2 + [page.event("offset")] * 2, texts, strict=True):
        page.do("note", selection, text=text)
    assert page.box(15, 15)["notes"] == texts[:2]
    assert all(text.replace("<", "&lt;").replace(">", "&gt;") in page.report for text in texts)
    figure, _ = plotting.plot(page.workspace, page.workspace.run, "p", [], None)
    first, second = next(trace for trace in figure.data if trace.uid == "Note-markers").hovertext
    assert first.startswith("Note, 2021-01-04 10:00 to 2021-01-04 20:00<br>Valve shut<br>&lt;b")
    assert second.endswith("Probe moved<br>Probe put back")


def test_a_history_of_the_second_format_means_what_it_did(page):
    spans = {"p": [[TIMES[600].value // 1000, TIMES[695].value // 1000]]}
    steps = [("remove", ""), ("note", "Mistyped"), ("note", "Probe moved")]
    entries = [
        {"action": action, "label": action, "spans": spans, "text": text, "parent": number - 1}
        for number, (action, text) in enumerate(steps)
    ]
    page.workspace.write("history", {"format": 2, "head": 2, "entries": entries})
    page.do("note", page.event("offset"), text="Seen again")
    assert [page.event("offset")[part] for part in ("decision", "note")] == [
        "Corrected",
        "Probe moved; Seen again",
    ]
    assert json.loads((page.workspace.folder / "history.json").read_text())["format"] == 3


def test_a_page_that_missed_a_decision_can_neither_undo_nor_redo(page):
    page.do("keep", page.box(1, 1))
    seen = checklist.state(page.review, False)["position"]
    page.do("keep", page.box(2, 2))
    with pytest.raises(InputError, match="nothing was undone"):
        page.do("undo", seen=seen)
    page.do("undo", seen=page.workspace.history().position)
    with pytest.raises(InputError, match="nothing was redone"):
        page.do("redo", seen=seen)
    assert list(page.workspace.history().in_force()) == [0]


@pytest.mark.parametrize("runs", [[[0, 9]], [[3, 2]], [["1", 2]], "all", []])
def test_bad_runs_are_refused(page, runs):
    with pytest.raises(InputError):
        page.do("keep", {"sensor": "p", "first": 1, "last": 5, "runs": runs})


def test_a_note_on_a_spike_inside_an_offset_is_the_spike_s_alone(page):
    page.do("note", page.event("spike"), text="Lightning")
    assert [page.event(kind)["note"] for kind in ("spike", "offset")] == ["Lightning", ""]


def test_a_box_takes_a_reading_out_of_range_at_its_mark_and_counts_no_implied_row(data_folder):
    sent = pd.Series(TRUE[:200], TIMES[:200], name="p")
    sent.iloc[50] = 5000
    upload = io.BytesIO(sent.drop(TIMES[[100, 101]]).to_csv().encode())
    page = Page(Workspace.create(data_folder / "workspaces" / "owner", "p.csv", upload))
    settings = Settings(None, Step("linear"), limits={"p": "0-99"}, missing_rows="unchanged")
    jobs.run(page.workspace, jobs.submit(page.workspace, settings).key)
    assert page.box(45, 55, [11.5, 12])["runs"] == [[50, 50]]
    assert page.box(45, 55, [0, 5]) == {"readings": 0}
    assert page.do("remove", page.box(98, 103)).startswith("Removed 4 readings")
