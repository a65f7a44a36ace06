"""A workspace's maintenance log. It belongs to the record and not to a run, so it outlives an evaluation."""

from __future__ import annotations

import functools
import json
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from automts.errors import InputError
from automts.files.logs.reader import read_log
from automts.server.workspaces.uploads import Announced, receive
from automts.server.workspaces.workspace import Workspace
from automts.state.log import Log, LogEntry
from automts.utils.atomic import replacing, retrying

FORMAT = 1
_UPLOAD = "log-upload"


def log_of(workspace: Workspace) -> Log:
    return parse_log(workspace.log_json())


def log_as_json(log: Log) -> dict[str, Any]:
    entries = [vars(entry) | {"start": str(entry.start), "end": str(entry.end)} for entry in log.entries]
    return {"format": FORMAT, "name": log.name, "entries": entries, "notes": log.notes}


@functools.lru_cache(maxsize=4)
def parse_log(text: str) -> Log:
    stored = json.loads(text)
    if stored.get("format", FORMAT) > FORMAT:
        raise InputError("This log was saved by a newer release of AutoMTS. Upgrade to open it.")
    entries = (
        LogEntry(**entry | {end: pd.Timestamp(entry[end]) for end in ("start", "end")})
        for entry in stored.get("entries", ())
    )
    return Log(tuple(entries), tuple(stored.get("notes", ())), stored.get("name", ""))


def receive_log(workspace: Workspace, files: Announced, body: BinaryIO) -> None:
    """It replaces any other log. If it cannot be read, that one stays."""
    if len(files) > 1:
        raise InputError("Choose one file as the log.")
    with tempfile.TemporaryDirectory(dir=workspace.folder) as folder:
        [upload] = receive(body, files, Path(folder))
        _store(workspace, upload.path, upload.name, read_log(upload.path, workspace.record()))


def remove_log(workspace: Workspace) -> None:
    with workspace.lock():
        for name in ("log.json", _UPLOAD):
            retrying(functools.partial((workspace.folder / name).unlink, missing_ok=True))


def carry_log(earlier: Workspace, workspace: Workspace) -> None:
    """The log is read anew, since its sensors, day order and time zone are those of the record."""
    if name := log_of(earlier).name:
        try:
            log = read_log(earlier.folder / _UPLOAD, workspace.record())
        except InputError as error:
            log = Log(notes=(f"It is not in use, since it does not fit this reading of the file. {error}",))
        _store(workspace, earlier.folder / _UPLOAD, name, log)


def _store(workspace: Workspace, upload: Path, name: str, log: Log) -> None:
    with workspace.lock():
        with replacing(workspace.folder / _UPLOAD) as temporary:
            shutil.copyfile(upload, temporary)
        workspace.write("log", log_as_json(replace(log, name=name)))
