"""One site: its grid of sensors by months, and the bar above a month's workbench. assets/sites.js acts on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from automts.cleaning.accounts import MUCH_ESTIMATED
from automts.server.people import Person
from automts.server.views.site_pages import Overview
from automts.sites.months import APPROVED, REVIEWED, TO_REVIEW
from automts.utils.formatting import count, moment, number
from layouts import ids
from layouts.controls import action, attributes, fold, hint, labelled, switch, table
from layouts.shell import page_address
from layouts.sites import tick
from layouts.static import static

KEY, CHANGED, YEAR, GRID, DETAILS, BAR = (
    f"site-{name}" for name in ("key", "changed", "year", "grid", "more", "bar")
)
MOST_MONTHS, MOST_DIFFERENCES = 12, 100  # that are shown at once
LATEST = "latest"
_MARKS = {TO_REVIEW: "○", REVIEWED: "◐", APPROVED: "●"}  # they repeat what the colours say
_DOWNLOADS = {
    "cleaned.xlsx": "Download .xlsx",
    "cleaned.csv": "Download .csv",
    "changes.csv": "List of changes",
    "report.html": "Report",
}
_STEPS = {"": "As recorded", "1h": "Hourly, flows as volumes", "1d": "Daily, flows as volumes"}


def site_page(key: str, name: str, months: Sequence[str], person: Person) -> Component:
    years = {LATEST: f"Last {MOST_MONTHS} months"} | {month[:4]: month[:4] for month in reversed(months)}
    legend = [
        html.Span(f"{mark} {state.capitalize()}", className=_look(state)) for state, mark in _MARKS.items()
    ]
    top = [
        html.H1(name),
        html.Div(legend, className="legend-of-states bar"),
        html.Div(switch(YEAR, "Months to show", years, LATEST), hidden=len(months) <= MOST_MONTHS),
        html.A("All sites", href=page_address("sites", None), className="link"),
        action("Add a file", "choose", className="primary") if person.may("edit") else None,
    ]
    parts = [
        html.Div(top, className="bar site-top"),
        html.P(id="upload-status", className="hint", role="status"),
        html.P(id="site-told", className="told", role="status"),
        html.Div(hint("Loading…"), id=GRID, className="card months"),
        html.Div(fold("Download", *_export_form(), open=True), className="card part"),
        html.Div(id=DETAILS, className="stack"),
        dcc.Store(id=KEY, data=key),
        dcc.Store(id=CHANGED),
    ]
    return html.Div(html.Div(parts, className="stack"), className="sheet site", **attributes(data_site=key))


def grid(key: str, status: pd.DataFrame, year: str, person: Person) -> Component:
    if status.empty:
        return hint("The site has no readings. Add a file.")
    every = sorted(status["month"].unique())
    months = [month for month in every if month[:4] == year] or every[-MOST_MONTHS:]
    cells = {(row["sensor"], row["month"]): row for row in status.to_dict("records")}
    head = [
        html.Th("Sensor", scope="col"),
        *(html.Th(html.A(_title(m), href=_address(key, m)), scope="col") for m in months),
    ]
    rows = [
        html.Tr(
            [html.Th(name, scope="row"), *(html.Td(_cell(key, cells.get((name, month)))) for month in months)]
        )
        for name in status["sensor"].unique()
    ]
    foot = [html.Td(_approve(month, status) if person.may("approve") else None) for month in months]
    parts = [html.Thead(html.Tr(head)), html.Tbody(rows), html.Tfoot(html.Tr([html.Td(), *foot]))]
    return static(html.Table(parts))


def details(overview: Overview, differences: pd.DataFrame, person: Person) -> list[Component]:
    parts = []
    if len(differences):
        parts.append(
            fold(f"Kept aside: {count(len(differences), 'reading')}", *_differences(differences), open=True)
        )
    if person.may("approve"):
        rule = tick("site-two-people", "The approver must not be the editor", overview.two_people)
        parts.append(fold("Reopening and approval", *_reopening(overview.status), rule))
    files = [
        html.Tr(
            [
                *map(html.Td, texts),
                html.Td(
                    action(
                        "Remove",
                        "removeFromSite",
                        value=str(file),
                        **attributes(aria_label=f"Remove {texts[0]}"),
                    )
                    if person.may("edit")
                    else None
                ),
            ]
        )
        for file, *texts in overview.files
    ]
    actions = [html.Tr(list(map(html.Td, row))) for row in overview.actions]
    parts.append(fold("Files", table(["File", "Period", "Added by", ""], files, "prose")))
    parts.append(fold("Log", table(["When", "Who", "What"], actions, "prose")))
    return [html.Div(part, className="card part") for part in parts]


def month_page(key: str, run: str) -> Component:
    parts = [
        dcc.Store(id=ids.WORKSPACE, data=key),
        dcc.Store(id=ids.RUN, data=run),
        dcc.Store(id=CHANGED),
        html.Div(id=BAR, className="bar site-top"),
        html.Div(id=ids.RESULTS, className="results"),
    ]
    return html.Section(parts, className="middle site-month", **attributes(data_site=key))


def month_bar(
    key: str, name: str, month: str, status: pd.DataFrame, person: Person
) -> list[Component | None]:
    """`key` is the whole site's."""
    months, own = sorted(status["month"].unique()), status[status["month"] == month]
    place, states = months.index(month), own["state"].value_counts()
    state = next(state for state in _MARKS if state in states)
    told = state.capitalize() if len(states) == 1 else ", ".join(f"{n} {each}" for each, n in states.items())
    if waiting := int(own["unreviewed"].sum()):
        told += f"; {count(waiting, 'large event')} not reviewed"
    beside = [
        html.A(text.format(_title(months[other])), href=_address(key, months[other]), className="link")
        for other, text in ((place - 1, "‹ {}"), (place + 1, "{} ›"))
        if 0 <= other < len(months)
    ]
    locked = state == APPROVED or not person.may("edit")
    return [
        html.H1([html.A(name, href=page_address("sites", key)), f": {_title(month)}"]),
        html.Span(
            f"{_MARKS[state]} {told}",
            className=f"{_look(state)} {'locked' * locked}",
            id="month-state",
            role="status",
        ),
        *beside,
        action("Mark as reviewed", "markReviewed") if state == TO_REVIEW and person.may("edit") else None,
        _approve(month, status) if person.may("approve") else None,
    ]


