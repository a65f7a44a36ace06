"""Tables as one value of the database: Parquet files in a ZIP archive, whose checksums reveal damage."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.parquet as pq

_COUNTING = {"at", "time"}  # times at even steps, whose differences take no room


class DamagedError(Exception):
    """Stored data that fails its checksum."""


def pack(tables: Mapping[str, pa.Table]) -> bytes:
    """Empty tables and columns are left out. Equal tables give equal bytes."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, table in sorted(tables.items()):
            if used := sorted(c for c in table.column_names if table[c].null_count < len(table)):
                pq.write_table(
                    table.select(used).combine_chunks(),
                    file := io.BytesIO(),
                    compression="zstd",
                    use_dictionary=[column for column in used if column not in _COUNTING],
                    column_encoding=dict.fromkeys(_COUNTING.intersection(used), "DELTA_BINARY_PACKED"),
                    write_statistics=False,
                    store_schema=False,
                )
                archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), file.getvalue())
    return packed.getvalue()


def unpack(data: bytes) -> dict[str, pa.Table]:
    return {
        name.removesuffix(".parquet"): pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
        for name, content in members(data).items()
    }


def members(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    except Exception as error:  # a damaged header can raise nearly anything
        raise DamagedError from error
