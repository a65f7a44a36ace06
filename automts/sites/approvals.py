"""Marking months as reviewed, approving them, and reopening them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.sites import readings, values
from automts.sites.histories import history_of
from automts.sites.judging import judge
from automts.sites.matching import sensors_of
from automts.sites.months import FEWEST_FOR_A_KIND, approved, summaries
from automts.sites.options import sensor_named, settings_of
from automts.sites.periods import EARLIEST, LATEST, Stretch, When, inside, shared, without
from automts.sites.store import Store
from automts.utils.formatting import count, listing
from automts.utils.progress import Progress

MOST_NAMED = 5  # events in a warning


def mark_reviewed(store: Store, month: str) -> str:
    """Until more readings arrive for it."""
    store.rows("UPDATE months SET reviewed = ? WHERE month = ?", store.action, month)
    store.log("review", told := f"Marked {month} as reviewed.")
    return told


def to_approve(store: Store, until: When, sensors: Collection[str] | None) -> dict[str, list[Stretch]]:
    """Only the times that the site has values for, so that a file which comes late can still be added."""
    stop, found = store.calendar.stop_of(until), {}
    for name in _chosen(store, sensors):
        held = [stretch for own in summaries(store, name).values() for stretch in own.stretches]
        found[name] = without(
            shared(held, [(EARLIEST, _with_closing_reading(store, name, stop))]), approved(store, name)
        )
    return {name: stretches for name, stretches in found.items() if stretches}


def _with_closing_reading(store: Store, sensor: str, stop: int) -> int:
    """A register's use in the last step rests on the reading after it, which is approved too."""
    [month] = store.calendar.months_of([stop])
    block, described = values.load(store, "cleaned", sensor, month, month)
    later = block.times[block.times >= stop]
    return int(later[0]) + 1 if len(later) and described["profile"]["kind"] == "register" else stop


def warning_of(store: Store, stretches: dict[str, list[Stretch]]) -> str:
    """What to look at before these are approved, if anything."""
    settings = settings_of(store)
    young = [
        name
        for name in stretches
        if 0 < sum(own.sound for own in summaries(store, name).values()) < FEWEST_FOR_A_KIND
        and not settings.of_sensor("kind", name)
    ]
    advice = (
        f"There are too few readings of {listing(young)} to tell a meter's index from its use. "
        "If it is an index, say so (--kind)."
    )
    return f"{_unreviewed(store, stretches)} {advice * bool(young)}".strip()


def _unreviewed(store: Store, stretches: dict[str, list[Stretch]]) -> str:
    """A warning of the large events in them that nobody has reviewed, if there are any."""
    events = [
        (size, f"{name}: {kind} from {store.calendar.written(start)}")
        for name, own in stretches.items()
        for summary in summaries(store, name).values()
        for start, kind, size in summary.waiting
        if inside(np.array([start]), own)[0]
    ]
    named = "; ".join(text for _, text in sorted(events, key=lambda event: -event[0])[:MOST_NAMED])
    more = "; and others" if len(events) > MOST_NAMED else ""
    return f"Nobody has reviewed {count(len(events), 'large event')}. {named}{more}." if events else ""


def approve(store: Store, until: When, sensors: Collection[str] | None) -> tuple[str, str]:
    """Returns what was done, and any warning."""
    if not (stretches := to_approve(store, until, sensors)):
        return f"Nothing up to {until} is left to approve.", ""
    require_second_person(store, stretches)
    for name, own in stretches.items():
        for start, stop in own:
            store.put("approvals", None, name, start, stop, store.action, store.action, None)
    told, warning = f"Approved {described(store, stretches)}.", warning_of(store, stretches)
    store.log("approve", f"{told} {warning}".strip())
    return told, warning


def require_second_person(store: Store, stretches: dict[str, list[Stretch]]) -> None:
    """An editor is anyone who added a month's readings, changed its values, or made a decision on it."""
    if not store.fact("two_people", False):
        return
    sql = (
        "SELECT DISTINCT author FROM cleaned JOIN actions ON id = action "
        "WHERE sensor = ? AND month = ? AND kind != 'reopen'"
    )
    for name, own in stretches.items():
        for month in sorted({month for stretch in own for month in store.calendar.months_in(stretch)}):
            editors = [author for (author,) in store.rows(sql, name, month)]
            editors += [e.author for e in history_of(store, month).in_force().values() if name in e.spans]
            if store.author.casefold() in map(str.casefold, editors):
                raise InputError(
                    f"In this site the approver must not be the editor, and {store.author} added or decided values "
                    f"of '{name}' in {month}. Ask someone else to approve."
                )


def reopen(
    store: Store,
    start: When,
    reason: str,
    until: When | None,
    sensors: Collection[str] | None,
    progress: Progress,
) -> list[str]:
    """Readings that were kept aside come into force, and so do settings and log entries that are newer."""
    if not reason.strip():
        raise InputError("Reopening needs a reason.")
    calendar = store.calendar
    period = [(calendar.start_of(start), LATEST if until is None else calendar.stop_of(until))]
    opened, renew = defaultdict[str, list[Stretch]](list), defaultdict[str, set[str]](set)
    aside, before = len(readings.differences(store)), dict[tuple[str, str], pd.DataFrame]()
    for name in _chosen(store, sensors):
        sql = "SELECT id, start, stop, action FROM approvals WHERE sensor = ? AND reopened IS NULL"
        for number, low, high, action in store.rows(sql, name):
            if not (both := shared([(low, high)], period)):
                continue
            opened[name] += both
            months = [month for month in calendar.months_in(both[0]) if (name, month) not in before]
            before |= {(name, month): readings.in_force(store, name, month) for month in months}
            store.rows("UPDATE approvals SET reopened = ? WHERE id = ?", store.action, number)
            for left in without([(low, high)], period):
                store.put("approvals", None, name, *left, action, store.action, None)
            if store.fact("changed", 0) > action:
                renew[name] |= set(calendar.months_in(both[0]))
    for (name, month), old in before.items():
        if not old.equals(readings.in_force(store, name, month)):
            renew[name].add(month)
    if not opened:
        raise InputError(
            f"Nothing is approved from {start}{f' to {until}' if until else ' on'}, so there is nothing to reopen."
        )
    told, notes = [f"Reopened {described(store, opened)}: {reason.strip().rstrip('.')}."], list[str]()
    if taken := aside - len(readings.differences(store)):
        told.append(f"Now in force: {count(taken, 'reading')} that had been kept aside.")
    judge(store, renew, progress, notes)
    store.log("reopen", " ".join(told))
    return [" ".join(told), *notes]


def _chosen(store: Store, sensors: Collection[str] | None) -> list[str]:
    return (
        sensors_of(store)
        if sensors is None
        else list(dict.fromkeys(sensor_named(store, name) for name in sensors))
    )


def _which(store: Store, names: Collection[str]) -> str:
    return "all sensors" if len(names) == len(sensors_of(store)) > 1 else listing(names)


def described(store: Store, stretches: dict[str, list[Stretch]]) -> str:
    first, stop = (
        min(min(own)[0] for own in stretches.values()),
        max(max(own)[1] for own in stretches.values()),
    )
    last = (stop - 1) // 60_000_000 * 60_000_000
    return (
        f"{_which(store, stretches)} from {store.calendar.written(first)} to {store.calendar.written(last)}"
    )
