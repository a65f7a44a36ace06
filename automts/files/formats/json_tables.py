"""The readings in a JSON or JSON Lines document, wherever they are nested."""

from __future__ import annotations

import functools
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.formats.series import (
    MISSING_CODE,
    Document,
    Fields,
    Series,
    blank_missing_codes,
    first_time,
    has_readings,
    has_times,
    is_time,
    numbered,
    series_table,
)
from automts.files.formats.sizes import check_nodes
from automts.files.table import NoReadingsError
from automts.files.values.numbers import looks_like_number
from automts.utils.formatting import count, listing

MOST_NEIGHBOURS = 100  # of the fields around a list, those that are kept to name it or its columns
SHORT_LIST = 4  # so few numbers may be a position or a range
LONG_LIST = 10_000  # from this length it pays to look for a time first
_GAP = re.compile(r"[\s,]*")
_NAME = words.Words("name label target title")
_UNIT = words.Words("units? uom")


def read_json(text: str, apply_codes: bool, notes: list[str]) -> Document:
    """`apply_codes` is whether the missing codes that the document declares become gaps."""
    check_nodes(sum(map(text.count, "{[,")))
    remarks: list[str] = []
    try:
        every = list(_find(_parse(text), (), {}, remarks))
    except RecursionError:
        raise InputError("The JSON document is nested too deeply.") from None
    found, empty = list[Series](), list[Series]()
    for series in every:
        (found if has_readings(series.rows) else empty).append(series)
    if not found:
        raise NoReadingsError("The JSON document holds no list of times with readings.")
    notes += list(dict.fromkeys(remarks))[:12]
    # Lists with other fields than the longest describe the readings, or summarise them.
    fields = max(found, key=lambda series: len(series.rows)).rows[0].keys()
    alike = [len(fields & series.rows[0].keys()) >= min(2, len(fields)) for series in found]
    if others := [".".join(series.path) for series, same in zip(found, alike, strict=True) if not same]:
        notes.append(f"Left out (lists with other fields): {listing(dict.fromkeys(others), 12)}.")
    found = [series for series, same in zip(found, alike, strict=True) if same]
    _note_empty(empty, found, notes)
    if apply_codes:
        blank_missing_codes(found, notes)
    labels = _labels(found)
    units = [next((unit for key, unit in series.about.items() if _UNIT.within(key)), "") for series in found]
    return Document(series_table(found, labels, units), tagged=len(set(labels)) > 1)


def _note_empty(empty: list[Series], found: list[Series], notes: list[str]) -> None:
    """Those that stand where the series with readings do. An empty page of one of them is no loss."""

    def name(series: Series) -> str:
        own = (text for key, text in series.about.items() if _NAME.within(key) or words.TAG.within(key))
        return next(own, "") if series.path in paths else ".".join(series.path)

    paths = {series.path for series in found}
    places = {path[:-1] for path in paths}
    names = dict.fromkeys(
        name(s) for s in empty if s.path[:-1] in places and (not s.rows or has_times(s.rows))
    )
    if names and (read := {"", *map(name, found)}) and (lost := [n for n in names if n not in read]):
        notes.append(f"Left out (lists with no readings): {listing(lost, 12)}.")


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


def _find(
    node: Any, path: tuple[str, ...], about: Fields, notes: list[str], names: Sequence[Any] = ()
) -> Iterator[Series]:
    """`names` are the values beside the node, one of which may list its columns."""
    if _is_nested(node) and len(node) >= LONG_LIST and not _holds_time(node):
        return
    if isinstance(node, dict):
        yield from _find_in_object(node, path, about, notes)
    elif isinstance(node, list):
        items = list(filter(None, node))
        if all(isinstance(item, list) and not any(map(_is_nested, item)) for item in node):
            yield Series(_named_rows(items, names, notes) if items else [], path, about)
            return
        rows = [_fields(item) for item in items if isinstance(item, dict)]
        holders = (item for item in items if isinstance(item, list) or _holds_lists(item))
        inner = [series for item in holders for series in _find(item, path, about, notes)]
        readings = sum(len(series.rows) for series in inner if has_readings(series.rows))
        if readings > len(rows) or (inner and not has_readings(rows)):
            yield from inner
        elif rows:
            yield Series(rows, path, about)


