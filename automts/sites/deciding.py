"""A person's decisions on a site, and the values that follow from them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from automts.cleaning.filling import gaps_beside
from automts.cleaning.flagging import select
from automts.cleaning.logged import settle
from automts.core.record import Dialect
from automts.errors import InputError
from automts.pipeline import decide
from automts.selection.choice import evaluation_table
from automts.sites import values
from automts.sites.histories import by_month, decisions_on, history_of, store_history
from automts.sites.judging import window
from automts.sites.matching import sensors_of
from automts.sites.months import approved, summarise
from automts.sites.options import log_of, settings_of
from automts.sites.periods import Stretch, inside, shared
from automts.sites.store import Store
from automts.state.findings import Findings
from automts.state.folding import spans_of, timestamps
from automts.state.history import Change, Entry, History
from automts.state.traces import Trace
from automts.utils.arrays import runs_of
from automts.utils.formatting import count

_BY_REASON = ("keep", "remove", "replace")  # these change a value only if they change its reason
_NOTES = ("note", "add_note")


def findings_of(store: Store, traces: dict[str, Trace]) -> Findings:
    return Findings(settings_of(store), traces, evaluation_table([]), [], Dialect(**store.fact("dialect")))


def change_history(store: Store, month: str, change: Change) -> str:
    """Returns what to tell the user. Refused if it would add or take back a decision on an approved value."""
    before = history_of(store, month)
    after, told = change(before)
    if after != before:
        for entry in _differing(before, after):
            if locked := _approved_part(store, entry):
                raise InputError(f"{locked} is approved, so nothing was changed. Reopen it first.")
        _apply(store, month, before, after)
        store.log("decide", told)
    return told


def add_decisions(store: Store, entries: Sequence[Entry], notes: list[str]) -> int:
    """Those that come with a file, in any months. Returns how many were new, and outside the approved periods."""
    histories, added, refused = dict[str, History](), set[int](), set[int]()
    for number, entry in enumerate(entries):
        months = store.calendar.months_in(_reach(entry))
        times = {
            name: values.load(store, "found", name, months[0], months[-1])[0].times
            for name in entry.spans
            if entry.action == "correct"
        }
        for month, piece in by_month(entry, store.calendar, times):
            history = histories.setdefault(month, history_of(store, month))
            if piece.made and any(_same(piece, old) for old in history.entries):
                continue
            spans = {
                name: own
                for name, own in piece.spans.items()
                if not _approved_part(store, replace(piece, spans={name: own}))
            }
            refused |= {number} if spans != piece.spans else set()
            if spans:
                histories[month] = history.add(replace(piece, spans=spans))[0]
                added.add(number)
    for month, after in histories.items():
        if after != (before := history_of(store, month)):
            _apply(store, month, before, after)
    if refused:
        notes.append(
            f"Not applied to approved values: {count(len(refused), 'decision')}. Reopen those months first."
        )
    return len(added)


def _same(entry: Entry, other: Entry) -> bool:
    return (entry.made, entry.action, entry.label) == (other.made, other.action, other.label)


def _differing(before: History, after: History) -> list[Entry]:
    return [after.entries[number] for number in before.in_force().keys() ^ after.in_force().keys()]


def _stretches(entries: Iterable[Entry], sensor: str) -> list[Stretch]:
    return [(first, last + 1) for entry in entries for first, last in entry.spans.get(sensor, ())]


def _reach(entry: Entry) -> Stretch:
    stretches = [stretch for name in entry.spans for stretch in _stretches([entry], name)]
    return min(start for start, _ in stretches), max(stop for _, stop in stretches)


def _approved_part(store: Store, entry: Entry) -> str:
    for name in entry.spans:
        if both := shared(_stretches([entry], name), approved(store, name)):
            return f"'{name}' at {store.calendar.written(both[0][0])}"
    return ""


def _apply(store: Store, month: str, before: History, after: History) -> None:
    """Only the values that the change reaches are stored anew, so that no estimate elsewhere moves."""
    store_history(store, month, after)
    entries, log, settings = _differing(before, after), log_of(store), settings_of(store)
    named, moved = {name for entry in entries for name in entry.spans}, {}
    for name in named:
        stored = [
            values.traces(store, stage, [name], month, month).get(name) for stage in ("found", "cleaned")
        ]
        if (found := stored[0]) and (old := stored[1]):
            decisions = decisions_on(store, {name: found}, [month], log)
            new, times = decisions.apply(select(settle(found, decisions), settings)), timestamps(found)
            changed = inside(times, _stretches((e for e in entries if e.action not in _NOTES), name))
            edits = inside(
                times, _stretches((e for e in entries if e.action not in _NOTES + _BY_REASON), name)
            )
            edited = np.zeros(len(times), dtype=bool) if old.edited is None else old.edited != ""
            changed &= (new.reason != old.reason) | edits | edited
            if changed.any():
                rows = np.flatnonzero(changed | gaps_beside(changed, ~new.standing))
                moved[name] = [(first, last + 1) for first, last in spans_of(found, rows)]
    for name, trace in _decided(store, month, moved).items():
        held = values.load(store, "found", name, month, month)[0].times
        rows = np.flatnonzero(np.isin(timestamps(trace), held))
        values.replace_rows(
            store, "cleaned", name, trace, moved[name], [(a, b + 1) for a, b in spans_of(trace, rows)]
        )
    for name in named:
        summarise(store, name, [month])


def _decided(store: Store, month: str, sensors: Collection[str]) -> dict[str, Trace]:
    """A new fill learns from the months around it that have its step, and from the other sensors."""
    if not sensors:
        return {}
    around, loaded = window(store, sensors, month, month), {}
    for name in sensors_of(store):
        (own, described), (block, _) = (
            values.load(store, "found", name, *ends) for ends in ((month, month), (around[0], around[-1]))
        )
        alike = np.flatnonzero(np.isin(block.column("step", np.int64(0)), own.column("step", np.int64(0))))
        if len(alike):
            loaded[name] = (
                block.within((a, b + 1) for a, b in block.times[runs_of(alike)].tolist()),
                described,
            )
    findings = findings_of(store, values.traces_of(store, loaded))
    decisions = decisions_on(store, {name: findings.traces[name] for name in sensors}, around, log_of(store))
    return decide(findings, decisions, sensors)
