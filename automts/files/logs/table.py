"""The cells of a maintenance log, and which column holds what."""

from __future__ import annotations

import contextlib
import io
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from automts.errors import InputError
from automts.files.containers import signatures
from automts.files.formats.delimited import SEPARATORS, read_text
from automts.files.formats.workbook import is_workbook, read_sheets
from automts.files.options import ReadOptions
from automts.files.table import Table
from automts.files.vocabulary import Words
from automts.utils.environment import FILE_SIZE, MEGABYTE
from automts.utils.formatting import listing
from automts.utils.spreadsheet_text import unescape

LogSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

TITLE_ROWS = 30  # within which the titles are looked for
MOST_ROWS = 50_000
_TIME = r"(date|time|day|data|hora|fecha|heure|datum|(uhr)?zeit|tijd|timestamp)"
_BEFORE, _AFTER = rf"({_TIME}\W?)*(d[eo]\s|of\s)?", rf"(\W?({_TIME}|at|on|utc|gmt))*"
_SENSOR = (
    "sensor(s|es)?|tags?|meter|instrument|channel|signal|series|device|variable|parameter|point|probe|gauge|logger|"
    "asset|equipment|station|site|location|capteur|compteur|contador|medidor|messstelle|zahler"
)
_ROLES = {
    "sensor": Words(rf"({_SENSOR})(\W?(name|id|tag))?"),
    "start": Words(rf"{_BEFORE}(start(ed|s)?|begin(n|ning|s)?|from|since|von|anfang|van|inicio|desde|debut){_AFTER}"),
    "end": Words(rf"{_BEFORE}(end(e|ed|s)?|to|until|till|stop|finish(ed)?|bis|tot|einde?|fi[mn]|hasta|ate){_AFTER}"),
    "verdict": Words(r"""
        verdict status type class(ification)? category judge?ment assessment decision label
        veredic?to estado tipo statut bewertung oordeel
    """),
    "note": Words(r"""
        notes? comments? remarks? description details? reason text notas? comentarios? observac\w+ descri[cp]\w+
        commentaires? remarques? bemerkung(en)? kommentar notiz beschreibung opmerking(en)?
    """),
    "time": Words(rf"({_TIME}\W?)+ when"),  # a start, or the date that a start and an end share
}  # fmt: skip


@dataclass(frozen=True)
class LogTable:
    """`rows` are by what a message calls them. `columns` has, by role, the columns whose title names it."""

    titles: list[str]
    rows: dict[str, list[str]]
    columns: dict[str, list[int]]
    notes: list[str]

    def column(self, number: int) -> list[str]:
        """Its cells that are not empty."""
        return [row[number] for row in self.rows.values() if row[number]]


