"""Adding files to a site, changing how it cleans, and taking out a file that was added by mistake."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from automts.api.cleaning import Keep
from automts.core.record import Record
from automts.errors import InputError, require_one_of
from automts.files.layouts.joining import OTHER_SCALE
from automts.files.logs.reader import read_log
from automts.files.logs.table import LogSource
from automts.preparation.grid import stray_times
from automts.sites import options, readings
from automts.sites.carried import carried, named, whole_site
from automts.sites.clocks import on_site_clock, zone_name
from automts.sites.deciding import add_decisions
from automts.sites.judging import judge
from automts.sites.matching import Column, matched, sensors_of
from automts.sites.months import approved, summaries
from automts.sites.periods import Stretch, inside, shared, without
from automts.sites.store import Store
from automts.state.history import Entry
from automts.state.log import Log
from automts.state.settings import Settings
from automts.utils.formatting import count, listing, moment, number
from automts.utils.progress import Progress

NO_CHANGE = "Nothing has changed."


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
    zones: Sequence[str] | None = None  # in place of all that the site has
    only_news: bool = False  # the records come from a source that repeats what it sent before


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
        own = _add_file(store, name, record, addition, renew, done, notes)
        columns, settings = columns + own, options.with_limits(settings, record.limits, own, notes)
    if addition.settings:
        given = replace(
            addition.settings, limits={**_limits_in(addition.records), **addition.settings.limits}
        )
        settings = options.adopted(settings, given, columns, addition.adopt_settings or not known, known)
    settings = options.with_options(settings, addition.options, options.names_of(store))
    if addition.zones is not None:
        settings = replace(settings, zones=addition.zones)
    if settings.zones != options.settings_of(store).zones:
        settings.chosen_zones(sensors_of(store))  # refuses a formula that cannot be read
        done.append(f"The zones are now: {'; '.join(settings.zones) or 'none'}.")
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
    entries = [
        carried(store, entry, columns, next(iter(addition.records.values()))) for entry in addition.decisions
    ]
    if decided := add_decisions(
        store, [e for e in entries if e.spans] + named(store, addition.keep, addition.reject), notes
    ):
        done.append(f"Took over {count(decided, 'decision')}.")
    if done:
        store.log("add" if addition.records else "set", " ".join(done))
    return [" ".join(done) or NO_CHANGE, *notes]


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
    [(file_id, name, start, stop)] = found
    sensors = [sensor for (sensor,) in store.rows("SELECT sensor FROM columns WHERE file = ?", file_id)]
    before = _state(store, sensors, (start, stop))
    store.rows("UPDATE files SET removed = ? WHERE id = ?", store.action, file_id)
    renew, notes = defaultdict[str, set[str]](set), list[str]()
    for (sensor, month), after in _state(store, sensors, (start, stop)).items():
        signed, old = approved(store, sensor), before[sensor, month]
        if not _equal(*(table[inside(table["time"].to_numpy(), signed)] for table, _ in (old, after))):
            raise InputError(f"Approved values of '{sensor}' in {month} rest on {name}. Reopen them first.")
        if _differs(old, after):
            renew[sensor].add(month)
    judge(store, renew, progress, notes)
    store.log("remove", told := f"Removed {name} (file {file_id}): {reason.strip()}")
    return [told, *notes]


def _add_file(
    store: Store,
    name: str,
    record: Record,
    addition: Addition,
    renew: dict[str, set[str]],
    done: list[str],
    notes: list[str],
) -> list[Column]:
    if record.frame.columns.empty:
        return []
    if stray := stray_times(record.frame.index):
        raise InputError(f"{stray} Correct it in the file.")
    if not sensors_of(store):
        store.remember("zone", zone_name(record))
        store.remember("dialect", asdict(record.dialect))
    record = on_site_clock(store, name, record, notes)
    columns = matched(store, record, addition.match, notes)
    if addition.only_news and (record := readings.from_first_news(store, record, columns)).frame.empty:
        return columns
    sql = "SELECT id, name FROM files WHERE digest = ? AND removed IS NULL"
    for file, earlier in store.rows(sql, readings.digest_of(record, columns)):
        sql = (
            "SELECT b.name FROM files a JOIN files b ON b.id > a.id AND b.start < a.stop AND a.start < b.stop"
        )
        later = [other for (other,) in store.rows(f"{sql} WHERE a.id = ? AND b.removed IS NULL", file)]
        notes.append(
            f"The readings of {name} were added before{f', as {earlier}' * (earlier != name)}."
            + f" Where {listing(later)} came later with the same times, that still counts, unless you remove it."
            * bool(later)
        )
        return columns
    _check_scale(store, name, record, columns, notes)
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


def _check_scale(
    store: Store, name: str, record: Record, columns: Collection[Column], notes: list[str]
) -> None:
    """In a short file, 1.234 may be a thousand times what it was read as."""
    for column in columns:
        if not (months := [month for month, own in summaries(store, column.sensor).items() if own.sound]):
            continue
        old, new = (
            readings.in_force(store, column.sensor, months[-1])["value"],
            record.frame[column.title].dropna(),
        )
        before, now = (float(own.abs().median()) for own in (old, new * column.factor))
        if before > 0 and now > 0 and not 1 / OTHER_SCALE < now / before < OTHER_SCALE:
            told = f"'{column.title}' reads about {number(now)} in {name}, but {number(before)} in the site."
            if (
                record.dialect.decimal != store.fact("dialect")["decimal"]
                and "decimal" not in record.reading
                and record.origins
            ):
                raise InputError(
                    f"{told} Its decimal mark may have been misread. Set it in the reading options (--decimal)."
                )
            notes.append(f"{told} Check its unit.")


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


def _add_log(
    store: Store, given: Log | LogSource, renew: dict[str, set[str]], done: list[str], notes: list[str]
) -> None:
    log = given if isinstance(given, Log) else read_log(given, whole_site(store))
    notes += [f"Log: {note}" for note in log.notes]
    changed, late = options.extend_log(store, log), 0
    for name, stretch in changed:
        sensors = [name] if name else sensors_of(store)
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
