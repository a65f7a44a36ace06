"""Making a table of a database say what the site says: a row for each sensor and time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.preparation.sampling import microseconds
from automts.sites.databases.connection import Database, find_table, sa
from automts.sites.exporting import VALUE_COLUMNS, NothingToExportError, long_values
from automts.sites.options import sensor_named, settings_of
from automts.sites.periods import EARLIEST, LATEST, Calendar, Stretch, When, inside, shared
from automts.sites.store import Store
from automts.utils.formatting import count, listing
from automts.utils.progress import Progress

LONGEST_NAME = 255
ROWS_AT_ONCE = 20_000


def push(
    store: Store,
    address: str,
    table: str,
    sensors: Collection[str] | None,
    period: tuple[When | None, When | None],
    approved_only: bool,
    progress: Progress,
) -> str:
    """A month at a time, in one transaction. Only rows that differ are written."""
    calendar, zones, tally = store.calendar, settings_of(store).zone_names, Counter[str]()
    chosen = [name if name in zones else sensor_named(store, name) for name in sensors or ()]
    asked = (
        calendar.start_of(period[0]) if period[0] else EARLIEST,
        calendar.stop_of(period[1]) if period[1] else LATEST,
    )
    ever = {
        name: store.rows("SELECT start, stop FROM columns JOIN files ON id = file WHERE sensor = ?", name)
        for name in store.fact("sensors", {})
        if not chosen or name in chosen
    }
    ever |= {
        name: store.rows("SELECT start, stop FROM files") for name in zones if not chosen or name in chosen
    }
    months = [month for (month,) in store.rows("SELECT DISTINCT month FROM cleaned ORDER BY month")]
    with (database := Database(address)).transaction(writing=True) as connection:
        target = _Target(connection, table, calendar)
        for number, month in enumerate(months):
            for stretch in shared([calendar.stretch_of(month)], [asked]):
                progress(number / len(months), f"Writing {month}")
                try:
                    new = long_values(
                        store, {"start": month, "end": month, "sensors": chosen or None}, approved_only
                    )
                except NothingToExportError:
                    new = pd.DataFrame({"time": calendar.times([])}).reindex(columns=VALUE_COLUMNS)
                new = new.assign(time=microseconds(pd.DatetimeIndex(new["time"])))
                tally += target.update(new[inside(new["time"].to_numpy(), [stretch])], stretch, ever)
    changes = ", ".join(
        f"{what} {count(tally[what], 'row')}" for what in ("added", "updated", "deleted") if tally[what]
    )
    return (
        f"{table} in {database.name}: {changes}." if changes else f"{table} in {database.name} is up to date."
    )


class _Target:
    """The times of a site with a zone are written as UTC where the column cannot hold a zone."""

    def __init__(self, connection: sa.Connection, table: str, calendar: Calendar) -> None:
        self._connection, (schema, name, exists) = connection, find_table(connection, table)
        self._is_zoned = calendar.zone is not None and connection.dialect.name in ("postgresql", "mssql")
        if exists:
            columns = {own["name"]: own["type"] for own in sa.inspect(connection).get_columns(name, schema)}
            if absent := [title for title in VALUE_COLUMNS if title not in columns]:
                raise InputError(
                    f"The table {table!r} exists, but lacks the columns {listing(absent)}. Choose another name."
                )
            self._is_zoned = bool(getattr(columns["time"], "timezone", False))
            if self._is_zoned and calendar.zone is None:
                raise InputError(
                    f"The times in {table!r} have a zone, but the site's have none. Choose another table."
                )
        self._table = sa.Table(
            name,
            sa.MetaData(schema),
            sa.Column("time", sa.DateTime(timezone=self._is_zoned), primary_key=True),
            sa.Column("sensor", sa.Unicode(LONGEST_NAME), primary_key=True),
            sa.Column("value", sa.Double),
            sa.Column("flag", sa.String(16), nullable=False),
            sa.Column("approved", sa.Boolean, nullable=False),
        )
        if not exists:
            self._table.create(connection)

    def update(self, new: pd.DataFrame, stretch: Stretch, ever: dict[str, list[Stretch]]) -> Counter[str]:
        """A row is deleted only at a time that the site had for that sensor, as after a file was taken out."""
        table, (start, stop) = self._table, self._times(np.array(stretch))
        held = self._connection.execute(
            sa.select(table).where(table.c.time >= start, table.c.time < stop)
        ).all()
        old = pd.DataFrame(held, columns=VALUE_COLUMNS).astype({"value": float, "sensor": str})
        old["time"] = microseconds(pd.DatetimeIndex(pd.to_datetime(old["time"], utc=True)))
        both = new.astype({"sensor": str}).merge(
            old, "outer", ["time", "sensor"], suffixes=("", "_old"), indicator="side"
        )
        same = np.isclose(both["value"].astype(float), both["value_old"], rtol=0, atol=0, equal_nan=True)
        same &= (both["flag"] == both["flag_old"]) & (both["approved"] == both["approved_old"])
        gone = both[both["side"] == "right_only"]
        ours = [
            own[inside(own["time"].to_numpy(), ever.get(name, ()))] for name, own in gone.groupby("sensor")
        ]
        row = (table.c.time == sa.bindparam("at"), table.c.sensor == sa.bindparam("of"))
        changes: dict[str, tuple[Any, pd.DataFrame]] = {
            "added": (table.insert(), both.loc[both["side"] == "left_only", VALUE_COLUMNS]),
            "updated": (
                table.update().where(*row),
                both.loc[(both["side"] == "both") & ~same, VALUE_COLUMNS],
            ),
            "deleted": (table.delete().where(*row), pd.concat([gone[:0], *ours])[["time", "sensor"]]),
        }
        for what, (statement, rows) in changes.items():
            for first in range(0, len(rows), ROWS_AT_ONCE):
                self._connection.execute(
                    statement, self._parameters(rows[first : first + ROWS_AT_ONCE], what != "added")
                )
        return Counter({what: len(rows) for what, (_, rows) in changes.items()})

    def _parameters(self, rows: pd.DataFrame, as_keys: bool) -> list[dict[str, Any]]:
        columns = {
            name: [None if cell != cell else cell for cell in own.tolist()] for name, own in rows.items()
        }
        columns["time"] = self._times(rows["time"].to_numpy())
        names = [{"time": "at", "sensor": "of"}.get(name, name) if as_keys else name for name in columns]
        return [dict(zip(names, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]

    def _times(self, instants: np.ndarray) -> list[Any]:
        return Calendar("UTC" if self._is_zoned else None).times(instants).to_pydatetime().tolist()
