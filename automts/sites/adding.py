"""Adding files to a site, changing how it cleans, and taking out a file that was added by mistake."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from automts.api.cleaning import Keep, decisions_from
from automts.core.record import Record
from automts.errors import InputError, require_one_of
from automts.files.logs.reader import read_log
from automts.files.logs.table import LogSource
from automts.preparation.grid import stray_times
from automts.sites import options, readings, values
from automts.sites.deciding import add_decisions
from automts.sites.histories import decisions_on
from automts.sites.judging import judge
from automts.sites.matching import Column, in_site_zone, matched, sensors_of, zone_name
from automts.sites.months import approved, held_months, summaries
from automts.sites.periods import Calendar, Stretch, inside, shared, without
from automts.sites.store import Store
from automts.state.folding import spans_of
from automts.state.history import Entry
from automts.state.log import Log
from automts.state.settings import Settings
from automts.utils.formatting import count, listing, moment
from automts.utils.progress import Progress

_IN_THE_UNIT = ("correct", "type", "shift")  # the decisions whose numbers are values of the sensor


@dataclass(frozen=True)
class Addition:
    """Files, and what comes with them. Sensors may be called by the files' titles. Every part may be left out."""

    records: Mapping[str, Record] = field(default_factory=dict)  # by the name of each file
    match: Mapping[str, str] = field(default_factory=dict)
    sensors: Collection[str] | None = None  # the only titles to take
    options: Mapping[str, Any] = field(default_factory=dict)
    settings: Settings | None = None  # what the files were cleaned with; it holds for their new sensors
    adopt_settings: bool = False  # for the whole site
    log: Log | LogSource | None = None
    decisions: Sequence[Entry] = ()
    keep: Keep = None
    reject: Keep = None
    two_people: bool | None = None


def add(store: Store, addition: Addition, progress: Progress) -> list[str]:
    """Returns what was done, and then the notes."""
    known, notes, done = sensors_of(store), list[str](), list[str]()
    renew, columns, settings = defaultdict[str, set[str]](set), list[Column](), options.settings_of(store)
    titles = [title for record in addition.records.values() for title in record.frame]
    for title in (*addition.match, *(addition.sensors or ())):
        require_one_of("column of the file", title, titles)
    for name, record in addition.records.items():
        if addition.sensors:
            record = replace(record, frame=record.frame[[t for t in record.frame if t in addition.sensors]])
        own = _add_file(store, name, record, addition.match, renew, done, notes)
        columns, settings = columns + own, options.with_limits(settings, record.limits, own, notes)
    if addition.settings:
        given = replace(
            addition.settings, limits={**_limits_in(addition.records), **addition.settings.limits}
        )
        settings = options.adopted(settings, given, columns, addition.adopt_settings or not known, known)
    settings = options.with_options(settings, addition.options, options.names_of(store))
    if changed := options.store_settings(store, settings, known):
        done.append(f"Changed the settings: {', '.join(_in_words(settings, name) for name in changed)}.")
        store.remember("changed", store.action)
        for sensor in known:
            renew[sensor] |= _open_months(store, sensor)
    if addition.log is not None:
        _add_log(store, addition.log, renew, done, notes)
    if addition.two_people not in (None, store.fact("two_people", False)):
        store.remember("two_people", addition.two_people)
        done.append(f"The approver {'must not' if addition.two_people else 'may'} be the editor.")
    judge(store, {sensor: own for sensor, own in renew.items() if own}, progress, notes)
    entries = [_carried(store, entry, columns, addition) for entry in addition.decisions]
    if decided := add_decisions(store, [e for e in entries if e.spans] + _named(store, addition), notes):
        done.append(f"Took over {count(decided, 'decision')}.")
    if done:
        store.log("add" if addition.records else "set", " ".join(done))
    return [" ".join(done) or "Nothing has changed.", *notes]


