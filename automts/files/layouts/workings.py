"""Calculations that people keep under a table: rows of numbers with no time, set apart from the readings."""

from __future__ import annotations

import contextlib

import numpy as np

from automts.files.layouts.layout import find_layout
from automts.files.options import ReadOptions
from automts.files.table import NUMBER_CELL, NoReadingsError, Table, column_numbers, matching, starts_with
from automts.files.times.columns import TimeColumns, locate_time
from automts.files.times.dates import SERIALS
from automts.files.times.stamps import looks_like_date
from automts.files.times.unnamed import is_ordered
from automts.utils.arrays import Ints, Mask, runs
from automts.utils.formatting import count

MOST_TRIES = 10
LONGEST_FOOTER = 25
# A mistyped date fits too, since its row is a reading to be corrected.
_WRITTEN_DATE = r"\d[-/.]\s?\w+[-/.]|\d{4}[-/_年]\d|\d\W*\pL{3,}\W*\d\d|^\W?\d{8}"


def without_workings(table: Table, options: ReadOptions, notes: list[str]) -> tuple[Table, TimeColumns]:
    """The table's own rows, and its time columns."""
    time = _locate_time(table, options)
    numbered = starts_with(table.columns[time.main], b"0123456789")
    if numbered[numbered.argmax() :].all():
        return table, time  # no empty row or heading sets any rows apart
    first = find_layout(table, time, options.header_row).first_row
    timed = _timed(table, time, first)
    apart = _dividers(table, time.main, np.flatnonzero(~timed))
    left_out = np.zeros(len(table), dtype=bool)
    starts, lengths = runs(~apart)
    has_time = np.logical_or.reduceat(timed, starts)
    for start, stop in zip(starts[~has_time], (starts + lengths)[~has_time], strict=True):
        if _are_day_numbers(table, time, start, stop):
            timed[start:stop] = True
        else:
            left_out[start:stop] = True
    end = np.flatnonzero(timed)[-1] + 1
    if apart[end:].sum() > LONGEST_FOOTER or left_out[end:].any():
        left_out[end + apart[end:].argmax() :] = True
    rows = np.flatnonzero(left_out)
    rows = rows[np.any([matching(column.take(rows), r"[^\s,;]") for column in table.columns], axis=0)]
    if not len(rows):
        return table, time
    notes.append(
        f"Left out as workings or remarks (no time, and set apart from the readings): {count(len(rows), 'row')}, "
        f"from {table.label(int(rows[0]))}. If they are readings, give each its time."
    )
    table = table.subset(~left_out)
    return table, locate_time(table, options.time_column)


def _locate_time(table: Table, options: ReadOptions) -> TimeColumns:
    """Where the workings outnumber the readings, the time shows only in the rows above them."""
    try:
        return locate_time(table, options.time_column)
    except NoReadingsError:
        starts, lengths = runs(~_dividers(table, 0, np.arange(len(table))))
        for stop in (starts + lengths)[lengths >= 3][:MOST_TRIES]:
            with contextlib.suppress(NoReadingsError):
                return locate_time(table.part(slice(0, int(stop))), options.time_column)
        raise


def _timed(table: Table, time: TimeColumns, first: int) -> Mask:
    """The rows that are meant to have a time, and all before the first of them."""
    main = table.columns[time.main]
    example = main[first].as_py().strip()
    timed = matching(main, _WRITTEN_DATE)
    if time.kind == "year":
        timed |= matching(main, r"^\s*(19|20)\d\d\s*$" if len(example) == 4 else r"^\s*\d\d\s*$")
    elif looks_like_date(example):
        others = np.flatnonzero(~timed & matching(main, r"\d"))
        timed[others] = [looks_like_date(cell.strip()) for cell in main.take(others).to_pylist()]
    elif time.kind != "epoch":
        timed |= matching(main, r"^\s*\d{5}([.,]|\s*$)")  # Excel's day numbers
    if "clock" in time.parts:
        clocks = matching(table.columns[time.parts["clock"]], r"\d")
        if (timed[first:-1] & (clocks & ~timed)[first + 1 :]).any():  # a day's first row alone has its date
            timed |= clocks
    timed[: first + 1] = True
    return timed


def _dividers(table: Table, label_column: int, rows: Ints) -> Mask:
    """Those of the rows that have no number, or start with a word."""
    cells = [column.take(rows) for column in table.columns]
    has_number = np.any([matching(column, NUMBER_CELL) for column in cells], axis=0)
    label = cells[label_column]
    divides = np.zeros(len(table), dtype=bool)
    divides[rows] = (matching(label, r"^\W*\pL") | ~has_number) & ~matching(label, _WRITTEN_DATE)
    return divides


def _are_day_numbers(table: Table, time: TimeColumns, start: int, stop: int) -> bool:
    """Whether the rows have dates that lost their format in Excel."""
    if time.kind != "date":
        return False
    numbers = column_numbers(table.columns[time.main][start:stop])
    in_range = ((numbers >= SERIALS[0]) & (numbers <= SERIALS[1])).all()
    return bool(in_range and len(numbers) > 1 and is_ordered(numbers) and np.ptp(numbers) < 32 * len(numbers))
