"""Writing tables in the format that a file's name asks for."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.times.zones import needs_offsets
from automts.files.writers.csv import is_ascii, write_csv
from automts.files.writers.parquet import write_parquet
from automts.files.writers.workbook import Sheet, write_workbook
from automts.utils.atomic import FileInUseError, check_replaceable, replacing

TABLE_SUFFIXES = (".csv", ".xlsx", ".parquet")
PATTERNS_SUFFIX = ".inp"
DATA_SUFFIXES = (*TABLE_SUFFIXES, PATTERNS_SUFFIX)


def check_destination(path: Path, suffixes: Sequence[str] = TABLE_SUFFIXES) -> None:
    """Refuse before the work what `writing` would refuse after it."""
    check_name(path, suffixes)
    with _naming_failure(path):
        check_replaceable(path)


def check_name(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    with _naming_failure(path):
        has_folder = path.parent.is_dir()
    if not has_folder:
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")


@contextlib.contextmanager
def writing(path: Path, suffixes: Sequence[str] = TABLE_SUFFIXES) -> Iterator[BinaryIO]:
    """Open a file for an atomic write."""
    check_name(path, suffixes)
    with _naming_failure(path), replacing(path) as temporary, temporary.open("wb") as file:
        yield file


@contextlib.contextmanager
def _naming_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except FileInUseError as error:
        advice = "Close it in Excel, or wherever it is open, and try again."
        raise InputError(f"Cannot write {path}: {error.strerror}. {advice}") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def write(
    path: str | os.PathLike[str], sheets: Sequence[Sheet], dialect: Dialect, excel: bool = False
) -> None:
    """CSV and Parquet hold the first table alone. Times get UTC offsets if they would be misread without."""
    table = sheets[0].tables[0]
    if not dialect.utc_offsets and not table.empty and (times := table.iloc[:, 0]).dtype.kind == "M":
        dialect = replace(dialect, utc_offsets=needs_offsets(pd.DatetimeIndex(times)))
    if excel and not is_ascii(table):
        dialect = replace(dialect, byte_order_mark=True)
    suffix = Path(path).suffix.lower()
    with writing(Path(path)) as file:
        if suffix == ".csv":
            write_csv(file, table, dialect)
        elif suffix == ".parquet":
            write_parquet(file, table)
        else:
            write_workbook(file, sheets, dialect)


def write_tables(path: str | os.PathLike[str], tables: Mapping[str, pd.DataFrame], dialect: Dialect) -> None:
    """Write each table to a sheet of that name."""
    write(path, [Sheet(name, [table]) for name, table in tables.items()], dialect)
