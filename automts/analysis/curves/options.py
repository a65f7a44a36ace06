"""What the user chose, checked."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass

from automts.analysis.curves.detectors import DEFAULT, DETECTORS
from automts.analysis.hours import NIGHT, Hours
from automts.errors import InputError, require_one_of


@dataclass(frozen=True)
class Options:
    hours: Hours
    method: str
    reference_until: datetime.date | None
    least_change: float | None
    seed: int

    @classmethod
    def of(
        cls,
        hours: str = NIGHT,
        method: str = DEFAULT,
        reference_until: str | datetime.date | None = None,
        least_change: str | float | None = None,
        seed: int = 0,
    ) -> Options:
        require_one_of("method", method, list(DETECTORS))
        if not isinstance(seed, int) or seed < 0:
            raise InputError(f"The seed must be a whole number from 0, not {seed!r}.")
        return cls(Hours.parse(hours), method, _date(reference_until), _percent(least_change), seed)


def _date(given: str | datetime.date | None) -> datetime.date | None:
    if isinstance(given, datetime.datetime):
        return given.date()
    try:
        return datetime.date.fromisoformat(str(given).strip()) if given else None
    except ValueError:
        raise InputError(
            f"Cannot read the reference's last day {given!r}. Write it like 2021-06-30."
        ) from None


def _percent(given: str | float | None) -> float | None:
    if given is None or not str(given).strip():
        return None
    try:
        percent = float(str(given).replace(",", ".").strip(" %"))
    except ValueError:
        percent = math.nan
    if not 0 <= percent < math.inf:
        raise InputError(f"The least change must be a percentage from 0, not {given!r}.")
    return percent
