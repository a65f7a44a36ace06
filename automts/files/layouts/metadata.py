"""Telling metadata from the table, and giving each column what the metadata declares of it."""

from __future__ import annotations

import re
from dataclasses import replace

import pyarrow.compute as pc

from automts.files import vocabulary as words
from automts.files.layouts.layout import Layout, find_layout, used_columns
from automts.files.layouts.preamble import (
    Declared,
    Preamble,
    describes_sensor,
    is_setting,
    read_preamble,
    starts_data,
)
from automts.files.table import PREAMBLE_ROWS, Table
from automts.files.times.columns import TimeColumns
from automts.files.values.numbers import looks_like_reading

MOST_DATED_ROWS = 60
LEAST_RATIO = 5  # of readings to dated rows of metadata


def declared_layout(table: Table, time: TimeColumns, header_row: int | None) -> Layout:
    """The layout, completed by what the lines above the readings say."""
    plain = layout = find_layout(table, time, header_row)
    if header_row is None and (dated := _dated_metadata(table, time, plain)):
        layout = replace(find_layout(table, time, None, dated[-1] + 1), dated_rows=dated)
    above = [row for row in range(min(layout.first_row, PREAMBLE_ROWS)) if row not in layout.dated_rows]
    is_named = bool(header_row) or _has_names(table, time, layout)
    lines = (table.line(row) for row in above if not (is_named and row == layout.header_row))
    preamble = read_preamble(lines, layout.names if is_named else ())
    if preamble == Preamble() and layout is plain:
        return layout

    numeric = [column for column in used_columns(table, time) if _holds_numbers(table, column)]
    titles = layout.names if is_named else _listed_titles(preamble, table, time)
    declared = _by_column(preamble, titles, numeric)
    if not is_named:
        names = [declared.get(column, Declared()).name or title for column, title in enumerate(titles)]
        if any(names):
            # A remark that was split at its spaces can pass for a row of units.
            units = layout.units if len(numeric) > 1 and not (table.top_lines or preamble.channels) else {}
            layout = replace(layout, header_row=None, names=names, units=units, names_declared=True)
    units = {column: own.unit for column, own in declared.items() if own.unit.strip("-")}
    return replace(
        layout,
        units=units | layout.units,
        codes={column: own.codes for column, own in declared.items() if own.codes},
        general_codes=preamble.general.codes,
        zone=preamble.zone,
        former_names=plain.former_names or plain.names,
    )


def _has_names(table: Table, time: TimeColumns, layout: Layout) -> bool:
    if layout.header_row is None:
        return False
    line = table.line(layout.header_row)
    label = table.columns[time.main][layout.header_row]
    titles = line.lstrip("# \t").split(None if table.top_lines else "\t")
    if line.startswith("#") and len(titles) == len(table.columns) and not re.search(r"[:=|]", line):
        return True  # a row of names may be written as a comment
    if not is_setting(line) and not (table.row(layout.header_row)[time.main] and _is_apart(table, layout)):
        return True
    # A line that comes again divides stacked tables, whatever it says.
    return (
        bool(label.as_py()) and pc.any(pc.equal(table.columns[time.main][layout.first_row :], label)).as_py()
    )


def _is_apart(table: Table, layout: Layout) -> bool:
    """Whether the row is one of a list of keys and values, with more of them before the readings."""
    header = layout.header_row or 0
    if any(words.TIME.within(cell) for cell in table.row(header)[:2]):
        return False
    rows = range(header, layout.first_row)
    is_pair = sum(map(bool, table.row(header))) == 2
    return is_pair and any(starts_data(table.line(row)) for row in rows[1:])


def _holds_numbers(table: Table, column: int) -> bool:
    sample = table.sample(column)
    return any(map(looks_like_reading, sample[len(sample) // 2 :]))


def _listed_titles(preamble: Preamble, table: Table, time: TimeColumns) -> list[str]:
    """The titles in a line such as "Columns: time, flow, level", if there is one for each column."""
    titles = [""] * len(table.columns)
    used = used_columns(table, time)
    if len(used) < len(preamble.columns) == max([*used, *time.all]) + 1:
        for column in used:
            titles[column] = preamble.columns[column]
    return titles


def _by_column(preamble: Preamble, titles: list[str], numeric: list[int]) -> dict[int, Declared]:
    by_name = {own.name or key: own for key, own in preamble.channels.items()}
    declared = {column: by_name[titles[column]] for column in numeric if titles[column] in by_name}
    numbers = sorted(key for key in preamble.channels if isinstance(key, int))
    if not declared and len(numbers) == len(numeric):
        declared = {column: preamble.channels[n] for column, n in zip(numeric, numbers, strict=True)}
    values = numeric if len(numeric) == 1 else [c for c in numeric if words.VALUE.match(titles[c] or "-")]
    if len(values) == 1:
        own, general = declared.get(values[0], Declared()), preamble.general
        title = "" if words.VALUE.match(titles[values[0]] or "-") else titles[values[0]]
        name = own.name or title or general.name or preamble.place
        declared[values[0]] = Declared(name, own.unit or general.unit, own.codes)
    return declared


def _dated_metadata(table: Table, time: TimeColumns, layout: Layout) -> list[int]:
    """A few dated rows, such as a gauge's past datums, that stand above the start of the real table."""
    end = min(len(table), layout.first_row + MOST_DATED_ROWS)
    stamps = table.head(time.main, end)
    dated = [row for row in range(layout.first_row, end) if time.holds_time(stamps[row])]
    for number in range(len(dated) - 1, 0, -1):
        between = range(dated[number - 1] + 1, dated[number])
        if not between or len(table) - dated[number] < LEAST_RATIO * number:
            continue
        # Stacked tables and the pages of a report open alike, so what also stands above proves nothing.
        earlier = {_label(table, row) for row in range(max(0, layout.first_row - PREAMBLE_ROWS), dated[0])}
        new = [row for row in between if _label(table, row) not in earlier]
        other_form = _form(stamps[dated[number]]) not in {_form(stamps[row]) for row in dated[:number]}
        if any(starts_data(table.line(row)) for row in new) or (
            other_form and any(_opens_table(table, time, row) for row in new)
        ):
            return dated[:number]
    return []


def _opens_table(table: Table, time: TimeColumns, row: int) -> bool:
    cells = table.row(row)
    is_header = words.TIME.match(cells[time.main] or "-") and sum(map(bool, cells)) > 1
    return is_header or describes_sensor(table.line(row))


def _label(table: Table, row: int) -> str:
    return re.split(r"[:=\t]", table.line(row).strip())[0].strip()


def _form(stamp: str) -> str:
    return re.sub(r"\d+", "0", stamp)
