"""The cells of a Parquet file."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from automts.errors import InputError
from automts.files.formats.workbook import number_texts
from automts.files.table import Table
from automts.utils.environment import CELLS, MEGABYTE, UNPACKED_SIZE


def read_parquet(file: BinaryIO) -> tuple[Table, str | None]:
    """The table, with the column names as its first row, and the time zone that its times carry."""
    from pyarrow import parquet

    try:
        meta = parquet.ParquetFile(file).metadata
        groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
        chunks = [group.column(column) for group in groups for column in range(meta.num_columns)]
        CELLS.check(sum(chunk.num_values for chunk in chunks), "The table is")
        UNPACKED_SIZE.check(sum(g.total_byte_size for g in groups) / MEGABYTE, "Unpacked, the file is")
        # A repeated text is stored once, so its full size shows only when the repeats are counted.
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        stored = parquet.ParquetFile(file, metadata=meta, read_dictionary=list(texts)).read()
        decoded_bytes = sum(_text_bytes(chunk) for column in stored.columns for chunk in column.chunks)
        UNPACKED_SIZE.check(decoded_bytes / MEGABYTE, "Unpacked, the file is")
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
    except pa.ArrowException:
        return pa.repeat("(nested)", len(column))
