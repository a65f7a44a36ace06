"""Finding the rows of a balance in a text file, a workbook or a DataFrame."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import BinaryIO, TypeAlias

import pandas as pd

from automts.analysis.balance.cells import Cell, decimal_mark, is_ambiguous, known_name
from automts.analysis.balance.statement import Row, Statement, statement_of
from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.formats.delimited import SEPARATORS, read_text
from automts.files.formats.workbook import is_workbook, read_sheets
from automts.files.options import ReadOptions
from automts.files.table import Table
from automts.utils.environment import MEGABYTE
from automts.utils.units import volume_symbol

Source: TypeAlias = str | os.PathLike[str] | BinaryIO | pd.DataFrame

LARGEST_MB = 10
MOST_ROWS, MOST_COLUMNS = 500, 50
_NOTHING = ("-", "–", "—")
_COLUMNS = {
    "component": r"components?|name|item",
    "volume": r"volumes?|value|amount",
    "band": r"((data )?uncertainty |accuracy |error )?band|uncertainty|accuracy",
    "minimum": r"min(imum)?( volume| value)?",
    "maximum": r"max(imum)?( volume| value)?",
    "unit": r"units?",
}


@dataclass(frozen=True)
class _Grid:
    cells: list[list[Cell]]
    sheet: str = ""
    dialect: Dialect | None = None  # of a text file
    notes: list[str] = field(default_factory=list)
    first_row: int = 1

    @property
    def header(self) -> int | None:
        found = (
            n for n, row in enumerate(self.cells) if {"component", "volume"} <= {_role(c)[0] for c in row}
        )
        return next(found, None)

    @property
    def states_uncertainty(self) -> bool:
        return self.header is not None and any(
            _role(c)[0] in ("band", "minimum") for c in self.cells[self.header]
        )


def read_statement(
    source: Source, options: ReadOptions, unit: str | None = None, measured: bool = False
) -> Statement:
    grid = _choose(list(_grids(source, options)))
    rows, headed_unit = _rows(grid)
    if unit and headed_unit and volume_symbol(unit) != volume_symbol(headed_unit):
        raise InputError(f"The table's volumes are in {headed_unit}, and not in {unit}.")
    decimal = options.decimal or _decimal_from_separator(grid, rows)
    statement = statement_of(rows, unit=unit or headed_unit, decimal=decimal, measured=measured)
    dialect = grid.dialect or Dialect()
    if dialect.separator != ",":
        dialect = replace(dialect, decimal=statement.dialect.decimal)
    return replace(statement, dialect=dialect, notes=grid.notes + statement.notes)


def _grids(source: Source, options: ReadOptions) -> Iterator[_Grid]:
    """Each sheet of a workbook, or a text file as each separator splits it."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name else source
        yield _Grid([list(map(_cell, row)) for row in [frame.columns, *frame.to_numpy(object)]], first_row=0)
        return
    content = _content(source)
    if is_workbook(content):
        for name, table in read_sheets(io.BytesIO(content), options.sheet)[1]:
            if isinstance(table, InputError):
                raise table
            yield _Grid(_cells(table), sheet=name)
        return
    for separator in [options.separator] if options.separator else SEPARATORS:
        notes: list[str] = []
        table = read_text(io.BytesIO(content), replace(options, separator=separator), notes)
        yield _Grid(_cells(table), dialect=table.dialect, notes=notes)


def _content(source: str | os.PathLike[str] | BinaryIO) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return _content(file)
        except OSError as error:
            raise InputError(f"Cannot read {os.fspath(source)}: {error.strerror or error}.") from None
    if not hasattr(source, "read"):
        raise InputError(f"Expected a file or a DataFrame of components, not {type(source).__name__}.")
    content = source.read(LARGEST_MB * MEGABYTE + 1)
    if len(content) > LARGEST_MB * MEGABYTE:
        raise InputError(f"The file is over {LARGEST_MB} MB, which is too large for a table of components.")
    return content.encode() if isinstance(content, str) else content


def _cell(value: object) -> Cell:
    if pd.isna(value) is True:
        return ""
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value).strip()


def _cells(table: Table) -> list[list[Cell]]:
    """Only the top left corner, since a whole file of readings may be given by mistake."""
    table = table.part(slice(MOST_ROWS), slice(MOST_COLUMNS))
    return [
        [
            float(text) if table.typed and table.typed[n][row] else text
            for n, text in enumerate(table.row(row))
        ]
        for row in range(len(table))
    ]


def _choose(grids: Sequence[_Grid]) -> _Grid:
    headed = [g for g in grids if g.states_uncertainty] or [g for g in grids if g.header is not None]
    if len(headed) > 1 and headed[0].sheet:
        raise InputError(
            f"The sheets '{headed[0].sheet}' and '{headed[1].sheet}' each hold a balance. "
            "Keep one, or name it with --sheet (in Python, sheet=)."
        )
    if headed:
        return headed[0]
    for grid in grids:
        if grid.cells and len(grid.cells[0]) == 3 and known_name(_text(grid.cells[0][0])):
            return replace(grid, cells=[["component", "volume", "band"], *grid.cells], first_row=0)
    raise InputError("The table needs the columns component, volume and band (or minimum and maximum).")


def _role(heading: Cell) -> tuple[str | None, str]:
    """What a column holds, and the unit in its heading."""
    text = _text(heading).replace("_", " ")
    for role, pattern in _COLUMNS.items():
        unit = r"[(\[](?P<bracketed>.*)[)\]]|(in )?(?P<bare>%|m[3³]|ML)"
        if match := re.fullmatch(rf"(?:{pattern})\s*(?:{unit})?", text, re.IGNORECASE):
            return role, match["bracketed"] or match["bare"] or ""
    return None, ""


def _rows(grid: _Grid) -> tuple[list[Row], str]:
    header = grid.header or 0
    headings = grid.cells[header]
    columns: dict[str, int] = {}
    for column, (role, _) in enumerate(map(_role, headings)):
        if role and columns.setdefault(role, column) != column:
            raise InputError(f"The table has two columns for the {role}. Keep one.")
    units = {
        volume_symbol(_role(headings[n])[1])
        for r, n in columns.items()
        if r in ("volume", "minimum", "maximum")
    }
    if len(units := units - {""}) > 1 or "%" in units:
        raise InputError("The volume, minimum and maximum must be in one unit of volume.")
    width = max(column for column, heading in enumerate(headings) if heading != "") + 1
    rows = []
    for number, cells in enumerate(grid.cells[header + 1 :], header + 1 + grid.first_row):
        given = {role: cells[column] if column < len(cells) else "" for role, column in columns.items()}
        given = {role: "" if cell in _NOTHING else cell for role, cell in given.items()}
        if all(cell == "" for cell in given.values()):
            continue
        name, band, unit = (_text(given.pop(role, "")) for role in ("component", "band", "unit"))
        place = f"Row {number} ({name[:60]!r})"
        if grid.dialect and any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"{place}: it has more cells than the header. Write numbers with no thousands mark."
            )
        rows.append(Row(place, name, band=band, unit=unit, **given))
    return rows, next(iter(units), "")


def _decimal_from_separator(grid: _Grid, rows: Sequence[Row]) -> str | None:
    """A comma-separated file implies a decimal point, unless a number such as 700.000 may have a thousands
    mark.
    """
    texts = [cell for row in rows for cell in row.numbers if isinstance(cell, str)]
    if not (grid.dialect and grid.dialect.separator == ",") or decimal_mark(texts):
        return None
    return None if any(is_ambiguous(text) and re.search(r"\.\d\d0", text) for text in texts) else "."


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"
