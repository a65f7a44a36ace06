"""The history's format for times and numbers, which is used to parse a stream's cells."""

from __future__ import annotations

import contextlib
import functools
import math
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.core.record import Dialect, Record
from automts.errors import InputError
from automts.files.times.columns import epoch_unit
from automts.files.times.stamps import clock_span, parse_clock, parse_date
from automts.files.values.numbers import Column, read_column
from automts.files.values.sentinels import ABSURD, CODES, FEWEST_POSITIVE, likely_codes, numeric_codes
from automts.files.vocabulary import NO_READING

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d.*)?")
_EPOCH = re.compile(r"\d{9,19}(?:\.\d+)?")
_COMPACT = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})")
_PLAIN_NUMBER = re.compile(r"-?\d+(?:([.,])\d+)?", re.ASCII)


@dataclass(frozen=True)
class InputFormat:
    """`codes` has every sensor of the history, in its order, with the numbers that mean no reading."""

    codes: dict[str, list[float]]
    dialect: Dialect
    day_first: bool | None
    encoding: str | None
    time_name: str
    at_midnight: bool

    @classmethod
    def of(cls, history: Record) -> InputFormat:
        given, index = history.reading.get("missing_codes"), pd.DatetimeIndex(history.frame.index)
        every_code = CODES.repeat(FEWEST_POSITIVE)
        codes = {
            str(name): numeric_codes(given)
            if given is not None
            else likely_codes(np.append(column.to_numpy(), every_code)) + history.dialect.missing_codes
            for name, column in history.frame.items()
        }
        return cls(
            codes,
            history.dialect,
            history.reading.get("day_first"),
            history.reading.get("encoding"),
            str(index.name or "time"),
            index.tz_localize(None).is_normalized,
        )

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> InputFormat:
        return replace(cls(**saved), dialect=Dialect(**saved["dialect"]))

    def is_code(self, sensor: str, value: float) -> bool:
        return value in self.codes[sensor] or abs(value) >= ABSURD

    def time(self, text: str) -> datetime:
        with contextlib.suppress(ValueError):
            if _ISO.fullmatch(text):
                return datetime.fromisoformat(text)
        if _EPOCH.fullmatch(text) and not _COMPACT.fullmatch(text) and (unit := epoch_unit(float(text))):
            return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=round(float(text) * unit))
        if len(text) < 100 and (time := self._written_time(text)):
            return time
        raise InputError(f"{text[:40]!r} is not a time")

    def _written_time(self, text: str) -> datetime | None:
        start, end = clock_span(text)
        date, clock = parse_date(f"{text[:start]} {text[end:]}"), parse_clock(text[start:end] or "0")
        if not date or not clock:
            return None
        year, month, day, open_order = date
        if open_order and self.day_first is None:
            raise InputError(f"the day order of {text!r} is not known (give --day-first or --month-first)")
        if open_order and not self.day_first:
            month, day = day, month
        if year < 100:
            year += 2000 if year < 70 else 1900
        zone = None if clock.utc_offset is None else timezone(timedelta(microseconds=clock.utc_offset))
        try:
            return datetime(year, month, day, tzinfo=zone) + timedelta(microseconds=clock.microseconds)
        except (ValueError, OverflowError):
            return None


def read_number(text: str, decimals: set[str]) -> float | None:
    """NaN for no reading, None if unparsable. Newly seen decimal marks are added to `decimals`."""
    if plain := _PLAIN_NUMBER.fullmatch(text):
        if plain[1] is None or plain[1] in decimals:
            return float(text.replace(",", "."))
    elif not text or text.casefold() in NO_READING:
        return math.nan
    if len(text) > 60:
        return None
    column = _as_column(text.encode(errors="replace"))
    decimals.update(column.marks)
    if column.with_comma is not None and ("," in decimals if "," in text else "." not in decimals):
        return float(column.with_comma[0])
    return None if math.isnan(column.values[0]) else float(column.values[0])


@functools.lru_cache(maxsize=1000)
def _as_column(cell: bytes) -> Column:
    return read_column(pa.array([cell.decode()]), None, quick=False)