def _find_in_object(
    node: dict[str, Any], path: tuple[str, ...], about: Fields, notes: list[str]
) -> Iterator[Series]:
    if _is_keyed_by_time(node):
        rows = [{"time": t} | _fields(v if isinstance(v, dict) else {"value": v}) for t, v in node.items()]
        yield Series(rows, path, about)
        return
    own = ((key, text) for key, text in _fields(node).items() if _describes(key))
    around = ((f"^{key}", text) for key, text in about.items())
    about = dict(itertools.islice(itertools.chain(own, around), MOST_NEIGHBOURS))
    lists = _plain_lists(node)
    if times := _times_among(lists):
        for key, table in node.items():  # rows of readings, with their times in a list apart
            if isinstance(table, list) and len(table) == len(times) and isinstance(table[0], list):
                rows = _named_rows(table, [v for v in lists.values() if v is not times], notes)
                timed = [{"time": _text(time)} | row for time, row in zip(times, rows, strict=True)]
                yield Series(timed, (*path, key), about)
                return
        columns = _as_long_as(times, lists | _inner_lists(node), notes)
        rows = [
            dict(zip(columns, map(_text, row), strict=True)) for row in zip(*columns.values(), strict=True)
        ]
        yield Series(rows, path, about)
    beside = [v for v in node.values() if isinstance(v, list) or (isinstance(v, str) and "," in v)]
    for key, value in node.items():
        if _is_nested(value) and not (times and key in lists):
            names = [other for other in beside[:MOST_NEIGHBOURS] if other is not value]
            yield from _find(value, (*path, key), about, notes, names)


@functools.lru_cache(maxsize=1_000)
def _describes(key: str) -> bool:
    return _NAME.within(key) or words.TAG.within(key) or _UNIT.within(key) or bool(MISSING_CODE.search(key))


def _plain_lists(node: dict[str, Any]) -> dict[str, list[Any]]:
    return {k: v for k, v in node.items() if isinstance(v, list) and not any(map(_is_nested, v))}


def _times_among(lists: dict[str, list[Any]]) -> list[Any]:
    """The longest, since a period's two ends are a list of times too."""
    return max((v for v in lists.values() if v and _is_time(v[0]) and _is_time(v[-1])), key=len, default=[])


def _inner_lists(node: dict[str, Any]) -> dict[str, list[Any]]:
    """Those of the objects beside a list of times, unless they have times of their own."""
    inner = {key: _plain_lists(value) for key, value in node.items() if isinstance(value, dict)}
    return {f"{key}.{k}": v for key, own in inner.items() if not _times_among(own) for k, v in own.items()}


def _as_long_as(times: list[Any], lists: dict[str, list[Any]], notes: list[str]) -> dict[str, list[Any]]:
    """Nothing says at which times a shorter list's values were read."""
    for key, values in lists.items():
        if len(values) == len(times):
            continue
        numeric = all(value is None or looks_like_number(_text(value)) for value in values[:SHORT_LIST])
        sizes = f"it has {count(len(values), 'value')} for {count(len(times), 'time')}"
        if (len(values) > max(2, len(times) / 2) and "." not in key) or (
            numeric and len(values) > SHORT_LIST
        ):
            raise InputError(
                f"The JSON list {key!r} is not as long as the list of times: {sizes}. "
                "Write null for each missing reading, or remove the list."
            )
        if numeric:
            notes.append(f"Left out: the list {key!r}, since {sizes}.")
    return {key: values for key, values in lists.items() if len(values) == len(times)}


def _named_rows(rows: list[Any], beside: Sequence[Any], notes: list[str]) -> list[Fields]:
    rows = [row if isinstance(row, list) else [row] for row in rows]
    width = max(map(len, rows))
    if (short := sum(len(row) < width for row in rows)) and any(map(_is_time, rows[-1][:SHORT_LIST])):
        notes.append(
            f"Cells are missing in {count(short, 'row')}; the last columns were assumed to be empty."
        )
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


def _labels(found: list[Series]) -> list[str]:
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
    starts = [(label, first_time(series.rows[0])) for label, series in zip(labels, found, strict=True)]
    if len(set(starts)) < len(found):
        return numbered(labels)
    return labels if any(labels) else next(filter(all, candidates[:-1]), labels)


def _holds_time(node: Any) -> bool:
    """At any depth, as a value, a key or a field for the year."""
    seen, pending = set[str](), [node]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            if item not in seen and (_is_time(item) or (not item[:1].isdigit() and words.YEAR.match(item))):
                return True
            seen.add(item)
        elif isinstance(item, dict):
            pending += item.values()
            pending += item
        elif isinstance(item, list):
            pending += item
    return False


def _holds_lists(node: Any) -> bool:
    return isinstance(node, dict) and (
        _is_keyed_by_time(node) or any(isinstance(v, list) or _holds_lists(v) for v in node.values())
    )


def _is_keyed_by_time(node: dict[str, Any]) -> bool:
    return bool(node) and all(map(_is_time, node))


def _is_time(value: Any) -> bool:
    return is_time(_text(value))


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    dotnet = value.startswith("/Date(") and re.match(r"/Date\((\d+)", value)
    return dotnet[1] if dotnet else value
