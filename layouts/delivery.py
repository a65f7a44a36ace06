"""The "What you get" tab, and the line with Clean and the downloads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from automts.cleaning.accounts import MATERIAL, MUCH_ESTIMATED
from automts.report.document import LONGEST_REVIEWER
from automts.server.views.outcome import Outcome
from automts.state.settings import Settings
from automts.utils.durations import parse_duration
from automts.utils.formatting import MISSING, count, duration, moment, number, percent
from layouts import ids
from layouts.advice import with_steps
from layouts.controls import action, attributes, hint, menu, table
from layouts.shell import page_address

TAB = "outcome"
_DOWNLOADS = {
    "cleaned.xlsx": (
        "Download .xlsx",
        "The data with changed cells marked, the changes, a summary, monthly totals, events and decisions",
    ),
    "cleaned.csv": ("Download .csv", "The data alone"),
    "changes.csv": ("List of changes", "A row for each changed reading, with its reason"),
    "events.xlsx": ("Events", "Every event, kept ones included, with your notes"),
    "report.html": ("Report", "One page to read or print: health, methods, plots and decisions"),
    "recipe.json": ("Recipe", "The options and methods, to apply to the next file"),
}
_OTHER_FORMATS = {
    "long.csv": ("Long .csv", "A row for each value: time, sensor, value"),
    "cleaned.parquet": ("Parquet", "The data alone, for Python, R or a database"),
    "patterns.inp": ("EPANET patterns", "Each flow as multipliers of its base demand"),
    "typical-days.inp": ("EPANET typical days", "Each flow's usual weekday and weekend day, hour by hour"),
}
_GAPS = ("1h", "6h", "1d", "7d")
_HEAD = (
    "Sensor",
    "Measure",
    "Before",
    "After",
    "Change",
    "Estimated",
    "Left empty",
    "Unreviewed",
    "In the file",
)


def outcome_pane() -> Component:
    return html.Div(hint("Adding up…"), id=ids.OUTCOME, className="scroll")


def finish_line(key: str, reviewer: str, has_sites: bool) -> Component:
    keep = "Add to a site" if has_sites else "Keep as a site"
    parts = [
        html.Button("Clean", id=ids.CLEAN, className="primary", title="See what you get, then download"),
        html.P(id=ids.WITHHELD, className="notice", role="status"),
        html.Span(id=ids.steps(ids.WITHHELD), className="steps"),
        html.P("Counting…", id=ids.PREVIEW, role="status"),
        html.Div(id=ids.DELIVERY, role="status"),
        reviewer_field(reviewer),
        html.A(
            keep,
            href=page_address("sites", key),
            className="link to-site",
            title="Carry this file and your decisions into a record that lasts",
        ),
        dcc.Store(id=ids.CLEAN_REQUEST),
    ]
    return html.Div(parts, className="card finish")


def reviewer_field(name: str) -> Component:
    """Outside the links, which are redrawn after each decision."""
    box = dcc.Input(
        id=ids.REVIEWER,
        value=name,
        debounce=True,
        placeholder="Reviewer (for the report)",
        maxLength=LONGEST_REVIEWER,
    )
    return html.Label([html.Span("Reviewer"), box], className="reviewer")


def downloads(
    outcome: Outcome, settings: Settings, address: str, revision: str, names: Mapping[str, str]
) -> list[Component]:
    left = f"{count(outcome.left_empty, 'value')} left empty" if outcome.left_empty else "no value left empty"
    summary = f"{count(outcome.changes, 'change')}, {left}"
    if outcome.warnings:
        summary += f", {count(len(outcome.warnings), 'warning')}"

    def links(offered: Mapping[str, tuple[str, str]]) -> list[Component]:
        return [
            html.A(
                label,
                href=f"{address}/{name}?for=people&revision={revision}",
                download=names[name],
                title=help,
                className="button" if label.startswith("Download") else "link",
                **attributes(data_action="download"),
            )
            for name, (label, help) in offered.items()
        ]

    others = menu("More", links(_OTHER_FORMATS), "Other formats")
    return [html.Strong(summary, title=summary), *links(_DOWNLOADS), others]


def what_you_get(outcome: Outcome, settings: Settings) -> list[Component]:
    top = [html.Strong(_extent(outcome, settings)), _longest_gap(settings.max_gap) if settings.gaps else None]
    rows = [_account(sensor) for sensor in outcome.sensors.to_dict("records")]
    warnings = [html.Li(with_steps(warning), className="notice") for warning in outcome.warnings]
    body = [table(_HEAD, rows), html.Ul(warnings, **attributes(aria_label="Warnings")) if warnings else None]
    return [html.Div(top, className="outcome-top"), html.Div(body, className="outcome-body")]


def _extent(outcome: Outcome, settings: Settings) -> str:
    times = outcome.frame.index
    parts = [f"{count(len(times), 'row')} of {count(outcome.frame.shape[1], 'sensor')}"]
    if len(times):
        parts.append(f"{moment(times[0])} to {moment(times[-1])}")
    if settings.calendar:
        parts.append(f"{' and '.join(settings.calendar)} only")
    if settings.granularity:
        parts.append(f"steps of {duration(parse_duration(settings.granularity, 'granularity'))}")
    elif blank := int(outcome.frame.isna().to_numpy().sum()) - outcome.left_empty:
        parts.append(f"{count(blank, 'cell')} blank where no reading was due")
    return ", ".join(parts)


def _longest_gap(chosen: str | None) -> Component:
    held = None if chosen is None else parse_duration(chosen, "longest gap")
    spans = {parse_duration(text, "longest gap"): text for text in [*_GAPS, *([chosen] if chosen else [])]}
    buttons = [
        action(
            "No limit" if span is None else duration(span),
            "max-gap",
            value=spans.get(span, ""),
            **attributes(aria_pressed=str(span == held).lower()),
        )
        for span in [*sorted(spans), None]
    ]
    label = "Fill gaps up to"
    joined = html.Div(buttons, className="joined", role="group", **attributes(aria_label=label))
    return html.Div([html.Span(label), joined], className="bar")


def _account(sensor: Mapping[Any, Any]) -> Component:
    before, after = sensor["before"], sensor["after"]
    change = (after - before) / abs(before) if before else float("nan")

    def cell(text: str, notable: bool = False) -> Component:
        return html.Td(html.Mark(text) if notable else text)

    return html.Tr(
        [
            html.Th(sensor["column"], scope="row"),
            cell(", ".join(filter(None, [sensor["measure"].capitalize(), sensor["unit"]]))),
            cell(number(before)),
            cell(number(after)),
            cell(f"{change:+z,.1%}" if abs(change) >= 0 else MISSING, abs(change) > MATERIAL),
            cell(percent(sensor["estimated"]), sensor["estimated"] > MUCH_ESTIMATED),
            cell(f"{sensor['empty_cells']:,}"),
            cell(f"{sensor['unreviewed']:,} of {sensor['events']:,}"),
            cell(f"{sensor['statistic'].capitalize()} {number(sensor['in_file'])}"),
        ]
    )
