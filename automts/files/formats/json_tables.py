"""The readings in a JSON or JSON Lines document, wherever they are nested."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.table import NoReadingsError, Table
from automts.files.times.columns import epoch_unit
from automts.files.times.stamps import looks_like_date
from automts.files.values.numbers import looks_like_number
from automts.utils.environment import CELLS, COLUMNS
from automts.utils.formatting import listing

TAG_TITLE = "series name"
_GAP = re.compile(r"[\s,]*")
_NAME = words.Words("name label target title")
_UNIT = words.Words("units? uom")

Fields = dict[str, str]


@dataclass(frozen=True)
class _Series:
    """`about` holds the fields of the objects around the rows, nearest first."""

    rows: list[Fields]
    path: tuple[str, ...]
    about: Fields


def read_json(text: str, notes: list[str]) -> tuple[Table, bool]:
    """The table, with names in its first row, and whether its column `TAG_TITLE` tells series apart."""
    try:
        found = [series for series in _find(_parse(text), (), {}) if _has_readings(series.rows)]
    except RecursionError:
        raise InputError("The JSON document is nested too deeply.") from None
    if not found:
        raise NoReadingsError("The JSON document holds no list of times with readings.")
    # Lists with other fields than the longest describe the readings, or summarise them.
    fields = max(found, key=lambda series: len(series.rows)).rows[0].keys()
    alike = [len(fields & series.rows[0].keys()) >= min(2, len(fields)) for series in found]
    if others := [".".join(series.path) for series, same in zip(found, alike, strict=True) if not same]:
        notes.append(f"Left out (lists with other fields): {listing(dict.fromkeys(others), 12)}.")
    found = [series for series, same in zip(found, alike, strict=True) if same]
    rows: list[Fields] = []
    labels = _labels(found)
    for series, label in zip(found, labels, strict=True):
        unit = next((unit for key, unit in series.about.items() if _UNIT.within(key)), "")
        added = {TAG_TITLE: label} | ({"unit": unit} if unit else {}) if label else {}
        rows.extend(added | row for row in series.rows)
    titles = list(dict.fromkeys(title for row in rows for title in row))
    # A field that is an object in some rows holds a state there, such as a failed input, and no reading.
    known = set(titles)
    titles = [title for title in titles if "." not in title or title.rpartition(".")[0] not in known]
    COLUMNS.check(len(titles), f"The table has {len(titles):,} columns,")
    CELLS.check(len(titles) * len(rows), "The table is")
    cells = [titles, *([row.get(title, "") for title in titles] for row in rows)]
    try:
        return Table.from_rows(cells), len(set(labels)) > 1
    except UnicodeError:
        raise InputError("The JSON document holds text that is not valid Unicode.") from None


def _parse(text: str) -> Any:
    """Numbers stay as they are written. Several documents in a row make a list."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
    documents, position = [], 0
    while (gap := _GAP.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"The JSON is damaged or cut short at line {error.lineno:,}, column {error.colno:,}."
            ) from None
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _find(node: Any, path: tuple[str, ...], about: Fields, names: tuple[Any, ...] = ()) -> Iterator[_Series]:
    """`names` are the values beside the node, one of which may list its columns."""
    if isinstance(node, dict):
        yield from _find_in_object(node, path, about)
    elif isinstance(node, list) and node:
        if all(isinstance(item, list) and not any(map(_is_nested, item)) for item in node):
            yield _Series(_named_rows(node, names), path, about)
            return
        rows = [_fields(item) for item in node if isinstance(item, dict)]
        holders = [item for item in node if isinstance(item, list) or _holds_lists(item)]
        inner = [s for item in holders for s in _find(item, path, about) if _has_readings(s.rows)]
        if inner and (sum(len(series.rows) for series in inner) > len(rows) or not _has_readings(rows)):
            yield from inner
        elif rows:
            yield _Series(rows, path, about)


