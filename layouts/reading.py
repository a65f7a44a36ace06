"""How a file was read, and the form that overrides each assumption."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from automts.core.option_kinds import Choice
from automts.core.options import Option
from automts.core.record import Record
from automts.files.options import ReadOptions
from layouts import ids
from layouts.advice import with_steps
from layouts.controls import bullets, hint, labelled, options, table
from layouts.option_fields import group_options

CLOCK_COLUMN = "clock_column"  # the second box of `time_column`
# The form begins with these; the others follow in their declared order.
_LEADING = ("day_first", "time_column", "time_zone", "sheet", "header_row", "tag_column", "missing_codes")
_AUTOMATIC = "Automatic"
_FIRST_ROWS = 8


def what_was_read(record: Record) -> Component:
    parts = [
        html.Div(_first_rows(record.frame), id=ids.FIRST_ROWS),
        html.Div(
            [html.H3("Assumptions"), bullets(list(map(with_steps, record.notes)))], className="assumptions"
        ),
    ]
    return html.Div(parts, className="read")


def reading_form(key: str, given: ReadOptions, problem: str | None = None) -> Component:
    declared = group_options(ReadOptions, "reading")
    names = dict.fromkeys([*_LEADING, *declared])
    fields = [field for name in names for field in _fields(declared[name], getattr(given, name))]
    fields.append(html.Button("Read again", id=ids.READ_AGAIN, className="primary"))
    return html.Div(
        [
            html.P(for_the_form(problem or ""), id=ids.READING_PROBLEM, className="notice", role="alert"),
            html.Div(fields, className="reading-form"),
            dcc.Store(id=ids.READING_OF, data=key),
        ],
        className="stack scroll",
    )


def for_the_form(message: str) -> str:
    """The reader's messages name a flag and an argument; here the form stands for both."""
    return re.sub(r": --[a-z].*\(in Python[^)]*\)\.$", " below.", message)


def unread(key: str, given: ReadOptions, problem: str, lines: Sequence[str]) -> Component:
    parts = [
        html.H1("This file could not be read yet"),
        hint("The upload is kept. Set what the message asks for; the rest is worked out."),
        reading_form(key, given, problem),
    ]
    if lines:
        numbered = html.Ol([html.Li(line) for line in lines], className="lines")
        parts += [html.H3("The file begins"), numbered]
    return html.Div(parts, className="unread card stack")


def not_a_table(problem: str) -> Component:
    message = html.P(problem, id=ids.READING_PROBLEM, className="notice", role="alert")
    return html.Div([html.H1("This file cannot be read"), message], className="unread card stack")


def earlier_work(key: str) -> Component:
    link = html.A("the earlier reading", href=f"?w={key}")
    return html.P(
        ["The file was read anew, so evaluate it again. Your findings and decisions stay with ", link, "."],
        className="notice",
    )


def _first_rows(frame: pd.DataFrame) -> Component:
    """The month is a word, so that a wrong day order is seen at once."""
    first = frame.head(_FIRST_ROWS)
    times = pd.DatetimeIndex(first.index)
    pattern = (
        "%d %b %Y %H:%M" + (":%S" if times.second.to_numpy().any() else "") + (" %z" if times.tz else "")
    )
    rows = [
        _row([time, *("–" if pd.isna(value) else f"{value:.12g}" for value in values)])
        for time, values in zip(times.strftime(pattern), first.to_numpy(), strict=True)
    ]
    return table(["Time", *first], rows, "first-rows")


def _row(cells: Sequence[str]) -> Component:
    return html.Tr([html.Td(cell) for cell in cells])


def _fields(option: Option, value: Any) -> list[Component]:
    if option.name == "time_column":
        columns = [value] if value is None or isinstance(value, str | int) else list(value)
        return [
            _box(option.name, option.label, columns[0], option.hint),
            _box(CLOCK_COLUMN, "Time of day column", [*columns, None][1], "If apart from the date"),
        ]
    if isinstance(option.kind, Choice):
        return [_choice(option.name, option.label, option.kind.labels, option.show(value), option.hint)]
    return [_box(option.name, option.label, option.show(value), option.hint)]


def _box(name: str, label: str, value: Any, help: str) -> Component:
    shown = "" if value is None else str(value)
    box = dcc.Input(id=ids.reading(name), value=shown, placeholder=_AUTOMATIC, autoComplete="off")
    return labelled(label, box, help)


def _choice(name: str, label: str, labels: Mapping[str, str], value: str, help: str) -> Component:
    choices = options({"": _AUTOMATIC, **labels})
    box = dcc.Dropdown(choices, value, id=ids.reading(name), clearable=False, searchable=False)
    return labelled(label, box, help)
