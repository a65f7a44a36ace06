"""Sheets that hold several tables of readings: side by side, one under another, or turned on their side."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from automts.errors import InputError
from automts.files.layout import find_layout
from automts.files.long_tables import join
from automts.files.options import ReadOptions
from automts.files.readings import read_table
from automts.files.stamps import looks_like_date
from automts.files.table import Table
from automts.files.time_columns import locate_time, stamp_columns
from automts.record import Record


def read_blocks(table: Table, options: ReadOptions) -> Record:
    notes = []
    if _times_run_across(table):
        table = replace(
            Table.from_rows([column.to_pylist() for column in table.columns]), dialect=table.dialect
        )
        notes.append("The times run across the columns, so rows and columns were swapped.")
    blocks = [table] if options.time_column is not None else _side_by_side(table)
    records = [record for block in blocks for record in _read_stacked(block, options)]
    if len(records) == 1:
        return replace(records[0], notes=notes + records[0].notes)
    if len(blocks) > 1:
        records = _told_apart(records)
    notes.append(f"The file holds {len(records)} tables, each with its own times; they were joined.")
    return replace(
        records[0],
        frame=join(_on_one_clock([record.frame for record in records])).rename_axis("time"),
        limits={name: limits for record in records for name, limits in record.limits.items()},
        units={name: unit for record in records for name, unit in record.units.items()},
        notes=list(dict.fromkeys(notes + [note for record in records for note in record.notes])),
    )


def _times_run_across(table: Table) -> bool:
    rows = (table.row(row)[-4:] for row in range(min(len(table), 5)))
    across = len(table.columns) > max(4, len(table)) and any(all(map(looks_like_date, row)) for row in rows)
    return across and not looks_like_date(table.row(len(table) - 1)[-1])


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


def _read_stacked(table: Table, options: ReadOptions) -> list[Record]:
    """A header that comes again with other names starts another table."""
    time = locate_time(table, options.time_column)
    layout = find_layout(table, time, options.header_row)
    cuts = []
    if layout.header_row is not None and (label := table.columns[time.main][layout.header_row]).as_py():
        names = table.row(layout.header_row)
        for row in pc.indices_nonzero(pc.equal(table.columns[time.main], label)).to_pylist():
            if row > layout.first_row and table.row(row) != names:
                cuts.append(row)
                names = table.row(row)
    if not cuts:
        return [read_table(table, time, layout, options)]
    parts = [table.part(slice(start, end)) for start, end in pairwise([layout.header_row, *cuts, len(table)])]
    return [read_table(part, time, find_layout(part, time, 1), options) for part in parts]


def _told_apart(records: list[Record]) -> list[Record]:
    """Where every table calls its column "value", its time column's title or its place tells which it is."""
    names = [name for record in records for name in record.frame]
    if len(set(names)) == len(names):
        return records
    titles = [str(record.frame.index.name) for record in records]
    labels = titles if len(set(titles)) == len(titles) else [str(n + 1) for n in range(len(records))]
    return [
        replace(
            record,
            frame=record.frame.add_suffix(f" ({label})"),
            limits={f"{name} ({label})": limits for name, limits in record.limits.items()},
            units={f"{name} ({label})": unit for name, unit in record.units.items()},
        )
        for record, label in zip(records, labels, strict=True)
    ]


def _on_one_clock(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    zone = next((frame.index.tz for frame in frames if frame.index.tz), None)
    try:
        return [f.tz_convert(zone) if f.index.tz else f.tz_localize(zone, ambiguous=True) for f in frames]
    except ValueError:
        raise InputError(
            "Some tables in the file follow summer time and others do not. Read them apart."
        ) from None
