"""The cells of a Parquet file."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np
import pyarrow as pa

from automts.environment import CELLS, MEGABYTE, UNPACKED_SIZE
from automts.errors import InputError
from automts.files.table import Table
from automts.files.workbook import number_texts


def read_parquet(file: BinaryIO) -> tuple[Table, str | None]:
    """The table, with the column names as its first row, and the time zone that its times carry."""
    from pyarrow import parquet

    try:
        source = parquet.ParquetFile(file)
        meta = source.metadata
        CELLS.check(meta.num_rows * meta.num_columns, "The table is")
        unpacked = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        UNPACKED_SIZE.check(unpacked / MEGABYTE, "Unpacked, the file is")
        stored = source.read()
    except (pa.ArrowException, OSError):
        raise InputError("The Parquet file is damaged and cannot be opened. Export it again.") from None
    columns, typed, zone = [], [], None
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        zone = zone or getattr(column.type, "tz", None)
        header = pa.array(["" if name.startswith("__index_level") else name])
        columns.append(pa.concat_arrays([header, _texts(column.combine_chunks()).fill_null("")]))
        numeric = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        typed.append(np.full(len(column) + 1, numeric))
    return Table(columns, typed), zone


def _texts(column: pa.Array) -> pa.Array:
    if column.type == pa.float64():
        return number_texts(column)
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.repeat("(nested)", len(column))
