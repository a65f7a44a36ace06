"""The cells of a Parquet file."""

from __future__ import annotations

import re
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from automts.errors import InputError
from automts.files.formats.series import is_time
from automts.files.formats.sizes import check_table
from automts.files.formats.workbook import number_texts
from automts.files.table import Table
from automts.utils.environment import CELLS, MEGABYTE, UNPACKED_SIZE

TIME_BYTES, NUMBER_BYTES = 60, 10  # of a row's time and of each cell, as stored and as text
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def read_parquet(file: BinaryIO, notes: list[str]) -> tuple[Table, str | None]:
    """The table, with the column names as its first row, and the time zone that its times carry."""
    stored = _load(file)
    row_index = _row_index(stored)
    if row_index:
        named = "" if _UNNAMED_INDEX.fullmatch(row_index) else f" '{row_index}'"
        notes.append(f"Left out: the row index{named} that pandas stored with the table.")
    columns, typed, zone = [], [], None
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        zone = zone or getattr(column.type, "tz", None)
        if name == row_index:  # emptied, so that the other columns keep their numbers
            columns.append(pa.repeat("", len(column) + 1))
        else:
            header = pa.array(["" if _UNNAMED_INDEX.fullmatch(name) else name])
            columns.append(pa.concat_arrays([header, _texts(column.combine_chunks()).fill_null("")]))
        numeric = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        typed.append(np.full(len(column) + 1, numeric))
    return Table(columns, typed), zone


def _load(file: BinaryIO) -> pa.Table:
    from pyarrow import parquet

    try:
        meta = parquet.ParquetFile(file).metadata
        groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
        chunks = [group.column(column) for group in groups for column in range(meta.num_columns)]
        cells = sum(chunk.num_values for chunk in chunks)
        CELLS.check(cells, "The table is")
        UNPACKED_SIZE.check(sum(g.total_byte_size for g in groups) / MEGABYTE, "Unpacked, the file is")
        plain_bytes = TIME_BYTES * meta.num_rows + NUMBER_BYTES * cells
        check_table(meta.num_rows, cells, plain_bytes)
        # A repeated text is stored once, so its full size shows only when the repeats are counted.
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        stored = parquet.ParquetFile(file, metadata=meta, read_dictionary=list(texts)).read()
        decoded_bytes = sum(_text_bytes(chunk) for column in stored.columns for chunk in column.chunks)
        UNPACKED_SIZE.check(decoded_bytes / MEGABYTE, "Unpacked, the file is")
        check_table(meta.num_rows, cells, max(plain_bytes, decoded_bytes))
    except MemoryError:  # Arrow's is an ArrowException too
        raise
    except (pa.ArrowException, OSError):
        raise InputError("The Parquet file is damaged and cannot be opened. Export it again.") from None
    return stored


def _row_index(stored: pa.Table) -> str | None:
    """The column in which pandas kept the rows' numbers. An index may also hold the time, or the sensors' tags."""
    try:
        levels = list(stored.schema.pandas_metadata["index_columns"])
    except (TypeError, KeyError, ValueError):  # written by another program
        levels = list(filter(_UNNAMED_INDEX.fullmatch, stored.column_names))
    if not levels or stored.column_names.count(name := levels[-1]) != 1:
        return None
    if not pa.types.is_integer(stored[name].type) or _holds_times(stored[name]):
        return None
    if _UNNAMED_INDEX.fullmatch(name):
        return name if len(levels) == 1 or _all_differ(stored[name]) or _counts_rows(stored[name]) else None
    timed = any(map(_holds_times, stored.columns))
    return name if timed and len(levels) == 1 and _all_differ(stored[name]) else None


def _holds_times(column: pa.ChunkedArray) -> bool:
    first = column.drop_null()[:1].combine_chunks()
    return any(map(is_time, _texts(first).to_pylist()))


def _all_differ(column: pa.ChunkedArray) -> bool:
    return len(column.unique()) == len(column)


def _counts_rows(column: pa.ChunkedArray) -> bool:
    """Whether the numbers rise in nearly every row, as they do within each of several joined tables."""
    return bool(np.mean(np.diff(column.to_numpy()) > 0) > 0.9)


def _text_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _texts(column: pa.Array) -> pa.Array:
    if column.type == pa.float64():
        return number_texts(column)
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError):
        return pa.repeat("(nested)", len(column))
