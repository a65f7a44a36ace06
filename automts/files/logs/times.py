"""The start and the end of a log's entries. They are few and irregular, so their spacing proves no day order."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from automts.core.record import Record
from automts.errors import InputError
from automts.files.times.dates import ORDER_NAMES, from_serials, midnights, serial_number, stated_order
from automts.files.times.stamps import ClockTime, Date, clock_span, looks_like_clock, parse_clock, parse_date
from automts.files.times.zones import parse_zone, zone_in_title
from automts.state.log import in_zone

LAST_YEAR = 2200  # databases write 9999-12-31 for "still open", and no day follows that one
_ADVICE = "Write it as 2021-03-31 18:00."
_TWO_CLOCKS = re.compile(r"(?<![\d:Tt])(\d\d?):\d\d(?:\s+[-–]\s+.*\d:\d\d|[-–](\d\d?):\d\d)")

Stretch = tuple[pd.Timestamp, pd.Timestamp]


class _Written(NamedTuple):
    """A cell as far as it can be read without the day order."""

    text: str
    date: Date
    clock: ClockTime | None  # None for a bare date
    zone: tzinfo | None


def read_stretches(
    cells: Mapping[str, tuple[str, str]], titles: tuple[str, str], record: Record, notes: list[str]
) -> list[Stretch]:
    """`cells` has each entry's start and end, by what a message calls its row. `titles` are their columns'."""
    zones = [parse_zone(name.replace(" ", "")) if (name := zone_in_title(t)) else None for t in titles]
    written = {}
    for where, (start, end) in cells.items():
        first = _parse(start, "start", where, zones[0])
        written[where] = first, _parse(end, "end", where, zones[1] or first.zone, first.date) if end else None
    given = [cell for pair in written.values() for cell in pair if cell]
    if record.frame.index.tz is None and any(cell.zone for cell in given):
        notes.append("Its times have a time zone and the record's have none, so they were taken as written.")
    if given and all(cell.clock and not cell.clock.microseconds for cell in given):
        notes.append(
            "Every time in it is 00:00, and was taken as that instant. A date alone means a whole day."
        )

    def stretches(order: str) -> list[Stretch]:
        return [_stretch(*pair, order, record.frame.index.tz, where) for where, pair in written.items()]

    doubtful = {
        where: cell
        for where, pair in written.items()
        for cell in pair
        if cell and cell.date.ambiguous_order and cell.date.day != cell.date.month
    }
    if not doubtful:
        return stretches("dmy")
    dates = [cell.date for cell in given if cell.date.ambiguous_order]
    where, example = next(iter(doubtful.items()))
    order = _known_order(dates, " ".join(titles), record)
    if order is None:
        fitting = {}
        for each in ("dmy", "mdy"):
            try:
                fitting[each] = np.array([overlaps(*own, record) for own in stretches(each)])
            except InputError:
                if each == "mdy" and not fitting:
                    raise
        order = _fitting_order(fitting, f"The date of {example.text!r} in {where}")
    notes.append(f"Dates such as {example.text} were read {ORDER_NAMES[order]}.")
    if any(not cell.date.ambiguous_order and cell.date.month != cell.date.day <= 12 for cell in given):
        notes.append(
            "Its dates are in two forms. Check that a spreadsheet has not swapped day and month in some."
        )
    return stretches(order)


def overlaps(start: pd.Timestamp, end: pd.Timestamp, record: Record) -> bool:
    return bool(start <= record.frame.index[-1] and record.frame.index[0] <= end)


def _known_order(dates: list[Date], title: str, record: Record) -> str | None:
    """What the dates prove, or else what their title says, or else the record's own."""
    if any(date.day > 12 for date in dates):
        return "dmy"
    if any(date.month > 12 for date in dates):
        return "mdy"
    if (stated := stated_order(title)) in ("dmy", "mdy"):
        return stated
    day_first = record.reading.get("day_first")
    return None if day_first is None else "dmy" if day_first else "mdy"


def _fitting_order(inside: Mapping[str, np.ndarray], what: str) -> str:
    """`inside` tells, for each order that can be read, which entries it puts in the record."""
    whole = [order for order, own in inside.items() if own.all()]
    if len(whole) == 1:
        return whole[0]
    if len(inside) == 1 or not any(own.any() for own in inside.values()):
        return next(iter(inside))
    raise InputError(
        f"{what} can be read day first or month first, and the record does not say which. {_ADVICE} "
        "Or set the record's day order."
    )


def _parse(text: str, role: str, where: str, zone: tzinfo | None, same_day: Date | None = None) -> _Written:
    """A time of day alone is on the `same_day`."""
    if not text:
        raise InputError(f"There is no {role} in {where}.")
    if (two := _TWO_CLOCKS.search(text)) and (two[2] is None or int(two[2]) >= int(two[1])):
        raise InputError(
            f"The {role} {text!r} in {where} looks like two times. Give the end a column of its own."
        )
    stamp = text
    if not np.isnan(serial := serial_number(text)):
        time = pd.Timestamp(int(from_serials(np.array([serial]))[0]), unit="us")
        stamp = str(time if serial % 1 else time.date())
    first, stop = (0, len(stamp)) if same_day and is_clock(stamp) else clock_span(stamp)
    day = f"{stamp[:first]} {stamp[stop:]}"
    date, clock = parse_date(day) if day.strip() else same_day, parse_clock(stamp[first:stop])
    if date is None or (clock is None and stop > first) or _is_month(day):
        raise InputError(f"The {role} {text!r} in {where} cannot be read. {_ADVICE}")
    if clock and clock.utc_offset is not None:
        zone = timezone(timedelta(microseconds=clock.utc_offset))
    return _Written(text, date, clock, zone)


def is_clock(text: str) -> bool:
    return looks_like_clock(text) and not re.search(r"\d{4}|\d[/.]\d+[/.]\d", text)


def _is_month(day: str) -> bool:
    """`parse_date` takes "March 2024" for its first day."""
    return 0 < len(re.findall(r"\d{1,4}|[^\W\d_]{3,}", day)) < 3 and not re.search(r"\d{8}", day)


def _stretch(start: _Written, end: _Written | None, order: str, zone: tzinfo | None, where: str) -> Stretch:
    first = in_zone(_time(start, order, where), zone)
    if end is None and start.clock:
        return first, first
    end = end or start
    last = _time(end, order, where)
    if end.clock is None:
        last = in_zone(last + pd.Timedelta(days=1), zone) - pd.Timedelta(microseconds=1)
    else:
        last = in_zone(last, zone, is_end=end != start)
    if last < first:
        raise InputError(f"The end {end.text!r} in {where} is before its start {start.text!r}.")
    return first, last


def _time(cell: _Written, order: str, where: str) -> pd.Timestamp:
    year, month, day, ambiguous = cell.date
    if ambiguous and order == "mdy":
        month, day = day, month
    midnight = midnights(np.array([min(year, LAST_YEAR)]), np.array([month]), np.array([day]))[0]
    if np.isnan(midnight):
        how = f" when read {ORDER_NAMES[order]}" if ambiguous else ""
        raise InputError(f"The date of {cell.text!r} in {where} does not exist{how}. {_ADVICE}")
    time = pd.Timestamp(int(midnight) + (cell.clock.microseconds if cell.clock else 0), unit="us")
    return time.tz_localize(cell.zone)