def _cell(key: str, row: Mapping[Any, Any] | None) -> Component | None:
    if row is None:
        return None
    figure = (
        "Empty"
        if pd.isna(row["value"])
        else f"{'mean ' * (row['measure'] == 'mean')}{number(row['value'])} {row['unit']}".strip()
    )
    estimated, covered = row["estimated (%)"], row["month covered (%)"]
    lines = [
        html.Strong(f"{_MARKS[row['state']]} {figure}"),
        html.Span(f"{estimated:.1f}% estimated", className="much" * (estimated > 100 * MUCH_ESTIMATED))
        if estimated >= 0
        else None,
        html.Span(f"{min(covered, 99):.0f}% of the month", className="much") if covered < 99.5 else None,
        html.Span(count(row["unreviewed"], "large event"), className="much") if row["unreviewed"] else None,
    ]
    partly = (
        f", approved up to {moment(row['approved_until'])}"
        if pd.notna(row["approved_until"]) and row["state"] != APPROVED
        else ""
    )
    address = f"{_address(key, row['month'])}&{urlencode({'sensor': row['sensor']})}"
    title = f"{row['sensor']}, {_title(row['month'])}: {row['state']}{partly}"
    return html.A(lines, href=address, title=title, className=_look(row["state"]))


def _approve(month: str, status: pd.DataFrame) -> Component | None:
    if (status.loc[status["month"] == month, "state"] == APPROVED).all():
        return None
    label = f"Approve up to the end of {_title(month)}"
    return action("Approve", "approve", label, value=month, **attributes(aria_label=label))


def _export_form() -> list[Component]:
    def day(name: str, label: str) -> Component:
        kind: Any = "date"
        return labelled(label, dcc.Input(id=f"export-{name}", type=kind))

    step = html.Select(
        [html.Option(label, value=value) for value, label in _STEPS.items()], id="export-granularity"
    )
    fields = [day("start", "From"), day("end", "To"), labelled("Step", step), day("as_of", "As it stood on")]
    ticks = [tick("export-approved_only", "Approved values only"), tick("export-flags", "Flag columns")]
    links = [action(label, "exportSite", value=name) for name, label in _DOWNLOADS.items()]
    return [html.Div([*fields, html.Div(ticks)], className="bar fields"), html.Div(links, className="bar")]


def _reopening(status: pd.DataFrame) -> list[Component]:
    if not (months := sorted(status.loc[status["approved_until"].notna(), "month"].unique(), reverse=True)):
        return [hint("Nothing is approved yet.")]
    box = html.Select([html.Option(_title(month), value=month) for month in months], id="reopen-month")
    reason = labelled("Reason", dcc.Input(id="reopen-reason", autoComplete="off", maxLength=500))
    return [
        hint("A reopened month can change again, and takes in the readings that were kept aside for it."),
        html.Div([labelled("Month", box), reason, action("Reopen", "reopen")], className="bar fields"),
    ]


def _differences(differences: pd.DataFrame) -> list[Component]:
    rows = [
        html.Tr(
            list(
                map(
                    html.Td,
                    (moment(time), sensor, "Gap" if pd.isna(held) else f"{held:.12g}", f"{sent:.12g}", file),
                )
            )
        )
        for time, sensor, held, sent, file in differences.head(MOST_DIFFERENCES).itertuples(index=False)
    ]
    some = f" These are the first {MOST_DIFFERENCES}." * (len(differences) > MOST_DIFFERENCES)
    return [
        hint(
            f"They were sent for times that were approved, so they changed nothing. Reopen to take them in.{some}"
        ),
        html.Div(
            table(["Time", "Sensor", "Reading in force", "Sent again", "File"], rows), className="short"
        ),
    ]


def _address(key: str, month: str) -> str:
    return page_address("sites", f"{key}-{month}")


def _title(month: str) -> str:
    return f"{pd.Timestamp(month):%b %Y}"


def _look(state: str) -> str:
    return f"state-{state.replace(' ', '-')}"
