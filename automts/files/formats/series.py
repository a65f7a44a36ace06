"""Lists of readings that were found in a JSON or XML document, and the one table that they make."""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

import pyarrow as pa

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.formats.sizes import check_spread, check_table
from automts.files.table import SAMPLE_ROWS, Table
from automts.files.times.columns import epoch_unit
from automts.files.times.stamps import looks_like_date
from automts.files.values.numbers import looks_like_number
from automts.utils.environment import COLUMNS
from automts.utils.formatting import count, listing

TAG_TITLE = "series name"
MISSING_CODE = re.compile(r"(?i)(?:^|[.^])(?:miss(?:ing)?|no_?data|fill)_?val(?:ue)?$")

Fields: TypeAlias = dict[str, str]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Series:
    """`about` holds fields from around the rows, nearest first."""

    rows: list[Fields]
    path: tuple[str, ...]
    about: Fields


@dataclass(frozen=True)
class Document:
    table: Table  # with the names in its first row
    tagged: bool  # whether the column `TAG_TITLE` names the sensors
    zones: list[str] = field(default_factory=list)  # those that it declares


def sample(items: Sequence[Item]) -> Sequence[Item]:
    return items[:: 1 + len(items) // SAMPLE_ROWS]


def is_time(text: str) -> bool:
    return looks_like_date(text) or bool(
        re.fullmatch(r"[0-9]{9,19}(\.[0-9]+)?", text) and epoch_unit(float(text))
    )


def is_reading(text: str) -> bool:
    return looks_like_number(text) or text.casefold() in words.STATES


def first_time(row: Fields) -> str | None:
    return next(filter(is_time, row.values()), None)


def has_times(rows: list[Fields]) -> bool:
    return any(first_time(row) or any(map(_is_year, row)) for row in sample(rows))


def has_readings(rows: list[Fields]) -> bool:
    def has_reading(row: Fields) -> bool:
        numbers = list(filter(is_reading, row.values()))
        return len(numbers) > 1 or (bool(numbers) and numbers[0] is not first_time(row))

    return has_times(rows) and any(map(has_reading, rows))


_is_year = functools.lru_cache(maxsize=1_000)(words.YEAR.match)


def numbered(labels: list[str]) -> list[str]:
    return [f"{label or 'series'} {number}" for number, label in enumerate(labels, 1)]


def blank_missing_codes(found: list[Series], notes: list[str]) -> None:
    """Each series may declare a code of its own, which is a true reading in another."""
    tally: Counter[str] = Counter()
    for series in found:
        code = next((text for key, text in series.about.items() if MISSING_CODE.search(key)), "")
        if (number := _number(code)) is not None:
            every = set().union(*series.rows)
            titles = set(filter(words.VALUE.match, every)) or (every if number < 0 else set())
            for row, title in itertools.product(series.rows, titles):
                if _number(row.get(title, "")) == number:
                    row[title] = ""
                    tally[f"{number:.12g}"] += 1
    if tally:
        notes.append(
            f"The file declares {listing(tally)} to mean no reading, "
            f"so {count(tally.total(), 'cell')} became {'a gap' if tally.total() == 1 else 'gaps'}."
        )


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def series_table(found: list[Series], labels: list[str], units: list[str]) -> Table:
    """The rows of all the series one under another. Those with a label get it in the column `TAG_TITLE`."""
    rows = [row for series in found for row in series.rows]
    own = dict.fromkeys(itertools.chain.from_iterable(rows))
    # A field that is an object in some rows holds a state there, such as a failed input, and no reading.
    titles = [title for title in own if "." not in title or title.rpartition(".")[0] not in own]
    COLUMNS.check(len(titles), f"The table has {len(titles):,} columns,")
    check_spread(len(rows), len(titles), sum(map(len, rows)))
    added = {TAG_TITLE: labels, "unit": [label and unit for label, unit in zip(labels, units, strict=True)]}
    added = {title: texts for title, texts in added.items() if any(texts)}
    repeated_bytes = sum(
        len(text) * len(series.rows)
        for texts in added.values()
        for text, series in zip(texts, found, strict=True)
    )
    check_table(len(rows), len(rows) * len(titles), repeated_bytes)

    def column(title: str) -> pa.Array:
        cells = [title]
        for series, default in zip(found, added.get(title, itertools.repeat("")), strict=False):
            cells += [row.get(title, default) for row in series.rows]
        return pa.array(cells, pa.string())

    try:
        return Table([column(title) for title in dict.fromkeys([*added, *titles])])
    except UnicodeError:
        raise InputError("The document holds text that is not valid Unicode.") from None
