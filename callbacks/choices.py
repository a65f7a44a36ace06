"""Keeping a page's choices. A page is drawn from `choices_of`, and names its controls to `keep_choices`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dash import Input, State, callback, ctx

from automts.server.http.owners import owner_folder
from automts.server.workspaces.choices import Choices, recall, remember
from callbacks.context import open_workspace


def choices_of(key: str | None, page: str) -> Choices:
    """`key` is that of the open workspace, if there is one."""
    return recall(_folder(key), page)


def keep(key: str | None, page: str, choices: Mapping[str, Any]) -> None:
    remember(_folder(key), page, choices)


def keep_choices(page: str, key_store: str, controls: Mapping[str, str]) -> None:
    """Store the values of `controls`, which gives each choice its control's id, whenever one changes."""

    @callback(
        inputs={
            "chosen": {name: Input(id, "value") for name, id in controls.items()},
            "key": State(key_store, "data"),
        },
        prevent_initial_call=True,
    )
    def store(chosen: dict[str, Any], key: str | None) -> None:
        keep(key, page, chosen)


def _folder(key: str | None) -> Path:
    return open_workspace(key).folder if key else owner_folder(ctx.cookies)
