"""Reading the time of every row."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from automts.errors import InputError
from automts.files.table import Table, column_numbers, distinct, matching, pick
from automts.files.times.columns import EPOCHS, TimeColumns, epoch_unit, first_clock
from automts.files.times.dates import Clocks, midnights, read_clocks, read_dates, split_stamps
from automts.files.times.stamps import DAY, HOUR, SECOND
from automts.files.vocabulary import month_number
from automts.utils.arrays import Floats, Ints, Mask

SAMPLE = 1_000


@dataclass(frozen=True)
class Stamps:
    """Wall-clock times as written, in microseconds since 1970, and their UTC offsets where stated."""

    wall: Floats
    offset: Floats | None = None

    def subset(self, rows: Mask) -> Stamps:
        if self.offset is None or np.isnan(self.offset[rows]).all():
            return Stamps(self.wall[rows])
        return Stamps(self.wall[rows], self.offset[rows])


def read_time(
    table: Table, columns: TimeColumns, rows: Ints, title: str, day_first: bool | None, notes: list[str]
) -> Stamps:
    main = pick(table.columns[columns.main], rows)
    parts = {part: pick(table.columns[column], rows) for part, column in columns.parts.items()}
    if columns.kind == "epoch":
        numbers = column_numbers(main)
        unit = epoch_unit(float(np.nanmedian(numbers))) or SECOND
        notes.append("The times are counted from 1970 (Unix time), and were read as UTC.")
        return Stamps(
            np.where(numbers * unit / SECOND >= EPOCHS[0], (numbers * unit).round(), np.nan), 0 * numbers
        )
    if not parts and re.fullmatch(r"\d{4}-\d\d-\d\d[ T]\d\d:[\d:.]+", main[-1].as_py()) and not table.typed:
        with contextlib.suppress(pa.ArrowInvalid):
            return Stamps(main.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy().astype(float))

    dates, own_clock = split_stamps(main)
    if "clock" in parts:
        clocks = _column_clocks(parts["clock"])
        dates = _forward_fill(dates, matching(parts["clock"], r"\S"))
    elif "hour" in parts:
        clocks = numbered_clocks(parts, notes)
        if len(same := pd.unique(clocks.time[~np.isnan(clocks.time)])) == 1:
            hour, minute = divmod(int(same[0]) // (60 * SECOND), 60)
            notes.append(
                f"The columns after the date were read as the time of day, {hour:02}:{minute:02} in every row. "
                "If they are sensors, set the time columns."
            )
    else:
        clocks = read_clocks(own_clock)
    time = clocks.time
    if "half of day" in parts:
        time = time % (12 * HOUR) + 12 * HOUR * matching(parts["half of day"], "[pP]")
    if "millisecond" in parts:
        time = time + np.nan_to_num(column_numbers(parts["millisecond"])) * 1000
    if re.search(r":\d\d(\s[-–]\s.*|[-–]\d\d):\d\d", parts.get("clock", own_clock)[0].as_py()) and (
        np.isnan(clocks.offset).all()
    ):
        notes.append("Each row gives a span of time, and was placed at its start.")
    if "day or month" in parts:
        dates = pc.binary_join_element_wise(parts["day or month"], parts["month or day"], main, "/")
        wall = read_dates(dates, time, day_first, title, False, notes)
    elif columns.kind == "year":
        wall = _date_from_parts(main, parts) + time
    else:
        wall = read_dates(dates, time, day_first, title, table.typed is not None, notes)
    return Stamps(wall, None if np.isnan(clocks.offset).all() else clocks.offset)


def check_time_of_day(wall: Ints, series: Ints) -> None:
    """Reject times without AM/PM or a time of day, whose readings would be mistaken for duplicates."""
    if np.isin(wall[:SAMPLE] % DAY // HOUR, np.arange(1, 13)).all():
        hours = wall // HOUR
        hour_steps = np.diff(hours)[np.diff(wall // DAY) == 0]
        # From 12 to 1 against the direction of the other rows.
        wraps = (hour_steps * np.sign(np.sign(hour_steps).sum()) == -11).any() and len(np.unique(series)) == 1
        if wraps and np.isin(hours % 24, np.arange(1, 13)).all():
            raise InputError(
                "The times are on a 12-hour clock with no AM or PM. Export them again with 24-hour times."
            )
    if not (wall[:SAMPLE] % DAY).any() and not (wall % DAY).any():
        rows_per_day = pd.Series(wall).groupby([series, wall]).size().median()
        if rows_per_day >= 4:
            raise InputError(
                f"About {rows_per_day:,.0f} rows share each date, and no time of day was found. "
                "Set the time columns (the date and the time), or the column that names the sensors."
            )


def _column_clocks(cells: pa.Array) -> Clocks:
    texts, text_of = distinct(cells)
    # Excel stores 24:00 as its day number one.
    clocks = ["24:00" if text.startswith("1900-01-01") else first_clock(text) for text in texts.to_pylist()]
    return read_clocks(pa.array(clocks).take(text_of))


def _forward_fill(dates: pa.Array, has_clock: Mask) -> pa.Array:
    """Reports often write the date on the first row of each day alone. An empty row gets none."""
    filled = pc.fill_null_forward(pc.if_else(pa.array(matching(dates, r"\S")), dates, None)).fill_null("")
    return pc.if_else(pa.array(has_clock), filled, dates)


def numbered_clocks(parts: dict[str, pa.Array], notes: list[str]) -> Clocks:
    hours = column_numbers(parts["hour"])
    top = np.nanmax(hours, initial=0)
    if top > 25:
        hhmmss = hours * (1 if top > 2400 else 100)
        seconds = hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
        if (hhmmss // 100 % 100 > 59).any() or top > 240_000:
            raise InputError("The column beside the date holds no times of day. Set the time column.")
    else:
        fraction_of_day = top <= 1 and (hours % 1 > 0).any()
        seconds = (hours * (DAY if fraction_of_day else HOUR) / SECOND).round()
        hundredths = np.unique((hours[~np.isnan(hours)] % 1 * 100).round(6))
        if not fraction_of_day and _are_minutes(hundredths):
            seconds = hours // 1 * 3600 + (hours % 1 * 100).round() * 60
            notes.append("Times of day such as 10.30 were read as hours and minutes.")
        if top == 24:
            notes.append("Hour 24 was read as midnight at the end of its day.")
    for part, size in (("minute", 60), ("second", 1)):
        if part in parts:
            seconds = seconds + column_numbers(parts[part]) * size
    return Clocks(seconds * SECOND, np.full(len(hours), np.nan))


def _are_minutes(hundredths: Floats) -> bool:
    """Decimal hours reach beyond .59, unless they are all halves and quarters."""
    return bool((hundredths < 60).all() and not (hundredths % 1).any() and (hundredths % 25).any())


def _date_from_parts(years: pa.Array, parts: dict[str, pa.Array]) -> Floats:
    def whole(part: str) -> Ints:
        return (
            np.nan_to_num(column_numbers(parts[part])).astype(np.int64)
            if part in parts
            else np.ones(len(years), int)
        )

    if "month" in parts:
        texts, text_of = distinct(parts["month"])
        months = [str(month_number(text) or text) for text in texts.to_pylist()]
        parts = parts | {"month": pa.array(months).take(text_of)}
    year = column_numbers(years)
    days = midnights(np.nan_to_num(year).astype(np.int64), whole("month"), whole("day")) + 0 * year
    return days if "month" in parts else days + (whole("day of year") - 1) * DAY