def remove(store: Store, file: str | int, reason: str, progress: Progress) -> list[str]:
    """Its readings stay in the site's file, but are no longer in force."""
    if not reason.strip():
        raise InputError("Removing a file needs a reason.")
    files = store.rows("SELECT id, name, start, stop FROM files WHERE removed IS NULL")
    if not (
        found := [row for row in files if file == row[1]]
        or [row for row in files if str(file) == str(row[0])]
    ):
        require_one_of("file", file, [row[1] for row in files])
    if len(found) > 1:
        raise InputError(
            f"Several files are named {file}. Give the number of one: {', '.join(str(row[0]) for row in found)}."
        )
    [(number, name, start, stop)] = found
    sensors = [sensor for (sensor,) in store.rows("SELECT sensor FROM columns WHERE file = ?", number)]
    before = _state(store, sensors, (start, stop))
    store.rows("UPDATE files SET removed = ? WHERE id = ?", store.action, number)
    renew, notes = defaultdict[str, set[str]](set), list[str]()
    for (sensor, month), after in _state(store, sensors, (start, stop)).items():
        signed, old = approved(store, sensor), before[sensor, month]
        if not _equal(*(table[inside(table["time"].to_numpy(), signed)] for table, _ in (old, after))):
            raise InputError(f"Approved values of '{sensor}' in {month} rest on {name}. Reopen them first.")
        if _differs(old, after):
            renew[sensor].add(month)
    judge(store, renew, progress, notes)
    store.log("remove", told := f"Removed {name} (file {number}): {reason.strip()}")
    return [told, *notes]


def _add_file(
    store: Store,
    name: str,
    record: Record,
    match: Mapping[str, str],
    renew: dict[str, set[str]],
    done: list[str],
    notes: list[str],
) -> list[Column]:
    if record.frame.columns.empty:
        return []
    if stray := stray_times(record.frame.index):
        raise InputError(f"{stray} Correct it in the file.")
    if store.fact("dialect") is None:
        store.remember("zone", zone_name(record))
        store.remember("dialect", asdict(record.dialect))
    record = in_site_zone(store, name, record, notes)
    columns = matched(store, record, match, notes)
    sql = "SELECT name FROM files WHERE digest = ? AND removed IS NULL"
    if (earlier := store.value(sql, readings.digest_of(record, columns))) is not None:
        notes.append(
            f"The readings of {name} were added before" + (f", as {earlier}." if earlier != name else ".")
        )
        return columns
    first, last = record.frame.index[[0, -1]]
    stretch, sensors = (
        (store.calendar.instant(first), store.calendar.instant(last) + 1),
        [c.sensor for c in columns],
    )
    before = _state(store, sensors, stretch)
    file, replaced = readings.store_file(store, name, record, columns), 0
    for (sensor, month), after in _state(store, sensors, stretch).items():
        if _differs(old := before[sensor, month], after):
            renew[sensor].add(month)
            replaced += _replaced(old[0], after[0])
    store.remember("reading", store.fact("reading", {}) | record.reading)
    held = f"{count(int(record.frame.count().sum()), 'reading')} of {count(len(columns), 'sensor')}"
    done.append(f"Added {name} (file {file}): {held}, {moment(first)} to {moment(last)}.")
    if replaced:
        done.append(f"It replaces {count(replaced, 'reading')} of earlier files with other values.")
    if len(aside := readings.differences(store, file)):
        done.append(
            f"It differs from approved periods in {count(len(aside), 'reading')} of "
            f"{listing(aside['sensor'].unique())}, "
            f"{moment(aside['time'].min())} to {moment(aside['time'].max())}. Those were kept aside."
        )
    return columns


State = tuple[pd.DataFrame, list[Stretch]]


def _state(store: Store, sensors: Collection[str], stretch: Stretch) -> dict[tuple[str, str], State]:
    """By sensor and month, the readings in force, and the times that are covered and not approved."""
    months, state = (
        {month: store.calendar.stretch_of(month) for month in store.calendar.months_in(stretch)},
        {},
    )
    for sensor in sensors:
        covered = without(readings.coverage(store, sensor), approved(store, sensor))
        for month, whole in months.items():
            state[sensor, month] = readings.in_force(store, sensor, month), shared([whole], covered)
    return state


def _differs(old: State, new: State) -> bool:
    return old[1] != new[1] or not _equal(old[0], new[0])


