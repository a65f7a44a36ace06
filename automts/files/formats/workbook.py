"""The cells of .xlsx, .xls and .ods workbooks."""

from __future__ import annotations

import datetime as dt
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from automts.errors import InputError
from automts.files.formats.width import WIDTH_ROWS, check_width
from automts.files.formats.workbook_size import MAX_CELLS_PER_BYTE, check_archive, without_sheets
from automts.files.table import Table, find_column
from automts.files.writers.workbook import DECISION_COLUMNS, MONTHLY_COLUMNS
from automts.state.changes import CHANGE_COLUMNS
from automts.utils.environment import CELLS

FEW_CELLS = 1_000_000  # read in a second or two
ROUNDING = dt.timedelta(milliseconds=5)
DAMAGED = (
    "The workbook cannot be opened: it is damaged, or protected by a password. Save it again from Excel."
)
# How the sheets start that AutoMTS writes beside the data. A later release may add columns.
_OWN_HEADERS = (
    *(columns[:5] for columns in (CHANGE_COLUMNS, MONTHLY_COLUMNS, DECISION_COLUMNS)),
    ["sensor", "kind", "start", "end", "hours"],
)


def is_workbook(head: bytes) -> bool:
    """Whether a file starts as a zip archive (.xlsx, .ods) or an OLE2 compound file (.xls) does."""
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(
    file: BinaryIO, wanted: str | int | None
) -> tuple[list[str], Iterator[tuple[str, Table | InputError]]]:
    """All the sheets' names, and the sheets to try: the wanted one, or the largest visible one first.

    A sheet that cannot be loaded comes as the reason why.
    """
    try:
        is_archive, size = zipfile.is_zipfile(file), file.seek(0, io.SEEK_END)
        unfit = check_archive(file, one_sheet=wanted is not None) if is_archive else {}
        file = without_sheets(file, unfit) if unfit else file
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        for name in unfit.keys() - set(names):
            raise unfit[name]
        if wanted is not None:
            sheets = [sheets[find_column(wanted, names, "sheet")]]
        loaded = [
            (sheet.visible != SheetVisibleEnum.Visible, book.get_sheet_by_name(sheet.name))
            for sheet in sheets
            if sheet.name not in unfit
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(DAMAGED) from None
    if not is_archive and len(loaded) > 1:
        unfit = _almost_empty([sheet for _, sheet in loaded], size)
        loaded = [entry for entry in loaded if entry[1].name not in unfit]
    loaded.sort(
        key=lambda entry: (entry[0], -entry[1].height * min(entry[1].width, 2) - entry[1].width / 1e6)
    )

    def tables() -> Iterator[tuple[str, Table | InputError]]:
        for hidden, sheet in loaded:
            try:
                if sheet.height and (wanted is not None or _rows(sheet, 1)[0][:5] not in _OWN_HEADERS):
                    CELLS.check(
                        (sheet.total_height + 1) * (sheet.total_width + 1), f"The sheet '{sheet.name}' is"
                    )
                    check_width(list(map(_text, row)) for row in _rows(sheet, WIDTH_ROWS))
                    yield sheet.name, replace(_table(_rows(sheet)), hidden=hidden)
            except InputError as error:
                yield sheet.name, error
        yield from ((sheet.name, unfit[sheet.name]) for sheet in sheets if sheet.name in unfit)

    return names, tables()


def _almost_empty(sheets: list[CalamineSheet], stored_bytes: int) -> dict[str, InputError]:
    """The sheets of an .xls file that a stray cell makes huge, unless no other has more rows filled."""
    most = max(MAX_CELLS_PER_BYTE * stored_bytes, FEW_CELLS)
    huge = [sheet for sheet in sheets if (sheet.total_height + 1) * (sheet.total_width + 1) > most]
    longest = max((sheet.height for sheet in sheets if sheet not in huge), default=0)
    return {
        sheet.name: InputError("It is almost empty, but for stray cells far from the rest.")
        for sheet in huge
        if sum(row.count("") < len(row) for row in _rows(sheet)) < longest
    }


def _rows(sheet: CalamineSheet, number: int | None = None) -> list[list[Any]]:
    try:
        return sheet.to_python(skip_empty_area=False, nrows=number)
    except BaseException as error:
        # A panic in the Rust library is no Exception, and its class cannot be imported.
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"A cell of the sheet '{sheet.name}' is formatted as a date or a duration, but its number is "
            "far too large for one. Format it as a number, or delete it."
        ) from None


def _table(rows: Sequence[Sequence[Any]]) -> Table:
    columns, typed = [], []
    for cells in zip(*rows, strict=True):
        numeric = np.array([type(cell) in (float, int) for cell in cells])
        numbers = pa.array(
            np.array([cell if type(cell) in (float, int) else 0 for cell in cells], dtype=float)
        )
        others = pa.array([_text(cells[row]) for row in np.flatnonzero(~numeric)], pa.string())
        columns.append(pc.replace_with_mask(number_texts(numbers), pa.array(~numeric), others))
        typed.append(numeric)
    return Table(columns, typed)


def number_texts(numbers: pa.Array) -> pa.Array:
    """The shortest text that round-trips each number, with no exponent on integers such as Unix times."""
    values = numbers.to_numpy(zero_copy_only=False)
    whole = (np.abs(values) < 2**53) & (values == values.round())
    integers = pa.array(np.where(whole, values, 0).astype(np.int64)).cast(pa.string())
    return pc.if_else(pa.array(whole), integers, numbers.cast(pa.string()))


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    # Excel keeps times as fractions of a day, so whole seconds have rounding errors.
    if isinstance(cell, dt.datetime):
        shifted = min(cell, dt.datetime.max - ROUNDING) + ROUNDING
        return (shifted.replace(microsecond=0) if shifted.microsecond <= 10_000 else cell).isoformat(" ")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)
