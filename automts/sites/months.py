"""A summary of each sensor's month: its total, what waits for a person, and whether it is approved."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from automts.cleaning.accounts import measure_of
from automts.cleaning.events import list_events
from automts.cleaning.monthly import monthly_totals
from automts.cleaning.triage import needs_person, triage
from automts.sites import values
from automts.sites.histories import history_of
from automts.sites.matching import sensors_of
from automts.sites.options import log_of
from automts.sites.periods import Stretch, merged, shared, shifted, without
from automts.sites.store import Store
from automts.state.folding import fold, timestamps
from automts.state.traces import Trace
from automts.utils.arrays import Mask, runs_of

TO_REVIEW, REVIEWED, APPROVED = "to review", "reviewed", "approved"
FEWEST_FOR_A_KIND = 10  # readings, to tell a meter's index from its use
_NO_TIME = np.iinfo(np.int64).min
STATUS_COLUMNS = [
    *("sensor", "month", "state", "approved_until", "unreviewed", "measure", "unit", "value"),
    *("estimated (%)", "month covered (%)"),
]


@dataclass(frozen=True)
class Summary:
    held: list[list[int]]  # each unbroken part: the times of its first and last rows, and the end of the last
    sound: int  # readings that stand
    sound_hours: float
    decided: bool
    waiting: list[list[Any]]  # the start, kind and readings of each large event that nobody has reviewed
    measure: str
    unit: str
    value: float | None
    estimated: float | None  # these two are percentages
    covered: float | None

    @property
    def stretches(self) -> list[Stretch]:
        return [(first, stop) for first, _, stop in self.held]


def summaries(store: Store, sensor: str) -> dict[str, Summary]:
    stored = store.rows("SELECT month, json FROM months WHERE sensor = ? ORDER BY month", sensor)
    return {month: Summary(**json.loads(text)) for month, text in stored}


def held_months(store: Store) -> list[str]:
    return [month for (month,) in store.rows("SELECT DISTINCT month FROM months ORDER BY month")]


def approved(store: Store, sensor: str) -> list[Stretch]:
    sql = (
        "SELECT start, stop FROM approvals WHERE sensor = ?1 AND made <= ?2 AND coalesce(reopened > ?2, TRUE)"
    )
    return store.rows(sql, sensor, store.as_of)


def summarise(
    store: Store, sensor: str, months: Collection[str], to_review: bool = False, closing: bool = True
) -> None:
    """`to_review` takes back that someone marked these months as reviewed."""
    for month in months:
        reviewed = store.value("SELECT reviewed FROM months WHERE sensor = ? AND month = ?", sensor, month)
        if not (trace := values.traces(store, "cleaned", [sensor], month, month).get(sensor)):
            store.rows("DELETE FROM months WHERE sensor = ? AND month = ?", sensor, month)
            continue
        summary = json.dumps(asdict(_summary(store, trace, month)))
        store.put("months", sensor, month, None if to_review else reviewed, summary)
        if trace.cumulative and (before := shifted(month, -1)) not in months and closing:
            summarise(store, sensor, [before], closing=False)  # its first reading ends that month's last step


def status(store: Store) -> pd.DataFrame:
    """A row for each sensor and month."""
    marked, rows = defaultdict(set), []
    for sensor, month in store.rows("SELECT sensor, month FROM months WHERE reviewed NOT NULL"):
        marked[sensor].add(month)
    for sensor in sensors_of(store):
        signed = merged(approved(store, sensor))
        for month, own in summaries(store, sensor).items():
            held = [(first, last + 1) for first, last, _ in own.held]
            reviewed = month in marked[sensor] or (own.decided and not own.waiting)
            state = APPROVED if not without(held, signed) else REVIEWED if reviewed else TO_REVIEW
            until = max(((stop - 1) // 10**6 * 10**6 for _, stop in shared(held, signed)), default=_NO_TIME)
            totals = own.measure, own.unit, own.value, own.estimated, own.covered
            rows.append((sensor, month, state, until, len(own.waiting), *totals))
    table = pd.DataFrame(rows, columns=STATUS_COLUMNS).astype(dict.fromkeys(STATUS_COLUMNS[-3:], float))
    return table.assign(approved_until=store.calendar.times(table["approved_until"].to_numpy(dtype=np.int64)))


def _summary(store: Store, trace: Trace, month: str) -> Summary:
    times, steps = timestamps(trace), (trace.seconds * 1e6).astype(np.int64)
    stored = values.load(store, "cleaned", trace.name, month, month)[0].times
    parts = runs_of(np.flatnonzero(np.isin(times, stored)))
    end = store.calendar.stretch_of(month)[1]
    held = [[int(times[a]), int(times[b]), min(end, int(times[b] + steps[b]))] for a, b in parts]
    counted = trace
    if trace.cumulative:
        counted = values.traces(store, "cleaned", [trace.name], month, shifted(month, 1))[trace.name]
    totals = monthly_totals([counted]).set_index("month").reindex([month]).iloc[0]
    figures = [
        None if pd.isna(own) else float(own)
        for own in totals[["value", "estimated (%)", "month covered (%)"]]
    ]
    decisions = history_of(store, month).steps(trace.name)
    sound = trace.standing & ~np.isnan(trace.raw)
    return Summary(
        held,
        int(sound.sum()),
        float(trace.seconds[sound].sum() / 3600),
        bool(decisions),
        _waiting(store, trace, decisions) if trace.listed.any() else [],
        *measure_of(trace)[:2],
        *figures,
    )


def _waiting(store: Store, trace: Trace, steps: list[list[object]]) -> list[list[Any]]:
    """The events that the workbench lists under "Need a look", with a reading that nobody has decided on."""
    (keep, remove, _), log = fold(trace, steps), log_of(store)
    events = list_events({trace.name: trace}, ())
    first, last = (trace.index.searchsorted(events[end]) for end in ("start", "end"))

    def holds(marked: Mask) -> Mask:
        rows = np.flatnonzero(marked)
        return rows.searchsorted(first) < rows.searchsorted(last, "right")

    settled = keep | remove | log.covers(trace, "real") | log.covers(trace, "fault")
    large = needs_person(triage(events, trace.raw), holds(trace.flagged), ~holds(trace.listed & ~settled))
    found = zip(timestamps(trace)[first].tolist(), events["kind"], events["readings"], large, strict=True)
    return [[start, kind, readings] for start, kind, readings, waits in found if waits]
