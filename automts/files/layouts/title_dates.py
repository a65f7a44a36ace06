"""Reports that give the date in a title, or in a line above each day, and only times of day below it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.options import ReadOptions
from automts.files.table import NoReadingsError, Table, matching
from automts.files.times.columns import clock_columns, first_clock, locate_time, numbered_clock_column
from automts.files.times.dates import read_clocks, read_dates
from automts.files.times.rows import numbered_clocks
from automts.files.times.stamps import DAY, SECOND, looks_like_clock, looks_like_date, parse_date
from automts.files.values.numbers import looks_like_number
from automts.utils.arrays import Floats, runs
from automts.utils.formatting import count, listing

TITLE_DEPTH = 40
TOP_ROWS = 1_000
_DATE = re.compile(
    r"(?<![\d.])(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?:19|20)\d{6}|\d{4}年\d\d?月\d\d?日"
    r"|\d{1,2}\w{0,2}\.? (?:de )?[^\W\d]{3,10}\.?,? (?:de )?\d{4}|[^\W\d]{3,10}\.? \d{1,2}\w{0,2},? \d{4})"
    r"(?![\da-z])"
)
_MISTYPED = re.compile(r"\W*\d+[-/.]\w+[-/.]\w+\W*")
_OTHER_EVENT = words.Words(r"""
    print\w* export\w* creat\w+ generat\w+ download\w* issued saved calibrat\w+ install\w+ version firmware
    serial \w*druck(t|datum) erstellt imprim\w+ impres\w+ [eé]dit[eé] gerado generado emitido
""")
_ELAPSED = words.Words("elapsed duration runtime dauer duree duracao duracion")


@dataclass
class _Day:
    date: str
    line: int  # the row that gives the date
    rows: list[int]


def with_title_dates(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    """The table with a date before each time of day, if its rows have none of their own."""
    remarks: list[str] = []
    columns = clock_columns(table)
    if columns and columns[-1] <= columns[0] + 1 and not _has_dates(table, columns[0]):
        column = columns[0]
        clocks = [first_clock(cell) for cell in table.head(column, len(table))]
    elif not columns and (numbered := _numbered_times(table, remarks)):
        column, clocks = numbered
    else:
        return table
    clocks = [clock if looks_like_clock(clock) else "" for clock in clocks]
    times = read_clocks(pa.array(clocks)).time
    days = _days(table, column, clocks, times)
    # Bare numbers under a single date may as well be elapsed time.
    if len(days) < (1 if columns else 2):
        return table
    totals = np.zeros(len(table), dtype=bool)
    for day in days:
        cells = table.row(day.line)
        if len(days) > 1 and any(looks_like_number(c) and not parse_date(c) for c in cells[column + 1 :]):
            if clock := _own_clock(cells[column], times[day.rows]):
                clocks[day.line], times[day.line] = clock, read_clocks(pa.array([clock])).time[0]
                day.rows.insert(0, day.line)
            else:
                totals[day.line] = True
    dated = _dated(table, column, days, clocks, times, options, notes)
    source = "the title" if len(days) == 1 else "the line above each day"
    notes.append(f"The rows have no dates, which were taken from {source}: {listing(d.date for d in days)}.")
    notes.extend(remarks)
    if totals.any():
        notes.append(
            f"Left out as daily totals: the numbers in {count(int(totals.sum()), 'line')} with a date "
            f"(the first is {table.label(int(totals.argmax()))})."
        )
    return dated.subset(~totals)


def _has_dates(table: Table, clock_column: int) -> bool:
    """Whether the readings have dates in their own rows."""
    try:
        main = locate_time(table, None).main
    except NoReadingsError:
        main = clock_column
    for part in (table.part(slice(max(0, len(table) - TITLE_DEPTH), None)), table):  # the end mostly shows it
        dated, timed = (matching(part.columns[c], r"^\W*(\pL+\W+){0,2}\d") for c in (main, clock_column))
        if main != clock_column and (dated & timed).any():
            return True
    # Readings follow one another, where a day's line stands alone. Workings below them may list times of day.
    dated = np.array([looks_like_date(cell) for cell in table.head(main, TOP_ROWS)])
    return bool(2 * (dated[1:] & dated[:-1]).sum() >= dated.sum() > 3)


def _numbered_times(table: Table, notes: list[str]) -> tuple[int, list[str]] | None:
    """A column of hours, or of times such as 0730 or 7.30, in rows with no date; and those as times of day."""
    if (column := numbered_clock_column(table)) is None:
        return None
    pattern = r"^\s*\d{1,4}([.,]\d\d?)?\s*$"
    sample = table.sample(column)
    has_stamps = any(":" in cell and looks_like_date(cell) for cell in sample[len(sample) // 10 :])
    if has_stamps or not any(re.match(pattern, cell) for cell in sample) or _has_dates(table, column):
        return None
    numbers = pc.if_else(pa.array(matching(table.columns[column], pattern)), table.columns[column], "")
    try:
        seconds = numbered_clocks({"hour": numbers}, notes).time / SECOND
    except InputError:
        return None
    return column, [
        "" if np.isnan(s) else f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}" for s in seconds
    ]


def _days(table: Table, column: int, clocks: list[str], times: Floats) -> list[_Day]:
    """None, unless the first rows have a date above them."""
    starts, lengths = runs(np.array([bool(clock) for clock in clocks]))
    titles = [
        _lines(table, range(max(after, start - TITLE_DEPTH), start))
        for start, after in zip(starts, [0, *(starts + lengths)], strict=False)
    ]
    found = [[(row, *date) for row, line in lines.items() for date in _dates_in(line)] for lines in titles]
    if not found or not found[0]:
        return []
    # The report's own title may give other dates, above the line that every day has.
    later = {
        _form(lines[own[0][0]]) for lines, own in zip(titles[1:], found[1:], strict=True) if len(own) == 1
    }
    if _form(titles[0][nearest := found[0][-1][0]]) in later:
        found[0] = [date for date in found[0] if date[0] == nearest]
    days: list[_Day] = []
    for start, length, lines, own in zip(starts, lengths, titles, found, strict=True):
        if own:
            _check_dates(own, times[start], table.row(start - 1)[column])
            days.append(_Day(own[-1][1], own[-1][0], []))
        elif row := next((row for row, line in lines.items() if _MISTYPED.fullmatch(line)), None):
            raise InputError(f"The date in {table.label(row)}, {lines[row]!r}, cannot be read. Correct it.")
        days[-1].rows.extend(range(start, start + length))
    return days


def _lines(table: Table, rows: range) -> dict[int, str]:
    """The text of each row, but for totals, which may repeat the date of the day before."""
    cells = {row: table.row(row) for row in rows}
    return {
        row: " ".join(own).strip()
        for row, own in cells.items()
        if not (re.match(rf"(?i)\W*({words.TOTAL})\b", " ".join(own)) and any(map(looks_like_number, own)))
    }


def _dates_in(line: str) -> list[tuple[str, str]]:
    """Each date and the text after it. That of printing or of a calibration does not count."""
    return [
        (date[0], line[date.end() :])
        for label, date in zip(_DATE.split(line), _DATE.finditer(line), strict=False)
        if parse_date(date[0]) and not _OTHER_EVENT.within(" ".join(label.split()[-3:]))
    ]


def _form(line: str) -> str:
    return re.sub(r"\w+", "0", line)


def _check_dates(found: list[tuple[int, str, str]], first_time: float, column_title: str) -> None:
    if len(dates := list(dict.fromkeys(date for _, date, _ in found))) > 1:
        raise InputError(
            f"The rows have times of day only, and the title has several dates: {listing(dates)}. "
            "Leave only the date of the first row."
        )
    starts_later = any(re.match(r"[\sT,]*(?!0?0:00|12:00\S* ?AM)\d\d?:\d\d", rest) for *_, rest in found)
    if _ELAPSED.within(column_title) or (starts_later and first_time == 0):
        raise InputError("The times seem to be elapsed time, not times of day. Export them with their dates.")


def _own_clock(cell: str, later: Floats) -> str:
    """The time of day of a line that has numbers beside its date, if they are the day's first readings."""
    if not looks_like_date(cell):
        return ""
    if looks_like_clock(clock := _DATE.sub("", cell).strip(" T,")):
        return clock
    lacks_midnight = len(later) > 1 and later[0] == later[1] - later[0] and (later % DAY).all()
    return "00:00" if lacks_midnight else ""


