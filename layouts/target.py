"""The "Target time series" panel: which readings to clean."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
from dash import html
from dash.development.base_component import Component

from automts.core.record import Record
from automts.preparation.description import step_of
from automts.preparation.profiles import PARTS
from automts.state.settings import Settings
from automts.utils import formatting
from automts.utils.calendars import countries
from automts.utils.durations import parse_duration
from layouts import ids
from layouts.controls import action, attributes, hint, row
from layouts.option_fields import group_options, option_field, sensor_fields
from layouts.profiles import profile_list

_GRANULARITIES = ("1min", "5min", "10min", "15min", "30min", "1h", "2h", "3h", "6h", "12h", "1d", "1w")


def history_control(record: Record) -> Component:
    def button(text: str, action: str) -> Component:
        return html.Button(text, className="link", **attributes(data_action=action))

    if record.history is None:
        return hint([button("Add history", "chooseHistory"), ": a file to learn from, not to deliver."])
    first, last = (f"{time:%d %b %Y}" for time in record.history.index[[0, -1]])
    return hint([f"History: {first} to {last}. ", button("Remove history", "removeHistory")])


def uploader(name: str | None) -> Component:
    choose = html.Button(
        "Choose another file" if name else "Choose a file",
        className="" if name else "primary",
        **attributes(data_action="choose"),
    )
    example = html.Button("Load an example", className="link", **attributes(data_action="example"))
    title = html.Strong(name or "Drop a file of readings here", title=name or "")
    formats = None if name else hint(".csv, .tsv, .txt, .dat, .xlsx, .xls, .ods, .parquet, .json or .xml")
    status = html.P(id="upload-status", className="hint", role="status")
    return html.Div(
        [title, formats, html.Div([choose, example]), status], className=f"drop {'loaded' if name else ''}"
    )


def target_form(key: str, record: Record, settings: Settings) -> list[Component]:
    """The options that need a place of their own take it; the others follow in their declared order."""
    sensors = list(record.frame)
    step = step_of(record.frame)
    unplaced = {name: own for name, own in group_options(Settings, "target").items() if name not in PARTS}
    aggregate, limits = unplaced.pop("aggregate"), unplaced.pop("limits")
    aggregates = settings.aggregate if settings.granularity else aggregate.dashboard_default

    def place(name: str, choices: Mapping[str, str] | None = None) -> Component:
        return option_field(unplaced.pop(name), getattr(settings, name), sensors, choices)

    by_name = dict(sorted(countries().items(), key=lambda country: country[1]))
    placed = [
        _summary(record.frame, step),
        place("sensors", {name: name for name in sensors}),
        profile_list(key, sensors, settings),
        html.Div(
            [place("cumulative"), html.P(id=ids.METER_NAMES, className="hint")], id=ids.METERS, hidden=True
        ),
        row(place("start"), place("end")),
        row(place("calendar"), place("country", by_name)),
        hint("The dates choose what you review and download. Methods still learn from the days around them."),
        place("granularity", granularities(step)),
        html.Div(
            [hint(aggregate.hint), _for_all_sensors(), *sensor_fields(aggregate, aggregates, sensors)],
            id=ids.AGGREGATES,
            className="stack per-sensor",
            hidden=not settings.granularity,
        ),
        html.Div(place("times"), id=ids.UNEVEN, hidden=True),
        option_field(limits, {**record.limits, **settings.limits}, sensors),
    ]
    return [*placed, *map(place, list(unplaced))]


def _for_all_sensors() -> Component:
    buttons = [action(how.capitalize(), "aggregate-all", value=how) for how in ("auto", "volume", "mean")]
    label = "For all sensors"
    return html.Div(
        [
            html.Span(label),
            html.Div(buttons, className="joined", role="group", **attributes(aria_label=label)),
        ],
        className="bar",
    )


def granularities(step: pd.Timedelta | None) -> dict[str, str]:
    """Only steps that hold a whole number of the record's own."""
    spans = {name: parse_duration(name, "granularity") for name in _GRANULARITIES}
    coarser = {
        name: span for name, span in spans.items() if step is None or (span > step and not span % step)
    }
    return {"": "As recorded", **{name: formatting.duration(span) for name, span in coarser.items()}}


def _summary(frame: pd.DataFrame, step: pd.Timedelta | None) -> Component:
    facts = {
        "Read": f"{formatting.count(frame.shape[1], 'sensor')}, {formatting.count(len(frame), 'row')}",
        "First": formatting.moment(frame.index[0]),
        "Last": formatting.moment(frame.index[-1]),
        "Step": "Unknown" if step is None else formatting.duration(step),
    }
    return html.Dl(
        [cell for name, fact in facts.items() for cell in (html.Dt(name), html.Dd(fact))], className="facts"
    )
