"""A site, as a program uses it."""

from __future__ import annotations

import getpass
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from automts.api.cleaning import Keep, sensor_names
from automts.api.file_cleaning import Readings
from automts.api.result import Result
from automts.cleaning.recipes import Recipe
from automts.core.options import options_of
from automts.core.record import Record, as_record
from automts.core.zones import split_zone
from automts.errors import InputError, require_one_of
from automts.files.logs.table import LogSource
from automts.files.options import ReadOptions
from automts.files.reader import Sources
from automts.sites import adding, approvals, exporting, months, provenance, readings
from automts.sites.options import settings_of
from automts.sites.periods import When
from automts.sites.sources import Source, read_for_site, sources_of
from automts.sites.store import back_up, reading, write_or_create, writing
from automts.utils.progress import Progress, silent

_READING = set(options_of(ReadOptions)) - {"limits"}  # limits are the site's
LOOK_BACK = "3d"


class Site:
    """One continuing record of a utility's sensors, in one file, approved month by month.

    Each method is one transaction, so several programs may use a site at once. Those that change it return
    a list of texts: what was done, and then any notes.

    Parameters
    ----------
    path : str or path
        The site's file, such as "town.automts". The first `add` creates it.
    user : str, default=None
        Who signs what is done. By default, the system's user name.

    References
    ----------
    .. [1] "Sites", docs/sites.md.

    Examples
    --------
    >>> import pandas as pd
    >>> import automts
    >>> hours = pd.date_range("2024-03-01", periods=6, freq="h")
    >>> site = automts.Site("town.automts", user="editor")
    >>> site.add(pd.Series([4.0, 5.0, None, 7.0, 8.0, 9.0], hours, name="flow"), imputer="linear")[0]
    'Added a table (file 1): 5 readings of 1 sensor, 2024-03-01 00:00 to 2024-03-01 05:00.'
    >>> site.approve(until="2024-03-31")[0]
    "Approved 'flow' from 2024-03-01 00:00 to 2024-03-01 05:59."
    >>> site.export().frame["flow"].tolist()
    [4.0, 5.0, 6.0, 7.0, 8.0, 9.0]
    >>> site.why("flow", "2024-03-01 02:00")["approved_by"]
    'editor'
    """

    def __init__(self, path: str | os.PathLike[str], *, user: str | None = None) -> None:
        self.path, self.user = Path(path), user or system_user()

    def __repr__(self) -> str:
        return f"<Site: {self.path}>"

    def add(
        self,
        source: Sources | Readings,
        *,
        match: Mapping[str, str] | None = None,
        sensors: Sequence[str] | None = None,
        recipe: str | os.PathLike[str] | None = None,
        log: LogSource | None = None,
        keep: Keep = None,
        reject: Keep = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> list[str]:
        """Add anything that `read` or `clean` takes, and clean it with the site's past as its history.

        `match` gives the site's name for each renamed column, and `sensors` the only columns to take.
        `options` are those of `read`, and those of `clean` that say how to clean, which the site then remembers.
        """
        saved = Recipe.load(Path(recipe)) if recipe else None
        asked = {name: value for name, value in options.items() if name in _READING}
        records, notes = self._read(source, replace(saved.reading if saved else ReadOptions(), **asked))
        addition = adding.Addition(
            records,
            match or {},
            sensor_names(sensors),
            {name: value for name, value in options.items() if name not in _READING},
            saved.settings if saved else None,
            adopt_settings=saved is not None,
            log=log,
            keep=keep,
            reject=reject,
        )
        return (
            write_or_create(
                self.path, self.user, lambda store: adding.add(store, addition, progress or silent)
            )
            + notes
        )

    def pull(
        self,
        database: str | None = None,
        *,
        table: str | None = None,
        query: str | None = None,
        look_back: str = LOOK_BACK,
        since: When | None = None,
        match: Mapping[str, str] | None = None,
        sensors: Sequence[str] | None = None,
        log: LogSource | None = None,
        keep: Keep = None,
        reject: Keep = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> list[str]:
        """Add what is new in a table or a query, at an address such as "postgresql://user@host/scada".

        The rows of `look_back` before the last ones are fetched again, or all from the day `since`. With no
        `database`, those of the earlier pulls are taken. The other arguments are as for `add`.
        """
        from automts.sites.databases.pulling import pull

        asked = ReadOptions(**{name: value for name, value in options.items() if name in _READING}).given()
        addition = adding.Addition(
            match=match or {}, options={n: v for n, v in options.items() if n not in _READING}
        )
        known = [Source(database, table, query)] if database else sources_of(self.path)
        if not (
            known := [each for each in known if table in (None, each.table) and query in (None, each.query)]
        ):
            raise InputError("Give the database's address, since the site has not pulled that before.")
        told = [
            pull(
                self.path,
                self.user,
                replace(each, reading=asked, sensors=sensor_names(sensors)),
                addition,
                look_back,
                since,
                progress or silent,
            )
            for each in known
        ]
        if any(given is not None for given in (log, keep, reject)):  # once all the readings are there
            told.append(self.configure(log=log, keep=keep, reject=reject))
        return [" ".join(each[0] for each in told), *(note for each in told for note in each[1:])]

    def push(
        self,
        database: str,
        *,
        table: str,
        sensors: Sequence[str] | None = None,
        start: When | None = None,
        end: When | None = None,
        approved_only: bool = False,
        progress: Progress | None = None,
    ) -> list[str]:
        """Write each value, its flag and whether it is approved to a table, which is created if need be."""
        from automts.sites.databases.pushing import push

        with reading(self.path) as store:
            return [
                push(
                    store,
                    database,
                    table,
                    sensor_names(sensors),
                    (start, end),
                    approved_only,
                    progress or silent,
                )
            ]

    def configure(
        self,
        *,
        two_people: bool | None = None,
        without_zones: Sequence[str] = (),
        log: LogSource | None = None,
        keep: Keep = None,
        reject: Keep = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> list[str]:
        """As `add`, with no file. With `two_people`, nobody may approve what they added or decided."""
        addition = adding.Addition(options=options, log=log, keep=keep, reject=reject, two_people=two_people)
        with writing(self.path, self.user) as store:
            if dropped := sensor_names(without_zones):
                settings = settings_of(store).overridden({"zones": options.get("zones", ())})
                for name in dropped:
                    require_one_of("zone", name, settings.zone_names)
                addition = replace(
                    addition, zones=[z for z in settings.zones if split_zone(z)[0] not in dropped]
                )
            return adding.add(store, addition, progress or silent)

    def remove(self, file: str | int, reason: str, *, progress: Progress | None = None) -> list[str]:
        """Take out a file that was added by mistake, by its name or by its number in the log."""
        with writing(self.path, self.user) as store:
            return adding.remove(store, file, reason, progress or silent)

    def approve(self, until: When, *, sensors: Sequence[str] | None = None) -> list[str]:
        """Fix the values up to the end of that month or day. Large events that nobody reviewed give a warning."""
        with writing(self.path, self.user) as store:
            done, warning = approvals.approve(store, until, sensor_names(sensors))
        return [done, *([warning] if warning else [])]

    def reopen(
        self,
        start: When,
        reason: str,
        *,
        until: When | None = None,
        sensors: Sequence[str] | None = None,
        progress: Progress | None = None,
    ) -> list[str]:
        """Let approved values change again. Readings that were kept aside for them come into force."""
        with writing(self.path, self.user) as store:
            return approvals.reopen(store, start, reason, until, sensor_names(sensors), progress or silent)

    def export(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        as_of: When | None = None,
        approved_only: bool = False,
        **options: Any,
    ) -> Result:
        """The cleaned record, as it stands or as it stood at the end of the day `as_of`. It is saved to any `path`.

        `options` are those of `clean` that shape the output, such as `sensors`, `start`, `granularity` and `flags`.
        """
        if "sensors" in options:
            options["sensors"] = sensor_names(options["sensors"])
        with reading(self.path) as store:
            if as_of is not None:
                exporting.go_back(store, as_of)
            result = exporting.result_of(store, options, approved_only)
        if path is not None:
            result.save(path)
        return result

    def why(self, sensor: str, time: When) -> dict[str, Any]:
        """One value's raw reading and file, its event and method, and who decided and approved it."""
        with reading(self.path) as store:
            return provenance.why(store, sensor, time)

    def status(self) -> pd.DataFrame:
        """A row for each sensor and month: its state, its total or mean, and the share that is estimated."""
        with reading(self.path) as store:
            return months.status(store)

    def differences(self) -> pd.DataFrame:
        """The readings that were sent for approved periods, and that differ from those in force."""
        with reading(self.path) as store:
            return readings.differences(store)

    def log(self) -> pd.DataFrame:
        """All that was done, oldest first: the `time`, the `user`, the `action` and its `details`."""
        with reading(self.path) as store:
            rows = store.rows("SELECT made, author, kind, text FROM actions ORDER BY id")
        table = pd.DataFrame(rows, columns=["time", "user", "action", "details"])
        return table.assign(time=pd.to_datetime(table["time"], unit="us", utc=True))

    def backup(self, path: str | os.PathLike[str]) -> None:
        """Write a checked copy, also while others use the site. It replaces only an earlier copy of this site."""
        back_up(self.path, Path(path))

    def _read(
        self, source: Sources | Readings, options: ReadOptions
    ) -> tuple[Mapping[str, Record], list[str]]:
        if isinstance(source, Readings):
            record = as_record(source)
            return {
                ", ".join(filter(None, (origin.name for origin in record.origins))) or "a table": record
            }, record.notes
        return read_for_site(self.path, source, options)


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under a number that has no name
        return f"user {os.getuid()}" if hasattr(os, "getuid") else "user"
