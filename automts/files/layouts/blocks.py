"""Sheets that hold several tables of readings: side by side, one under another, or transposed."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from automts.core.marks import join_marks, marks_at
from automts.core.record import Record
from automts.errors import InputError
from automts.files.formats.width import WIDTH_ROWS, check_width
from automts.files.layouts.cleared_rows import without_cleared_rows
from automts.files.layouts.layout import Layout, find_layout
from automts.files.layouts.long_tables import join
from automts.files.layouts.metadata import declared_layout
from automts.files.layouts.readings import read_table
from automts.files.layouts.stacks import unstack
from automts.files.layouts.title_dates import with_title_dates
from automts.files.layouts.workings import without_workings
from automts.files.options import ReadOptions
from automts.files.table import NoReadingsError, Table
from automts.files.times.columns import TimeColumns, stamp_columns
from automts.files.times.stamps import looks_like_clock, looks_like_date

CAPTION_ROWS = 12
MAX_TABLES = 200


def read_blocks(table: Table, options: ReadOptions) -> Record:
    check_width(map(table.row, range(min(len(table), WIDTH_ROWS))))
    notes = []
    if _is_transposed(table):
        table = replace(
            Table.from_rows([column.to_pylist() for column in table.columns]), dialect=table.dialect
        )
        notes.append("The times run across the columns, so rows and columns were swapped.")
    table = without_cleared_rows(table, options.header_row, notes)
    table = with_title_dates(table, options, notes)
    blocks = [table] if options.time_column is not None else _side_by_side(table)
    records = [record for block in blocks for record in _read_stacked(block, options, notes)]
    if len(records) == 1:
        return replace(records[0], notes=notes + records[0].notes)
    if len(blocks) > 1:
        records = [record.answering_to(record.aliases) for record in records]  # captions name these
        records = _with_unique_names(records, _first_distinct([_top_lines(block) for block in blocks]))
    notes.append(f"The file holds {len(records)} tables, each with its own times; they were joined.")
    frames = _in_one_time_zone([record.frame for record in records])
    return replace(
        records[0],
        frame=join(frames).rename_axis("time"),
        marks=join_marks(map(marks_at, records, (frame.index for frame in frames))),
        limits={name: limits for record in records for name, limits in record.limits.items()},
        aliases={},
        units={name: unit for record in records for name, unit in record.units.items()},
        notes=list(dict.fromkeys(notes + [note for record in records for note in record.notes])),
    )


def _is_transposed(table: Table) -> bool:
    if len(table.columns) < 3:
        return False
    last = table.row(len(table) - 1)
    rows = (table.row(row)[1:][-4:] for row in range(min(len(table), 5)))
    may_be = len(table.columns) > max(4, len(table)) or looks_like_clock(last[0])
    return may_be and not looks_like_date(last[-1]) and any(all(map(looks_like_date, row)) for row in rows)


def _side_by_side(table: Table) -> list[Table]:
    """Historians often give each sensor a time column of its own, in groups of equal width."""
    starts = stamp_columns(table)
    widths = set(np.diff(starts))
    if len(widths) != 1 or (width := int(widths.pop())) < 2 or starts[0] >= width:
        return [table]
    blocks = [table.part(columns=slice(start - starts[0], start - starts[0] + width)) for start in starts]
    has_values = all(
        any(cell.lstrip("-").replace(",", "").replace(".", "").isdigit() for cell in block.sample(column))
        for block in blocks
        for column in [min(len(block.columns) - 1, starts[0] + 1)]
    )
    return blocks if has_values and 0 <= width * len(starts) - len(table.columns) <= width - 2 else [table]


def _read_stacked(table: Table, options: ReadOptions, notes: list[str]) -> list[Record]:
    """A repeated header starts a new table if its names or its caption differ."""
    table, time = without_workings(table, options, notes)
    layout = declared_layout(table, time, options.header_row)
    headers = _header_rows(table, time, layout)
    renamed = headers[:1] + [row for above, row in pairwise(headers) if table.row(row) != table.row(above)]
    if len(renamed) > 1:
        return _read_parts(table, time, renamed, options)
    whole = read_table(table, time, layout, options)
    captions = _first_distinct([_lines_above(table, time, row) for row in headers[: MAX_TABLES + 1]])
    if captions and 1 < len(headers) <= MAX_TABLES:
        with contextlib.suppress(InputError):  # a page of a report may be too short to read on its own
            parts = _read_parts(table, time, headers, options)
            if len(parts) == len(captions) and _overlap_in_time(parts):
                return _with_unique_names(parts, captions)
    return [whole] if len(headers) > 1 else unstack(whole, table, time, layout, options)


def _header_rows(table: Table, time: TimeColumns, layout: Layout) -> list[int]:
    if layout.header_row is None or not (label := table.columns[time.main][layout.header_row]).as_py():
        return []
    rows = pc.indices_nonzero(pc.equal(table.columns[time.main], label)).to_pylist()
    return [layout.header_row, *(row for row in rows if row > layout.first_row)]


def _read_parts(table: Table, time: TimeColumns, headers: list[int], options: ReadOptions) -> list[Record]:
    """Tables without readings, such as a logger's event log, are skipped."""
    records, skipped, errors = [], [], []
    for start, end in pairwise([*headers, len(table)]):
        part = table.part(slice(start, end))
        try:
            records.append(read_table(part, time, find_layout(part, time, 1), options))
        except NoReadingsError as error:
            errors.append(error)
            skipped.append(f"Left out (no readings): the table that starts in {table.label(start)}.")
    if not records:
        raise errors[0]
    records[0].notes.extend(skipped)
    return records


