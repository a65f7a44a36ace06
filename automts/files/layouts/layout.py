"""Where the readings start, and what the rows above them say."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from automts.core.limits import looks_like_limits, parse_limits
from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.table import NoReadingsError, Table
from automts.files.times.columns import TimeColumns
from automts.files.times.stamps import looks_like_date
from automts.files.values.numbers import looks_like_number
from automts.utils.spreadsheet_text import unescape

HEADER_DEPTH = 25


@dataclass(frozen=True)
class Layout:
    """`names` has an entry for every column: empty where the header has none.

    `former_names` are those of the likeliest header row alone, by which stored recipes may know the sensors.
    """

    first_row: int
    header_row: int | None
    names: list[str]
    units: dict[int, str] = field(default_factory=dict)
    limits: dict[int, str] = field(default_factory=dict)
    codes: dict[int, list[float]] = field(default_factory=dict)
    general_codes: list[float] = field(default_factory=list)
    zone: str = ""
    names_declared: bool = False
    former_names: list[str] = field(default_factory=list)
    dated_rows: list[int] = field(default_factory=list)


def find_layout(table: Table, time: TimeColumns, header_row: int | None, top: int = 0) -> Layout:
    """Rows before `top` are passed over."""
    if header_row and header_row >= len(table):
        raise InputError(f"The header row is set to {header_row}, but the table has {len(table):,} rows.")
    used = used_columns(table, time)
    first = _first_data_row(table, time, used, header_row or top)
    above = {row: table.row(row) for row in range(max(top, first - HEADER_DEPTH), first)}
    limit_rows = [row for row, cells in above.items() if _is_limits_row(cells, time, used)]
    if header_row is None:
        candidates = {row: cells for row, cells in above.items() if row not in limit_rows}
        header = _likeliest_header(candidates, time, used)
    else:
        header = header_row - 1 if header_row else None
    if header is None:
        return Layout(first, None, [""] * len(table.columns))

    below = [cells for row, cells in above.items() if row > header and row not in limit_rows]
    units = next((cells for cells in below if _is_unit_row(cells, used)), [])
    limits = above[limit_rows[-1]] if limit_rows else _limits_from_two_rows(below, time)
    return Layout(
        first,
        header,
        _names(table, header, time, used),
        {
            column: cell.strip("()[]_ ")
            for column, cell in enumerate(units)
            if cell.strip("()[]_ -") and not words.is_format_code(cell)
        },
        {
            column: cell
            for column, cell in enumerate(limits)
            if cell.strip("- ") and not words.LIMITS.match(cell)
        },
    )


def used_columns(table: Table, time: TimeColumns) -> list[int]:
    return [c for c in range(len(table.columns)) if c not in time.all and _is_used(table, c)]


def _is_used(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return any(sample[len(sample) // 2 :])


def _first_data_row(table: Table, time: TimeColumns, used: list[int], start: int) -> int:
    """The first row with a time, skipping dates in title rows, which are followed by a header."""
    dated = (
        row
        for row in range(start, len(table))
        if time.holds_time(table.columns[time.main][row].as_py().strip())
    )
    first = next(dated, None)
    if first is None:
        raise NoReadingsError("There are no rows with a time under the header.")
    seen = 0
    for row in range(first, min(len(table), first + HEADER_DEPTH)):
        cells = table.row(row)
        if time.holds_time(cells[time.main]):
            seen += 1
        elif seen <= 3 and not start and _header_score(cells, time, used) > 2.5:
            earlier = (table.row(before) for before in range(max(0, first - HEADER_DEPTH), first))
            if all(_header_score(other, time, used) < _header_score(cells, time, used) for other in earlier):
                return _first_data_row(table, time, used, row + 1)
    return first


def _is_limits_row(cells: list[str], time: TimeColumns, used: list[int]) -> bool:
    filled = [cells[column] for column in used if cells[column]]
    if label := next(filter(words.LIMITS.match, cells[: time.all[-1] + 1]), None):
        # "Range" also labels an instrument's span or the period of an export.
        is_setting = any(cell.startswith("=") for cell in cells)
        return not is_setting and ("range" not in label.casefold() or any(map(_are_limits, filled)))
    return bool(filled) and not cells[time.main] and all(map(looks_like_limits, filled))


def _are_limits(text: str) -> bool:
    try:
        parse_limits(text, "")
    except InputError:
        return False
    return True


def _limits_from_two_rows(rows: list[list[str]], time: TimeColumns) -> list[str]:
    lows, highs = (
        next((cells for cells in rows if label.match(cells[time.main])), [])
        for label in (words.LOWER_LIMIT, words.UPPER_LIMIT)
    )
    pairs = zip_longest(lows, highs, fillvalue="")
    return [f"{low or '?'} to {high or '?'}" if low or high else "" for low, high in pairs]


def _is_unit_row(cells: list[str], used: list[int]) -> bool:
    filled = [cells[column] for column in used if cells[column]]
    labelled = any(map(words.UNIT_LABEL.match, cells[:2])) and not any(map(words.TIME.match, cells))
    return bool(filled) and (labelled or sum(map(words.is_unit, filled)) >= 0.5 * len(filled))


def _header_score(cells: list[str], time: TimeColumns, used: list[int]) -> float:
    """How much a row looks like the header: above all, it has a different word over each column."""
    filled = [cells[column] for column in used if cells[column]]
    if not filled or 2 * len(filled) < len(used) - 1:
        return 0.0
    label = cells[time.main]
    is_setting = label.endswith(":") and all(map(looks_like_number, filled))
    if is_setting or any(cell in (":", "=") or looks_like_date(cell) for cell in filled):
        return 0.0
    return max(
        0.1,
        (2 * len(filled) + len(set(filled))) / len(used)
        + (words.TIME.within(label) and not label.endswith(":"))
        - 1.5 * sum(map(looks_like_number, filled)) / len(filled)
        - 2.0 * _is_unit_row(cells, used)
        - 1.0 * label.endswith((":", "=")),
    )


def _likeliest_header(rows: dict[int, list[str]], time: TimeColumns, used: list[int]) -> int | None:
    scores = {row: _header_score(cells, time, used) for row, cells in rows.items()}
    if not used:
        return max((row for row, cells in rows.items() if cells[time.main]), default=None)
    best = max(scores, key=lambda row: (scores[row], row), default=None)
    if best is None or not scores[best]:
        return None
    # Of several full rows of names, the top one has the tags and the others describe them.
    row = best - 1
    while len(used) >= 3 and scores.get(row):
        best = row if scores[row] >= 3 else best
        row -= 1
    return best


def _names(table: Table, header: int, time: TimeColumns, used: list[int]) -> list[str]:
    names = [unescape(re.sub(r"\s*[\r\n]\s*", " ", name)) for name in table.row(header)]
    names[0] = re.sub(r"^#+\s*(?=\w)", "", names[0])
    # A header with one name too few may omit the time's name, or use one name for date and time of day.
    unnamed = time.parts.get("clock", 0 if time.all == [0] else None)
    one_short = table.typed is None and not names[-1] and len(names) - 1 in used
    if one_short and unnamed is not None and names[unnamed] and not words.TIME.within(names[unnamed]):
        names = [*names[:unnamed], "", *names[unnamed:-1]]
    for row in (header - 1, header + 1):
        if 0 <= row < len(table) and max(Counter(names[c] for c in used).values(), default=0) > 1:
            names = _with_groups(names, table.row(row), row < header, time, used)
    return names


def _with_groups(
    names: list[str], other: list[str], above: bool, time: TimeColumns, used: list[int]
) -> list[str]:
    """Join a two-row header, whose upper cells may each span several columns, if that makes names unique."""
    if time.holds_time(other[time.main]) or _is_limits_row(other, time, used):
        return names
    upper, lower = (other, names) if above else (names, other)
    joined, group = list(names), ""
    for column in used:
        group = upper[column] or group
        joined[column] = f"{group} {lower[column]}".strip()
    return joined if len({joined[column] for column in used}) == len(used) else names
