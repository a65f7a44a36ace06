"""The page "Sites": the list of them, and the form that carries an upload into one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from automts.server.jobs import Job
from automts.server.views.site_pages import Listed
from automts.server.workspaces.site_folder import LONGEST_NAME
from automts.utils.formatting import count
from layouts.controls import action, attributes, bullets, dropdown, hint, labelled, table
from layouts.shell import page_address, sheet

UPLOAD, TARGET, DETAILS, POLL, PROGRESS = (
    f"site-{name}" for name in ("upload", "target", "details", "poll", "progress")
)
NEW = "new"
_ABOUT = "A site keeps your sensors' readings, decisions and approvals for years. It never expires."


def sites_page(sites: Sequence[Listed], form: Component | None) -> Component:
    rows = [
        html.Tr(
            [
                html.Td(html.A(site.name, href=page_address("sites", site.key))),
                *map(html.Td, (site.problem or site.months, site.sensors, site.approved, site.to_review)),
            ]
        )
        for site in sites
    ]
    listed = html.Div(
        table(["Site", "Months", "Sensors", "Approved up to", "Months to review"], rows),
        className="files card",
    )
    start = html.P([html.A("Clean a file", href=page_address("", None)), ', then choose "Keep as a site".'])
    return sheet(
        "Sites", hint(_ABOUT), *([form] if form else []), *([listed] if sites else [] if form else [start])
    )


def sign_in_first() -> Component:
    return sheet(
        "Sites", hint(_ABOUT), html.P([html.A("Sign in", href="login?next=sites"), " to use the sites."])
    )


def adding_form(key: str, name: str, decisions: int, sites: Sequence[Listed]) -> Component:
    offered = {site.key: site.name for site in sites if not site.problem} | {NEW: "A new site"}
    carried = [f"your {count(decisions, 'decision')}"] * bool(decisions)
    parts = [
        html.H2(f"Add {name} to a site" if sites else f"Keep {name} as a site"),
        hint(f"{' and '.join(['Its readings', *carried])} go into the site."),
        html.Div(labelled("Site", dropdown(TARGET, offered, next(iter(offered)))), hidden=not sites),
        html.Div(id=DETAILS, className="stack"),
        html.Div(id=PROGRESS, className="stack", role="status"),
        dcc.Store(id=UPLOAD, data=key),
        dcc.Interval(id=POLL, interval=500, disabled=True),
    ]
    return html.Div(parts, className="card stack adding")


def new_site() -> list[Component]:
    name = dcc.Input(
        id="site-name", maxLength=LONGEST_NAME, placeholder="Such as Old Town", autoComplete="off"
    )
    return [
        labelled("Name of the site", name),
        html.Div(action("Keep as a site", "addToSite", className="primary")),
    ]


def existing_site(
    key: str, proposed: Mapping[str, str], sensors: Sequence[str], evaluated: bool
) -> list[Component]:
    """`proposed` has the site's sensor for each of the file's titles, or the title itself."""
    free = [name for name in sensors if name not in proposed]

    def match(title: str) -> Component:
        offered = {name: name for name in dict.fromkeys([proposed[title], *free])} | {title: "A new sensor"}
        box = html.Select(
            [html.Option(label, value=name) for name, label in offered.items()],
            **attributes(data_match=title),
        )
        return html.Label([html.Span(f"{title} is"), box], className="match")

    unknown = [title for title in proposed if title not in sensors]
    adopt = tick(
        "site-adopt", "Use this file's options for the whole site, in all months that are not approved"
    )
    return [
        *(
            [hint("The site does not know these names. If a sensor was renamed, choose its old name.")]
            * bool(unknown)
        ),
        *map(match, unknown),
        *([adopt] * evaluated),
        html.Div(action("Add to the site", "addToSite", value=key, className="primary")),
    ]


def tick(id: str, label: str, ticked: bool = False) -> Component:
    return dcc.Checklist([label], [label] * ticked, id=id, className="tick")


def progress(job: Job, status: str, site_key: str) -> list[Component]:
    if job.active:
        return [html.Progress(value=str(job.fraction), max="1"), hint(status)]
    if job.state != "done":
        return [html.P(job.text, className="notice")]
    done, *notes = job.text.splitlines()
    onward = html.A("Open the site", href=page_address("sites", site_key), className="button")
    return [html.P(html.Strong(done)), *([bullets(notes)] * bool(notes)), html.Div(onward)]
