"""The health of an upload, for its tab and for the report."""

from __future__ import annotations

import functools
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from automts.api.result import Result, cleaned_record
from automts.cleaning.health import Health, record_health
from automts.core.limits import Limits, parse_limits
from automts.errors import InputError
from automts.files.reader import origin_of
from automts.report import write_report
from automts.server.workspaces.workspace import Workspace


def health_of_workspace(workspace: Workspace, limits: Mapping[str, Any] | None = None) -> Health:
    """`limits` overrule the file's. Of two callers at the same moment, the second waits for the first's answer."""
    given = {sensor: parse_limits(text, sensor) for sensor, text in (limits or {}).items()}
    in_force = {name: own for name, own in (workspace.record().limits | given).items() if own != Limits()}
    with _lock(workspace):
        return _health(workspace, frozenset(in_force.items()))


def save_report(workspace: Workspace, result: Result, path: Path, reviewer: str) -> None:
    """With each upload's name and checksum, and the families of the whole file."""
    cleaned = cleaned_record(result)
    origins = []
    for upload in workspace.uploads:
        with upload.path.open("rb") as file:
            origins.append(replace(origin_of(file, upload.name), history=upload.history))
    findings = replace(cleaned.findings, origins=tuple(origins) or cleaned.findings.origins)
    try:
        table = health_of_workspace(workspace, findings.settings.limits).table
        families = dict(zip(table.index, table["family"], strict=True)) if "family" in table else {}
    except InputError:  # only the part that was cleaned fits a time grid
        families = None
    write_report(path, replace(cleaned, findings=findings), reviewer, families)


@functools.lru_cache(maxsize=16)
def _lock(_workspace: Workspace) -> threading.Lock:
    return threading.Lock()


@functools.lru_cache(maxsize=16)
def _health(workspace: Workspace, limits: frozenset[tuple[str, Limits]]) -> Health:
    """A workspace's record never changes."""
    return record_health(replace(workspace.record(), limits=dict(limits)))
