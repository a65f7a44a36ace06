"""The middle of the cleaning page: a plot, and below it what was read or what was found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from automts.core.record import Record
from automts.server.outcome import without_flags
from automts.state.findings import Findings
from layouts import delivery, ids
from layouts.checklist import checklist
from layouts.controls import bullets, hint, switch
from layouts.health import health_overview
from layouts.overview import overview
from layouts.reading import what_was_read
from layouts.strictness import strictness
from layouts.workbench import workbench


def preview(key: str, address: str, record: Record, reading_form: Component) -> list[Component]:
    sensors = list(record.frame)
    return [
        workbench(address, sensors, sensors, reviewing=False),
        _tabbed(_about_the_file(key, record, reading_form), "health"),
    ]


def review(
    key: str, address: str, findings: Findings, record: Record, reading_form: Component, reviewer: str = ""
) -> list[Component]:
    """`address` is the run's, under which decisions are sent."""
    notes = html.Div(
        bullets(list(map(without_flags, findings.notes))) if findings.notes else hint("Nothing to note."),
        className="scroll",
    )
    tabs = {
        "overview": ("Overview", overview()),
        "outliers": ("Events", checklist(findings.traces, findings.settings.outliers is not None)),
        delivery.TAB: ("What you get", delivery.outcome_pane()),
        "decisions": ("Decisions", html.Div(id=ids.HISTORY, className="scroll")),
        "methods": ("Methods", html.Div(id=ids.RANKING, className="stack scroll")),
        "notes": (f"Remarks ({len(findings.notes)})", notes),
        **_about_the_file(key, record, reading_form),
    }
    return [
        strictness(findings.settings),
        workbench(address, list(findings.traces), list(record.frame), reviewing=True),
        _tabbed(tabs, "overview"),
        delivery.finish_line(reviewer),
    ]


def from_recipe(notes: Sequence[str]) -> Component:
    told = "These findings follow your recipe. Evaluate would use the processing options instead."
    return html.P(" ".join([told, *notes]), className="notice")


def _about_the_file(key: str, record: Record, reading_form: Component) -> dict[str, tuple[str, Any]]:
    return {
        "health": ("Health", health_overview(key, record)),
        "read": ("What was read", what_was_read(record)),
        "reading": ("Reading options", reading_form),
    }


def _tabbed(tabs: Mapping[str, tuple[str, Any]], first: str) -> Component:
    panes = [
        html.Div(pane, id=ids.pane(name), className="pane", hidden=name != first)
        for name, (_, pane) in tabs.items()
    ]
    titles = {name: title for name, (title, _) in tabs.items()}
    return html.Div([switch(ids.TAB, "Results", titles, first, "tabs"), *panes], className="card lower")
