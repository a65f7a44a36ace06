"""The middle of the cleaning page: a plot, and with it what was read or what was found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from automts.core.record import Record
from automts.server.workspaces.choices import Choices
from automts.server.workspaces.site_folder import site_paths
from automts.state.findings import Findings
from layouts import delivery, ids
from layouts.advice import with_steps
from layouts.checklist import checklist
from layouts.controls import attributes, bullets, fold, hint, switch
from layouts.health import health_overview
from layouts.reading import what_was_read
from layouts.static import static
from layouts.strictness import strictness
from layouts.workbench import workbench


def preview(
    key: str, address: str, record: Record, reading_form: Component, chosen: Choices
) -> list[Component]:
    sensors = list(record.frame)
    tabs = {
        "health": ("Health", health_overview(key, record)),
        "read": ("What was read", what_was_read(record)),
        "reading": ("Reading options", reading_form),
    }
    bench = workbench(address, sensors, sensors, chosen, reviewing=False)
    return [html.Div([bench, _tabbed(tabs)], className="panes")]


def review(
    key: str, address: str, findings: Findings, record: Record, reading_form: Component, chosen: Choices
) -> list[Component]:
    """`address` is the run's, under which decisions are sent."""
    remarks = bullets(list(map(with_steps, findings.notes))) if findings.notes else hint("Nothing to note.")
    tabs = {
        "outliers": ("Events", checklist(findings.traces, findings.settings.outliers is not None)),
        delivery.TAB: ("What you get", delivery.outcome_pane()),
        "decisions": (
            "Decisions and methods",
            _sections(
                fold("Your decisions", html.Div(id=ids.HISTORY), open=True),
                fold("Methods", html.Div(id=ids.RANKING, className="stack"), open=True),
                fold(f"Remarks ({len(findings.notes)})", remarks),
            ),
        ),
        "file": (
            "The file",
            _sections(
                fold("Health", health_overview(key, record), open=True),
                fold("What was read", what_was_read(record)),
                fold("Reading options", reading_form),
            ),
        ),
    }
    bench = workbench(address, list(findings.traces), list(record.frame), chosen, reviewing=True)
    return [
        strictness(findings.settings),
        html.Div([bench, _tabbed(tabs)], className="panes"),
        delivery.finish_line(key, chosen.text("reviewer"), bool(site_paths())),
    ]


def site_month(address: str, findings: Findings, chosen: Choices) -> list[Component]:
    """assets/sites.js says where the selected value came from."""
    sensors = list(findings.traces)
    origin = html.Dl(
        id="origin", className="origin", tabIndex=0, **attributes(aria_label="Where the value came from")
    )
    tabs = {
        "outliers": ("Events", checklist(sensors, findings.settings.outliers is not None)),
        "decisions": (
            "Decisions and methods",
            _sections(
                fold("Decisions", html.Div(id=ids.HISTORY), open=True),
                fold("Methods", html.Div(id=ids.RANKING, className="stack"), open=True),
            ),
        ),
    }
    bench = workbench(address, sensors, sensors, chosen, reviewing=True)
    return [html.Div([bench, _tabbed(tabs, origin)], className="panes")]


def from_recipe(notes: Sequence[str]) -> Component:
    told = "These findings follow your recipe. Evaluate would use the processing options instead."
    return html.P(" ".join([told, *notes]), className="notice")


def _sections(*folds: Component) -> Component:
    return html.Div(list(folds), className="sections stack scroll")


def _tabbed(tabs: Mapping[str, tuple[str, Any]], *below: Component) -> Component:
    first = next(iter(tabs))
    panes = [
        html.Div(
            pane, id=ids.pane(name), className="pane", hidden=name != first, **attributes(data_pane=name)
        )
        for name, (_, pane) in tabs.items()
    ]
    titles = {name: title for name, (title, _) in tabs.items()}
    return html.Div(
        [switch(ids.TAB, "Results", titles, first, "tabs"), *static(panes), *below], className="card lower"
    )
