"""A whole column of dates: splitting it quickly, and deciding the order of day and month."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from automts.errors import InputError
from automts.files.options import Assumption
from automts.files.table import distinct
from automts.files.times.stamps import DAY, SECOND, Date, clock_span, parse_clock, parse_date
from automts.utils.arrays import Floats, Ints

SERIALS = (20_000, 80_000)  # Excel's day numbers, from 1954 to 2119
SERIAL_OF_1970 = 25_569
MIN_IRREGULARITY_RATIO = 1.5
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Clocks:
    """Time of day and UTC offset, in microseconds. NaN where unreadable or not given."""

    time: Floats
    offset: Floats


def split_stamps(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The date and the time of day of each cell. Cells with their digits in the same places split alike."""
    cells = pc.utf8_trim_whitespace(cells)
    _, offsets, data = cells.buffers()
    characters = np.frombuffer(data or b"", dtype=np.uint8).copy()
    characters[(characters >= ord("0")) & (characters <= ord("9"))] = ord("0")
    zeroed = pa.StringArray.from_buffers(len(cells), offsets, pa.py_buffer(characters), offset=cells.offset)
    patterns, pattern_of = distinct(zeroed)
    spans, span_of = np.unique(
        [clock_span(pattern) for pattern in patterns.to_pylist()], axis=0, return_inverse=True
    )
    groups = span_of[pattern_of]
    dates, clocks = [], []
    for number, (start, end) in enumerate(spans.tolist()):
        group = cells.filter(pa.array(groups == number))
        before, after = pc.utf8_slice_codeunits(group, 0, start), pc.utf8_slice_codeunits(group, end)
        dates.append(pc.binary_join_element_wise(before, after, " "))
        clocks.append(pc.utf8_slice_codeunits(group, start, end))
    original_order = np.argsort(np.argsort(groups, kind="stable"), kind="stable")
    return pa.concat_arrays(dates).take(original_order), pa.concat_arrays(clocks).take(original_order)


def read_clocks(cells: pa.Array) -> Clocks:
    """An empty cell is midnight, as spreadsheets write it."""
    texts, text_of = distinct(cells)
    parsed = [parse_clock(text or "0") or (None, None) for text in _without_hour_ranges(texts.to_pylist())]
    time, offset = np.array(parsed, dtype=float)[text_of].T
    return Clocks(time, offset)


def _without_hour_ranges(clocks: list[str]) -> list[str]:
    """10-11 is eleven minutes past ten, unless the column shows spans of an hour, or one UTC offset."""
    pairs = [(int(text[:2]), int(text[3:])) for text in clocks if re.fullmatch(r"\d\d-\d\d", text)]
    if len(pairs) > 1 and all((end - start) % 24 == 1 for start, end in pairs):
        return [re.sub(r"^(\d\d)-\d\d$", r"\1", text) for text in clocks]
    if len(pairs) > 1 and all(1 <= end <= 12 for _, end in pairs) and len({end for _, end in pairs}) <= 2:
        return [re.sub(r"^(\d\d)-", r"\1:00-", text) for text in clocks]
    return clocks


def from_serials(serials: Floats) -> Floats:
    """Microseconds since 1970. A serial with few decimals is imprecise, so it is rounded accordingly."""
    exact = (serials - SERIAL_OF_1970) * DAY
    known = serials[~np.isnan(serials)]
    decimals = next((d for d in range(3, 7) if np.allclose(known, known.round(d), rtol=0, atol=1e-9)), 7)
    for unit in (900 * SECOND, 60 * SECOND):
        if not (np.abs(exact - (exact / unit).round() * unit) > DAY * 10.0**-decimals).any():
            return (exact / unit).round() * unit
    return (exact / SECOND).round() * SECOND


