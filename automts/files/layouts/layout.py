"""Where the readings start, and what the rows above them say."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

import numpy as np

from automts.core.limits import looks_like_limits, parse_limits
from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.layouts.group_titles import clashes, with_group_titles
from automts.files.table import PREAMBLE_ROWS, NoReadingsError, Table, matching
from automts.files.times.columns import TimeColumns
from automts.files.times.stamps import looks_like_date
from automts.files.values.flags import FLAG_CELL
from automts.files.values.numbers import looks_like_number
from automts.utils.spreadsheet_text import unescape

HEADER_DEPTH = 25
MOST_GROUP_ROWS = 3
FULL_SCORE = 3  # of a row with a different word over each column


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
    joined_rows: list[int] = field(default_factory=list)  # that give a part of each name


def find_layout(table: Table, time: TimeColumns, header_row: int | None, top: int = 0) -> Layout:
    """Rows before `top` are passed over."""
    if header_row and header_row >= len(table):
        raise InputError(f"The header row is set to {header_row}, but the table has {len(table):,} rows.")
    used = used_columns(table, time)
    first = _first_data_row(table, time, used, header_row or top)
    near = range(max(top, first - HEADER_DEPTH), first)
    far = header_row - 1 if header_row else _far_header(table, time, used, top, near)
    rows = {*near, *(() if far is None else range(far, min(far + HEADER_DEPTH, first)))}
    above = {row: table.row(row) for row in sorted(rows)}
    limit_rows = [row for row, cells in above.items() if _is_limits_row(cells, time, used)]
    if header_row is None and far is None:
        candidates = {row: cells for row, cells in above.items() if row not in limit_rows}
        header = _likeliest_header(candidates, time, used)
    else:
        header = None if header_row == 0 else far
    if header is None:
        return Layout(first, None, [""] * len(table.columns))

    below = [cells for row, cells in above.items() if row > header and row not in limit_rows]
    units = next((cells for cells in below if _is_unit_row(cells, used)), [])
    limits = above[limit_rows[-1]] if limit_rows else _limits_from_two_rows(below, time)
    own = _names(table, header, time, used)
    names, joined_rows = _with_groups(table, header, own, time, used)
    return Layout(
        first,
        header,
        _past_flags(table, names, time, first),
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
        former_names=own if joined_rows and not clashes(own, used) else [],
        joined_rows=joined_rows,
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


def _far_header(table: Table, time: TimeColumns, used: list[int], top: int, near: range) -> int | None:
    """A full row of names higher up, if none of the rows near the readings could be one."""
    rows = range(top, min(near.start, top + PREAMBLE_ROWS))
    if not rows or any(_header_score(table.row(row), time, used) >= FULL_SCORE - 1 for row in near):
        return None
    header = _likeliest_header({row: table.row(row) for row in rows}, time, used)
    if header is None:
        return None
    # Over one or two columns, any key and its value would pass for names.
    cells = table.row(header)
    needed = FULL_SCORE - 1 if words.TIME.match(cells[time.main]) else FULL_SCORE if len(used) > 2 else np.inf
    return header if _header_score(cells, time, used) >= needed else None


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
        best = row if scores[row] >= FULL_SCORE else best
        row -= 1
    return best


def _titles(table: Table, row: int) -> list[str]:
    return [unescape(re.sub(r"\s*[\r\n]\s*", " ", title)) for title in table.row(row)]


def _names(table: Table, header: int, time: TimeColumns, used: list[int]) -> list[str]:
    names = _titles(table, header)
    names[0] = re.sub(r"^#+\s*(?=\w)", "", names[0])
    # A header with one name too few may omit the time's name, or use one name for date and time of day.
    unnamed = time.parts.get("clock", 0 if time.all == [0] else None)
    one_short = table.typed is None and not names[-1] and len(names) - 1 in used
    if one_short and unnamed is not None and names[unnamed] and not words.TIME.within(names[unnamed]):
        names = [*names[:unnamed], "", *names[unnamed:-1]]
    return names


def _past_flags(table: Table, names: list[str], time: TimeColumns, first: int) -> list[str]:
    """A name that spans a column of flags and the readings after it is that of the readings."""
    spanning = [
        column
        for column, (name, following) in enumerate(pairwise(names))
        if name
        and following in ("", name)
        and not ({column, column + 1} & set(time.all) or words.TAG.within(name) or words.STATUS.within(name))
        and any(map(looks_like_number, table.sample(column + 1)))
        and matching(table.columns[column][first:], FLAG_CELL).mean() > 0.95
        and not words.STATES.keys() & map(str.casefold, table.sample(column))
    ]
    names = list(names)
    if any(matching(table.columns[column][first:], r"\S").any() for column in spanning):
        for column in spanning:
            names[column : column + 2] = f"{names[column]} flag", names[column]
    return names


def _with_groups(
    table: Table, header: int, names: list[str], time: TimeColumns, used: list[int]
) -> tuple[list[str], list[int]]:
    """The names, joined with those rows around the header that tell repeated names apart; and those rows.

    Unused columns count too, since a group's title may stand over one.
    """
    joined_rows, is_used = [], set(used)
    for row in (header - 1, header + 1, *range(header - 2, header - MOST_GROUP_ROWS - 1, -1)):
        if not 0 <= row < len(table):
            continue
        other = _titles(table, row)
        if time.holds_time(other[time.main]) or _is_limits_row(other, time, used):
            continue
        upper, lower = (other, names) if row < header else (names, other)
        columns = [c for c, name in enumerate(lower) if c in is_used or (name and c not in time.all)]
        if row > header and _is_unit_row(other, used) and not clashes(names, used):
            continue
        # Spare columns of one name are no reason to rename the sensors.
        sensors = {names[column] for column in used}
        if clashes(names, [c for c in columns if row > header or names[c] in sensors]):
            joined = with_group_titles(upper, lower, columns)
            before, after = clashes(names, columns), clashes(joined, columns)
            # One title may be that of the sheet, and tell some names apart by chance.
            if not after or (after < before and len({upper[c] for c in columns} - {""}) > 1):
                names = [name if c in time.all else joined[c] for c, name in enumerate(names)]
                joined_rows.append(row)
    return names, joined_rows
