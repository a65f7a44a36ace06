"""Adding a stream's raw readings to a site, where they are judged again with hindsight."""

from __future__ import annotations

import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from automts.core.limits import Limits
from automts.core.marks import MARK_NAMES, mark_table
from automts.core.record import Record
from automts.errors import InputError
from automts.files.layouts.long_tables import join
from automts.sites import adding
from automts.sites.site import system_user
from automts.sites.store import reading, write_or_create
from automts.stream.cleaner import StreamCleaner, engine_of
from automts.stream.io.messages import Message
from automts.utils.progress import silent

EVERY = timedelta(days=1)  # of the stream's time
LEAST_SECONDS = 60  # between additions, so that a backlog goes in as a whole
MOST_WAITING = 200_000  # readings
OLDEST = timedelta(days=366)  # before the stream's clock; an older time is a logger's mistake
WAIT_SECONDS = 5  # for another writer of the site


class SiteWriter:
    """`waiting` has a list for each reading: its time, sensor, value and mark. It is saved with the state."""

    def __init__(self, path: Path, cleaner: StreamCleaner, note: Callable[[str], None]) -> None:
        if path.exists():
            with reading(path):  # refuses what is no site, before any reading is taken
                pass
        elif not path.parent.is_dir():
            raise InputError(f"The folder of {path} does not exist.")
        self._path, self._cleaner, self._note = path, cleaner, note
        states = engine_of(cleaner).sensors
        self._units = {name: state.unit for name, state in states.items() if state.unit}
        self._limits = {name: state.limits for name, state in states.items() if state.limits != Limits()}
        self.waiting: list[list[Any]] = []
        self._last: dict[str, datetime] = {}
        self._tried_at = time.monotonic()

    def take(self, message: Message) -> None:
        for sensor, value in message.readings.items():
            if value == value:
                moment = self._on_clock(message.time, sensor)
                self.waiting.append(
                    [moment.isoformat(), sensor, value, message.quality.get(sensor, "measured")]
                )

    @property
    def is_due(self) -> bool:
        if not self.waiting or (latest := self._cleaner.latest) is None:
            return False
        ripe = (
            latest - datetime.fromisoformat(self.waiting[0][0]) >= EVERY or len(self.waiting) > MOST_WAITING
        )
        return ripe and time.monotonic() - self._tried_at > LEAST_SECONDS

    def write(self, is_last: bool = False) -> None:
        """After a failure the stream goes on, and the readings wait for the next try."""
        self._tried_at = time.monotonic()
        if not self.waiting or (latest := self._cleaner.latest) is None:
            return
        table = pd.DataFrame(self.waiting, columns=["time", "sensor", "value", "mark"])
        times = pd.DatetimeIndex(
            pd.to_datetime(table["time"], format="ISO8601", utc=latest.tzinfo is not None)
        )
        table = table.set_index(times.tz_convert(latest.tzinfo) if latest.tzinfo else times)
        ahead = table.index > latest + self._cleaner.step  # such a time waits for another to confirm it
        if len(table := table[~ahead & (table.index > latest - OLDEST)].sort_index(kind="stable")):
            try:
                self._add(table)
            except InputError as error:
                if is_last:
                    raise InputError(f"The last readings were not added to the site. {error}") from None
                self._note(f"The site did not take the readings, which will be tried again. {error}")
                return
        self.waiting = [self.waiting[row] for row in np.flatnonzero(ahead)[-len(self._cleaner.sensors) :]]

    def _add(self, table: pd.DataFrame) -> None:
        sensors = {name: own for name in self._cleaner.sensors if len(own := table[table["sensor"] == name])}
        marks = {
            name: mark_table(own["value"], pd.Index(MARK_NAMES).get_indexer(own["mark"]))
            for name, own in sensors.items()
        }
        record = Record(
            join([own["value"].rename(name).to_frame() for name, own in sensors.items()]).rename_axis("time"),
            self._limits,
            units=self._units,
            marks={name: own for name, own in marks.items() if len(own)},
        )
        addition = adding.Addition({"a stream": record}, only_news=True)
        write_or_create(
            self._path, system_user(), lambda store: adding.add(store, addition, silent), WAIT_SECONDS
        )

    def _on_clock(self, moment: datetime, sensor: str) -> datetime:
        """A local time in the repeated autumn hour means its second occurrence once the first was received."""
        zone = self._cleaner.latest.tzinfo if self._cleaner.latest else None
        if zone is None:
            return moment.replace(tzinfo=None)
        if moment.tzinfo is None:
            moment, last = moment.replace(tzinfo=zone), self._last.get(sensor)
            if last and moment.timestamp() <= last.timestamp() < moment.replace(fold=1).timestamp():
                moment = moment.replace(fold=1)
        self._last[sensor] = moment
        return moment
