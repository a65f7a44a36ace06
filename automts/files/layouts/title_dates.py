"""Reports that give the date in a title, and only times of day below it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.options import ReadOptions
from automts.files.table import NoReadingsError, Table
from automts.files.times.columns import clock_columns, first_clock, locate_time
from automts.files.times.dates import read_clocks, read_dates
from automts.files.times.stamps import DAY, looks_like_clock, parse_date
from automts.utils.arrays import Floats, runs
from automts.utils.formatting import listing

TITLE_DEPTH = 40
_DATE = re.compile(
    r"(?<![\d.])(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?:19|20)\d{6}"
    r"|\d{1,2}\w{0,2}\.? (?:de )?[^\W\d]{3,10}\.?,? (?:de )?\d{4}|[^\W\d]{3,10}\.? \d{1,2}\w{0,2},? \d{4})(?!\d)"
)
_OTHER_EVENT = words.Words(r"""
    print\w* export\w* creat\w+ generat\w+ download\w* issued saved calibrat\w+ install\w+ version firmware
    serial \w*druck(t|datum) erstellt imprim\w+ impres\w+ [eé]dit[eé] gerado generado emitido
""")
_ELAPSED = words.Words("elapsed duration runtime dauer duree duracao duracion")


def with_title_dates(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    """The table with a date before each time of day, if its rows have none of their own."""
    columns = clock_columns(table)
    if not columns or columns[-1] > columns[0] + 1 or _has_dates(table):
        return table
    cells = table.head(columns[0], len(table))
    clocks = [first_clock(cell) for cell in cells]
    starts, lengths = runs(np.array([looks_like_clock(clock) for clock in clocks]))
    times = read_clocks(pa.array(clocks)).time
    days: list[tuple[str, list[int]]] = []
    for start, length, after in zip(starts, lengths, [0, *(starts + lengths)], strict=False):
        lines = [" ".join(table.row(row)) for row in range(max(after, start - TITLE_DEPTH), start)]
        if date := _title_date(lines, times[start], cells[start - 1] if start else ""):
            days.append((date, []))
        if not days:
            return table
        days[-1][1].extend(range(start, start + length))
    dates = pa.array([date for date, _ in days])
    midnights = read_dates(dates, np.zeros(len(days)), options.day_first, "", False, notes)
    cells = [_DATE.sub("", cell) for cell in cells]
    for (date, rows), midnight in zip(days, midnights, strict=True):
        if np.isnan(midnight):
            raise InputError(f"The date in the title, {date}, does not exist.")
        stamps = (midnight + DAY * _days_passed(times[rows])).astype(np.int64).astype("datetime64[us]")
        for row, day in zip(rows, np.datetime_as_string(stamps, "D"), strict=True):
            cells[row] = f"{day} {clocks[row]}"
    notes.append(f"The rows have no dates, which were taken from the title: {listing(dates.to_pylist())}.")
    dated = [pa.array(cells) if n == columns[0] else column for n, column in enumerate(table.columns)]
    return replace(table, columns=dated)


def _has_dates(table: Table) -> bool:
    try:
        locate_time(table, None)
    except NoReadingsError:
        return False
    return True


def _title_date(lines: list[str], first_time: float, column_title: str) -> str | None:
    """The date of the readings. That of printing or of a calibration does not count."""
    found = []
    for line in lines:
        for label, date in zip(_DATE.split(line), _DATE.finditer(line), strict=False):
            if parse_date(date[0]) and not _OTHER_EVENT.within(" ".join(label.split()[-3:])):
                found.append((date[0], line[date.end() :]))
    dates = list(dict.fromkeys(date for date, _ in found))
    if len(dates) > 1:
        raise InputError(
            f"The rows have times of day only, and the title has several dates: {listing(dates)}. "
            "Leave only the date of the first row."
        )
    starts_later = any(re.match(r"[\sT,]*(?!0?0:00|12:00\S* ?AM)\d\d?:\d\d", rest) for _, rest in found)
    if dates and (_ELAPSED.within(column_title) or (starts_later and first_time == 0)):
        raise InputError("The times seem to be elapsed time, not times of day. Export them with their dates.")
    return dates[0] if dates else None


def _days_passed(times: Floats) -> Floats:
    """A time far earlier than the one before it is on the next day."""
    steps = np.diff(times, prepend=times[0])
    if (steps < 0).sum() <= (steps > 0).sum():
        return np.cumsum(steps <= -DAY / 2).astype(float)
    if (steps >= DAY / 2).any():
        raise InputError("The rows have no dates, and run backwards over midnight. Export them with dates.")
    return np.zeros(len(times))