def midnights(year: Ints, month: Ints, day: Ints) -> Floats:
    """Microseconds since 1970; NaN for a day that does not exist."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(exists, days.astype(np.int64) * float(DAY), np.nan)


def read_dates(
    cells: pa.Array, clock: Floats, day_first: bool | None, title: str, from_workbook: bool, notes: list[str]
) -> Floats:
    """Each cell's date plus its `clock`, in microseconds since 1970; NaN where it is no date."""
    unique, text_of = distinct(cells)
    texts = unique.to_pylist()
    parts = np.array([parse_date(text) or Date(0, 0, 0) for text in texts], dtype=np.int64)
    serials = np.array([serial_number(text) for text in texts])
    is_serial, within_day = ~np.isnan(serials), np.zeros(len(texts))
    if is_serial.any():
        days, within_day[is_serial] = np.divmod(from_serials(serials[is_serial]), DAY)
        dates = pd.to_datetime(days, unit="D")
        parts[is_serial, :3] = np.column_stack([dates.year, dates.month, dates.day])
        notes.append("Numbers in the time column were read as Excel's day numbers.")
    year, month, day, ambiguous_order = parts.T[0], parts.T[1], parts.T[2], parts.T[3].astype(bool)
    fixed = ~ambiguous_order & (month > 0)

    def stamps(order: str, swap_fixed: bool = False) -> Floats:
        swap = (ambiguous_order & (order == "mdy")) | (fixed & swap_fixed)
        year_first = ambiguous_order & (order == "ymd")
        last = np.where(year_first, year, np.where(swap, month, day))
        return (midnights(np.where(year_first, day, year), np.where(swap, day, month), last) + within_day)[
            text_of
        ] + clock

    order = "dmy"
    if ambiguous_order.any():
        orders = ["dmy", "mdy", *(["ymd"] if (year[ambiguous_order] < 100).all() else [])]
        example = texts[int(np.argmax(ambiguous_order & (month != day)))]
        exclusive = [
            [t for t, big in zip(texts, ambiguous_order & (n > 12), strict=True) if big] for n in (day, month)
        ]
        order = _choose_order({o: stamps(o) for o in orders}, day_first, title, example, exclusive)
        inferred = {} if order == "ymd" else {"day_first": order == "dmy"}
        notes.append(Assumption.of(f"Dates such as {example} were read {ORDER_NAMES[order]}.", **inferred))
    result = stamps(order)

    # Excel converts the dates that fit its own locale, swapping day and month, and leaves the rest as text.
    converted = ambiguous_order.any() or (from_workbook and day_first is not False and len(texts) > 3)
    if converted and fixed.any() and (day[fixed] <= 12).all():
        swapped = stamps(order, swap_fixed=True)
        if (
            _irregularity(swapped) * MIN_IRREGULARITY_RATIO < _irregularity(result)
            or _order_violations(swapped) < _order_violations(result) - 1
        ):
            notes.append(
                f"Excel had swapped day and month in {fixed[text_of].sum():,} rows; they were swapped back."
            )
            return swapped
    return result


def serial_number(text: str) -> float:
    number = float(text.replace(",", ".")) if re.fullmatch(r"\d{5}(?:[.,]\d+)?", text) else np.nan
    return number if SERIALS[0] <= number <= SERIALS[1] else np.nan


def stated_order(title: str) -> str:
    """The order that a title such as "Date (dd/mm/yyyy)" spells out, if any."""
    stated = re.search(r"(d{1,2}\W?m{1,2}\W?y)|(m{1,2}\W?d{1,2}\W?y)|(yy\W?mm\W?dd)", title.lower())
    return list(ORDER_NAMES)[(stated.lastindex or 1) - 1] if stated else ""


def _choose_order(
    candidates: dict[str, Floats],
    day_first: bool | None,
    title: str,
    example: str,
    exclusive: list[list[str]],
) -> str:
    """`exclusive` lists the dates that can only be day first, and those that can only be month first."""
    if day_first is not None:
        if conflicting := exclusive[day_first]:
            order = "day" if day_first else "month"
            raise InputError(f"The date {conflicting[0]} cannot be read {order} first. Check the day order.")
        return "dmy" if day_first else "mdy"
    invalid = {order: int(np.isnan(stamps).sum()) for order, stamps in candidates.items()}
    feasible = [order for order in candidates if invalid[order] == min(invalid.values())]
    if all(exclusive) and feasible != ["ymd"] and min(map(len, exclusive)) > max(map(len, exclusive)) / 50:
        raise InputError(
            f"The dates mix day first ({exclusive[0][0]}) and month first ({exclusive[1][0]}). Use one order."
        )
    if (stated := stated_order(title)) in feasible:
        return stated
    irregularity = {order: _irregularity(candidates[order]) for order in feasible}
    best = [
        order
        for order in feasible
        if irregularity[order] < MIN_IRREGULARITY_RATIO * min(irregularity.values())
    ]
    if {"dmy", "mdy"} <= set(best) and not np.array_equal(
        candidates["dmy"], candidates["mdy"], equal_nan=True
    ):
        raise InputError(
            f"Dates such as {example} fit day first and month first equally well. "
            "Set the day order: --day-first or --month-first (in Python, day_first=True or False)."
        )
    return best[0]


def _irregularity(stamps: Floats) -> float:
    """The mean time step over the median step. A wrong day order scatters the dates, which raises it."""
    steps = np.diff(np.unique(stamps[~np.isnan(stamps)]))
    return float(steps.mean() / np.percentile(steps, 50, method="lower")) if len(steps) else 1.0


def _order_violations(stamps: Floats) -> int:
    """The number of jumps of over a day against the prevailing sort direction."""
    steps = np.diff(stamps[~np.isnan(stamps)])
    return int(min((steps > DAY).sum(), (steps < -DAY).sum()))
