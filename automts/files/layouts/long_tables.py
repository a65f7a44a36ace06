"""Long-format tables: one row per reading, with a tag column that names the sensor."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.table import distinct
from automts.files.values.flags import FLAG_CELL
from automts.files.values.numbers import Column
from automts.utils.arrays import Floats, Ints, Mask
from automts.utils.environment import CELLS
from automts.utils.spreadsheet_text import unescape
from automts.utils.units import units_clash


@dataclass(frozen=True)
class Tags:
    """`of_row` indexes `names`. `suffixes`, if any, tell apart the series of one name."""

    columns: tuple[str, ...]
    names: list[str]
    of_row: Ints
    suffixes: Sequence[str] = ()

    @classmethod
    def read(cls, column: str, cells: pa.Array) -> Tags:
        names, of_row = distinct(cells)
        tags = [unescape(name) or "(no tag)" for name in names.to_pylist()]
        return cls((column,), tags, of_row.astype(np.int64))

    def combined_with(self, other: Tags) -> Tags:
        of_row, pairs = pd.factorize(self.of_row * len(other.names) + other.of_row)
        names = [f"{self.names[p // len(other.names)]} {other.names[p % len(other.names)]}" for p in pairs]
        return Tags(self.columns + other.columns, names, of_row)

    def subset(self, rows: Mask) -> Tags:
        of_row, kept = pd.factorize(self.of_row[rows])
        suffixes = self.suffixes and [self.suffixes[tag] for tag in kept]
        return Tags(self.columns, [self.names[tag] for tag in kept], of_row, suffixes)

    def sensors(self, column: str, is_only_column: bool) -> list[str]:
        """The name of each series in that column of readings."""
        return [
            (f"{name} {column}".lstrip() if not (name and is_only_column) else name) + suffix
            for name, suffix in zip_longest(self.names, self.suffixes, fillvalue="")
        ]


def find_tags(labels: dict[str, pa.Array], readings: dict[str, Floats], times: Ints) -> Tags | None:
    """`labels` are the columns that could be tags; `readings` are those that hold numbers."""
    candidates = [
        Tags.read(name, cells)
        for name, cells in labels.items()
        if not (words.STATUS.within(name) or words.PROVENANCE.within(name))
    ]
    candidates.sort(key=lambda tags: (tags.columns[0] in readings, not words.TAG.within(tags.columns[0])))
    several = [tags for tags in candidates if 1 < len(tags.names) <= max(2, len(times) / 2)]
    if several and (tags := _tags_resolving_duplicates(several, times)):
        return tags
    # Sensors that report on their own schedules share no times.
    for tags in several:
        if _names_sensors(tags, readings, times):
            return tags
    if len(readings) == 1 and words.VALUE.match(next(iter(readings))):
        return next((t for t in candidates if len(t.names) == 1 and words.TAG.within(t.columns[0])), None)
    return None


def _count_duplicates(tags: Tags, time_of: Ints) -> int:
    return len(time_of) - len(pd.unique(time_of * len(tags.names) + tags.of_row))


def _tags_resolving_duplicates(candidates: list[Tags], times: Ints) -> Tags | None:
    """The column, or the pair, that tells apart the rows that share a time."""
    time_of, unique_times = pd.factorize(times)
    before = len(times) - len(unique_times)
    if before <= len(times) / 10:
        return None
    duplicates = functools.partial(_count_duplicates, time_of=time_of)
    best = min(candidates, key=duplicates)
    if duplicates(best) > len(times) / 10 and len(candidates) > 1:
        pair = min((a.combined_with(b) for a, b in combinations(candidates[:5], 2)), key=duplicates)
        best = pair if duplicates(pair) < duplicates(best) / 2 else best
    return best if duplicates(best) < before / 2 else None


def find_tags_by_cycle(columns: Iterable[tuple[str, pa.Array]], times: Ints) -> Tags | None:
    """Whatever its title, a column holds tags if nearly every time lists each of its values once."""
    if (np.diff(times) > 0).all():
        return None
    time_of, unique_times = pd.factorize(times)
    rows_per_time = len(times) / len(unique_times)
    if rows_per_time < 1.8 or len(unique_times) < 3:
        return None
    for name, cells in columns:
        tags = Tags.read(name, cells)
        if len(tags.names) < 1.2 * rows_per_time and _count_duplicates(tags, time_of) < len(times) / 50:
            return tags
    return None


def _names_sensors(tags: Tags, readings: dict[str, Floats], times: Ints) -> bool:
    column = tags.columns[0]
    if "(no tag)" in tags.names or (
        any(map(words.STATUS_VALUE.match, tags.names)) and not words.TAG.within(column)
    ):
        return False
    if column in readings:
        return words.TAG.match(column) and len(readings) == 2
    if words.TAG.within(column):
        return True
    # The title does not decide it, so require one value column and tags that often change between rows.
    return len(readings) == 1 and np.mean(np.diff(tags.of_row) != 0) > 0.3 and not _are_flags(tags, times)


def _are_flags(tags: Tags, times: Ints) -> bool:
    """Whether all the rows together keep one time step, under short labels that come in no fixed turn."""
    steps, turn = np.abs(np.diff(times)), len(tags.names)
    return bool(
        all(re.fullmatch(FLAG_CELL, name) for name in tags.names)
        and np.mean(np.abs(steps - np.median(steps)) < 0.15 * np.median(steps)) > 0.8
        and (tags.of_row[turn:] != tags.of_row[:-turn]).sum() > len(times) / 10
    )


def metadata_columns(readings: dict[str, Floats]) -> list[str]:
    """Beside a column called "value", those that only describe it: codes, copies of it, and other times."""
    main = next((name for name in readings if words.VALUE.within(name)), None)
    if main is None:
        return []
    return [
        name
        for name, values in readings.items()
        if name != main
        and (
            np.array_equal(values, readings[main], equal_nan=True)
            or words.TIME.within(name)
            or not (words.VALUE.within(name) or (values % 1 > 0).any())
        )
    ]


def control_markers(tags: Tags, readings: dict[str, Floats]) -> list[int]:
    """Tags such as `$RT_OFF$`, which a logger encloses in a symbol, and whose values never change."""

    def is_constant(tag: int) -> bool:
        return all(pd.Series(values[tags.of_row == tag]).nunique() <= 1 for values in readings.values())

    enclosed = (tag for tag, name in enumerate(tags.names) if re.fullmatch(r"([$#*!@%~]).+\1", name))
    markers = list(filter(is_constant, enclosed))
    return markers if len(markers) < len(tags.names) else []


def read_switches(column: Column, cells: pa.Array, tags: Tags) -> list[str]:
    """Convert on/off words to 1/0 in place, for the sensors without numbers; return those sensors' names."""
    known = [word for word in column.words if word.casefold() in words.STATES]
    if not known:
        return []
    texts, text_of = distinct(cells)
    states = np.array([words.STATES.get(text.casefold(), np.nan) for text in texts.to_pylist()])[text_of]
    rows = ~np.isnan(states) & ~np.isin(tags.of_row, tags.of_row[~np.isnan(column.values)])
    column.values[rows] = states[rows]
    column.words -= Counter(texts.take(text_of[rows]).to_pylist())
    return [tags.names[tag] for tag in np.unique(tags.of_row[rows])]


