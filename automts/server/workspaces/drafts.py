"""What is set in the side panels and is not yet in force. It is kept among the choices until the next Evaluate."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from automts.core.options import options_of
from automts.core.record import Record
from automts.errors import InputError
from automts.preparation.window import within
from automts.server.workspaces.choices import recall, remember
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings

_PAGE = "form"


def keep_draft(workspace: Workspace, chosen: Settings | None = None, names: Collection[str] = ()) -> None:
    """`names` are the options in which `chosen` differs from the workspace's. With none, the draft is dropped."""
    stored = chosen.to_json() if chosen else {}
    remember(workspace.folder, _PAGE, {"draft": {name: stored[name] for name in names}})


def drafted_settings(workspace: Workspace) -> Settings:
    held = workspace.settings()
    if not (draft := recall(workspace.folder, _PAGE).get("draft")):
        return held
    try:
        return Settings.from_json(held.to_json() | draft)
    except InputError:  # it names a method that is no longer installed
        return held


def fitted_to(settings: Settings, record: Record) -> Settings:
    """For another reading of the same file: without the sensors and the dates that this one does not have."""
    dropped = set[str]()
    if not set(settings.named_sensors()) <= set(record.frame):
        dropped |= {"sensors"}
        settings = settings.for_sensors(record.frame)
    try:
        settings.chosen_zones(list(record.frame))
    except InputError:
        dropped |= {"zones"}
    try:
        inside = bool(within(record.frame.index, settings).any())
    except InputError:
        inside = False
    dropped |= set() if inside else {"start", "end"}
    return replace(settings, **{name: options_of(Settings)[name].dashboard_default for name in dropped})
