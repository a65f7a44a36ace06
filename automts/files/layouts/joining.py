"""Several records as one, joined by time and by the sensors' names."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from automts.core.limits import Limits
from automts.core.marks import join_marks, marks_at
from automts.core.record import Record
from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.layouts.long_tables import join
from automts.files.layouts.overlaps import without_overlaps
from automts.utils.formatting import count, listing, number
from automts.utils.units import known_unit_in_name, name_stem, units_clash

Labelled = Mapping[str, Record]  # by what a message calls each: a file's name, or a sheet's
FEWEST_SHARED = 10  # times, to tell two sensors from a corrected overlap
OTHER_SCALE = 300  # times; a thousands mark or a unit's prefix gives 1,000, give or take the season


def join_records(records: Labelled, overlap: str | None = None) -> Record:
    """Unless one wins each `overlap`, readings of one sensor at one time become repeated rows, and so duplicates."""
    if len(records) == 1:
        return next(iter(records.values()))
    notes: list[str] = []
    records, one_wins = reconciled(records, overlap, notes), overlap in ("latest", "earliest")
    parts = list(records.values())
    frames = [part.frame for part in parts]
    notes += _overlaps(records)
    titles = {part.frame.index.name for part in parts}
    return replace(
        parts[0],
        frame=(_join_readings(frames) if one_wins else join(frames)).rename_axis(
            titles.pop() if len(titles) == 1 else "time"
        ),
        limits=_limits(records, notes),
        units={name: unit for part in reversed(parts) for name, unit in part.units.items()},
        notes=notes,
        aliases={alias: name for part in reversed(parts) for alias, name in part.aliases.items()},
        marks=join_marks(part.marks for part in parts),
        origins=tuple(origin for part in parts for origin in part.origins),
        reading={k: v for k, v in parts[0].reading.items() if all(p.reading.get(k) == v for p in parts)},
    )


def reconciled(records: Labelled, overlap: str | None, notes: list[str]) -> Labelled:
    """Still apart, but in one zone, with one name for each sensor, and with the overlaps settled if one wins."""
    notes += _notes_of(records)
    records = _told_apart(in_one_zone(records, notes), notes)
    records = with_common_names(records, notes)
    notes += _other_scales(records)
    return without_overlaps(records, overlap, notes) if overlap in ("latest", "earliest") else records


def _join_readings(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """An empty cell repeats no time, but a time that has only empty cells keeps its row."""
    joined = join([frame[[name]].dropna() for frame in frames for name in frame])
    blank = frames[0].index.append([frame.index for frame in frames[1:]]).difference(joined.index)
    return pd.concat([joined, joined[:0].reindex(blank)]).sort_index(kind="stable")


def renamed(record: Record, names: Mapping[str, str]) -> Record:
    return replace(
        record,
        frame=record.frame.rename(columns=names),
        aliases={alias: names.get(name, name) for alias, name in record.aliases.items()},
        limits={names.get(name, name): limits for name, limits in record.limits.items()},
        units={names.get(name, name): unit for name, unit in record.units.items()},
        marks={names.get(name, name): table for name, table in record.marks.items()},
    )


def in_one_zone(records: Labelled, notes: list[str]) -> Labelled:
    """A zone with clock changes is preferred to a fixed offset, which may hold for one month alone."""
    zones = [record.frame.index.tz for record in records.values() if record.frame.index.tz]
    if not zones:
        return records
    zone = next((zone for zone in zones if zone.utcoffset(None) is None), zones[0])
    if local := [label for label, record in records.items() if record.frame.index.tz is None]:
        notes.append(f"The times of {listing(local)} name no zone, and were taken to be in {zone} too.")
    moved = {}
    for label, record in records.items():
        frame = record.frame
        try:
            if frame.index.tz is None:
                frame = frame.tz_localize(zone, ambiguous=~frame.index.duplicated())
        except ValueError:
            raise InputError(
                f"'{label}' has times that {zone} skips in spring, so it does not follow summer time as the "
                "others do. Give the time zone, or clean it on its own."
            ) from None
        frame = frame.tz_convert(zone)
        moved[label] = replace(
            record, frame=frame.sort_index(kind="stable"), marks=marks_at(record, frame.index)
        )
    return moved


def with_common_names(records: Labelled, notes: list[str]) -> Labelled:
    """Names that differ only in capitals, spaces or a stated unit are one sensor, whose units must agree."""
    known: dict[str, tuple[str, str]] = {}  # a sensor's unit, and which record gave it
    common = {}
    for label, record in records.items():
        own, earlier = Counter(map(name_stem, record.frame)), defaultdict(list)
        for name in known:
            earlier[name_stem(name)].append(name)
        names = {}
        for name in record.frame:
            alike = earlier[name_stem(name)]
            same = alike[0] if len(alike) == 1 == own[name_stem(name)] else name
            unit, (first, giver) = unit_of(record, name), known.get(same, ("", ""))
            if units_clash(unit, first):
                raise InputError(
                    f"'{same}' is in {first} in '{giver}', but in {unit} in '{label}'. "
                    "Convert one of them, or rename it if it is another sensor."
                )
            known[same] = (first, giver) if first else (unit, label)
            if same != name:
                names[name] = same
                notes.append(f"'{name}' of '{label}' was taken to be '{same}'.")
        common[label] = renamed(record, names)
    return common


def share_a_period(one: pd.Series | pd.DataFrame, other: pd.Series | pd.DataFrame) -> bool:
    """Whether over half of the shorter one lies within the other."""
    (start, end), (other_start, other_end) = (x.index[[0, -1]].tz_localize(None) for x in (one, other))
    return min(end, other_end) - max(start, other_start) > min(end - start, other_end - other_start) / 2


def _sharing_a_period(columns: Iterable[pd.Series]) -> Iterator[tuple[pd.Series, pd.Series]]:
    """Each with the earlier one that reaches furthest, since a year of daily files has too many pairs."""
    ordered = sorted(columns, key=lambda column: column.index[0])
    furthest = ordered[0]
    for column in ordered[1:]:
        if share_a_period(furthest, column):
            yield furthest, column
        if column.index[-1] >= furthest.index[-1]:
            furthest = column


def mostly_equal(one: pd.Series, other: pd.Series) -> bool:
    """At the times that they share. Zeros do not count, since any two rain gauges agree on those."""
    one, other = (x[~x.index.duplicated()].dropna() for x in (one, other))
    a, b = (x.to_numpy() for x in one.align(other, join="inner"))
    telling = (a != 0) | (b != 0)
    return bool(telling.any() and np.isclose(a, b, rtol=1e-3)[telling].mean() > 0.5)


def _notes_of(records: Labelled) -> list[str]:
    givers = defaultdict(list)
    for label, record in records.items():
        for note in dict.fromkeys(record.notes):
            givers[note].append(label)
    return [note if len(by) == len(records) else f"{listing(by)}: {note}" for note, by in givers.items()]


def _columns(records: Labelled) -> dict[str, dict[str, pd.Series]]:
    columns: dict[str, dict[str, pd.Series]] = defaultdict(dict)
    for label, record in records.items():
        for name in record.frame:
            if len(readings := record.frame[name].dropna()):
                columns[name][label] = readings
    return columns


def _told_apart(records: Labelled, notes: list[str]) -> Labelled:
    """With other readings of one period, a title such as "value" or "Flow" names no sensor. Its source does."""
    for name, columns in _columns(records).items():
        untitled = words.VALUE.match(name) or re.fullmatch(r"column \d+", name)
        pairs = _sharing_a_period(columns.values())
        if any(not mostly_equal(*pair) if untitled else _far_apart(*pair) for pair in pairs):
            stems = {label: PurePath(label).stem for label in records}
            if len(set(stems.values())) < len(stems):
                stems = {label: label for label in records}
            records = {
                label: renamed(
                    r, {name: stems[label] if r.frame.shape[1] == 1 else f"{name} ({stems[label]})"}
                )
                for label, r in records.items()
            }
            notes.append(
                f"{listing(columns)} hold different readings of one period under the title '{name}', "
                "so each is a sensor named after its source."
            )
    return records


def _far_apart(one: pd.Series, other: pd.Series) -> bool:
    """Further, at the times that they share, than a rounded or recalibrated export of one sensor would be."""
    one, other = (x[~x.index.duplicated()] for x in (one, other))
    a, b = (x.to_numpy() for x in one.align(other, join="inner"))
    telling = (a != 0) | (b != 0)
    same_step = len(a) > 0.4 * max(len(one), len(other))  # hourly means are no other sensor
    return bool(
        same_step and telling.sum() >= FEWEST_SHARED and np.isclose(a, b, rtol=0.05)[telling].mean() < 0.5
    )


def _overlaps(records: Labelled) -> list[str]:
    notes = []
    for name, columns in _columns(records).items():
        if len(columns) < 2:
            continue
        readings = pd.concat([column[~column.index.duplicated()] for column in columns.values()])
        by_time = readings[readings.index.duplicated(keep=False)].groupby(level=0)
        if by_time.ngroups:
            differing = int((by_time.max() != by_time.min()).sum())
            notes.append(
                f"'{name}' is given more than once at {count(by_time.ngroups, 'time')}, with different values "
                f"at {differing:,}. These overlaps are treated as duplicates."
            )
        elif any(_sharing_a_period(columns.values())):
            notes.append(f"The readings of '{name}' from several sources alternate within one period.")
    return notes


def _other_scales(records: Labelled) -> list[str]:
    """Each source is read by itself, so only here does it show that one has another unit or decimal mark."""
    notes = []
    for name, columns in _columns(records).items():
        sizes = pd.Series({label: c[c != 0].abs().median() for label, c in columns.items()}).dropna()
        if len(sizes) > 1 and sizes.max() > OTHER_SCALE * sizes.min():
            notes.append(
                f"'{name}' is typically {number(sizes.max())} in '{sizes.idxmax()}', but {number(sizes.min())} in "
                f"'{sizes.idxmin()}'. They were joined as they are: check the unit and the decimal mark of each."
            )
    return notes


def _limits(records: Labelled, notes: list[str]) -> dict[str, Limits]:
    first: dict[str, Limits] = {}
    for label, record in records.items():
        for name, value in record.limits.items():
            if first.setdefault(name, value) != value:
                notes.append(f"'{label}' gives other limits for '{name}'; the first given were used.")
    return first


def unit_of(record: Record, name: str) -> str:
    return record.units.get(name) or known_unit_in_name(name)