def _equal(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return all(np.array_equal(one[column], other[column]) for column in one)


def _replaced(old: pd.DataFrame, new: pd.DataFrame) -> int:
    if old.empty:
        return 0
    pairs = old.drop_duplicates("time").merge(new.drop_duplicates("time"), on="time")
    return int((~np.isclose(pairs["value_x"], pairs["value_y"], rtol=1e-9, atol=0)).sum())


def _open_months(store: Store, sensor: str) -> set[str]:
    signed = approved(store, sensor)
    return {month for month, own in summaries(store, sensor).items() if without(own.stretches, signed)}


def _limits_in(records: Mapping[str, Record]) -> dict[str, str]:
    return {title: str(limits) for record in records.values() for title, limits in record.limits.items()}


def _in_words(settings: Settings, name: str) -> str:
    value = getattr(settings, name)
    if name in ("outliers", "gaps"):
        return f"{name} = {value.method if value else 'not treated'}"
    if isinstance(value, Mapping) and name != "learnt":
        value = "; ".join(f"{sensor}: {own}" for sensor, own in value.items())
    return name if name == "learnt" else f"{name} = {value}"


def _whole_site(store: Store) -> Record:
    """All that a log or a list of readings is read against: the sensors, the first and last times, the day order."""
    ends = store.rows("SELECT min(start), max(stop) - 1 FROM files WHERE removed IS NULL")[0]
    if not (names := options.names_of(store)):
        raise InputError("The site has no sensor. Add a file first.")
    frame = pd.DataFrame(np.nan, store.calendar.times(ends), sensors_of(store))
    return Record(
        frame, reading=store.fact("reading", {}), aliases={t: n for t, n in names.items() if t != n}
    )


def _add_log(
    store: Store, given: Log | LogSource, renew: dict[str, set[str]], done: list[str], notes: list[str]
) -> None:
    log = given if isinstance(given, Log) else read_log(given, _whole_site(store))
    notes += [f"Log: {note}" for note in log.notes]
    changed, late = options.extend_log(store, log), 0
    for named, stretch in changed:
        sensors = [named] if named else sensors_of(store)
        late += any(shared([stretch], approved(store, sensor)) for sensor in sensors)
        for sensor in sensors:
            renew[sensor] |= _open_months(store, sensor) & set(store.calendar.months_in(stretch))
    if changed:
        store.remember("changed", store.action)
        done.append(f"Added {count(len(changed), 'entry', 'entries')} to the maintenance log.")
    if late:
        notes.append(
            f"Log: the approved values under {count(late, 'entry', 'entries')} stay as they are, unless reopened."
        )


def _carried(store: Store, entry: Entry, columns: Collection[Column], addition: Addition) -> Entry:
    """With the site's names, clock and units."""
    own, theirs = (
        {column.title: column for column in columns},
        Calendar(zone_name(next(iter(addition.records.values())))),
    )

    def moved(spans: list[list[int]]) -> list[list[int]]:
        if bool(theirs.zone) == bool(store.calendar.zone):
            return spans
        return [
            [store.calendar.instant(a), store.calendar.instant(b, is_end=True)]
            for a, b in map(theirs.times, spans)
        ]

    spans = {own[title].sensor: moved(spans) for title, spans in entry.spans.items() if title in own}
    factor = own[next(iter(entry.spans))].factor if spans and entry.action in _IN_THE_UNIT else 1
    return replace(
        entry, spans=spans, restores=moved(entry.restores), offsets=[n * factor for n in entry.offsets]
    )


def _named(store: Store, addition: Addition) -> list[Entry]:
    """The readings to keep and to reject, as decisions. Those that are decided so already are left out."""
    if addition.keep is None and addition.reject is None:
        return []
    record, names = _whole_site(store), options.names_of(store)
    given = decisions_from(record, addition.keep, addition.reject)[1]
    keep, reject = ({names[name]: times for name, times in own.items()} for own in (given.keep, given.remove))
    given = replace(given, keep=keep, remove=reject)
    months, entries = held_months(store), []
    tables = [*given.keep_stretches.entries, *given.remove_stretches.entries]
    for sensor in sensors_of(store):
        if sensor not in (*given.keep, *given.remove) and not any(
            names.get(e.sensor) in (None, sensor) for e in tables
        ):
            continue
        trace = values.traces(store, "found", [sensor], months[0], months[-1])[sensor]
        decided = decisions_on(store, {sensor: trace}, months, Log()).rows(trace)
        for (action, word), asked, held in zip(
            (("keep", "Kept"), ("remove", "Removed")), given.rows(trace), decided, strict=True
        ):
            if len(rows := np.flatnonzero(asked & ~held)):
                where = " to ".join(dict.fromkeys(map(moment, trace.index[rows[[0, -1]]])))
                label = f"{word} {count(len(rows), 'reading')} of {sensor}, {where}"
                entries.append(Entry(action, label, {sensor: spans_of(trace, rows)}))
    return entries