def _find_in_object(node: dict[str, Any], path: tuple[str, ...], about: Fields) -> Iterator[_Series]:
    if _is_keyed_by_time(node):
        rows = [{"time": t} | _fields(v if isinstance(v, dict) else {"value": v}) for t, v in node.items()]
        yield _Series(rows, path, about)
        return
    own = _fields(node)
    about = own | {f"^{key}": text for key, text in about.items()}
    lists = {k: v for k, v in node.items() if isinstance(v, list) and v and not any(map(_is_nested, v))}
    times = next((v for v in lists.values() if _is_time(v[0]) and _is_time(v[-1])), None)
    if times:
        columns = {key: values for key, values in lists.items() if len(values) == len(times)}
        if uneven := [k for k, v in lists.items() if k not in columns and len(v) > max(2, len(times) / 2)]:
            raise InputError(f"The JSON list {uneven[0]!r} is not as long as the list of times.")
        for key, table in node.items():  # rows of readings, with their times in a list apart
            if isinstance(table, list) and len(table) == len(times) and isinstance(table[0], list):
                rows = _named_rows(table, tuple(v for v in lists.values() if v is not times))
                timed = [{"time": _text(time)} | row for time, row in zip(times, rows, strict=True)]
                yield _Series(timed, (*path, key), about)
                return
        rows = [
            dict(zip(columns, map(_text, row), strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        yield _Series(rows, path, about)
    for key, value in node.items():
        yield from _find(value, (*path, key), about, tuple(v for v in node.values() if v is not value))


def _named_rows(rows: list[Any], beside: tuple[Any, ...]) -> list[Fields]:
    rows = [row if isinstance(row, list) else [row] for row in rows]
    width = max(map(len, rows))
    for names in (*beside, rows[0]):
        if isinstance(names, str) and words.TIME.match(names.split(",")[0] or "-"):  # "Timestamp,Value"
            names = names.split(",")
        if isinstance(names, list) and len(names) == width:
            titles = list(map(_title, names))
            if len(set(titles)) == width and all(
                t and not (_is_time(t) or looks_like_number(t)) for t in titles
            ):
                rows = rows[1:] if names is rows[0] else rows
                break
    else:
        times = [n for n in range(width) if all(n < len(r) and _is_time(r[n]) for r in (rows[0], rows[-1]))]
        titles = ["value" if width == 2 else f"column {n + 1}" for n in range(width)]
        if times:
            titles[times[0]] = "time"
    return [dict(zip(titles, map(_text, row), strict=False)) for row in rows]


def _title(column: Any) -> str:
    if isinstance(column, dict):
        return next((t for k, t in _fields(column).items() if _NAME.within(k) or k in ("id", "text")), "")
    return column if isinstance(column, str) else ""


def _fields(node: dict[str, Any], prefix: str = "") -> Fields:
    """An object's single values, with those of the objects inside it under dotted names."""
    fields: Fields = {}
    for key, value in node.items():
        if isinstance(value, dict):
            fields |= {} if _is_keyed_by_time(value) else _fields(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            fields[prefix + key] = _text(value)
        elif not any(map(_is_nested, value)) and len(value) == 1:
            fields[prefix + key] = _text(value[0])
    return fields


def _labels(found: list[_Series]) -> list[str]:
    """The fields that name the series, as few as tell them apart. Pages of one series share a label."""
    keys = [key for key in found[0].about if _NAME.within(key) or words.TAG.within(key)]
    keys = [key for key in keys if not _UNIT.within(key)]
    keys.sort(key=lambda key: not _NAME.within(key))
    candidates = [[series.about.get(key, "") for series in found] for key in keys]
    if len(found) == 1:
        return next(filter(all, candidates), [""])
    candidates.append([".".join(series.path) for series in found])
    labels = [""] * len(found)
    for texts in candidates:
        longer = [f"{label} {text}".strip() for label, text in zip(labels, texts, strict=True)]
        labels = longer if len(set(longer)) > len(set(labels)) else labels
    starts = [(label, _first_time(series.rows[0])) for label, series in zip(labels, found, strict=True)]
    if len(set(starts)) < len(found):
        return [f"{label or 'series'} {number}" for number, label in enumerate(labels, 1)]
    return labels if any(labels) else next(filter(all, candidates[:-1]), labels)


def _first_time(row: Fields) -> str | None:
    return next(filter(_is_time, row.values()), None)


def _has_readings(rows: list[Fields]) -> bool:
    def has_reading(row: Fields) -> bool:
        timed = _first_time(row) or any(map(words.YEAR.match, row))
        return bool(timed) and any(
            (looks_like_number(text) or text.casefold() in words.STATES) and text is not timed
            for text in row.values()
        )

    return any(map(has_reading, rows))


def _holds_lists(node: Any) -> bool:
    return isinstance(node, dict) and (
        _is_keyed_by_time(node) or any(isinstance(v, list) or _holds_lists(v) for v in node.values())
    )


def _is_keyed_by_time(node: dict[str, Any]) -> bool:
    return bool(node) and all(map(_is_time, node))


def _is_time(value: Any) -> bool:
    text = _text(value)
    return looks_like_date(text) or bool(
        re.fullmatch(r"[0-9]{9,19}(\.[0-9]+)?", text) and epoch_unit(float(text))
    )


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    dotnet = value.startswith("/Date(") and re.match(r"/Date\((\d+)", value)
    return dotnet[1] if dotnet else value