def _overlap_in_time(records: list[Record]) -> bool:
    """Tables of different sensors cover the same time; the pages of one report follow one another."""
    spans = [record.frame.index[[0, -1]].tz_localize(None) for record in records]
    total_span = max(end for _, end in spans) - min(start for start, _ in spans)
    lengths = sorted(end - start for start, end in spans)
    return sum(lengths, pd.Timedelta(0)) - total_span > lengths[0] / 2


def _lines_above(table: Table, time: TimeColumns, header: int) -> list[str]:
    """The rows between a header and the readings before it, nearest first."""
    rows = (table.row(row) for row in range(header - 1, max(header - CAPTION_ROWS, 0) - 1, -1))
    untimed = takewhile(lambda cells: not time.holds_time(cells[time.main]), rows)
    return [" ".join(filter(None, cells)).lstrip("# ") for cells in untimed]


def _top_lines(block: Table) -> list[str]:
    """The first text of each row above the readings."""
    rows = (block.row(row) for row in range(min(len(block), CAPTION_ROWS)))
    titles = takewhile(lambda cells: not any(map(looks_like_date, cells)), rows)
    return [next(filter(None, cells), "") for cells in titles]


def _first_distinct(lines: list[list[str]]) -> list[str]:
    """Each table's line at the first position where all are non-empty and all differ."""
    return next(
        (list(row) for row in zip(*lines, strict=False) if all(row) and len(set(row)) == len(row)), []
    )


def _with_unique_names(records: list[Record], captions: list[str]) -> list[Record]:
    """Where tables share a column name, such as "value", add each table's caption or else its number."""
    names = [name for record in records for name in record.frame]
    if len(set(names)) == len(names):
        return records
    captioned = len(captions) == len(records)
    renamed = []
    for number, record in enumerate(records):
        label = captions[number] if captioned else str(number + 1)
        one_sensor_each = captioned and len(names) == len(records)
        new = {name: label if one_sensor_each else f"{name} ({label})" for name in record.frame}
        limits = {new[name]: limits for name, limits in record.limits.items()}
        units = {new[name]: unit for name, unit in record.units.items()}
        marks = {new[name]: table for name, table in record.marks.items()}
        renamed.append(
            replace(record, frame=record.frame.rename(columns=new), limits=limits, units=units, marks=marks)
        )
    return renamed


def _in_one_time_zone(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    zone = next((frame.index.tz for frame in frames if frame.index.tz), None)
    try:
        return [f.tz_convert(zone) if f.index.tz else f.tz_localize(zone, ambiguous=True) for f in frames]
    except ValueError:
        raise InputError(
            "Some tables in the file follow summer time and others do not. Read them as separate files."
        ) from None
