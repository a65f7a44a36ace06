"""Stretches of rows that were cleared but not deleted, which would hide the header and crowd the samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from automts.files.table import Table, matching, pick, starts_with
from automts.utils.arrays import Ints, run_lengths
from automts.utils.formatting import count

FEWEST_ROWS = 5
# What formulas and loggers leave in an unused row. A bare 00:00 is a time of day.
_CLEARED = r"^[\s\x00,;]*(?:|-+|0+(?:[.,]0+)?|0+[-/.]0+[-/.]0+[ T0:.]*|#[A-Z/0]+[!?]?|NaN|NULL|null)\s*$"


def without_cleared_rows(table: Table, header_row: int | None, notes: list[str]) -> Table:
    """Each stretch becomes one empty row, as it may divide tables. A given header keeps its place."""
    cleared = np.zeros(len(table), dtype=bool)
    cleared[_cleared(table, np.arange(header_row or 0, len(table)))] = True
    cleared = run_lengths(cleared) >= FEWEST_ROWS
    if not cleared.any():
        return table
    notes.append(
        f"Left out (no time and no readings): {count(int(cleared.sum()), 'row')}, "
        f"from {table.label(int(cleared.argmax()))}."
    )
    kept = ~(cleared & np.append(False, cleared[:-1]))
    table, emptied = table.subset(kept), pa.array(cleared[kept])
    return replace(table, columns=[pc.if_else(emptied, "", column) for column in table.columns])


def _cleared(table: Table, rows: Ints) -> Ints:
    for column in table.columns:
        rows = rows[~starts_with(pick(column, rows), b"123456789")]
        # Every fifth row meets any stretch, and rules out most tables sooner.
        if len(rows) < FEWEST_ROWS or not matching(column.take(rows[::FEWEST_ROWS]), _CLEARED).any():
            return rows[:0]
        rows = rows[matching(pick(column, rows), _CLEARED)]
    return rows
