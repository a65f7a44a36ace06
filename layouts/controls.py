"""Labelled controls, and other pieces that every page uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html, stringify_id
from dash.development.base_component import Component

from layouts import ids
from layouts.static import static


def attributes(**given: str) -> dict[str, Any]:
    """`aria_label` becomes `aria-label`."""
    return {name.replace("_", "-"): value for name, value in given.items()}


def options(labels: Mapping[str, str]) -> list[Any]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def action(label: str, name: str, help: str = "", key: str = "", **more: Any) -> Component:
    """A button for `automts.actions[name]` in assets/. `key` is shown on it."""
    content: Any = [label, html.Kbd(key, **attributes(aria_hidden="true"))] if key else label
    return html.Button(content, title=help or None, type="button", **attributes(data_action=name), **more)


def hint(text: str | list[str | Component]) -> Component:
    return html.P(text, className="hint")


def row(*children: Component) -> Component:
    return html.Div(list(children), className="row")


def fold(title: str, *children: Component, open: bool = False) -> Component:
    return html.Details([html.Summary(title), html.Div(list(children), className="stack")], open=open)


def menu(title: str, items: Sequence[Component], help: str) -> Component:
    """assets/actions.js closes it when the focus or a click goes elsewhere."""
    return html.Details([html.Summary(title, title=help), html.Div(list(items))], className="menu")


def bullets(lines: Sequence[Any]) -> Component:
    return html.Ul([html.Li(line) for line in lines], className="notes")


def table(head: Sequence[str], rows: Sequence[Component], kind: str = "") -> Component:
    titles = html.Tr([html.Th(title, scope="col") for title in head])
    return static(html.Table([html.Thead(titles), html.Tbody(list(rows))], className=f"table {kind}"))


def labelled(label: str, control: Any, help: str = "") -> Component:
    return html.Div(
        [
            html.Label(label, htmlFor=stringify_id(control.id), title=label),
            control,
            hint(help) if help else None,
        ],
        className="field",
        role="group",
        **attributes(aria_label=label),
    )


def text(
    name: str, label: str, value: object, help: str = "", placeholder: str = "", kind: Any = "text"
) -> Component:
    """Numbers are typed as text too: a number box reports a mistyped value as an empty one."""
    shown = "" if value is None else str(value)
    box = dcc.Input(id=ids.field(name), value=shown, type=kind, placeholder=placeholder, autoComplete="off")
    return labelled(label, box, help)


def dropdown(id: Any, labels: Mapping[str, str], value: str | None, **more: Any) -> Component:
    return dcc.Dropdown(
        options(labels),
        value,
        id=id,
        clearable=False,
        searchable=len(labels) > 15,
        maxHeight=300,
        **more,
    )


def select(name: str, label: str, labels: Mapping[str, str], value: str | None, help: str = "") -> Component:
    """The choice "" stands for None."""
    return labelled(label, dropdown(ids.field(name), labels, value or ""), help)


def several(
    name: str, label: str, labels: Mapping[str, str], values: Sequence[str], empty: str, help: str = ""
) -> Component:
    box = dcc.Dropdown(
        options(labels), list(values), id=ids.field(name), multi=True, placeholder=empty, maxHeight=300
    )
    return labelled(label, box, help)


def switch(id: Any, label: str, labels: Mapping[str, str], value: str, kind: str = "switch") -> Component:
    buttons = dcc.RadioItems(options(labels), value, id=id, className=kind, inline=True)
    return html.Div(buttons, role="group", **attributes(aria_label=label))
