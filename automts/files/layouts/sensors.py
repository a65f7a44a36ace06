"""Classifying columns as sensors, counters, identifiers or remarks, and reading the sensors' values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from automts.errors import InputError
from automts.files import vocabulary as words
from automts.files.layouts.layout import Layout
from automts.files.table import Table, pick
from automts.files.values.numbers import Column, read_column
from automts.files.values.sentinels import ABSURD, likely_codes, numeric_codes, repeated_codes, stands_out
from automts.utils.arrays import Floats, Ints
from automts.utils.formatting import count, listing

UNKNOWN_CODES = "quality codes, which were not applied"


def column_names(layout: Layout, notes: list[str]) -> list[str]:
    names: dict[str, None] = {}
    titles, copies = set(layout.names), dict[str, int]()
    for number, given in enumerate(layout.names, 1):
        name = base = given or f"column {number}"
        copy = copies.get(base, 1)
        while name in names or (copy > 1 and name in titles):
            copy += 1
            name = f"{base} ({copy})"
        if copy > 1:
            notes.append(f"Two columns are named '{base}'; column {number} is now '{name}'.")
        names[name], copies[base] = None, copy
    return list(names)


def former_names(layout: Layout, names: list[str], sensors: Collection[str]) -> dict[str, str]:
    """The sensor that each former name stands for."""
    former = column_names(replace(layout, names=layout.former_names), [])
    return {
        old: new for old, new in zip(former, names, strict=False) if new in sensors and old not in sensors
    }


def describe_layout(table: Table, layout: Layout, time_names: list[str]) -> list[str]:
    if layout.names_declared:
        where = "The names are declared above the table"
    elif layout.header_row is None:
        where = "There is no header"
    else:
        where = f"The names are in {table.label(layout.header_row)}"
    notes = [
        f"{where}, the readings start in {table.label(layout.first_row)}, "
        f"and the time is in {' and '.join(map(repr, time_names))}."
    ]
    if layout.joined_rows:
        rows = " and ".join(map(table.label, sorted(layout.joined_rows)))
        notes.append(f"The names repeat, so the titles in {rows} were joined to them.")
    if dated := layout.dated_rows:
        notes.append(
            f"Left out as metadata: {count(len(dated), 'dated row')} above the table, from "
            f"{table.label(dated[0])}. If they are readings, set the header row."
        )
    if codes := sorted({*layout.general_codes, *(code for own in layout.codes.values() for code in own)}):
        notes.append(f"The header declares {listing(f'{code:.12g}' for code in codes)} to mean no reading.")
    return notes


def read_columns(
    table: Table, positions: dict[str, int], rows: Ints, decimal: str | None
) -> dict[str, Column]:
    def read(position: int, quick: bool) -> Column:
        return read_column(
            pick(table.columns[position], rows), table.typed[position][rows] if table.typed else None, quick
        )

    # In a comma-separated file the point is the decimal mark, unless some cell shows otherwise.
    quick = decimal == "." or (decimal is None and table.dialect.separator == ",")
    columns = {name: read(position, quick) for name, position in positions.items()}
    if quick and decimal is None and any("," in c.marks or "," in c.doubtful for c in columns.values()):
        columns = {name: read(position, False) for name, position in positions.items()}
    return columns


def check_extra_cells(table: Table, layout: Layout, position: int, column: Column, rows: Ints) -> None:
    """A number beyond the header's last name means that the row's cells are misaligned."""
    beyond = layout.header_row is not None and not any(layout.names[position:])
    if beyond and table.typed is None and column.is_numeric:
        row = rows[np.argmax(~np.isnan(column.values))]
        raise InputError(
            f"{table.label(row).capitalize()} has more values than the header has names. "
            "Name every column, and put numbers with a decimal comma in quotes or use semicolons."
        )


def non_sensor_kind(title: str, column: Column, before_time: bool) -> str | None:
    """The kind of column that this is, if it holds no readings."""
    worded = sum(n for word, n in column.words.items() if word.casefold() not in words.NO_READING)
    if not column.is_numeric:
        return "text" if worded else "empty"
    if words.OTHER_TIME.match(title):
        return "another form of the time"
    if words.POSITION.match(title):
        return "position"
    counter, quality = before_time or words.COUNTER.match(title), words.QUALITY.match(title)
    identifier = words.IDENTIFIER.match(title.split("_")[-1])
    if not (counter or quality or identifier):
        return None
    values = column.values[~np.isnan(column.values)]
    if (values % 1).any():
        return None
    if quality:
        return UNKNOWN_CODES
    if counter and np.ptp(values) > 1 and np.mean(np.abs(np.diff(values)) == 1) > 0.9:
        return "row counter"
    if worded and words.TAG.match(title) and not np.ptp(values):
        return "text"  # tags, of which one is a number
    constant = len(column.values) > 1 and not np.ptp(values)
    return "identifier" if constant and (before_time or (identifier and values[0] > 1)) else None


def mask_missing_codes(
    readings: dict[str, Floats],
    declared: Mapping[str, Sequence[float]],
    given: Sequence[str | float] | None,
    notes: list[str],
) -> Counter[str]:
    """Turn the missing codes into gaps, in place, and count them."""
    tally: Counter[str] = Counter()
    unused_codes: set[float] = set()
    found = {name: {*likely_codes(values), *repeated_codes(values)} for name, values in readings.items()}
    of_file = {code for codes in found.values() for code in codes if abs(code) < ABSURD}
    for name, values in readings.items():
        shared = {code for code in of_file - found[name] if stands_out(values, code)}
        likely = sorted(found[name] | shared | {code for code in declared[name] if code in values})
        codes = likely if given is None else numeric_codes(given)
        unused_codes |= set(likely) - set(codes)
        for code in codes:
            tally[f"{code:.12g}"] += int(np.count_nonzero(values == code))
            values[values == code] = np.nan
    if unused_codes:
        shown = listing(f"{code:.12g}" for code in sorted(unused_codes))
        notes.append(f"{shown} may also mean a missing value, but only the missing codes given were used.")
    return +tally


def describe_gaps(tally: Counter[str]) -> str:
    kinds = ", ".join(f"'{text[:30]}' ({number:,})" for text, number in tally.most_common(8))
    more = f" and {count(len(tally) - 8, 'other kind')}" if len(tally) > 8 else ""
    gaps = "a gap" if tally.total() == 1 else "gaps"
    return f"{count(tally.total(), 'cell')} with no real reading became {gaps}: {kinds}{more}."
