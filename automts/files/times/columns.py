"""Finding the columns that hold the timestamps."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
import pyarrow as pa

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.table import NoReadingsError, Table, UnreadableTimeError, find_column, matching
from automts.files.times import unnamed
from automts.files.times.dates import SERIALS, read_clocks, split_stamps
from automts.files.times.stamps import SECOND, looks_like_clock, looks_like_date
from automts.utils.arrays import Floats

TITLE_ROWS = 200
EPOCHS = (3e8, 4.2e9)  # seconds, from 1979 to 2103
_DIGIT = re.compile(r"\d")
_H, _M = words.Words("h"), words.Words("m min")
_SHORT_TITLE = words.Words("h m mm min")
_PARTS = {"year": words.YEAR, "month": words.MONTH, "day": words.DAY, "day of year": words.DAY_OF_YEAR}


@dataclass(frozen=True)
class TimeColumns:
    """`kind` says what the `main` column holds: `date`, `serial`, `epoch` or `year`."""

    main: int
    kind: str
    parts: dict[str, int] = field(default_factory=dict)
    unnamed: bool = False  # the parts were told by their values

    @property
    def all(self) -> list[int]:
        return sorted({self.main, *self.parts.values()})

    def holds_time(self, cell: str) -> bool:
        if self.kind == "year":
            return bool(re.fullmatch(r"(19|20)?\d\d", cell))
        return epoch_unit(_number(cell)) is not None if self.kind == "epoch" else _is_date(cell)


def locate_time(table: Table, given: str | int | Sequence[str | int] | None) -> TimeColumns:
    named = [] if given is None else [given] if isinstance(given, str | int) else list(given)
    allowed = [_named_column(table, name) for name in named] or list(range(len(table.columns)))
    found = (
        _find_date_column(table, allowed)
        or _find_date_parts(table, allowed)
        or _find_numeric_time(table, allowed, user_given=bool(named))
        or _find_unnamed_parts(table, allowed)
    )
    if not found:
        if named:
            raise InputError(f"The time column {named[0]!r} holds no dates that can be read.")
        if not any(matching(column[1:], r"\S").any() for column in table.columns):
            raise NoReadingsError("The table has one row only: there is no time column and no readings.")
        cause = _why_no_time(table)
        raise (UnreadableTimeError if cause else NoReadingsError)(
            f"No time column was found. {cause}One column must hold dates, "
            "such as 2024-03-01 14:00 or 01/03/2024 14:00."
        )
    if found.kind == "epoch" or _has_clock(table, found.main):
        return _with_suffix_column(table, found)
    others = allowed if named else list(range(len(table.columns)))
    clock = _clock_columns(table, found, [c for c in others if c not in found.all], user_given=bool(named))
    if not named and (not clock or "hour" in clock) and (found.unnamed or _is_untitled(table, found.main)):
        clock = unnamed.find_clock_parts(table, found.all, clock)
        clock = unnamed.with_constant_parts(table, found.all, clock, partial(_has_no_title, table))
    return _with_suffix_column(table, TimeColumns(found.main, found.kind, found.parts | clock))


def clock_columns(table: Table) -> list[int]:
    """Those of the first columns that often hold times of day with no date."""

    def holds_clocks(cells: list[str]) -> bool:
        cells = list(filter(_DIGIT.search, cells[len(cells) // 3 :]))
        # A line with the date, and one with the total, may come with each day's few rows.
        return 4 * sum(looks_like_clock(first_clock(cell)) for cell in cells) > len(cells)

    return [c for c in range(min(len(table.columns), 4)) if holds_clocks(table.sample(c))]


def numbered_clock_column(table: Table) -> int | None:
    """The first column titled as hours or times of day, for a table that writes them as bare numbers."""
    titled = (
        column
        for column in range(min(len(table.columns), 2))
        if _has_title(table, column, words.HOUR) or _has_title(table, column, words.CLOCK)
    )
    return next(titled, None)


def _why_no_time(table: Table) -> str:
    if clock_columns(table):
        return "The rows have times of day, but neither they nor a title above them give the date. "
    for column in range(len(table.columns)):
        title = next(filter(words.TIME.within, _titles(table, column)), None)
        cells = list(filter(_DIGIT.search, _sample(table, column)))
        if title and cells and len(table.columns) > 1:
            example = cells[len(cells) // 2]
            kind = "a count or an elapsed time" if _number(example) < SERIALS[0] else "no known form of date"
            return f"The column {title[:40]!r} has {example[:40]!r}, which is {kind}. "
    return ""


def stamp_columns(table: Table) -> list[int]:
    """The columns that mostly hold dates written as text."""

    def dated(column: int) -> bool:
        cells = [cell for cell in table.sample(column) if _DIGIT.search(cell) and not cell.startswith("# ")]
        # Most columns are readings, which a few cells show.
        if not any(map(looks_like_date, cells[:: max(1, len(cells) // 8)] + cells[-1:])):
            return False
        return sum(map(looks_like_date, cells)) >= 0.5 * sum(not _is_serial(cell) for cell in cells)

    return [column for column in range(len(table.columns)) if dated(column)]


def _sample(table: Table, column: int) -> list[str]:
    return [cell for cell in table.sample(column) if cell]


def _titles(table: Table, column: int) -> list[str]:
    return [cell.lstrip("# ") for cell in table.head(column, TITLE_ROWS) if cell and not cell[-1].isdigit()]


def _has_title(table: Table, column: int, vocabulary: words.Words) -> bool:
    return any(map(vocabulary.match, set(_titles(table, column))))


def _named_column(table: Table, given: str | int) -> int:
    for column in range(len(table.columns)):
        if isinstance(given, str) and given.strip().casefold() in map(str.casefold, _titles(table, column)):
            return column
    rows = (table.row(row) for row in range(min(len(table), TITLE_ROWS)))
    return find_column(given, next((row for row in rows if all(row[:2])), table.row(0)), "time column")


def _find_date_column(table: Table, allowed: list[int]) -> TimeColumns | None:
    def distinct_times(column: int) -> int:
        beside = table.sample(min(column + 1, len(table.columns) - 1))
        clocks = [cell if looks_like_clock(cell) else "" for cell in beside]
        return len(set(zip(table.sample(column), clocks, strict=True)))

    columns = [column for column in stamp_columns(table) if column in allowed]
    # Eight digits may as well be a serial number or a meter's index.
    written = [column for column in columns if np.isnan(_number(_sample(table, column)[-1]))]
    columns = written or [
        c for c in columns if c == allowed[0] or any(map(words.TIME.within, _titles(table, c)))
    ]
    if not columns:
        return None
    most = max(map(distinct_times, columns))
    first, *others = (column for column in columns if distinct_times(column) >= 0.7 * most)
    # A span is placed at its start, whichever column comes first.
    if _has_title(table, first, words.SPAN_END):
        first = next((column for column in others if _has_title(table, column, words.SPAN_START)), first)
    return TimeColumns(first, "date")


def _find_date_parts(table: Table, allowed: list[int]) -> TimeColumns | None:
    parts: dict[str, int] = {}
    for part, vocabulary in _PARTS.items():
        column = next(
            (c for c in allowed if c not in parts.values() and _has_title(table, c, vocabulary)), None
        )
        if column is not None:
            parts[part] = column
        elif part == "year":
            return None
    return TimeColumns(parts.pop("year"), "year", parts) if parts.keys() & {"month", "day of year"} else None


def _find_unnamed_parts(table: Table, allowed: list[int]) -> TimeColumns | None:
    parts = unnamed.find_date_parts(table, allowed)
    return TimeColumns(parts.pop("year"), "year", parts, unnamed=True) if parts else None


def _is_untitled(table: Table, column: int) -> bool:
    """Whether no word stands right above the column's first number. A comment or one letter is none."""
    cells = table.head(column, TITLE_ROWS)
    first = next((row for row, cell in enumerate(cells) if cell[:1].isdigit()), 0)
    return first == 0 or len(cells[first - 1]) < 2 or table.row(first - 1)[0].startswith("#")


