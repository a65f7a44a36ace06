"""Parquet, which keeps every digit, and the time zone of the times."""

from __future__ import annotations

from typing import BinaryIO

import pandas as pd
import pyarrow as pa

from automts.errors import InputError
from automts.utils.formatting import listing


def write_parquet(file: BinaryIO, table: pd.DataFrame) -> None:
    from pyarrow import parquet

    if table.columns.has_duplicates:
        repeated = listing(table.columns[table.columns.duplicated()])
        raise InputError(f"Parquet cannot hold two columns named {repeated}. Choose the long layout, or CSV.")
    parquet.write_table(pa.Table.from_pandas(table, preserve_index=False), file)
