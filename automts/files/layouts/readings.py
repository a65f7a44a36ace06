"""From one table of cells to a frame of readings."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from automts.core.limits import parse_limits
from automts.core.marks import mark_table
from automts.core.record import Record
from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.layouts.day_columns import clocks_of_titles
from automts.files.layouts.layout import Layout
from automts.files.layouts.long_tables import (
    Tags,
    control_markers,
    metadata_columns,
    pivot_wide,
    read_switches,
    units_by_tag,
)
from automts.files.layouts.sensors import (
    UNKNOWN_CODES,
    check_extra_cells,
    column_names,
    describe_gaps,
    describe_layout,
    former_names,
    mask_missing_codes,
    non_sensor_kind,
    read_columns,
)
from automts.files.layouts.series import find_series
from automts.files.options import ReadOptions
from automts.files.table import NUMBER_CELL, NoReadingsError, Table, matching, pick
from automts.files.times import zones
from automts.files.times.columns import TimeColumns
from automts.files.times.rows import Stamps, check_time_of_day, read_time
from automts.files.times.stamps import DAY
from automts.files.times.title import own_title
from automts.files.values.numbers import describe_qualifiers, infer_decimal
from automts.files.values.quality import describe_marks, read_quality, unknown_codes
from automts.utils.arrays import Floats, Ints
from automts.utils.formatting import count, listing

MAX_UNREADABLE_FRACTION = 0.02
# The calendar's first and last days are databases' placeholders, and a UTC offset would overflow them.
TIME_RANGE = np.array(["0001-01-02", "9999-12-31"], "datetime64[us]").astype(np.int64)


def read_table(table: Table, time: TimeColumns, layout: Layout, options: ReadOptions) -> Record:
    notes: list[str] = []
    names = column_names(layout, notes)
    notes[:0] = describe_layout(table, layout, [names[column] for column in time.all])
    stated_zone = layout.zone or zones.zone_in_title(" ".join(layout.names[column] for column in time.all))
    if options.time_zone == zones.AS_DECLARED:
        options = replace(options, time_zone=zones.declared_zone(stated_zone))
    rows, stamps = _timed_rows(table, time, layout, options, notes)
    positions = {name: position for position, name in enumerate(names) if position not in time.all}
    columns = read_columns(table, positions, rows, options.decimal)
    for name, column in columns.items():
        check_extra_cells(table, layout, positions[name], column, rows)
    kinds = {
        n: non_sensor_kind(layout.names[positions[n]], c, positions[n] < time.main)
        for n, c in columns.items()
    }

    tags, naming = find_series(table, rows, stamps, positions, columns, kinds, time, options, notes)
    if tags:
        kinds = {name: kind for name, kind in kinds.items() if name not in naming}
        numeric = {name: columns[name].values for name, kind in kinds.items() if kind is None}
        kinds |= dict.fromkeys(metadata_columns(numeric), "details of each reading")
    titles = {name: layout.names[position] for name, position in positions.items()}
    grades, grading = read_quality(
        columns, titles, kinds, lambda name: pick(table.columns[positions[name]], rows), bool(tags), notes
    )
    kinds = {name: kind for name, kind in kinds.items() if name not in grading}
    unknown = unknown_codes({name: columns[name] for name, kind in kinds.items() if kind is None}, titles)
    kinds |= dict.fromkeys(unknown, UNKNOWN_CODES)
    sensors = {name: columns[name] for name, kind in kinds.items() if kind is None}
    unit_column = next(filter(words.UNIT_LABEL.match, positions), "") if tags and len(sensors) == 1 else ""
    if kinds.get(unit_column) == "text":
        del kinds[unit_column]
    notes.extend(describe_qualifiers(sensors))
    decimal = infer_decimal(sensors, options.decimal, table.dialect.separator, notes)
    _note_left_out(
        {name: kind for name, kind in kinds.items() if layout.names[positions[name]] or kind != "empty"},
        notes,
    )
    if not sensors:
        raise NoReadingsError("The table has times, but no column of numbers beside them.")
    states = [name for name, column in sensors.items() if column.is_state]
    if tags:
        for name, column in sensors.items():
            states += read_switches(column, pick(table.columns[positions[name]], rows), tags)
    if states:
        notes.append(f"The on and off words in {listing(states)} were read as 1 and 0.")

    numbers = {name: column.values for name, column in sensors.items()}
    markers = control_markers(tags, numbers) if tags else []
    frame = _frame(numbers, stamps, tags, markers, options, notes)
    readings = {name: frame[name].to_numpy(copy=True) for name in frame}
    missing = sum(
        (columns[name].words for name, kind in kinds.items() if kind in (None, "empty")), Counter[str]()
    )
    codes = {name: layout.general_codes + layout.codes.get(positions.get(name, -1), []) for name in readings}
    if missing := missing + mask_missing_codes(readings, codes, options.missing_codes, notes):
        notes.append(describe_gaps(missing))
    empty: dict[str, str | None] = {n: "no readings" for n, v in readings.items() if np.isnan(v).all()}
    _note_left_out(empty, notes)
    if len(empty) == len(readings):
        raise NoReadingsError("The table has times, but every reading is missing.")

    title = layout.names[time.main]
    if stamps.offset is None and not options.time_zone:
        zones.note_stated_zone(stated_zone, notes)
    keeps_title = len(time.all) == 1 and time.kind == "date" and not re.search("dd|yy", title, re.I)
    index = frame.index.rename(title if title and keeps_title else "time")
    frame = pd.DataFrame(
        {name: values for name, values in readings.items() if name not in empty}, index, copy=False
    )
    own = [name for name in sensors if name in frame]
    units = {name: layout.units.get(positions[name], sensors[name].unit) for name in own}
    if tags and unit_column:
        [(name, values)] = numbers.items()
        units = units_by_tag(pick(table.columns[positions[unit_column]], rows), tags, name, ~np.isnan(values))
    limits = {
        name: parse_limits(layout.limits[positions[name]], name)
        for name in own
        if positions[name] in layout.limits and name not in (options.limits or ())
    }
    marks = {}
    if any(grade.any() for grade in grades.values()):
        graded_cells = {name: grades.get(name, 0) + np.zeros(len(rows)) for name in sensors}
        graded = _frame(graded_cells, stamps, tags, markers, options, [])
        tables = {name: mark_table(frame[name], graded[name].to_numpy()) for name in frame}
        marks = {name: marked for name, marked in tables.items() if len(marked)}
        notes.extend(describe_marks(marks))
    dialect = replace(
        table.dialect,
        decimal=decimal,
        utc_offsets=stamps.offset is not None,
        time_title=own_title([layout.names[column] for column in time.all]),
        missing_codes=sorted(set.intersection(*(set(codes[name]) for name in frame))),
    )
    return Record(
        frame,
        limits,
        notes,
        {name: unit for name, unit in units.items() if unit and name in frame},
        dialect,
        aliases=former_names(layout, names, own),
        marks=marks,
    )


def _timed_rows(
    table: Table, time: TimeColumns, layout: Layout, options: ReadOptions, notes: list[str]
) -> tuple[Ints, Stamps]:
    """The rows that have a time. Repeated headers, totals and footers have none."""
    rows = np.arange(layout.first_row, len(table))
    while not any(table.columns[column][rows[-1]].as_py().strip() for column in time.all):
        rows = rows[:-1]
    above = table.head(time.main, layout.first_row)[layout.header_row or 0 :]
    stamps = read_time(table, time, rows, " ".join(above), options.day_first, notes)
    timed = (stamps.wall >= TIME_RANGE[0]) & (stamps.wall < TIME_RANGE[1])
    before = np.arange(
        layout.first_row if layout.header_row is None else layout.header_row + 1, layout.first_row
    )
    mistyped = before[matching(table.columns[time.main].take(before), r"^\W*\d+[-/.]\w+[-/.]")]
    others = np.concatenate([mistyped, rows[~timed], np.arange(rows[-1] + 1, len(table))])
    if len(others):
        _report_untimed_rows(table, time, others, int(timed.sum()), notes)
    if len(short := rows[timed & np.isin(table.all_file_rows()[rows], table.short_rows)]):
        notes.append(
            f"Cells are missing in {count(len(short), 'row')} (the first is {table.label(int(short[0]))}); "
            "the last columns were assumed to be empty."
        )
    return rows[timed], stamps.subset(timed)


def _report_untimed_rows(table: Table, time: TimeColumns, rows: Ints, timed: int, notes: list[str]) -> None:
    def anywhere(columns: list[int], pattern: str) -> np.ndarray:
        return np.any([matching(table.columns[c].take(rows), pattern) for c in columns] or [rows < 0], axis=0)

    everything = list(range(len(table.columns)))
    has_numbers = anywhere([c for c in everything if c not in time.all], NUMBER_CELL)
    is_labelled = anywhere(everything[: time.main + 1], r"^\W*\pL") & ~anywhere([time.main], r"\d[-/.:]\d")
    is_total = anywhere(list(time.all), rf"(?i)\b({words.TOTAL})\b")  # a day's total may keep its date
    unreadable = rows[has_numbers & ~is_labelled & ~is_total]
    if len(unreadable) or not timed:
        row = int(unreadable[0] if len(unreadable) else rows[0])
        written = " ".join(table.row(row)[column] for column in time.all).strip()
        example = f"{table.label(row)} has {repr(written[:40]) if written else 'none'}"
        if len(unreadable) > max(2, MAX_UNREADABLE_FRACTION * timed) or not timed:
            is_mistyped = re.search(r"\d[-/.:]\w+[-/.:]", written)
            advice = "" if is_mistyped else ", or put an empty row above them if they are no readings"
            raise InputError(
                f"The time cannot be read in {count(len(unreadable), 'row')} ({example}). Correct it{advice}."
            )
        notes.append(f"Left out (no readable time): {count(len(unreadable), 'row')} of numbers ({example}).")
    remarks = np.setdiff1d(rows[anywhere(everything, r"[^\s,;]")], unreadable)
    if len(remarks):
        text = next(cell for cell in table.row(int(remarks[0])) if cell)
        notes.append(
            f"Left out as totals, remarks or repeated headers: {count(len(remarks), 'row')} "
            f"({table.label(int(remarks[0]))} starts with {text[:40]!r})."
        )


def _note_left_out(kinds: dict[str, str | None], notes: list[str]) -> None:
    groups = defaultdict(list)
    for name, kind in kinds.items():
        if kind:
            groups[kind].append(name)
    notes.extend(f"Left out ({kind}): {listing(names, 12)}." for kind, names in groups.items())


def _frame(
    readings: dict[str, Floats],
    stamps: Stamps,
    tags: Tags | None,
    markers: list[int],
    options: ReadOptions,
    notes: list[str],
) -> pd.DataFrame:
    if tags and markers:
        _note_left_out({tags.names[tag]: "control markers" for tag in markers}, notes)
        real = ~np.isin(tags.of_row, markers)
        readings = {name: values[real] for name, values in readings.items()}
        stamps, tags = stamps.subset(real), tags.subset(real)
    wall, offset = stamps.wall.astype(np.int64), stamps.offset
    series = tags.of_row if tags else np.zeros(len(wall), dtype=np.int64)
    if len(readings) > 3 and not (wall % DAY).any() and (clocks := clocks_of_titles(readings, notes)):
        wall, series = (wall[:, None] + np.array(list(clocks.values()))).ravel(), series.repeat(len(clocks))
        readings, offset = {"value": np.column_stack([readings[title] for title in clocks]).ravel()}, None

    check_time_of_day(wall, series)
    steps = np.diff(wall)[np.diff(series) == 0] if len(set(series[:3])) == 1 else np.diff(wall)
    backward, forward = int((steps < 0).sum()), int((steps > 0).sum())
    order = slice(None, None, -1 if backward > 2 * forward else 1)
    if offset is None:
        index = zones.from_wall(wall[order], series[order], options.time_zone, notes)
    else:
        index = zones.from_offsets(wall[order], offset[order], options.time_zone, notes)
    if order.step < 0 or not (tags or index.is_monotonic_increasing):
        notes.append(
            f"The rows were {'newest first' if order.step < 0 else 'out of order'}, and are now sorted."
        )
    if not tags:
        return pd.DataFrame({n: v[order] for n, v in readings.items()}, index, copy=False).sort_index(
            kind="stable"
        )
    if tags.columns:
        notes.append(f"Each row is one reading; the sensor's name was taken from {listing(tags.columns)}.")
    frames = [
        pivot_wide(
            index,
            values[order],
            tags.sensors(name, len(readings) == 1),
            series[order],
        )
        for name, values in readings.items()
    ]
    return pd.concat(frames, axis=1)
