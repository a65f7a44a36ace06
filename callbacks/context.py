"""What every callback needs: the caller's workspace, and a way to tell them something."""

from __future__ import annotations

from dash import ctx, set_props

from automts.server.failures import plain_message
from automts.server.http import opening
from automts.server.workspaces.workspace import Workspace
from layouts import ids


def open_workspace(key: object) -> Workspace:
    """An upload, or a site."""
    return opening.open_either(ctx.cookies, key)


def open_upload(key: object) -> Workspace:
    return opening.open_upload(ctx.cookies, key)


def show_error(error: Exception) -> None:
    set_props(ids.MESSAGE_TEXT, {"children": plain_message(error)})
    set_props(ids.MESSAGE, {"hidden": False})