def _has_no_title(table: Table, column: int) -> bool:
    return not _titles(table, column)


def _find_numeric_time(table: Table, allowed: list[int], user_given: bool) -> TimeColumns | None:
    """A number is a time only if its title says so, or if it advances as times do."""
    for column in allowed:
        cells = _sample(table, column)
        numbers = np.array([number for number in map(_number, cells) if not np.isnan(number)])
        if not len(numbers) or len(numbers) < len(cells) / 3:
            continue
        middle = float(np.median(numbers))
        kind = "serial" if SERIALS[0] <= middle <= SERIALS[1] else "epoch" if epoch_unit(middle) else None
        if kind and (
            user_given
            or any(map(words.TIME.within, _titles(table, column)))
            or _has_regular_steps(table, column, kind)
            or (kind == "epoch" and _is_untitled(table, column) and _advances(numbers))
        ):
            return TimeColumns(column, kind)
    return None


def _advances(numbers: Floats) -> bool:
    return len(np.unique(numbers)) > 2 and unnamed.is_ordered(numbers)


def _has_regular_steps(table: Table, column: int, kind: str) -> bool:
    numbers = np.array([_number(cell) for cell in table.head(column, TITLE_ROWS)])
    steps = np.abs(np.diff(numbers[~np.isnan(numbers)]))
    steps = steps[steps > 0]
    if column > 0 or len(steps) < 2 or (kind == "serial" and np.median(steps) >= 1):
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) > 0.8)


