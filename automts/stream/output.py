"""What a stream gives back."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple


class Change(NamedTuple):
    """A row of the list of changes, as a cleaned file has it. NaN stands for an empty cell."""

    time: datetime
    sensor: str
    original: float
    cleaned: float
    reason: str
    method: str
    score: float
    lower: float
    upper: float


class CleanedRow(NamedTuple):
    """One time of the grid. `raw` and `values` have every sensor, with NaN where there is nothing."""

    time: datetime
    values: dict[str, float]
    raw: dict[str, float]
    changes: list[Change]


class Alert(NamedTuple):
    """`kind` is event, level, stuck, fault, revised, silence, late, clock, malformed or methods."""

    time: datetime | None
    sensor: str | None
    kind: str
    message: str
