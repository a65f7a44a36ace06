"""The readings in an XML document: the repeated elements that hold a time and a value, at any depth."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias
from xml.etree.ElementTree import Element

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.formats import xml_headers as headers
from automts.files.formats.series import (
    Document,
    Fields,
    Series,
    blank_missing_codes,
    has_readings,
    has_times,
    is_reading,
    sample,
    series_table,
)
from automts.files.formats.xml_rows import plain_series, without_value
from automts.files.formats.xml_tree import fields, is_wrapper, local, parse_xml, row_fields
from automts.files.table import NoReadingsError
from automts.files.times.stamps import looks_like_clock
from automts.utils.formatting import listing

MOST_DESCRIBING = 1_000  # elements beside the rows that are searched for their name and unit
LARGEST_ROW = 20_000  # elements

Path: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class _Kind:
    """The elements at one path, which may be rows."""

    path: Path
    count: int
    repeated: bool  # within one parent
    titles: frozenset[str]
    valued: bool  # one of its fields is called "value"


def read_xml(text: str, apply_codes: bool, notes: list[str]) -> Document:
    """`apply_codes` is whether the missing codes that the document declares become gaps."""
    if "urn:schemas-microsoft-com:office:spreadsheet" in text and "Workbook" in text[:4000]:
        raise InputError("The file is an XML spreadsheet of Excel 2003. Open it and save it as .xlsx.")
    root = Element("document")  # so that the outermost element has a path too
    root.append(parse_xml(text))
    kinds = [kind for kind in _kinds([root], (), False) if kind.repeated or kind.valued]
    if not kinds:
        raise NoReadingsError(
            "The XML document has no repeated elements that hold a time and a value. Export the readings as .csv."
        )
    # Elements with other fields than the most numerous describe the readings, or summarise them.
    main = max(kinds, key=lambda kind: (kind.repeated and kind.count, kind.valued))
    paths = {kind.path for kind in kinds if len(kind.titles & main.titles) >= min(2, len(main.titles))}
    if others := [local(kind.path[-1]) for kind in kinds if kind.path not in paths]:
        notes.append(f"Left out (elements with other fields): {listing(dict.fromkeys(others), 12)}.")
    branches = {path[:end] for path in paths for end in range(len(path))}
    every = list(_series(root, (), {}, paths, branches))
    found = plain_series([series for series in every if series.rows], notes)
    labels = headers.labels(found)
    empty = dict.fromkeys(headers.name_of(series) for series in every if not series.rows)
    if lost := [name for name in empty if name and name not in labels]:
        notes.append(f"Left out (series with no readings): {listing(lost, 12)}.")
    if apply_codes:
        blank_missing_codes(found, notes)
    if len(set(labels)) == 1 and not main.valued:  # the fields name the sensors
        labels = [""] * len(labels)
    table = series_table(found, labels, [headers.unit_of(series.about) for series in found])
    zones = dict.fromkeys(headers.zone_of(series.about) for series in found)
    return Document(table, tagged=any(labels), zones=list(filter(None, zones)))


def _kinds(elements: list[Element], path: Path, repeated: bool) -> list[_Kind]:
    """The innermost elements, at this path or below it, that hold a time and a reading."""
    groups: dict[str, list[Element]] = defaultdict(list)
    for element in elements:
        for child in element:
            groups[child.tag].append(child)
    tallies = [Counter(child.tag for child in element) for element in sample(elements) if len(element) > 1]
    repeats = {tag for tally in tallies for tag, number in tally.items() if number > 1}
    inner = [
        kind
        for tag, group in groups.items()
        if any(map(len, group)) or any(map(Element.keys, group))
        for kind in _kinds(group, (*path, tag), tag in repeats or len(group) > len(elements))
    ]
    if not path:
        return inner
    if [len(kind.path) for kind in inner] == [len(path) + 1] and all(map(is_wrapper, elements)):
        return [replace(inner[0], path=path, repeated=repeated or inner[0].repeated)]
    small = list(filter(_is_small, sample(elements)))
    if any(kind.repeated or kind.valued for kind in inner):
        # A row may hold a dated remark of its own, such as an alarm.
        rare = repeated and sum(kind.count for kind in inner) < len(elements) / 2
        if not (rare and has_readings(list(map(_own_fields, small)))):
            return inner
    rows = list(map(row_fields, small))
    titles = frozenset().union(*rows)
    valued = any(map(words.VALUE.match, titles))
    if _hold_readings(rows, valued, path[-1]):
        return [_Kind(path, len(elements), repeated, titles, valued)]
    return inner


def _own_fields(element: Element) -> Fields:
    return fields(element, (child for child in element if not (len(child) or child.keys())))


def _is_small(element: Element) -> bool:
    return next(itertools.islice(element.iter(), LARGEST_ROW, None), None) is None


def _hold_readings(rows: list[Fields], valued: bool, tag: str) -> bool:
    """The date may stand around the rows, and WaterML 2's time-value pairs may have no time at all."""
    texts = [text for row in rows for text in row.values()]
    if valued:
        beside = list(map(without_value, rows))
        return tag.endswith("TVP") or has_times(beside) or any(map(looks_like_clock, texts))
    return has_readings(rows) or (any(map(looks_like_clock, texts)) and any(map(is_reading, texts)))


def _series(
    element: Element, path: Path, around: Fields, paths: set[Path], branches: set[Path]
) -> Iterator[Series]:
    """One with no rows stands for an element that has none where its like have some."""
    groups: dict[Path, list[Element]] = defaultdict(list)
    others: list[Element] = []
    for child in element:
        if (inner := (*path, child.tag)) in paths or (inner in branches and (len(child) or child.keys())):
            groups[inner].append(child)
        elif len(others) < MOST_DESCRIBING:
            others.append(child)
    about = headers.describing(fields(element, filter(_is_small, others), f"{local(element.tag)}."), around)
    if not groups:
        yield Series([], path, about)
    for inner, group in groups.items():
        if inner in paths:
            yield Series(list(map(row_fields, group)), tuple(map(local, inner)), about)
        else:
            for child in group:
                yield from _series(child, inner, about, paths, branches)
