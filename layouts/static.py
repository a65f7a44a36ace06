"""Parts of a page that no callback touches."""

from __future__ import annotations

from typing import Any

from dash.development.base_component import Component


class Static(Component):
    """HTML that assets/static.js draws as one component.

    At each step of each callback, Dash checks every component of the page, so hundreds of table cells would slow
    every click. No callback can reach an id inside `content`.
    """

    _namespace = "automts"
    _type = "Static"

    def __init__(self, content: Component) -> None:
        self._prop_names, self._valid_wildcard_attributes = ["content"], []
        self.available_properties, self.available_wildcard_properties = ["content"], []
        super().__init__(content=content.to_plotly_json())


def static(part: Any, ids_too: bool = False) -> Any:
    """`part`, with each plain piece of HTML in it made static. Ids that only scripts use need `ids_too`."""
    if isinstance(part, list):
        return [static(each, ids_too) for each in part]
    if not _is_html(part) or not isinstance(getattr(part, "children", None), list | Component):
        return part
    if _is_plain(part, ids_too):
        return Static(part)
    part.children = static(part.children, ids_too)
    return part


def _is_html(part: Any) -> bool:
    return getattr(part, "_namespace", None) == "dash_html_components"


def _is_plain(part: Any, ids_too: bool) -> bool:
    if isinstance(part, list):
        return all(_is_plain(each, ids_too) for each in part)
    if not isinstance(part, Component):
        return True
    if not _is_html(part) or (hasattr(part, "id") and not ids_too):
        return False
    return _is_plain(getattr(part, "children", None), ids_too)
