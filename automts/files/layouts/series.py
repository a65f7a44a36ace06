"""Which series each row of a table belongs to: that of its tag, and that of its time step."""

from __future__ import annotations

import re

import numpy as np

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.layouts.long_tables import Tags, find_tags, find_tags_by_cycle
from automts.files.layouts.resolutions import MOST_CODES, find_resolutions
from automts.files.options import ReadOptions
from automts.files.table import Table, find_column, pick
from automts.files.times.columns import TimeColumns
from automts.files.times.rows import Stamps
from automts.files.times.stamps import looks_like_clock
from automts.files.values.numbers import Column
from automts.utils.arrays import Ints


def find_series(
    table: Table,
    rows: Ints,
    stamps: Stamps,
    positions: dict[str, int],
    columns: dict[str, Column],
    kinds: dict[str, str | None],
    time: TimeColumns,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Tags | None, tuple[str, ...]]:
    """The series, if the rows hold several or name theirs, and the columns that say so."""
    if options.tag_column in (0, "0"):
        return None, ()
    times = stamps.wall.astype(np.int64)
    tags = _tags(table, rows, times, positions, columns, kinds, time, options)
    naming = tags.columns if tags else ()
    # Bare numbers that passed for tags, though their title names no sensor, may be the codes.
    unsure = options.tag_column is None and len(naming) == 1 and _is_code_column(naming[0], kinds)
    readings = [name for name, kind in kinds.items() if kind is None and name not in naming]
    if not readings:
        return tags, naming
    main = max(
        readings[::-1], key=lambda name: (words.VALUE.within(name), len(set(table.sample(positions[name]))))
    )
    codes = (
        (name, pick(table.columns[positions[name]], rows))
        for name, column in columns.items()
        if (name in naming if unsure else name not in (main, *naming))
        and len(set(table.sample(positions[name])[2:])) <= MOST_CODES
        and not (kinds[name] is None and (column.values % 1).any())  # a fraction or a gap shows a sensor
    )
    resolutions = find_resolutions(codes, None if unsure else tags, times, columns[main].values)
    if not resolutions:
        return tags, naming
    notes.append(resolutions.describe())
    [code] = resolutions.codes.columns
    # Tags show where rows share a time, so the rows of each code get times of their own.
    others = {name: column for name, column in columns.items() if name != code}
    other_kinds = {name: kinds[name] for name in others}
    tags = _tags(table, rows, times + resolutions.codes.of_row, positions, others, other_kinds, time, options)
    return resolutions.split(tags), (code, *(tags.columns if tags else ()))


def _is_code_column(name: str, kinds: dict[str, str | None]) -> bool:
    is_untitled = re.fullmatch(r"column \d+", name)
    return kinds[name] is None and not (is_untitled or words.TAG.within(name) or words.IDENTIFIER.match(name))


def _tags(
    table: Table,
    rows: Ints,
    times: Ints,
    positions: dict[str, int],
    columns: dict[str, Column],
    kinds: dict[str, str | None],
    time: TimeColumns,
    options: ReadOptions,
) -> Tags | None:
    if options.tag_column is not None:
        by_position = {position: name for name, position in positions.items()}
        names = [by_position.get(position, "") for position in range(len(table.columns))]
        name = names[find_column(options.tag_column, names, "tag column")]
        if not name:
            raise InputError("The tag column cannot also be the time column.")
        return Tags.read(name, pick(table.columns[positions[name]], rows))
    readings = {name: columns[name].values for name, kind in kinds.items() if kind is None}

    def could_be_tags(name: str) -> bool:
        if name not in readings:
            cells = table.sample(positions[name])
            return kinds[name] == "text" and not (time.holds_time(cells[-1]) or looks_like_clock(cells[-1]))
        titled = (
            positions[name] < time.main
            or words.TAG.match(name)
            or words.IDENTIFIER.match(name.split("_")[-1])
        )
        # Some tags may be numbers, and others words.
        numbers = np.nan_to_num(readings[name]) if words.TAG.match(name) else readings[name]
        return titled and len(readings) > 1 and not (words.VALUE.match(name) or (numbers % 1).any())

    labels = {name: pick(table.columns[positions[name]], rows) for name in columns if could_be_tags(name)}
    others = (
        (name, pick(table.columns[positions[name]], rows))
        for name, kind in kinds.items()
        if kind == "text"
        or (
            kind is None and len(readings) > 1 and not (words.VALUE.match(name) or (readings[name] % 1).any())
        )
    )
    return find_tags(labels, readings, times) or find_tags_by_cycle(others, times)
