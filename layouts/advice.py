"""The library's messages as a page gives them: with no flag of the command, and with links to what to do next."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from dash import html
from dash.development.base_component import Component

from automts.server.wording import for_page
from layouts.controls import attributes
from layouts.shell import page_address

# For the Cleaning page: a pattern in a message, and the labels of the controls that it speaks of.
_CLEANING = {
    r"Changed since the evaluation": (),
    r"longest gap": ("Longest gap to fill",),
    r"a sensor's ends": ("Before the first reading and after the last",),
    r"Overrule|option for missing rows": ("What each sensor measures",),
    r"remove sensor faults only": ("What to remove",),
    r"option for overlaps": ("Overlapping files",),
    r"aggregate a flow|[Gg]ranularity": ("Granularity",),
    r"Uneven readings": ("Uneven readings",),
    r"limits? of '": ("Limits of each sensor",),
    r"date range|narrow the dates|dates and days|The (?:start|end) is": ("From", "To"),
    r"Choose some of them|fewer sensors|at least one sensor": ("Sensors",),
    r"[Hh]olidays": ("Holidays of",),
    r"The seed": ("Seed",),
    r"least departure": ("Least departure",),
    r"method filter|another method|to plant|run length|sensors to damage": ("Outliers", "Gaps"),
    r"Choose outliers, gaps": ("What to treat",),
    r"unless you keep them": ("Readings marked bad",),
}


def control_link(label: str, text: str = "") -> Component:
    """It moves to the control of that label wherever it is folded away; see assets/advice.js."""
    named = attributes(data_action="goToControl", data_label=label)
    return html.Button(text or label, type="button", className="link", **named)


def cleaning_link(key: str | None, text: str = "Go to Cleaning") -> Component:
    return html.A(text, href=page_address("", key))


def next_steps(message: str, controls: Mapping[str, Sequence[str]], key: str | None) -> list[Component]:
    """`controls` has, for a pattern in a message, the labels of the controls that mend it. The first match wins."""
    links = _control_links(message, controls)
    if re.search("Cleaning|[Ee]valuat", message):
        return [*links, cleaning_link(key)]
    if "cannot be judged" in message or "Upload the file again" in message:
        return [*links, cleaning_link(None, "Upload another file")]
    return links or [html.A("Reload the page", href="")]


def cleaning_steps(message: str | None) -> list[Component]:
    """Links to what a message on the Cleaning page asks for."""
    links = _control_links(message or "", _CLEANING)
    if re.search("Evaluate again|Press Evaluate|new Evaluate", message or ""):
        links.append(control_link("Evaluate", "Go to Evaluate"))
    if re.search("Reload the page", message or ""):
        links.append(html.A("Reload", href=""))
    return links


def with_steps(message: str) -> list[str | Component]:
    return [(told := for_page(message)), html.Span(cleaning_steps(told), className="steps")]


def _control_links(message: str, controls: Mapping[str, Sequence[str]]) -> list[Component]:
    labels = next((labels for pattern, labels in controls.items() if re.search(pattern, message)), ())
    return [control_link(label, f"Change “{label}”") for label in labels]


def unread_file(key: str, name: str, problem: str) -> list[str | Component]:
    link = cleaning_link(key, "Mend that under Cleaning, or choose another file")
    return [html.Strong(f"{name} could not be read."), f" {for_page(problem)} ", link]
