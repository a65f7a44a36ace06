import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.cleaning.flagging import select, with_suspicion
from automts.cleaning.logged import settle
from automts.core.record import Record
from automts.detection.case import Episode
from automts.pipeline import examine, finish
from automts.state.decisions import Decisions
from automts.state.log import Log, LogEntry
from automts.state.settings import Settings, Step
from automts.state.traces import Reason

HOURS = pd.date_range("2024-03-04", periods=48, freq="h")
PLAIN = {"detector": "iqr", "imputer": "linear"}
STEPS = Settings(Step("iqr"), Step("linear"))


def flows():
    """10, 12, 11, 13 and 5, 6, 8, 7, each time 0.5 higher, with a burst in rows 20 to 23 of `a`."""
    frame = pd.DataFrame({"a": np.tile([10.0, 12, 11, 13], 12), "b": np.tile([5.0, 6, 8, 7], 12)}, HOURS)
    frame = frame.add(np.arange(48) // 4 / 2, axis=0)
    frame.iloc[20:24, 0] = 90, 91, 92, 93
    return frame


def log(*entries):
    rows = [(name, HOURS[first], HOURS[last], *rest) for name, first, last, *rest in entries]
    return pd.DataFrame(rows, columns=["sensor", "start", "end", "verdict", "note"])


def events(result, *columns):
    return result.events.sort_values(["sensor", "start"])[list(columns)].to_numpy().tolist()


@pytest.mark.parametrize("remove", ["unusual", "faults"])
def test_a_real_stretch_stays_and_its_gaps_are_filled(remove):
    frame = flows()
    frame.iloc[21, 0] = np.nan
    result = automts.clean(frame, log=log(("a", 19, 25, "real", "Fire")), remove=remove, **PLAIN)
    assert result.frame["a"].iloc[20:24].tolist() == [90, 91, 92, 93]
    assert events(result, "verdict", "confidence", "action", "note", "why") == [
        ["real", 1, "kept", "Fire", 'The log says that it was real: "Fire"']
    ]


@pytest.mark.parametrize(
    "options",
    [
        PLAIN,
        PLAIN | {"remove": "faults", "least_departure": 1e3, "sensitivity": 0.25},
        {"only": "gaps", "imputer": "linear"},
    ],
)
def test_a_fault_is_replaced_though_nothing_flagged_it(options):
    result = automts.clean(flows(), sensors=["b"], log=log(("b", 1, 3, "fault", "Dry")), **options)
    assert result.frame["b"].iloc[:6].tolist() == [5, 5.125, 5.25, 5.375, 5.5, 6.5]
    assert result.changes["method"].tolist() == ["log + linear"] * 3
    assert events(result, "kind", "readings", "verdict", "confidence", "note") == [
        ["logged", 3, "fault", 1, "Dry"]
    ]


def test_an_event_is_settled_only_where_the_entry_covers_it():
    result = automts.clean(flows(), log=log(("a", 18, 21, "real", "Fire")), **PLAIN)
    assert result.frame["a"].iloc[20:25].tolist() == [90, 91, 65, 39, 13]
    assert events(result, "readings", "action", "note") == [[2, "kept", "Fire"], [2, "removed", ""]]


def test_a_note_changes_nothing_and_an_entry_over_no_event_has_a_row():
    entries = log(("", 22, 22, "", "Storm"), ("b", 2, 5, "real", "Flushing"))
    result = automts.clean(flows(), log=entries, **PLAIN)
    assert result.frame.equals(automts.clean(flows(), **PLAIN).frame)
    assert events(result, "sensor", "kind", "start", "end", "action", "note") == [
        ["a", "burst", HOURS[20], HOURS[23], "removed", "Storm"],
        ["b", "note", HOURS[2], HOURS[5], "noted", "Flushing"],
        ["b", "note", HOURS[22], HOURS[22], "noted", "Storm"],
    ]


def test_a_fault_outranks_a_real_event_and_overlapping_faults_are_one():
    entries = log(("a", 21, 21, "fault", "x"), ("a", 21, 22, "fault", "y"), ("a", 20, 23, "real", ""))
    result = automts.clean(flows(), log=entries, **PLAIN)
    assert events(result, "verdict", "readings", "note") == [
        ["real", 1, ""],
        ["fault", 2, "x; y"],
        ["real", 1, ""],
    ]


def test_keep_and_reject_take_stretches_and_outrank_the_log():
    result = automts.clean(
        flows(),
        log=log(("a", 20, 23, "real", ""), ("b", 1, 3, "fault", "")),
        keep=pd.DataFrame({"start": [HOURS[2]], "end": [HOURS[3]]}),
        reject=pd.DataFrame(
            {"sensor": "a", "start": ["2024-03-04 22:30"], "end": "2024-03-04", "verdict": "unsure"}
        ),
        **PLAIN,
    )
    assert result.changes[["time", "sensor", "cleaned"]].to_numpy().tolist() == [
        [HOURS[1], "b", 6.5],
        [HOURS[23], "a", 52.5],
    ]


def test_times_off_the_grid():
    entries = {
        "start": ["2024-03-04 01:40", "2024-03-04 05:10"],
        "end": ["", "2024-03-04 05:20"],
        "verdict": "fault",
    }
    result = automts.clean(flows()[["b"]], log=pd.DataFrame(entries), **PLAIN)
    assert result.changes["time"].tolist() == [HOURS[2]]
    assert events(result, "readings", "why")[1] == [
        0,
        "The log says that it was a fault. It lies between two readings",
    ]


def test_entries_that_are_not_used_are_counted():
    entries = log(("a", 1, 1, "fault", ""), ("b", 1, 1, "fault", ""), ("b", 30, 31, "fault", ""))
    entries.loc[3] = "", pd.Timestamp("2023-01-01"), pd.Timestamp("2023-02-01"), "real", ""
    result = automts.clean(flows(), log=entries, sensors=["b"], end="2024-03-04", **PLAIN)
    assert len(result.changes) == 1
    assert any(note.startswith("Log: 3 of 4 entries were not used") for note in result.notes)


def test_no_method_learns_from_a_fault():
    frame = flows()[["b"]]
    frame.iloc[24:] += 100
    frame.iloc[[0, 1, 2, 3], 0] = 5, np.nan, 8, 40
    result = automts.clean(frame, log=log(("b", 24, 47, "fault", "")), detector="iqr", imputer="mean")
    # The 40 is an outlier only beside the first day, whose other readings are 5, 8, and 28, 30, ..., 36 in fours.
    assert result.frame["b"].iloc[[1, 3, 30]].tolist() == pytest.approx([(5 + 8 + 160) / 22] * 3, abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"mode": "auto", "effort": "quick", "keep": [(HOURS[3], "a")]}])
