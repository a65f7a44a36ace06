"""The workspaces of one browser, as "Your files" lists them."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

from automts.errors import InputError
from automts.server import jobs
from automts.server.workspaces.workspace import Workspace


@dataclass(frozen=True)
class Entry:
    key: str
    name: str
    state: str  # a job's state, or else new, unread or unusable
    size: int  # of the upload, in bytes
    uploaded: float
    expires: float


def entries(owner: Path) -> list[Entry]:
    """The last used comes first. Being listed does not count as use."""
    found = []
    for folder in owner.glob("*/"):
        with contextlib.suppress(FileNotFoundError):  # deleted meanwhile
            if (workspace := Workspace(folder)).exists:
                found.append(_entry(workspace))
    return sorted(found, key=lambda entry: entry.expires, reverse=True)


def _entry(workspace: Workspace) -> Entry:
    try:
        name, job = workspace.name, jobs.current(workspace)
        state = "unread" if workspace.problem else job.state if job else "new"
    except (InputError, ValueError):  # from a newer release, or damaged; it can still be deleted
        name, state = "Unknown file", "unusable"
    upload = workspace.upload.stat()
    size = sum(path.stat().st_size for path in workspace.folder.glob("upload*"))
    return Entry(workspace.key, name, state, size, upload.st_mtime, workspace.expires)
