"""Recognising the parts of a time by their values, where no known title names them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from automts.files.table import Table, column_numbers, matching
from automts.utils.arrays import Floats

YEARS = (1900, 2099)
MIN_ORDERED_FRACTION = 0.9
MIN_REPEATED_FRACTION = 0.2
MAX_FIRST_COLUMN = 8
MIN_CONSTANT_ROWS = 5
_CYCLES = {"hour": 24, "minute": 60, "second": 60}
_ORDERS = (
    {"year": YEARS, "month": (1, 12), "day": (1, 31)},
    {"day or month": (1, 31), "month or day": (1, 31), "year": YEARS},
    {"year": YEARS, "day of year": (1, 366)},
)


def find_date_parts(table: Table, allowed: list[int]) -> dict[str, int]:
    """Adjacent columns of whole numbers in a date's ranges, which run in order."""
    for start in allowed[:MAX_FIRST_COLUMN]:
        for order in _ORDERS:
            parts = dict(zip(order, range(start, len(table.columns) - 1), strict=False))
            if len(parts) < len(order) or not all(_within(table, parts[p], *order[p]) for p in order):
                continue
            values = {part: column_numbers(table.columns[column]) for part, column in parts.items()}
            year, (first, *second) = values.pop("year"), values.values()
            keys = [first * 32 + second[0], second[0] * 32 + first] if second else [first]
            # A year and a month alone would pass for the first twelve days of each year.
            if not second and np.nanmax(first) <= 12:
                continue
            if any(is_ordered(year * 2000 + key) for key in keys):
                return parts
    return {}


def find_clock_parts(table: Table, date_columns: list[int], known: dict[str, int]) -> dict[str, int]:
    """`known`, and the columns after it that tell apart the rows of one day as a clock's parts would."""
    parts = dict(known)
    taken = [*date_columns, *parts.values()]
    cells = [table.columns[column].dictionary_encode().indices.to_numpy() for column in taken]
    moves_on = np.any([np.diff(column) != 0 for column in cells], axis=0)
    for part, cycle in list(_CYCLES.items())[len(parts) :]:
        column = max([*date_columns, *parts.values()]) + 1
        if column >= len(table.columns) - 1 or not _within(table, column, 0, 240_000):
            break
        values = column_numbers(table.columns[column])
        timed = ~np.isnan(values[1:] + values[:-1])
        steps, repeats = np.diff(values)[timed], ~moves_on[timed]
        top, spread = np.nanmax(values), np.nanmax(values) - np.nanmin(values)
        compact = part == "hour" and top >= 100 and np.nanmax(values % 100) < 60
        if top > cycle and not compact:
            break
        needed = len(steps) > 0 and repeats.mean() >= MIN_REPEATED_FRACTION
        # Numbered sensors also rise within each time, but do not go round the clock.
        is_numbering = np.nanmin(values) == 1 and 1 < top < cycle - 1
        is_narrow = 0 < spread < cycle / 3 * (100 if compact else 1)
        goes_round = not (is_numbering or is_narrow) or (repeats.all() and (steps >= 0).all())
        is_padding = top == 0 and bool(parts)  # such as the minutes of hourly readings
        if not (is_padding or (needed and goes_round and is_ordered(np.cumsum([0, *steps[repeats]])))):
            break
        parts[part] = column
        if compact:
            break
        moves_on |= np.diff(values) != 0
    return parts


def with_constant_parts(
    table: Table, date_columns: list[int], known: dict[str, int], is_untitled: Callable[[int], bool]
) -> dict[str, int]:
    """`known`, and the columns after it that give each row the same hour or minute, as 07:00 in a daily log."""
    dated = matching(table.columns[date_columns[0]], r"^\s*\d")
    parts, start = dict(known), max([*date_columns, *known.values()]) + 1
    if known and np.nanmax(column_numbers(table.columns[known["hour"]])) >= 100:  # 0730 has its minutes
        return known
    for column, (part, cycle) in enumerate(list(_CYCLES.items())[len(known) :], start):
        if column >= len(table.columns) - 1 or not _within(table, column, 0, 2400):
            break
        values = column_numbers(table.columns[column])[dated]
        value, *others = np.unique(values[~np.isnan(values)]).tolist() or [np.nan]
        compact = part == "hour" and value >= 100 and value % 100 < 60
        # A constant 1 is rather a state or a station, and a few rows may be alike by chance.
        fits = part != "second" and (1 < value < cycle or compact) and len(values) >= MIN_CONSTANT_ROWS
        if others or not (value == 0 or fits):
            break
        parts[part] = column
        if compact:
            break
    # An idle sensor is constant too, so a title, or a date in one cell, asks for both hour and minute.
    untitled, in_parts = start < len(table.columns) and is_untitled(start), len(date_columns) > 1
    is_pair = not known and "minute" in parts
    return parts if (untitled and (in_parts or known)) or (is_pair and (untitled or in_parts)) else known


def is_ordered(values: Floats) -> bool:
    """Whether nearly all the changes go one way."""
    steps = np.diff(values[~np.isnan(values)])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return max(rises, falls) >= MIN_ORDERED_FRACTION * (rises + falls)


def _within(table: Table, column: int, low: int, high: int) -> bool:
    cells = list(filter(None, table.sample(column)))
    fitting = [c.isascii() and c.isdecimal() and len(c) < 7 and low <= int(c) <= high for c in cells]
    later = fitting[len(fitting) // 3 : -1]
    return bool(later) and all(later)