def log_table(source: LogSource, title: str) -> LogTable:
    """`title` is what messages call the table."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index(allow_duplicates=True) if any(source.index.names) else source
        labels = [f"row {number:,} (counted from 1)" for number in range(1, len(frame) + 1)]
        cells = [list(map(_text, row)) for row in frame.itertuples(index=False)]
        return _titled(list(map(str, frame.columns)), dict(zip(labels, cells, strict=True)), [], title)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give {title} as a path or a DataFrame, not as {type(source).__name__}.")
    try:
        FILE_SIZE.check(Path(source).stat().st_size / MEGABYTE, "The file is")
        content = Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {os.fspath(source)}: {error.strerror or error}.") from None
    try:
        signatures.refuse_other_formats(content[: signatures.HEAD_BYTES])
        sheets = dict(_sheets(content)) if is_workbook(content) else {}
        notes: list[str] = []
        table = _log_sheet(sheets, notes) if is_workbook(content) else _split(content, notes)
    except InputError as error:
        raise InputError(f"Cannot read {title}. {error}") from None
    if len(table) > MOST_ROWS:
        raise InputError(f"There are over {MOST_ROWS:,} rows in {title}. Is it a file of readings?")
    top = _title_row(table)[1]
    rows = [list(map(unescape, table.row(row))) for row in range(len(table))] or [[]]
    for name in (name for name, sheet in sheets.items() if sheet is table):
        _restore_midnights(rows, content, name)
    body = {table.label(row): rows[row] for row in range(top + 1, len(rows))}
    if not sheets:
        body = {
            label: _without_overflow(row, rows[top], table.dialect.separator, f"{label} of {title}")
            for label, row in body.items()
        }
    return _titled(rows[top], body, notes, title)


def _titled(titles: list[str], rows: dict[str, list[str]], notes: list[str], title: str) -> LogTable:
    roles = list(map(_role, titles))
    columns = {role: [n for n, own in enumerate(roles) if own == role] for role in _ROLES}
    if not columns["start"] + columns["time"]:
        found = f" Its titles are {listing(filter(None, titles), 8)}." if any(titles) else ""
        raise InputError(f"No column of {title} is titled start.{found}")
    rows = {label: row for label, row in rows.items() if any(row) and row != titles}
    return LogTable(titles, rows, columns, notes)


def _role(title: str) -> str:
    return next((role for role, words in _ROLES.items() if words.match(title.strip())), "")


def _title_row(table: Table) -> tuple[int, int]:
    """How many roles the likeliest row of titles names, and which row that is."""
    named = [len(set(map(_role, table.row(row))) - {""}) for row in range(min(len(table), TITLE_ROWS))] or [0]
    return max(named), named.index(max(named))


def _split(content: bytes, notes: list[str]) -> Table:
    """By the separator that gives the most titles. The notes' own commas and spaces would mislead a count."""
    tables, refusals = [], []
    for separator in SEPARATORS:
        try:
            assumed: list[str] = []
            tables.append(read_text(io.BytesIO(content), ReadOptions(separator=separator), assumed))
            notes[:] = [note.replace("set the encoding", "save it as UTF-8") for note in assumed]
        except InputError as error:
            refusals.append(error)
    best = max(tables, key=lambda table: _title_row(table)[0], default=None)
    if best is None or (refusals and _title_row(best)[0] < 2):
        raise refusals[0]
    return best


def _sheets(content: bytes) -> Iterator[tuple[str, Table]]:
    for name, table in read_sheets(io.BytesIO(content), None)[1]:
        if isinstance(table, Table) and not table.hidden:
            yield name, table


def _log_sheet(sheets: dict[str, Table], notes: list[str]) -> Table:
    if not sheets:
        raise InputError("The workbook is empty.")
    name = max(sheets, key=lambda name: _title_row(sheets[name])[0])
    if others := [other for other in sheets if other != name]:
        notes.append(f"The sheet '{name}' was read, and not {listing(others)}.")
    return sheets[name]


def _restore_midnights(rows: list[list[str]], content: bytes, sheet: str) -> None:
    """A workbook stores a day and its first instant alike. Only the cell's format tells which was meant."""
    import openpyxl

    with contextlib.suppress(zipfile.BadZipFile, KeyError, OSError, ValueError, TypeError):  # .xls or .ods
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for row, cells in zip(
            rows, book[sheet].iter_rows(max_row=len(rows), max_col=len(rows[0])), strict=False
        ):
            for column, cell in enumerate(cells):
                if cell.is_date and re.fullmatch(r"\d{4}-\d\d-\d\d", row[column]):
                    row[column] += " 00:00" * bool(re.search(r"(?i)h\W?mm", cell.number_format))


def _without_overflow(row: list[str], titles: Sequence[str], separator: str, where: str) -> list[str]:
    """A last note may hold the separator without quotation marks. In any other cell it would shift the rest."""
    last = max((number for number, title in enumerate(titles) if title), default=len(titles))
    if not any(row[last + 1 :]):
        return row
    if _role(titles[last]) != "note":
        raise InputError(
            f"There are more cells than titles in {where}. Put text that holds {separator!r} in quotation marks."
        )
    return [*row[:last], f"{separator} ".join(filter(None, row[last:])), *[""] * (len(row) - last - 1)]


def _text(cell: Any) -> str:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    # pandas turns a column of numbered sensors into floats if one cell is empty.
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
