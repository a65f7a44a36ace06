"""Refusing a table that would take too much memory or time, before it is built.

The bytes of memory below are rounded down from the peaks that were measured while reading.
"""

from __future__ import annotations

import io
from typing import BinaryIO

from automts.errors import InputError
from automts.files.formats.delimited import SEPARATORS
from automts.files.formats.workbook_size import SPARSE_CELL_FRACTION
from automts.utils.environment import CELLS
from automts.utils.memory import ALWAYS_AT_HAND, check_memory

CELL_BYTES, ROW_BYTES, TEXT_COPIES = 16, 40, 2
UNSEPARATED_ROW_BYTES = 400  # such a line is split in Python
NODE_BYTES, CELLS_PER_NODE = 200, 10  # a node is a value or a tag of JSON, XML or HTML
MOST_CELLS_PER_VALUE = 300
SAMPLES, SAMPLE_BYTES = 32, 1 << 10


def check_table(rows: float, cells: float, text_bytes: float) -> None:
    check_memory(ROW_BYTES * rows + CELL_BYTES * cells + TEXT_COPIES * text_bytes)


def check_text(file: BinaryIO) -> None:
    """Lines and cells are counted in samples, so that a large file is read only once."""
    size = file.seek(0, io.SEEK_END)
    if size * UNSEPARATED_ROW_BYTES > ALWAYS_AT_HAND:
        sample = b""
        for start in range(0, size, max(size // SAMPLES, SAMPLE_BYTES)):
            file.seek(start)
            sample += file.read(SAMPLE_BYTES)
        lines = max(sample.count(b"\n"), sample.count(b"\r"))
        marks = max(sample.count(mark.encode()) for mark in SEPARATORS)
        per_byte = size / len(sample)
        check_table(lines * per_byte, (lines + marks) * per_byte, size)
        check_memory(UNSEPARATED_ROW_BYTES * (lines - marks) * per_byte)
    file.seek(0)


def check_nodes(nodes: int) -> None:
    CELLS.check(
        CELLS_PER_NODE * nodes,
        f"A value or tag of JSON, XML or HTML counts as {CELLS_PER_NODE} cells, so the file is",
        "Export it as .csv.",
    )
    check_memory(NODE_BYTES * nodes)


def check_spread(rows: int, columns: int, values: int) -> None:
    """A few values in many different rows and columns would be laid out as a full rectangle."""
    CELLS.check(rows * columns, "The table is")
    if rows * columns > max(MOST_CELLS_PER_VALUE * values, SPARSE_CELL_FRACTION * CELLS.value):
        raise InputError(
            f"The table spreads {values:,} values over {rows:,} rows and {columns:,} columns, so it is almost "
            f"empty. Export it as .csv with one reading in each row, or raise {CELLS.variable}."
        )
