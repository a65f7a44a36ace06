"""Refusing a table of too many columns before they are built."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from automts.files.times.stamps import looks_like_date
from automts.utils.environment import COLUMNS

WIDTH_ROWS = 10


def check_width(first_rows: Iterable[Sequence[str]]) -> None:
    """Each column takes time to classify. Empty ones do not count, nor do times across the top."""
    rows = [list(filter(None, row)) for row in first_rows]
    width = max(map(len, rows), default=0)
    if not any(len(row) > width / 2 and all(map(looks_like_date, row[-4:])) for row in rows):
        COLUMNS.check(width, f"The table has {width:,} columns,", "Export only the sensors that you need.")
