"""Splitting delimited text into cells."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.containers.decoding import sniff_encoding, to_utf8
from automts.files.formats import aligned
from automts.files.options import ReadOptions
from automts.files.table import PREAMBLE_ROWS, Table, matching
from automts.files.times.stamps import looks_like_date, parse_clock
from automts.files.values.numbers import looks_like_reading
from automts.utils.environment import CELLS, LINE_LENGTH, MEGABYTE

SEPARATORS = ("\t", ";", "|", ",")
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
HEAD_BYTES = 200_000
BLOCK_BYTES = 1 << 22
_QUOTED_LINE = re.compile(r'^"((?:[^"\r\n]|"")*+)"(?=\r?$)', re.MULTILINE)


def read_text(file: BinaryIO, options: ReadOptions, notes: list[str]) -> Table:
    _check_text(file)
    data, needs_bom = to_utf8(file.read(), options.encoding, notes)
    data = data.rstrip(b"\x00\x1a")  # padding that loggers leave
    if b"\r\r\n" in data[:HEAD_BYTES]:
        data = data.replace(b"\r\r\n", b"\n")
    head = data[:HEAD_BYTES].decode(errors="ignore").replace("\r", "\n").split("\n")
    lines = list(filter(str.strip, head[:-1] if len(data) > HEAD_BYTES and head[1:] else head))
    if not lines:
        raise InputError("The file is empty.")
    if len(data) > HEAD_BYTES and not re.search(rb"[\r\n][^\r\n]", data):  # avoids splitting a huge line
        raise InputError("The table has one row only: there is no time column and no readings.")
    sample = lines[len(lines) // 3 :][:: max(1, len(lines) // 18)]
    if all(map(_QUOTED_LINE.fullmatch, sample)) and any(mark in sample[-1][1:-1] for mark in SEPARATORS):
        # A spreadsheet that opened the file as one column saves each line as one quoted cell.
        data = _QUOTED_LINE.sub(_unquoted, data.decode()).encode()
        sample = [_QUOTED_LINE.sub(_unquoted, line) for line in sample]
    separator = _given_separator(options.separator, lines[0]) or _likeliest_separator(sample)
    if separator == " ":
        lines = re.split(r"\r\n|\r|\n", data.decode())
        table = replace(Table.from_rows(aligned.split_lines(lines)), top_lines=lines[:PREAMBLE_ROWS])
    else:
        widths = [len(_cells(line, separator)) for line in sample]
        table = _split(data, separator, max(widths, key=widths.count))
    return replace(table, dialect=Dialect("," if separator == " " else separator, byte_order_mark=needs_bom))


def _unquoted(line: re.Match[str]) -> str:
    return line[1].replace('""', '"')


def _check_text(file: BinaryIO) -> None:
    """Refuse what is not text, or has too many cells, before it is held in memory."""
    head = file.read(4000)
    if (
        not sniff_encoding(head)
        and len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > len(head) / 50
    ):
        raise InputError(
            "The file is neither text nor a spreadsheet. Use a .csv, .xlsx, .xls, .ods or Parquet file."
        )
    _check_lines(file)
    if file.seek(0, io.SEEK_END) > CELLS.value:
        _check_cells(file)
    file.seek(0)


def _check_lines(file: BinaryIO) -> None:
    file.seek(0)
    length = 0
    # A line that fits within one block is short enough.
    while block := file.read(min(BLOCK_BYTES, int(LINE_LENGTH.value * MEGABYTE) + 1)):
        block = block.rstrip(b"\0")  # padding that loggers leave
        ends = [mark for mark in (b"\n", b"\r") if mark in block]
        length += min(map(block.find, ends), default=len(block))
        LINE_LENGTH.check(length / MEGABYTE, "A line of the file is")
        if ends:
            length = len(block) - 1 - max(map(block.rfind, ends))


def _check_cells(file: BinaryIO) -> None:
    file.seek(0)
    lines, marks = 0, np.zeros(len(SEPARATORS))
    while block := file.read(BLOCK_BYTES):
        characters = np.frombuffer(block, np.uint8)
        feeds, returns, *found = (np.count_nonzero(characters == ord(c)) for c in ("\n", "\r", *SEPARATORS))
        lines += int(feeds or returns)
        marks += found
        # Commas beside another separator are decimal marks.
        CELLS.check(lines + (marks[:-1].max() if marks[:-1].max() >= lines else marks[-1]), "The table is")


def _given_separator(given: str | None, first_line: str) -> str | None:
    if given is None:
        declared = re.match(r'"?sep=(.)', first_line, re.IGNORECASE)
        return declared[1] if declared and declared[1].isascii() else None
    separator = SEPARATOR_NAMES.get(given, given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
        raise InputError(f"The separator must be one character, 'tab' or 'space', not {given!r}.")
    return separator


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader(io.StringIO(line, newline=""), delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _likeliest_separator(sample: list[str]) -> str:
    """The one that leaves the most text in cells that are times or numbers."""

    def parsed_length(rows: list[list[str]]) -> int:
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row[:12]]
        return sum(len(c) + 1 for c in cells if looks_like_reading(c) or looks_like_date(c) or parse_clock(c))

    present = [mark for mark in SEPARATORS if any(mark in line for line in sample)]
    scores = {mark: parsed_length([_cells(line, mark) for line in sample]) for mark in present}
    # Spaces also occur within names and remarks, so they must win by a margin.
    by_spaces = parsed_length([aligned.words(line) for line in sample]) / 1.5
    return (
        " "
        if by_spaces > max(scores.values(), default=0)
        else max(scores, key=scores.__getitem__, default=",")
    )


def _split(data: bytes, separator: str, width: int) -> Table:
    """Arrow splits the rows of the usual width; the few others are split here and put back in place."""
    ragged_rows: dict[int, list[str]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        ragged_rows[row.number - 1] = _cells(row.text, separator)
        return "skip"

    names = [str(number) for number in range(width)]
    block_size = int(np.clip(2 * LINE_LENGTH.value * MEGABYTE, BLOCK_BYTES, 1 << 30))  # holds any line
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=block_size),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        raise InputError(
            "The text does not split into rows: a line is too long, or a quotation mark is not closed."
        ) from None
    columns = [column.combine_chunks() for column in parsed.columns]
    if ragged_rows:
        columns = _merge_ragged_rows(columns, ragged_rows)
    if b'"' in data:
        _check_quotes(columns)
    return Table(columns, short_rows=[row for row, cells in ragged_rows.items() if len(cells) < width])


def _check_quotes(columns: list[pa.Array]) -> None:
    """An open quotation mark would hide the rows after it inside one cell."""
    for column in columns:
        text = bytes(column.buffers()[2] or b"")
        if b"\n" in text or b"\r" in text:
            rows = np.flatnonzero(matching(column, r"[\r\n]\W?(\d+[-/.]\w+[-/.]\d|\d{8})"))
            if len(rows):
                raise InputError(f"A quotation mark in row {rows[0] + 1:,} is never closed. Remove it.")


def _merge_ragged_rows(columns: list[pa.Array], ragged_rows: dict[int, list[str]]) -> list[pa.Array]:
    usual, total = len(columns[0]), len(columns[0]) + len(ragged_rows)
    width = max(len(columns), *map(len, ragged_rows.values()))
    CELLS.check(total * width, "The table is")
    is_ragged = np.zeros(total, dtype=bool)
    is_ragged[list(ragged_rows)] = True
    source = np.where(is_ragged, usual + is_ragged.cumsum(), (~is_ragged).cumsum()) - 1
    extras = Table.from_rows([*ragged_rows.values(), [""] * width]).columns
    padded = columns + [pa.repeat("", usual)] * (width - len(columns))
    return [pa.concat_arrays(pair).take(source) for pair in zip(padded, extras, strict=True)]
