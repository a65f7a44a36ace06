"""The readings to keep or to reject, as rows copied from a list of changes."""

from __future__ import annotations

import csv
from datetime import datetime
from pathlib import Path

from automts.errors import InputError
from automts.utils.spreadsheet_text import unescape


def read_keep_list(path: Path) -> list[tuple[datetime, str]] | None:
    """None if it is no such list. It may then be a table of stretches, which is read with the record."""
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeError:
        return None
    rows = csv.DictReader(lines, delimiter=max(",;\t|", key="".join(lines[:1]).count), restval="")
    if not {"time", "sensor"} <= set(rows.fieldnames or ()):
        return None
    pairs = []
    for row in rows:
        try:
            pairs.append((datetime.fromisoformat(row["time"].strip()), unescape(row["sensor"])))
        except ValueError:
            where = f"Line {rows.line_num} of {path}"
            raise InputError(f"{where} has the time {row['time']!r}. Write it as 2021-03-31 18:00.") from None
    return pairs
