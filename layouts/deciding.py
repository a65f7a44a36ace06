"""The decision bar and its dialogs. assets/review.js acts on them."""

from __future__ import annotations

from collections.abc import Mapping

from dash import dcc, html
from dash.development.base_component import Component

from automts.imputers import IMPUTERS
from automts.server.views.editing import LONGEST_NOTE
from automts.server.views.value_edits import WAYS
from layouts import ids
from layouts.controls import action, attributes, hint, labelled, row

_KEYS = {
    "↓ ↑": "Next or previous event",
    "→ ←": "Open or close the selected group",
    "K": "Keep: it really happened, so the readings stay",
    "U": "Use the correction that is proposed for an offset, a drift or a wrong scale",
    "R": "Remove: the readings are wrong, and are replaced by a fill",
    "Shift+K, U, R": "The same, and go to the next event",
    "N": "Write a note on the selection",
    "C": "Correct an offset or a drift by your own numbers",
    "E": "Edit values: type, add, multiply, leave empty or choose the fill",
    "Ctrl+Z, Ctrl+Y": "Undo, redo",
    "Z, P, S": "Dragging zooms, pans or selects",
    "A": "Show the whole record",
    "W": "Fold both side panels, or bring them back",
    "Esc": "Select nothing",
}
_ADJUSTS = "Changes the readings that stay, and fills the gaps between them anew. On a gap alone, it changes the fill."
_EFFECTS = {
    "type": "Every selected time gets this value. It counts as an estimate.",
    "add": _ADJUSTS,
    "multiply": _ADJUSTS,
    "empty": "The selected times are delivered without a value.",
    "fill": "Fills the selected gaps and removed readings, however long. Other readings stay.",
}


def deciding() -> list[Component]:
    taken = [html.P(id=line, role="status") for line in (ids.SELECTED, ids.ABOUT, ids.DONE)]
    buttons = [
        # First, so that the others stay in place when it appears.
        action("Use correction", "accept", _KEYS["U"], "U"),
        action("Keep", "keep", _KEYS["K"], "K"),
        action("Remove", "remove", _KEYS["R"], "R"),
        action("Note", "note", _KEYS["N"], "N"),
        action("Correct", "correct", _KEYS["C"], "C"),
        action("Edit", "edit", _KEYS["E"], "E"),
        html.Div([action("Undo", "undo"), action("Redo", "redo")], className="joined"),
        action("?", "help", "Keys and help", **attributes(aria_label="Help")),
    ]
    note = labelled(
        "Note",
        html.Textarea(id=ids.NOTE, maxLength=LONGEST_NOTE, rows=2),
        "Why you kept or removed it. It joins any earlier note in the list, the plot and the report.",
    )
    offsets = row(
        labelled("Add at the start", dcc.Input(id=ids.FIRST_OFFSET, autoComplete="off")),
        labelled("Add at the end", dcc.Input(id=ids.LAST_OFFSET, placeholder="The same", autoComplete="off")),
    )
    advice = hint(
        "Every reading of the stretch moves. If the sensor read 0.4 too high throughout, add -0.4. "
        "If it drifted there, add 0 at the start and -0.4 at the end."
    )
    keys = html.Dl([cell for key, does in _KEYS.items() for cell in (html.Dt(key), html.Dd(does))])
    how = html.P(
        "Choose an event in the list, click a reading, or drag a box with Select. Then keep or remove it. "
        "Flagged readings that you do not keep are removed. Your upload is never altered."
    )
    return [
        html.Div(
            [html.Div(taken, className="taken"), html.Div(buttons, className="decisions")],
            className="bar deciding",
        ),
        _dialog("note", "A note on the selection", [html.P(className="earlier"), note], "Save note"),
        _dialog(
            "correct", "Correct an offset or a drift", [offsets, _base("correct"), advice], "Apply correction"
        ),
        _dialog("edit", "Edit the selected values", _edit_fields(), "Apply edit"),
        _dialog("help", "Reviewing", [how, keys], None),
        dcc.Store(id=ids.DECIDED),
    ]


def _edit_fields() -> list[Component]:
    """Plain controls, since a dropdown's menu would open behind the dialog. edits.css shows those that apply."""

    def choice(id: str, labels: Mapping[str, str]) -> Component:
        return html.Select([html.Option(label, value=value) for value, label in labels.items()], id=id)

    fields = row(
        labelled("Edit", choice("edit-how", WAYS)),
        labelled("Number", dcc.Input(id="edit-number", autoComplete="off")),
        labelled("Imputer", choice("edit-imputer", {name: name for name in IMPUTERS})),
    )
    return [
        fields,
        _base("edit"),
        *(html.P(text, className=f"hint for-{how}") for how, text in _EFFECTS.items()),
    ]


def _base(dialog: str) -> Component:
    """Shown where the detector has corrected some of the selection."""
    choices = [
        html.Option("The readings as recorded, in place of that correction", value="recorded"),
        html.Option("The corrected values, on top of that correction", value="corrected"),
    ]
    return html.Div(
        [html.P(role="status"), labelled("Apply to", html.Select(choices, id=f"{dialog}-base"))],
        className="base stack",
    )


def _dialog(name: str, title: str, content: list[Component], confirm: str | None) -> Component:
    buttons = [action("Cancel" if confirm else "Close", "close")]
    if confirm:
        buttons.append(action(confirm, f"save-{name}", className="primary"))
    problem = html.P(className="notice", role="status")
    taken = html.P(className="takes") if confirm else None
    return html.Dialog(
        html.Div(
            [html.H2(title), taken, *content, problem, html.Div(buttons, className="bar")], className="stack"
        ),
        id=f"{name}-dialog",
        **attributes(aria_label=title),
    )
