"""Excel workbooks, written row by row. Text is always stored as text, never as a formula or a link."""

from __future__ import annotations

import io
import math
import tempfile
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.writers.csv import time_texts
from automts.utils.arrays import Mask

MAX_ROWS, MAX_COLUMNS = 1_048_575, 16_384
CHUNK_ROWS = 10_000
EXCEL_EPOCH = pd.Timestamp("1899-12-30")
FIRST_EXCEL_DAY = pd.Timestamp("1900-03-01")
MONTHLY_COLUMNS = [
    "month",
    "sensor",
    "measure",
    "unit",
    "value",
    "estimated (%)",
    "month covered (%)",
    "corrected (%)",
]
DECISION_COLUMNS = ["sensor", "start", "end", "decision", "note"]


@dataclass(frozen=True)
class Sheet:
    """Tables are stacked vertically. `marked` selects the cells of the first to highlight."""

    name: str
    tables: Sequence[pd.DataFrame]
    marked: Mask | None = None


class _Exact(float):
    """XlsxWriter prints 16 digits, and some numbers need 17."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self).upper()


def write_workbook(file: BinaryIO, sheets: Sequence[Sheet], dialect: Dialect) -> None:
    from xlsxwriter.exceptions import FileCreateError

    rows, columns = sheets[0].tables[0].shape
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"A table of {rows:,} rows and {columns:,} columns does not fit in Excel. Choose CSV."
        )
    packed = io.BytesIO()  # a zip file that fails on disk tries again, with a traceback, when it is collected
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "use_zip64": rows * columns > 2e7, "tmpdir": scratch}
        try:
            _pack(packed, sheets, dialect, options)
        except (FileCreateError, OSError) as error:
            cause = error if isinstance(error, OSError) else error.args[0]
            traceback.clear_frames(cause.__traceback__)  # closes the zip file while its buffer is open
            place = f"in the temporary folder {tempfile.gettempdir()}"
            raise OSError(cause.errno, f"{cause.strerror or cause} {place}") from None
    file.write(packed.getbuffer())


def _pack(file: BinaryIO, sheets: Sequence[Sheet], dialect: Dialect, options: dict[str, Any]) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(file, options) as book:
        styles = {
            "header": book.add_format({"bold": True, "bottom": 1}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"}),
            "marked": book.add_format({"bg_color": "#FFE9B3", "italic": True}),
        }
        for sheet in sheets:
            for part in _split(sheet):
                _write_sheet(book.add_worksheet(part.name), part, styles, dialect)


def _split(sheet: Sheet) -> list[Sheet]:
    table = sheet.tables[0]
    if len(table) <= MAX_ROWS:
        return [sheet]
    return [
        Sheet(f"{sheet.name} {number}" if start else sheet.name, [table.iloc[start : start + MAX_ROWS]])
        for number, start in enumerate(range(0, len(table), MAX_ROWS), 1)
    ]


def _write_sheet(worksheet: Any, sheet: Sheet, styles: dict[str, Any], dialect: Dialect) -> None:
    rows, columns = sheet.tables[0].shape
    if len(sheet.tables) == 1:  # a header would be wrong for the tables stacked below it
        worksheet.freeze_panes(1, 0)
    worksheet.autofilter(0, 0, rows, columns - 1)
    for number, (name, column) in enumerate(sheet.tables[0].items()):
        worksheet.set_column(
            number, number, min(40, max(len(str(name)) + 4, 12 if column.dtype.kind in "fiub" else 22))
        )
    row = 0
    for table in sheet.tables:
        for number, name in enumerate(table):
            worksheet.write_string(row, number, str(name), styles["header"])
        plain = [styles["time"] if kind.kind == "M" else None for kind in table.dtypes]
        for start in range(0, len(table), CHUNK_ROWS):
            chunk = table.iloc[start : start + CHUNK_ROWS]
            marks = (
                np.zeros(chunk.shape, bool)
                if sheet.marked is None
                else sheet.marked[start : start + CHUNK_ROWS]
            )
            values = zip(*(_values(column, dialect) for _, column in chunk.items()), strict=True)
            for cells, marked in zip(values, marks.tolist(), strict=True):
                row += 1
                for number, cell in enumerate(cells):
                    _write_cell(
                        worksheet, row, number, cell, styles["marked"] if marked[number] else plain[number]
                    )
        row += 2


def _write_cell(worksheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    if isinstance(cell, str):
        worksheet.write_string(row, column, cell, style)
    elif isinstance(cell, bool):
        worksheet.write_boolean(row, column, cell, style)
    elif cell is not None and cell is not pd.NA and math.isfinite(cell):
        worksheet.write_number(row, column, _Exact(cell), style)
    else:
        worksheet.write_blank(row, column, None, style)


def _values(column: pd.Series, dialect: Dialect) -> list[Any]:
    if column.dtype.kind != "M":
        return column.tolist()
    times = pd.DatetimeIndex(column)
    wall = times.tz_localize(None)
    # An Excel date can hold neither an offset nor an early year.
    if (dialect.utc_offsets and times.tz is not None) or wall.min() < FIRST_EXCEL_DAY:
        return time_texts(times, dialect.utc_offsets, "ms" if times.microsecond.any() else "s").to_pylist()
    return ((wall - EXCEL_EPOCH) / pd.Timedelta(days=1)).tolist()