def _has_clock(table: Table, column: int) -> bool:
    cells = [cell for cell in _sample(table, column) if _is_date(cell)]
    if not cells:
        return False
    times = read_clocks(split_stamps(pa.array(cells))[1]).time
    return bool((times > 0).any() or any(_number(cell) % 1 > 0 for cell in cells))


def _clock_columns(table: Table, date: TimeColumns, others: list[int], user_given: bool) -> dict[str, int]:
    nearby = sorted(
        (c for c in others if user_given or abs(c - date.all[-1]) <= 3), key=lambda c: (c < date.main, c)
    )
    # Bare numbers and distant columns are a time of day only where the dates alone would repeat.
    dates = list(zip(*(table.head(column, 2 * TITLE_ROWS) for column in date.all), strict=True))
    needed = len(set(dates)) <= 0.8 * len(dates) or user_given or date.kind == "year"
    for column in nearby + others * needed:
        cells = [first_clock(cell) for cell in _sample(table, column) if any(map(str.isdigit, cell))]
        if cells and np.mean([looks_like_clock(cell) for cell in cells]) > 0.5:
            return {"clock": column}
    parts = _titled_clock_parts(table, others)
    if not needed:
        # Beside dates that do not repeat, hours may be a pump's running time.
        hours = _whole_numbers(table, parts["hour"]) if parts else set()
        is_clock = parts and max(hours, default=24) < 24 and ("minute" in parts or len(hours) == 1)
        return parts if is_clock and "hours" not in map(str.lower, _titles(table, parts["hour"])) else {}
    clock = next((c for c in nearby if user_given or _has_title(table, c, words.CLOCK)), None)
    return parts or ({} if clock is None else {"hour": clock})


def _titled_clock_parts(table: Table, columns: list[int]) -> dict[str, int]:
    def are_sixtieths(column: int) -> bool:
        """Unlike the readings under "mm" or "Min", for rain or a minimum."""
        is_short = _has_title(table, column, _SHORT_TITLE)
        return not is_short or max(_whole_numbers(table, column), default=np.inf) <= 60

    parts: dict[str, int] = {}
    for part, vocabulary in (("hour", words.HOUR), ("minute", words.MINUTE), ("second", words.SECOND)):
        titled = [c for c in columns if c not in parts.values() and _has_title(table, c, vocabulary)]
        titled = list(filter(are_sixtieths, titled)) if part == "minute" else titled
        if not titled:
            break
        parts[part] = titled[0]
    if not parts:  # "H" alone is a level
        for hour, minute in pairwise(columns):
            if _has_title(table, hour, _H) and _has_title(table, minute, _M):
                return (
                    {"hour": hour, "minute": minute} if are_sixtieths(hour) and are_sixtieths(minute) else {}
                )
    return parts


def _whole_numbers(table: Table, column: int) -> set[float]:
    """The numbers in a sample of the column, or none if any has a fraction."""
    numbers = {number for number in map(_number, _sample(table, column)) if not np.isnan(number)}
    return set() if any(number % 1 for number in numbers) else numbers


def _with_suffix_column(table: Table, found: TimeColumns) -> TimeColumns:
    """Include the column after the time if it holds AM/PM or milliseconds."""
    after = found.all[-1] + 1
    if after == len(table.columns):
        return found
    cells = _sample(table, after)
    later = cells[len(cells) // 2 :]
    if later and all(re.fullmatch(r"[ap]\.?\s?m\.?", cell, re.I) for cell in later):
        return TimeColumns(found.main, found.kind, found.parts | {"half of day": after})
    milliseconds = _has_title(table, after, words.MILLISECOND) and "mS" not in cells  # not millisiemens
    if milliseconds and all(re.fullmatch(r"\d{1,3}|\D*", cell) for cell in later):
        return TimeColumns(found.main, found.kind, found.parts | {"millisecond": after})
    return found


def first_clock(cell: str) -> str:
    """The start of a span such as 10:00 - 10:15, or the time in a cell that Excel gave a dummy date."""
    span = re.fullmatch(r"(\d{1,2}:\d\d)\s?[-–]\s?\d{1,2}:\d\d", cell)
    return span[1] if span else re.sub(r"^(1899-12-3[01]|1900-01-00)[ T]", "", cell)


def _number(cell: str) -> float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"\d{1,19}(?:[.,]\d+)?", cell, re.ASCII) else np.nan


def _is_serial(cell: str) -> bool:
    return SERIALS[0] <= _number(cell) <= SERIALS[1]


def _is_date(cell: str) -> bool:
    return looks_like_date(cell) or _is_serial(cell)


def epoch_unit(number: float) -> float | None:
    """The unit of a Unix timestamp (s, ms, us or ns) in microseconds, judged by its magnitude."""
    return next(
        (unit for unit in (1e6, 1e3, 1, 1e-3) if EPOCHS[0] <= number * unit / SECOND <= EPOCHS[1]), None
    )