def units_by_tag(cells: pa.Array, tags: Tags, column: str, read: Mask) -> dict[str, str]:
    """The unit that each sensor's rows with a reading give. Two units would make its total meaningless."""
    texts, text_of = distinct(cells)
    units: dict[str, str] = {}
    names = tags.sensors(column, True)
    for pair in pd.unique((tags.of_row * len(texts) + text_of)[read]):
        name, unit = names[pair // len(texts)], unescape(texts[pair % len(texts)].as_py())
        if unit.strip("-") and units_clash(units.setdefault(name, unit), unit):
            raise InputError(
                f"'{name}' is in {units[name]} in some rows, but in {unit} in others. "
                "Convert one of them, or rename it if it is another sensor."
            )
    return units


def pivot_wide(index: pd.DatetimeIndex, values: Floats, names: list[str], sensor_of: Ints) -> pd.DataFrame:
    """One column per sensor. A sensor's second reading at one time gets a second row, so none is lost."""
    time_of, times = pd.factorize(index, sort=True)
    occurrence = (
        pd.Series(time_of).groupby(time_of * len(names) + sensor_of, sort=False).cumcount().to_numpy()
    )
    max_occurrences = int(occurrence.max()) + 1
    row_of, rows = pd.factorize(time_of * max_occurrences + occurrence, sort=True)
    CELLS.check(len(rows) * len(names), f"With a column for each of its {len(names):,} sensors, the table is")
    wide = np.full((len(rows), len(names)), np.nan)
    wide[row_of, sensor_of] = values
    return pd.DataFrame(wide, times[rows // max_occurrences], names)


def join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """An outer join on time that keeps repeated timestamps."""
    names = list(dict.fromkeys(name for frame in frames for name in frame))
    series = [(names.index(name), frame[name]) for frame in frames for name in frame]
    index = series[0][1].index.append([column.index for _, column in series[1:]])
    sensor_of = np.concatenate([np.full(len(column), number) for number, column in series])
    return pivot_wide(index, np.concatenate([column.to_numpy() for _, column in series]), names, sensor_of)
