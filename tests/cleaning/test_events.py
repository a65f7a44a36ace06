"""Flags grouped into events."""

import numpy as np
import pandas as pd
import pytest

import automts
from automts.cleaning.events import find_events, list_events
from automts.cleaning.flagging import with_suspicion
from automts.cleaning.verdicts import with_verdicts
from automts.state.decisions import Decisions, Note
from automts.state.traces import Reason, Trace
from tests.sensors import demands, sensor

MARKS = {".": Reason.NONE, "?": Reason.MISSING, "x": Reason.OUTLIER, "s": Reason.STUCK}


def trace(raw, marks, unit="m3/h"):
    """Readings every quarter of an hour, all of which should have been 10."""
    signal, tens = sensor(raw, step="15min"), np.full(len(raw), 10.0)
    flags = Trace(
        name="flow",
        clock=signal.clock,
        raw=signal.values,
        reason=np.array([MARKS[mark] for mark in marks], dtype=np.int8),
        shown=tens > 0,
        score=np.abs(signal.values - tens),
        expected=tens,
        cleaned=tens,
        lower=tens,
        upper=tens,
        bridged=tens < 0,
        discarded=pd.DataFrame(columns=["time", "row", "original", "method", "score", "despiked"]).astype(
            {"row": int}
        ),
        unit=unit,
    )
    return with_verdicts({"flow": with_suspicion(flags, flags.reason * flags.flagged, 2.0 * flags.flagged)})[
        "flow"
    ]


def test_events_by_hand():
    flags = trace([10, 30, 10, 14, 18, 16, 2, 0, 10, 11, 11], ".x.xxxxx.ss")
    events = find_events(Decisions(keep={"flow": flags.index[[3, 4]]}).apply(flags))
    assert events["kind"].tolist() == ["spike", "burst", "drop", "stuck"]
    assert events["start"].dt.strftime("%H:%M").tolist() == ["00:15", "00:45", "01:30", "02:15"]
    assert events["end"].dt.strftime("%H:%M").tolist() == ["00:15", "01:15", "01:45", "02:30"]
    assert (events["duration"] / pd.Timedelta("1min")).tolist() == [15, 45, 30, 30]
    assert events["value"].tolist() == [30, 18, 0, 11]
    assert events["excess"].tolist() == [20 / 4, 18 / 4, -18 / 4, 2 / 4]
    assert events["score"].tolist() == [20, 8, 10, 1]
    assert events["kept"].tolist() == [0, 2, 0, 0]
    assert events["action"].tolist() == ["removed", "partly kept", "removed", "removed"]
    assert events["why"][0] == "Rose to 30 within one reading and came straight back"


def test_a_peak_that_comes_later_is_not_said_to_come_within_one_reading():
    why = find_events(trace([10, 10, 30, 32, 31, 10, 10], "..xxx.."))["why"][0]
    assert why == "Rose within one reading, reached 32, and came back at once after 45 minutes"


@pytest.mark.parametrize(("unit", "volume"), [("L/s", 9000), ("L/min", 150), ("m3/d", 10 / 96)])
def test_the_volume_follows_the_unit(unit, volume):
    assert find_events(trace([10, 14, 16], ".xx", unit))["excess"].tolist() == pytest.approx([volume])


@pytest.mark.parametrize(("missing", "readings"), [(1, [2]), (8, [1, 1])])
def test_only_a_short_gap_lies_within_an_event(missing, readings):
    events = find_events(trace([20, *[np.nan] * missing, 20], f"x{'?' * missing}x"))
    assert events["readings"].tolist() == readings


def test_no_flags_no_events():
    assert find_events(trace([10, 10], "..")).empty


def test_a_planted_burst_is_one_event_of_its_volume():
    flow = pd.Series(demands()[0], pd.date_range("2024-03-04", periods=840, freq="h"), name="flow (m3/h)")
    flow.iloc[500:506] += 25
    (event,) = automts.clean(flow).events.itertuples()
    assert (event.kind, event.start, event.end) == ("burst", flow.index[500], flow.index[505])
    assert event.excess == pytest.approx(6 * 25, rel=0.1)


@pytest.mark.parametrize(("marks", "kinds"), [(".x..", ["spike", "note"]), ("....", ["note"])])
def test_a_note_outside_every_event_has_its_own_row(marks, kinds):
    flags = trace([10, 30, 10, 11], marks)
    events = list_events({"flow": flags}, [Note("flow", flags.index[3], "Valve shut")])
    assert events["kind"].tolist() == kinds
    noted = events.iloc[-1][["start", "value", "readings", "note"]]
    assert noted.tolist() == [flags.index[3], 11, 0, "Valve shut"]
    assert events.dtypes.equals(list_events({"flow": flags}, []).dtypes)


def test_a_stretch_removed_by_hand_is_one_event_across_its_fill_and_a_gap():
    flags = trace([11, 9, *[np.nan] * 8, 12, 10, 8], "..????????...")
    events = find_events(Decisions(remove={"flow": flags.index[[0, 1, 10, 12]]}).apply(flags))
    assert events[["first_row", "last_row", "readings"]].to_numpy().tolist() == [[0, 10, 3], [12, 12, 1]]
    assert events["excess"].tolist() == [(1 - 1 + 2) / 4, -2 / 4]
