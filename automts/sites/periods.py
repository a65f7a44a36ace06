"""A site's months, and stretches of time. An instant is in microseconds since 1970, and a month is "2024-03"."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from automts.errors import InputError
from automts.state.log import in_zone
from automts.utils.arrays import Ints, Mask
from automts.utils.formatting import moment

When = str | date | datetime
Stretch = tuple[int, int]  # the first instant, and the one after the last
Stretches = Sequence[Stretch]
EARLIEST, LATEST = -(2**62), 2**62
DAY = 86_400_000_000


@dataclass(frozen=True)
class Calendar:
    zone: str | None  # None for a record of wall-clock times

    def times(self, instants: Ints | Sequence[int]) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex(np.asarray(instants, dtype="datetime64[us]"), name="time")
        return times.tz_localize("UTC").tz_convert(self.zone) if self.zone else times

    def written(self, instant: int) -> str:
        return moment(self.times([instant])[0])

    def months_of(self, instants: Ints | Sequence[int]) -> np.ndarray:
        months, which = np.unique(
            self.times(instants).tz_localize(None).to_numpy().astype("datetime64[M]"), return_inverse=True
        )
        return months.astype(str).astype(object)[which]

    def months_in(self, stretch: Stretch) -> list[str]:
        return months_between(*self.months_of([stretch[0], stretch[1] - 1]))

    def stretch_of(self, month: str) -> Stretch:
        return self.instant(pd.Timestamp(month)), self.instant(pd.Timestamp(shifted(month, 1)))

    def instant(self, time: pd.Timestamp, is_end: bool = False) -> int:
        return int(in_zone(time, self.times([0]).tz, is_end).as_unit("us").asm8.astype(np.int64))

    def start_of(self, when: When) -> int:
        return self.instant(named_period(when)[0])

    def stop_of(self, when: When) -> int:
        """A day or a month is included whole."""
        start, stop = named_period(when)
        return self.instant(start, is_end=True) + 1 if stop is None else self.instant(stop)


def named_period(when: When) -> tuple[pd.Timestamp, pd.Timestamp | None]:
    """The start of a month or a day, and that of the next one. An instant has no such end."""
    text = str(when).strip()
    is_month = len(text) == 7
    try:
        start = pd.Timestamp(datetime.fromisoformat(f"{text}-01" if is_month else text))
    except ValueError:
        raise InputError(
            f"{text!r} is no date. Write it as 2024-03, 2024-03-31 or 2024-03-31 18:00."
        ) from None
    if not 1700 <= start.year <= 2200:
        raise InputError(f"The year of {text!r} must be from 1700 to 2200.")
    if len(text) > 10:
        return start, None
    return start, start + (pd.DateOffset(months=1) if is_month else pd.DateOffset(days=1))


def shifted(month: str, months: int) -> str:
    return str(np.datetime64(month, "M") + months)


def last_day(month: str) -> str:
    return str(np.datetime64(shifted(month, 1), "D") - 1)


def months_between(first: str, last: str) -> list[str]:
    return [str(month) for month in np.arange(np.datetime64(first, "M"), np.datetime64(last, "M") + 1)]


def merged(stretches: Iterable[Stretch], bridge: int = 0) -> list[Stretch]:
    """In order, with those joined that lie no further apart than `bridge`."""
    joined: list[Stretch] = []
    for start, stop in sorted(stretches):
        if joined and start <= joined[-1][1] + bridge:
            joined[-1] = joined[-1][0], max(stop, joined[-1][1])
        elif start < stop:
            joined.append((start, stop))
    return joined


def without(stretches: Iterable[Stretch], others: Iterable[Stretch]) -> list[Stretch]:
    left = merged(stretches)
    for low, high in merged(others):
        left = [
            (a, b)
            for start, stop in left
            for a, b in ((start, min(stop, low)), (max(start, high), stop))
            if a < b
        ]
    return left


def shared(stretches: Iterable[Stretch], others: Iterable[Stretch]) -> list[Stretch]:
    return without(stretches, without([(EARLIEST, LATEST)], others))


def inside(instants: Ints, stretches: Iterable[Stretch]) -> Mask:
    edges = np.array(merged(stretches), dtype=np.int64).ravel()
    return edges.searchsorted(instants, "right") % 2 == 1
