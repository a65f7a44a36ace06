"""The decisions that come with a file, as entries of the site."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from automts.api.cleaning import Keep, decisions_from
from automts.core.record import Record
from automts.errors import InputError
from automts.sites import options, values
from automts.sites.clocks import goes_by_wall_clock, zone_name
from automts.sites.histories import decisions_on
from automts.sites.matching import Column, sensors_of
from automts.sites.months import held_months
from automts.sites.periods import Calendar
from automts.sites.store import Store
from automts.state.folding import spans_of
from automts.state.history import Entry
from automts.state.log import Log
from automts.utils.formatting import count, moment

_IN_THE_UNIT = ("correct", "type", "shift")  # the decisions whose numbers are values of the sensor


def carried(store: Store, entry: Entry, columns: Collection[Column], record: Record) -> Entry:
    """A decision on `record`, with the site's names, clock and units."""
    own, theirs, calendar = (
        {column.title: column for column in columns},
        Calendar(zone_name(record)),
        store.calendar,
    )

    def moved(spans: list[list[int]]) -> list[list[int]]:
        if not goes_by_wall_clock(record, calendar):
            return spans
        walls = (theirs.times(span).tz_localize(None) for span in spans)
        return [[calendar.instant(first), calendar.instant(last, is_end=True)] for first, last in walls]

    spans = {own[title].sensor: moved(spans) for title, spans in entry.spans.items() if title in own}
    factor = own[next(iter(entry.spans))].factor if spans and entry.action in _IN_THE_UNIT else 1
    return replace(
        entry, spans=spans, restores=moved(entry.restores), offsets=[n * factor for n in entry.offsets]
    )


def named(store: Store, keep: Keep, reject: Keep) -> list[Entry]:
    """The readings to keep and to reject, as decisions. Those that are decided so already are left out."""
    if keep is None and reject is None:
        return []
    record, names = whole_site(store), options.names_of(store)
    given = decisions_from(record, keep, reject)[1]
    kept, rejected = (
        {names[name]: times for name, times in own.items()} for own in (given.keep, given.remove)
    )
    given = replace(given, keep=kept, remove=rejected)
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


def whole_site(store: Store) -> Record:
    """All that a log or a list of readings is read against: the sensors, the first and last times, the day order."""
    ends = store.rows("SELECT min(start), max(stop) - 1 FROM files WHERE removed IS NULL")[0]
    if not (names := options.names_of(store)):
        raise InputError("The site has no sensor. Add a file first.")
    frame = pd.DataFrame(np.nan, store.calendar.times(ends), sensors_of(store))
    return Record(
        frame, reading=store.fact("reading", {}), aliases={t: n for t, n in names.items() if t != n}
    )
