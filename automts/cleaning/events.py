"""The table of events: each listed episode, with its verdict and what became of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from automts.cleaning.accounts import weights_of
from automts.cleaning.log_events import with_log
from automts.state.decisions import Note, rows_at
from automts.state.log import Log
from automts.state.suspicion import verdicts
from automts.state.traces import Reason, Trace
from automts.utils.arrays import Ints
from automts.utils.units import rate_unit, states_a_rate, total_unit, unit_in_name, volume_unit

BY_HAND, NOTED = "Removed by hand", "Noted by hand"
EVENT_COLUMNS = [
    *("sensor", "kind", "start", "end", "duration", "readings", "value", "expected", "excess", "score"),
    *("kept", "note", "verdict", "confidence", "why", "action", "linked"),
]


def list_events(traces: Mapping[str, Trace], notes: Sequence[Note], log: Log | None = None) -> pd.DataFrame:
    """Every sensor's events, worst first, with those that were kept and those removed by hand.

    A note or a log's entry outside every event is a row of its own, of kind "note" and with no readings.
    """
    tables: list[pd.DataFrame] = []
    for name, trace in traces.items():
        noted = [note for note in notes if note.sensor == name]
        if tables and not noted and not log and not (trace.listed | (trace.reason == Reason.REMOVED)).any():
            continue
        events = find_events(trace)
        texts, apart = np.full(len(events), "", dtype=object), dict[int, str]()
        for note in noted:
            row = rows_at(trace, [note.time])[0]
            holds = ((events["first_row"] <= row) & (row <= events["last_row"])).to_numpy()
            if (begins := (events["first_row"] == row).to_numpy()).any():  # and not the event around that one
                holds = begins
            texts[holds] = ["; ".join(filter(None, (text, note.text))) for text in texts[holds]]
            if not holds.any() and trace.shown[row]:
                apart[row] = "; ".join(filter(None, (apart.get(row), note.text)))
        events = events.assign(note=pd.array(texts, dtype="str"))
        tables.append(with_log(events, trace, log) if log else events)
        if apart:
            tables.append(_note_rows(trace, apart).astype(tables[-1].dtypes[EVENT_COLUMNS]))
    worst_first = pd.concat(tables).sort_values("score", ascending=False, kind="stable", ignore_index=True)
    return worst_first[EVENT_COLUMNS]


def for_the_file(events: pd.DataFrame, traces: Mapping[str, Trace]) -> pd.DataFrame:
    """With the number by which a change names each, and the unit of the excess."""
    units = {name: _excess_unit(traces[name]) for name in events["sensor"].unique()}
    cubic_metres = {name: (volume_unit(f"({unit})") or ("", np.nan))[1] for name, unit in units.items()}
    return events.assign(
        event=np.arange(1, len(events) + 1),
        excess_unit=events["sensor"].map(units).astype("str"),
        excess_m3=events["excess"] * events["sensor"].map(cubic_metres).astype(float),
    )


def _excess_unit(trace: Trace) -> str:
    if trace.profile.kind == "amount" or states_a_rate(trace.label):
        return total_unit(f"{trace.name} ({trace.unit})")
    return "" if trace.cumulative else f"{trace.unit or unit_in_name(trace.name) or 'value'} × hours"


def _note_rows(trace: Trace, texts: Mapping[int, str]) -> pd.DataFrame:
    rows = sorted(texts)
    return pd.DataFrame(
        {
            "sensor": trace.name,
            "kind": "note",
            **dict.fromkeys(("start", "end"), trace.index[rows]),
            "duration": pd.Timedelta(0),
            **dict.fromkeys(("readings", "kept"), 0),
            "value": trace.as_read[rows],
            **dict.fromkeys(("expected", "excess", "score", "confidence"), np.nan),
            "note": [texts[row] for row in rows],
            **dict.fromkeys(("verdict", "linked"), ""),
            "why": NOTED,
            "action": "noted",
        }
    )


def find_events(trace: Trace) -> pd.DataFrame:
    """The trace's events in time order, with their `first_row` and `last_row`.

    `value` and `expected` are those of the reading furthest off. `excess` is a volume if the sensor is a flow.
    """
    rows, event, about = _members(trace)
    first = np.flatnonzero(np.diff(event, prepend=-1))
    readings = np.diff(first, append=len(rows))
    about = {name: own[event[first]] for name, own in about.items()}
    event = np.repeat(np.arange(len(first)), readings)
    first_row, last_row = rows[first], rows[first + readings - 1]
    values, departure = trace.as_read, np.nan_to_num((trace.raw - trace.expected) * weights_of(trace))[rows]
    worst = rows[np.lexsort((-np.abs(np.nan_to_num(values - trace.expected)[rows]), event))[first]]
    per_reading = 1 if trace.profile.kind == "amount" else trace.clock.step / rate_unit(trace.label)[1]

    def total(marked: np.ndarray) -> Ints:
        return np.add.reduceat(marked[rows].astype(int), first)

    kept, corrected = total(trace.untouched), total(trace.reason == Reason.CORRECTED)
    by_shape = np.select([readings == 1, values[worst] > trace.expected[worst]], ["spike", "burst"], "drop")
    verdict, confidence = verdicts(about["fault_probability"])
    return pd.DataFrame(
        {
            "sensor": trace.name,
            "kind": _texts(
                np.where(np.isin(about["kind"], ["", "spike", "burst", "drop"]), by_shape, about["kind"])
            ),
            "start": trace.index[first_row],
            "end": trace.index[last_row],
            "duration": pd.to_timedelta((last_row - first_row + 1) * trace.seconds[first_row], unit="s"),
            "readings": readings,
            "value": values[worst],
            "expected": trace.expected[worst],
            "excess": np.add.reduceat(departure, first) * (np.nan if trace.cumulative else per_reading),
            "score": np.fmax.reduceat(trace.score[rows], first),
            "kept": kept,
            "verdict": _texts(verdict),
            "confidence": confidence,
            "why": _texts(about["why"]),
            "action": _texts(
                np.select(
                    [kept == readings, kept > 0, corrected > 0],
                    ["kept", "partly kept", "corrected"],
                    "removed",
                )
            ),
            "linked": _texts(about["linked"]),
            "first_row": first_row,
            "last_row": last_row,
        }
    )


def _texts(column: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(column.tolist(), dtype="str")


def _members(trace: Trace) -> tuple[Ints, Ints, dict[str, np.ndarray]]:
    """The rows in events, each one's event, and the columns of a table of those."""
    listed = trace.listed & trace.shown
    by_hand = (trace.reason == Reason.REMOVED) & trace.shown & ~listed
    own, rows = np.flatnonzero(by_hand), np.flatnonzero(listed)
    # A stretch removed by hand is one event, on whichever side of its fill it lies and whatever gaps it spans.
    others_before = (~by_hand & ~np.isnan(trace.raw)).cumsum()[own]
    starts = own[np.diff(others_before, prepend=-1) != 0]
    by_default = {"kind": "", "fault_probability": 1.0, "why": BY_HAND, "linked": ""}
    about = {"start": starts} | {name: np.full(len(starts), each) for name, each in by_default.items()}
    event = np.searchsorted(starts, own, "right") - 1
    if trace.suspicion is not None:
        event = np.append(event, len(starts) + trace.suspicion.episode_of(rows))
        about = {
            name: np.append(each, trace.suspicion.episodes[name].to_numpy()) for name, each in about.items()
        }
    rows = np.append(own, rows)
    order = np.lexsort((rows, event, about["start"][event]))
    return rows[order], event[order], about
