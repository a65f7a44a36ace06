"""The library's messages as a page gives them: with no flag of the command, and with links to what to do next."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from dash import html
from dash.development.base_component import Component

from automts.server.outcome import without_flags
from layouts.controls import attributes
from layouts.shell import page_address

_OVERRULE = 'choose "Overrule" beside it under Cleaning, and Evaluate'
_PAGE_WORDS = {
    r"set --kind rate": f"say so: {_OVERRULE}",
    r": --missing-rows zero .*": f": {_OVERRULE}.",
    r", or name it with --sheet .*": ", and upload the table again.",
    r": --[a-z].*\(in Python[^)]*\)": "",
    r"Clean it with every gap filled": 'Empty "Fill gaps up to" under Cleaning',
    r"Choose some of them(?= \(--sensor)": "Choose some of them under Cleaning, Evaluate, and use the cleaned data",
    r"the reference needs": "learning what is normal needs",
    r"the reference's last day": "the day",
    r" \((?:mains_km|connections|pressure_m|days)\)": "",
}


def for_page(message: str) -> str:
    for pattern, words in _PAGE_WORDS.items():
        message = re.sub(pattern, words, message)
    return without_flags(message)


def control_link(label: str, text: str = "") -> Component:
    """It moves to the control of that label in the side panel; see assets/question.js."""
    named = attributes(data_action="goToControl", data_label=label)
    return html.Button(text or label, type="button", className="link", **named)


def cleaning_link(key: str | None, text: str = "Go to Cleaning") -> Component:
    return html.A(text, href=page_address("", key))


def next_steps(message: str, controls: Mapping[str, Sequence[str]], key: str | None) -> list[Component]:
    """`controls` has, for a pattern in a message, the labels of the controls that mend it. The first match wins."""
    labels = next((labels for pattern, labels in controls.items() if re.search(pattern, message)), ())
    links = [control_link(label, f"Change “{label}”") for label in labels]
    if re.search("Cleaning|[Ee]valuat", message):
        return [*links, cleaning_link(key)]
    if "cannot be judged" in message or "Upload the file again" in message:
        return [*links, cleaning_link(None, "Upload another file")]
    return links or [html.A("Reload the page", href="")]


def unread_file(key: str, name: str, problem: str) -> list[str | Component]:
    link = cleaning_link(key, "Mend that under Cleaning, or choose another file")
    return [html.Strong(f"{name} could not be read."), f" {for_page(problem)} ", link]
