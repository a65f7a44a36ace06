"""The hours of the day that make a curve."""

from __future__ import annotations

import re
from dataclasses import dataclass

from automts.errors import InputError

NIGHT = "00:00-06:00"
MINUTES_A_DAY = 1_440
_TIME = r"\s*([0-9]{1,2})(?::([0-5][0-9]))?\s*"


@dataclass(frozen=True)
class Hours:
    """In minutes. The end is left out, and may lie in the next day."""

    start: int
    length: int

    @classmethod
    def parse(cls, text: str) -> Hours:
        if match := re.fullmatch(f"{_TIME}[-–]{_TIME}", str(text)):
            start, end = (60 * int(match[part]) + int(match[part + 1] or 0) for part in (1, 3))
            if start < MINUTES_A_DAY and end <= MINUTES_A_DAY:
                return cls(start, (end - start) % MINUTES_A_DAY or MINUTES_A_DAY)
        raise InputError(f"Cannot read the hours {text!r}. Write them like 00:00-06:00, 22:00-05:00 or 0-24.")

    def __str__(self) -> str:
        end = clock_time(self.start + self.length)
        return f"{clock_time(self.start)}-{'24:00' if end == '00:00' else end}"


def clock_time(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes) % MINUTES_A_DAY, 60))
