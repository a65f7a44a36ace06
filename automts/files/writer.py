"""Writing tables in the format that a file's name asks for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from automts.atomic import replacing
from automts.errors import InputError
from automts.files.csv_writer import write_csv
from automts.files.workbook_writer import Sheet, write_workbook
from automts.record import Dialect

TABLE_SUFFIXES = (".csv", ".xlsx")


def check_destination(path: Path, suffixes: Sequence[str] = TABLE_SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")


def write(path: str | os.PathLike[str], sheets: Sequence[Sheet], dialect: Dialect) -> None:
    """A CSV file holds the first table alone."""
    path = Path(path)
    check_destination(path)
    try:
        with replacing(path) as temporary, temporary.open("wb") as file:
            if path.suffix.lower() == ".csv":
                write_csv(file, sheets[0].tables[0], dialect)
            else:
                write_workbook(file, sheets, dialect)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
