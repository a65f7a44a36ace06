"""A file's cells as text, whatever its format."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from automts.core.record import Dialect
from automts.errors import InputError
from automts.utils.arrays import Floats, Ints, Mask

SAMPLE_ROWS = 120
PREAMBLE_ROWS = 300
NUMBER_CELL = r"^\s*[-+]?[\d.,]*\d\s*$"


class NoReadingsError(InputError):
    """This table has no readings, though another sheet may have."""


class UnreadableTimeError(NoReadingsError):
    """This table seems to have readings, but their times cannot be read."""


@dataclass(frozen=True, eq=False)
class Table:
    """`typed` marks the cells that the file itself stores as numbers; they are written with a point."""

    columns: list[pa.StringArray]
    typed: list[Mask] | None = None
    dialect: Dialect = field(default_factory=Dialect)
    rows_above: int = 0
    hidden: bool = False  # a sheet that the workbook does not show
    short_rows: Sequence[int] = ()  # of the whole file: those with fewer cells than is usual
    top_lines: Sequence[str] = ()  # of a file that was split at spaces, which breaks up its remarks
    file_rows: Ints | None = None  # where each row stands in the file, once some are left out

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]]) -> Table:
        width = max(map(len, rows), default=0)
        return cls(
            [pa.array([row[i] if i < len(row) else "" for row in rows], pa.string()) for i in range(width)]
        )

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, number: int) -> list[str]:
        return [column[number].as_py().strip() for column in self.columns]

    def file_row(self, row: int) -> int:
        return row + self.rows_above if self.file_rows is None else int(self.file_rows[row])

    def all_file_rows(self) -> Ints:
        return np.arange(len(self)) + self.rows_above if self.file_rows is None else self.file_rows

    def line(self, number: int) -> str:
        """The row as one text, with tabs between its cells."""
        if self.file_row(number) < len(self.top_lines):
            return self.top_lines[self.file_row(number)]
        return "\t".join(filter(None, self.row(number)))

    def label(self, row: int) -> str:
        """The row as the user's spreadsheet or editor numbers it."""
        return f"row {self.file_row(row) + 1:,}"

    def head(self, column: int, rows: int) -> list[str]:
        return [cell.strip() for cell in self.columns[column][:rows].to_pylist()]

    @functools.cached_property
    def _sample_rows(self) -> Ints:
        """Pairs of neighbouring rows from all over the table."""
        positions = np.linspace(0, len(self) - 1, SAMPLE_ROWS // 2).astype(np.int64)
        return np.arange(len(self)) if len(self) <= SAMPLE_ROWS else np.union1d(positions, positions[:-1] + 1)

    @functools.cached_property
    def _samples(self) -> dict[int, list[str]]:
        return {}

    def sample(self, column: int) -> list[str]:
        if column not in self._samples:
            cells = self.columns[column].take(self._sample_rows).to_pylist()
            self._samples[column] = [cell.strip() for cell in cells]
        return self._samples[column]

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> Table:
        return replace(
            self,
            columns=[column[rows] for column in self.columns[columns]],
            typed=self.typed and [mask[rows] for mask in self.typed[columns]],
            rows_above=self.rows_above + (rows.start or 0),
            file_rows=None if self.file_rows is None else self.file_rows[rows],
        )

    def subset(self, rows: Mask) -> Table:
        return replace(
            self,
            columns=[column.filter(rows) for column in self.columns],
            typed=self.typed and [mask[rows] for mask in self.typed],
            file_rows=self.all_file_rows()[rows],
        )


def pick(column: pa.Array, rows: Ints) -> pa.Array:
    """`column.take(rows)` for ascending rows, with no copy when they are all adjacent."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return column[rows[0] : rows[-1] + 1]
    return column.take(rows)


def distinct(column: pa.Array) -> tuple[pa.Array, Ints]:
    """The distinct trimmed texts, and which of them each cell holds."""
    encoded = pc.utf8_trim_whitespace(column).dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy()


def column_numbers(column: pa.Array) -> Floats:
    """Plain numbers, such as the parts of a time; NaN for any other cell."""
    texts, text_of = distinct(column)
    dotted = pc.replace_substring(texts, ",", ".").to_pandas()
    return pd.to_numeric(dotted, errors="coerce").to_numpy(float, na_value=np.nan)[text_of]


def matching(column: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(column, pattern).to_numpy(zero_copy_only=False)


def starts_with(column: pa.Array, characters: bytes) -> Mask:
    """Whether each cell starts with one of these ASCII characters. Far quicker than a pattern."""
    _, offsets, text = column.buffers()
    if not text:
        return np.zeros(len(column), dtype=bool)
    ends = np.frombuffer(offsets, np.int32, len(column) + 1, 4 * column.offset)
    wanted = np.zeros(256, dtype=bool)
    wanted[list(characters)] = True
    return wanted[np.frombuffer(text, np.uint8).take(ends[:-1], mode="clip")] & (ends[1:] > ends[:-1])


def find_column(given: str | int, names: Sequence[str], role: str) -> int:
    """A column by its name or by its number, counted from 1."""
    folded = [name.casefold() for name in names]
    text = str(given).strip().casefold()
    if isinstance(given, str) and text in folded:
        return folded.index(text)
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return int(text) - 1
    known = ", ".join(repr(name) for name in names[:20] if name)
    raise InputError(
        f"There is no {role} {given!r}. Give its number from 1 to {len(names)} or its name: {known}."
    )