def _dated(
    table: Table,
    column: int,
    days: list[_Day],
    clocks: list[str],
    times: Floats,
    options: ReadOptions,
    notes: list[str],
) -> Table:
    """The table with each date moved from its line to the rows below it."""
    rows = np.concatenate([day.rows for day in days])
    dates = pa.array([day.date for day in days for _ in day.rows])
    midnights = read_dates(dates, times[rows], options.day_first, "", False, notes) - times[rows]
    if np.isnan(midnights).any():
        raise InputError(f"The date in the title, {dates[np.isnan(midnights).argmax()]}, does not exist.")
    midnights += DAY * np.concatenate([_days_passed(times[day.rows]) for day in days])
    texts = np.datetime_as_string(midnights.astype(np.int64).astype("datetime64[us]"), "D")
    cells = [_DATE.sub("", cell) for cell in table.head(column, len(table))]
    for row, text in zip(rows, texts, strict=True):
        cells[row] = f"{text} {clocks[row]}"
    is_line = np.isin(np.arange(len(table)), [day.line for day in days])
    columns = [
        pc.replace_with_mask(
            own,
            pa.array(is_line),
            pa.array([_DATE.sub("", cell) for cell in own.filter(is_line).to_pylist()]),
        )
        for own in table.columns
    ]
    columns[column] = pa.array(cells)
    return replace(table, columns=columns)


def _days_passed(times: Floats) -> Floats:
    """A time far earlier than the one before it is on the next day."""
    steps = np.diff(times, prepend=times[0])
    if (steps < 0).sum() <= (steps > 0).sum():
        return np.cumsum(steps <= -DAY / 2).astype(float)
    if (steps >= DAY / 2).any():
        raise InputError("The rows have no dates, and run backwards over midnight. Export them with dates.")
    return np.zeros(len(times))
