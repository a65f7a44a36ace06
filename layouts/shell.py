"""What surrounds every page."""

from __future__ import annotations

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from automts.server.people import Person
from layouts import ids
from layouts.controls import attributes

UNREAD = "unread-file"  # says that the open file could not be read

# Dash has no file input of its own that streams, so the real one stands outside its tree.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="assets/logo.svg">{%css%}</head>
<body>
<input type="file" id="file-input" aria-label="Files of readings" multiple hidden>
<p id="page-status" role="status"></p>
{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>"""


def shell() -> Component:
    header = html.Header(
        [
            html.A([html.Img(src="assets/logo.svg", alt=""), "AutoMTS"], href="./", className="brand"),
            html.Nav(id=ids.NAVIGATION, **attributes(aria_label="Pages")),
            html.Span("Clean sensor time series", className="tagline"),
        ],
        className="top",
    )
    dismiss = html.Button("×", **attributes(aria_label="Dismiss the message", data_action="dismiss"))
    told = html.P(
        [html.Span(id=ids.MESSAGE_TEXT), html.Span(id=ids.steps(ids.MESSAGE_TEXT), className="steps")]
    )
    message = html.Div([told, dismiss], id=ids.MESSAGE, role="alert", hidden=True)
    unread = html.P(id=UNREAD, className="notice", role="alert")
    return html.Div(
        [dcc.Location(id=ids.URL), header, message, unread, html.Main(id=ids.PAGE)], className="shell"
    )


def page_address(path: str, key: str | None) -> str:
    """The address of a page, with the workspace `key` open."""
    return f"./{path}?w={key}" if key else f"./{path}"


def navigation(
    links: Mapping[str, tuple[str, str | None]], current: str, person: Person | None, has_accounts: bool
) -> list[Component]:
    """`links` has each page's path, and the key to open it with, by its title."""
    pages = [
        html.A(
            title,
            href=page_address(path, key),
            **attributes(aria_current="page" if path == current else "false"),
        )
        for title, (path, key) in links.items()
    ]
    if person:
        leave = html.Button("Sign out", className="link")
        return [
            *pages,
            html.Form(
                [html.Span(person.name, title=f"May {person.role}"), leave], method="post", action="logout"
            ),
        ]
    return [*pages, *([html.A("Sign in", href="login")] * has_accounts)]


def sheet(title: str, *children: Component) -> Component:
    """A page that is one scrolling column."""
    return html.Div(html.Div([html.H1(title), *children], className="stack"), className="sheet")


def empty_page(title: str, advice: str = "") -> Component:
    """For a page with nothing to show yet."""
    start = html.A("Upload a file", href=page_address("", None), className="button")
    return html.Div([html.H1(title), html.P(advice) if advice else None, start], className="nothing card")
