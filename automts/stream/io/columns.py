"""Identifying the time, tag and value columns from a CSV header or the keys of a JSON object."""

from __future__ import annotations

import functools
from typing import NamedTuple

from automts.files import vocabulary as words
from automts.files.times.stamps import looks_like_date
from automts.files.values.numbers import looks_like_number
from automts.files.values.quality import graded_sensors


class Columns(NamedTuple):
    """Positions. `times` may be a date and a time of day; `value` is set where each row is one reading."""

    times: list[int]
    tag: int | None
    value: int | None


@functools.lru_cache(maxsize=64)
def find_columns(names: tuple[str, ...], sensors: frozenset[str], time_name: str) -> Columns:
    others = [(position, name) for position, name in enumerate(names) if name not in sensors]
    times = [position for position, name in others if name == time_name or words.TIME.match(name)]
    times.sort(key=lambda position: names[position] not in (time_name, "time"))
    tags = [position for position, name in others if words.TAG.match(name)]
    tag = min(tags, key=lambda position: names[position].lower() not in ("sensor", "tag"), default=None)
    value = next((position for position, name in enumerate(names) if words.VALUE.match(name)), None)
    if value is None or (len(others) < len(names) and (tag is None or names[value] not in sensors)):
        return Columns(times, None, None)
    return Columns(times, tag, value)


quality_columns = functools.lru_cache(maxsize=64)(graded_sensors)


def is_header(cells: list[str], sensors: frozenset[str], time_name: str, is_first: bool) -> bool:
    others = [cell for cell in cells if cell not in sensors]
    if len(cells) < 2 or any(
        looks_like_number(cell) or looks_like_date(cell) or cell.casefold() in words.NO_READING
        for cell in others
    ):
        return False
    if is_first and len(cells) == len(sensors) + 1:  # or unknown columns would pass for the history's
        return any(cells)
    names_the_time = bool(find_columns(tuple(cells), sensors, time_name).times)
    return names_the_time or (others == cells[:1] and not any(map(str.isdigit, cells[0])))
