"""A table's or a query's rows from some day on, in parts of bounded size, as Parquet files for the reader."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.table import find_column
from automts.files.times.columns import epoch_unit
from automts.files.vocabulary import TIME
from automts.sites.databases.connection import find_table, sa
from automts.utils.formatting import listing

MOST_CELLS = 1_000_000  # in a part, unless one day has more
SAMPLE_ROWS = 50
DAY = pd.Timedelta(days=1)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_BOOKKEEPING = re.compile("creat|insert|updat|modif|load|receiv", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumn:
    """One that the database can order. Parts are cut between days, so the repeated autumn hour stays whole."""

    name: str
    example: Any

    def day_of(self, value: Any) -> pd.Timestamp:
        if isinstance(value, date | str):
            return pd.Timestamp(str(value)[:10])
        return pd.Timestamp(round(float(value) * self._microseconds), unit="us").normalize()

    def start_of(self, day: pd.Timestamp) -> Any:
        if isinstance(self.example, datetime):
            return day.to_pydatetime().replace(tzinfo=self.example.tzinfo)
        if isinstance(self.example, date | str):
            return day.date() if isinstance(self.example, date) else day.date().isoformat()
        return round(day.timestamp() * 1e6 / self._microseconds)

    @property
    def _microseconds(self) -> float:
        return epoch_unit(float(self.example)) or 1e6


class Rows:
    def __init__(
        self, connection: sa.Connection, table: str | None, query: str | None, options: ReadOptions
    ) -> None:
        self._connection, self._keys = connection, list[str]()
        self._source: Any
        if table is None:
            assert query is not None
            self._source = (
                sa.text(query.strip().rstrip(";").replace(":", r"\:") + "\n").columns().subquery("source")
            )
        else:
            schema, name, exists = find_table(connection, table)
            if not exists:
                inspector = sa.inspect(connection)
                known = [*inspector.get_table_names(schema), *inspector.get_view_names(schema)]
                raise InputError(
                    f"There is no table {table!r}. The database has {listing(known, 12) or 'none'}."
                )
            self._source = sa.table(name, schema=schema)
            self._keys = sa.inspect(connection).get_pk_constraint(name, schema)["constrained_columns"]
        result = connection.execute(self._select().limit(SAMPLE_ROWS))
        self.names, sample = list(result.keys()), result.all()
        times = _time_columns(self.names, sample, options)
        self.time, self.has_other_times = next(iter(times), None), len(times) > 1
        is_counter = len(self._keys) == 1 and all(
            isinstance(row[self.names.index(self._keys[0])], int) for row in sample
        )
        self._counter = (
            self._keys[0] if is_counter and self.time and self._keys[0] != self.time.name else None
        )

    def parts(
        self, since: pd.Timestamp | None, until: pd.Timestamp, folder: Path
    ) -> Iterator[tuple[Path, pd.Timestamp | None]]:
        """Each part's file and its last day, if the time column can be ordered."""
        most = max(1, MOST_CELLS // len(self.names))
        if self.time is None:
            streamed = self._select().execution_options(stream_results=True)
            for number, rows in enumerate(self._connection.execute(streamed).partitions(most)):
                yield self._stored(rows, folder / f"{number}.parquet"), None
            return
        time, place = self.time, self.names.index(self.time.name)
        column: Any = sa.column(time.name)
        while since is None or since < until:
            within = [
                column < time.start_of(until),
                *([] if since is None else [column >= time.start_of(since)]),
            ]
            in_order = sa.select(column).select_from(self._source).where(*within).order_by(column).limit(1)
            if (first := self._connection.scalar(in_order)) is None:
                return
            beyond = self._connection.scalar(in_order.offset(most))
            since = until if beyond is None else max(self._day(beyond), self._day(first) + DAY)
            # In the order of their arrival, which alone tells the two passes of a repeated local hour apart.
            part = self._select().where(*within, column < time.start_of(since))
            rows = self._connection.execute(
                part.order_by(sa.column(self._counter)) if self._counter else part
            ).all()
            if rows:
                yield (
                    self._stored(rows, folder / f"{since:%Y%m%d}.parquet"),
                    self._day(max(row[place] for row in rows)),
                )

    def count_from(self, day: pd.Timestamp) -> int:
        if self.time is None:
            return 0
        later = (
            sa.select(sa.func.count())
            .select_from(self._source)
            .where(sa.column(self.time.name) >= self.time.start_of(day))
        )
        return int(self._connection.scalar(later) or 0)

    def _select(self) -> sa.Select:
        return sa.select(sa.literal_column("*")).select_from(self._source)

    def _day(self, value: Any) -> pd.Timestamp:
        assert self.time is not None
        try:
            return self.time.day_of(value)
        except (ValueError, OverflowError):
            raise InputError(
                f"The column '{self.time.name}' holds {str(value)[:40]!r}, which is no time."
            ) from None

    def _stored(self, rows: Sequence[sa.Row], path: Path) -> Path:
        columns = [
            (n, _array(cells))
            for n, cells in zip(self.names, zip(*rows, strict=True), strict=True)
            if n != self._counter
        ]
        parquet.write_table(pa.table([own for _, own in columns], [name for name, _ in columns]), path)
        return path


def _time_columns(names: list[str], sample: Sequence[sa.Row], options: ReadOptions) -> list[TimeColumn]:
    """The likeliest first. When a row was written is not when it was measured."""
    given = [options.time_column] if isinstance(options.time_column, str | int) else options.time_column
    places = [find_column(one, names, "time column") for one in given] if given else range(len(names))
    found = []
    for place in places:
        cells = [row[place] for row in sample if row[place] is not None]
        is_titled = bool(given) or TIME.match(names[place])
        if cells and all(
            isinstance(cell, date)
            or (isinstance(cell, str) and _ISO_DATE.match(cell))
            or (is_titled and isinstance(cell, int | float | Decimal) and epoch_unit(float(cell)))
            for cell in cells
        ):
            found.append((bool(_BOOKKEEPING.search(names[place])), not is_titled, place, cells[0]))
    return [TimeColumn(names[place], example) for *_, place, example in sorted(found)]


def _array(cells: Sequence[Any]) -> pa.Array:
    """SQLite lets a column hold both numbers and words."""
    if any(isinstance(cell, Decimal) for cell in cells[:SAMPLE_ROWS]):
        cells = [None if cell is None else float(cell) for cell in cells]
    try:
        return pa.array(cells)
    except (pa.ArrowException, OverflowError, TypeError):
        return pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