def test_a_sensor_may_be_a_fault_throughout(options):
    result = automts.clean(flows(), log=log(("a", 0, 47, "fault", "")), **options)
    assert len(result.changes.query("sensor == 'a'")) == 48 - len(options.get("keep", ()))


def test_a_fault_takes_the_zeros_that_missing_rows_imply():
    rain = flows()["b"].drop(HOURS[[5, 9]])
    result = automts.clean(
        rain, log=log(("b", 5, 5, "fault", "")), missing_rows="zero", only="gaps", imputer="linear"
    )
    assert result.frame["b"].iloc[[5, 9]].tolist() == [7, 0]
    entry, zeros = (
        LogEntry("b", HOURS[5], HOURS[5], "fault"),
        Settings(None, Step("linear"), missing_rows="zero"),
    )
    withdrawn = finish(examine(Record(rain.to_frame()), zeros, log=Log((entry,))), Decisions())
    assert withdrawn.frame["b"].iloc[[5, 9]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("first", "last", "reasons", "kind"),
    [
        (10, 17, [Reason.CORRECTED] * 8, "offset"),
        (9, 17, [Reason.LOGGED] + [Reason.CORRECTED] * 8, "offset"),
        (10, 12, [Reason.LOGGED] * 3, "logged"),
    ],
)
def test_a_correction_is_taken_only_if_it_is_for_that_stretch(first, last, reasons, kind):
    trace = examine(Record(flows()), STEPS).traces["b"]
    offset = np.isin(np.arange(48), range(10, 18))
    episode = Episode(10, 18, 0.9, "offset", 0.4, "Read 2 too high", trace.raw[10:18] - 2)
    trace = with_suspicion(trace, offset * Reason.OUTLIER, offset * 0.9, [episode])
    decisions = Decisions(log=Log((LogEntry("b", HOURS[first], HOURS[last], "fault"),)))
    settled = select(settle(trace, decisions), STEPS)
    assert settled.reason[first : last + 1].tolist() == reasons
    assert settled.suspicion.episodes["kind"][0] == kind


def test_the_report_quotes_the_log_as_text(tmp_path):
    automts.clean(flows(), log=log(("", 1, 2, "fault", "<b>Dry</b>")), **PLAIN).save_report(
        tmp_path / "r.html"
    )
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Maintenance log" in report and "&lt;b&gt;Dry" in report and "<b>" not in report


ENTRIES = st.lists(
    st.tuples(st.integers(1, 40), st.integers(0, 6), st.sampled_from(["real", "fault", ""])), max_size=4
)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(before=ENTRIES, after=ENTRIES)
def test_the_last_log_holds_whichever_the_evaluation_had(before, after):
    def as_log(entries):
        return Log(
            tuple(LogEntry("a", HOURS[at], HOURS[at + more], verdict) for at, more, verdict in entries)
        )

    def rows(verdict):
        return {row for at, more, own in after if own == verdict for row in range(at, at + more + 1)}

    result = finish(examine(Record(flows()[["a"]]), STEPS, log=as_log(before)), Decisions(log=as_log(after)))
    changed = set(HOURS.get_indexer(result.changes["time"]))
    assert changed == rows("fault") | ({20, 21, 22, 23} - rows("real"))
    same = ~np.isin(np.arange(48), list(changed))
    assert result.frame["a"][same].equals(flows()["a"][same])
    assert result.events["readings"].sum() == len(rows("fault") | {20, 21, 22, 23})


def test_an_entry_settles_an_event_that_lies_within_another():
    times = pd.date_range("2024-01-01", periods=70 * 24, freq="h")
    flow = (
        20
        + 5 * np.sin(np.arange(len(times)) * np.pi / 12)
        + np.random.default_rng(0).normal(0, 0.3, len(times))
    )
    flow[700:900] += 9
    flow[[750, 800]] = 200
    log = pd.DataFrame(
        {"sensor": "flow", "start": times[[800]], "end": times[[800]], "verdict": "real", "note": "fire"}
    )
    result = automts.clean(pd.Series(flow, times, name="flow").round(2), remove="faults", log=log)
    assert result.changes["time"].tolist() == [times[750]]
    assert result.events.query("note == 'fire'")["verdict"].tolist() == ["real"]
    assert result.events["readings"].sum() == 200
