"""CSV in the user's own dialect, with every digit of every number."""

from __future__ import annotations

import codecs
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from automts.core.record import Dialect
from automts.utils.spreadsheet_text import escape

CHUNK_CELLS = 1_000_000


def write_csv(file: BinaryIO, table: pd.DataFrame, dialect: Dialect) -> None:
    if dialect.byte_order_mark:
        file.write(codecs.BOM_UTF8)
    file.write((dialect.separator.join(_text(str(name)) for name in table) + "\n").encode())
    columns = [column for _, column in table.items()]
    units = [_time_unit(column) if column.dtype.kind == "M" else "" for column in columns]
    rows = max(1, CHUNK_CELLS // len(columns))
    for start in range(0, len(table), rows):
        cells = [
            _cells(c.iloc[start : start + rows], unit, dialect)
            for c, unit in zip(columns, units, strict=True)
        ]
        lines = pc.binary_join_element_wise(*cells, dialect.separator, null_handling="replace")
        file.write(("\n".join(lines.to_pylist()) + "\n").encode())


def is_ascii(table: pd.DataFrame) -> bool:
    """If not, Excel needs a byte order mark to take the file as UTF-8."""
    texts = [table.columns, *(c.unique() for _, c in table.items() if c.dtype.kind not in "fiubM")]
    return all(str(text).isascii() for some in texts for text in some)


def time_texts(times: pd.DatetimeIndex, with_offsets: bool, unit: str = "s") -> pa.StringArray:
    wall = times.tz_localize(None)
    texts = pc.cast(pa.array(wall.to_numpy().astype(f"datetime64[{unit}]"), from_pandas=True), pa.string())
    if not with_offsets or times.tz is None:
        return texts
    minutes, which = np.unique(
        (wall - times.tz_convert(None)) // pd.Timedelta(minutes=1), return_inverse=True
    )
    offsets = pa.array(
        [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes], pa.string()
    )
    return pc.binary_join_element_wise(texts, offsets.take(which), "")


def _time_unit(column: pd.Series) -> str:
    """The coarsest unit that loses nothing."""
    wall = column.dt.tz_localize(None).dropna().to_numpy()
    return next(
        (unit for unit in ("D", "s", "ms") if (wall == wall.astype(f"datetime64[{unit}]")).all()), "us"
    )


def _cells(column: pd.Series, unit: str, dialect: Dialect) -> pa.StringArray:
    if column.dtype.kind == "M":
        zoned = dialect.utc_offsets and column.dt.tz is not None
        return time_texts(pd.DatetimeIndex(column), zoned, "s" if zoned and unit == "D" else unit)
    if column.dtype.kind not in "fiub":
        codes, texts = pd.factorize(column.fillna(""))
        return pa.array([_text(str(text)) for text in texts], pa.string()).take(codes)
    numbers = pc.cast(pa.array(column.to_numpy(), from_pandas=True), pa.string())
    if dialect.decimal == ".":
        return numbers
    numbers = pc.replace_substring(numbers, ".", dialect.decimal)
    return (
        pc.binary_join_element_wise('"', numbers, '"', "")
        if dialect.separator == dialect.decimal
        else numbers
    )


def _text(text: str) -> str:
    """Any separator is quoted, not only this file's, since a spreadsheet may split on another."""
    text = escape(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in '",;\t|\r\n') else text
