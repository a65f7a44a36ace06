"""Adding a database's new readings to a site."""

from __future__ import annotations

import functools
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from automts.core.record import Origin
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.table import NoReadingsError, UnreadableTimeError
from automts.sites import adding
from automts.sites.databases.connection import PASSWORD, Database
from automts.sites.databases.fetching import DAY, Rows
from automts.sites.matching import sensors_of
from automts.sites.periods import When, named_period
from automts.sites.sources import Source, read_for_site, sources_of
from automts.sites.store import Store, write_or_create
from automts.utils.durations import parse_duration
from automts.utils.formatting import count
from automts.utils.progress import Progress, stages

FURTHEST_AHEAD = 366 * DAY  # a later time is a logger's mistake


def pull(
    path: Path,
    author: str,
    asked: Source,
    addition: adding.Addition,
    look_back: str,
    since: When | None,
    progress: Progress,
) -> list[str]:
    """All is fetched before the site is touched, so a lost connection changes nothing."""
    if (asked.table is None) == (asked.query is None):
        raise InputError("Give either a table (--table) or a query (--query).")
    database, overlap = Database(asked.address), parse_duration(look_back, "time to look back")
    source = replace(asked, address=database.address)
    if earlier := next((each for each in sources_of(path) if each.is_same(source)), None):
        source = replace(
            source,
            reading=earlier.reading | source.reading,
            sensors=source.sensors or earlier.sensors,
            last_day=earlier.last_day,
        )
    start = pd.Timestamp(source.last_day) - overlap if source.last_day else None
    start = named_period(since)[0].tz_localize(None) if since else start
    notes = [
        f"Others on this computer can see a password in an address. Give it in {PASSWORD}."
    ] * database.has_password_in_address
    today, done = pd.Timestamp.now().normalize(), []
    with tempfile.TemporaryDirectory(prefix="automts-") as folder:
        with database.transaction(writing=False) as connection:
            progress(0, f"Fetching from {database.name}")
            rows = Rows(connection, source.table, source.query, ReadOptions(**source.reading))
            parts = list(rows.parts(start and start.normalize(), today + FURTHEST_AHEAD, Path(folder)))
            if ahead := rows.count_from(today + FURTHEST_AHEAD):
                notes.append(f"Left out: {count(ahead, 'row')} dated more than a year ahead.")
        if rows.time is None and parts:
            notes.append("The database cannot order these times, so all rows are fetched each time.")
        options = ReadOptions(**source.reading)
        if rows.time and options.time_column is None and rows.has_other_times:
            options = replace(options, time_column=rows.time.name)
        label = (
            f"the table {source.table} of {database.name}" if source.table else f"a query of {database.name}"
        )
        for (file, last_day), report in zip(
            parts, stages(progress, [1] * len(parts)) if parts else (), strict=True
        ):
            try:
                records, remarks = read_for_site(path, file, options, [label])
            except NoReadingsError as error:
                if isinstance(error, UnreadableTimeError) or not (earlier or len(parts) > 1):
                    raise
                continue
            [record] = records.values()
            if last_day is not None:
                source = replace(source, last_day=max(source.last_day, f"{min(last_day, today):%Y-%m-%d}"))
            wanted = [name for name in record.frame if not source.sensors or name in source.sensors]
            part = replace(
                addition,
                records={
                    label: replace(
                        record, frame=record.frame[wanted], origins=(Origin(label, record.origins[0].sha256),)
                    )
                },
                match={new: old for new, old in addition.match.items() if new in wanted},
                only_news=True,
            )
            told = write_or_create(path, author, functools.partial(_add, part, source, report))
            if told[0] != adding.NO_CHANGE:
                done.append(told[0])
                notes += [note for note in (*told[1:], *remarks) if note not in notes]
    if not (done or path.exists()):
        raise InputError(f"There are no readings in {label}{' from that day on' * bool(since)}.")
    return [" ".join(done) or f"There is nothing new in {label}.", *notes]


def _add(addition: adding.Addition, source: Source, progress: Progress, store: Store) -> list[str]:
    told = adding.add(store, addition, progress)
    others = [each for each in store.fact("sources", []) if not source.is_same(Source(**each))]
    if (
        store.remember("sources", sorted([*others, asdict(source)], key=str))
        and not store.logged
        and sensors_of(store)
    ):
        store.log("set", f"Looked for new readings in {next(iter(addition.records))}, and found none.")
    return told
