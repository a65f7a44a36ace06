"""The user's decisions on the flags, and the result that follows from them.

A page names a flag by its run and its position in `findings.flags`. What is stored is its sensor and
instant, so that a reading kept once is still kept after the next Evaluate.
"""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from automts.arrays import Ints, Mask
from automts.decisions import Decisions
from automts.errors import InputError, require_one_of
from automts.pipeline import finish
from automts.result import Result
from automts.server.workspace import Workspace

DOWNLOADS = ("cleaned.xlsx", "cleaned.csv", "changes.csv")


def kept(workspace: Workspace, run: str | None) -> Mask:
    """For each row of the run's flags, whether the user keeps that reading."""
    flags = workspace.findings(run).flags
    instants = _instants(flags)
    mask = np.zeros(len(flags), dtype=bool)
    for sensor, stored in workspace.read("decisions").get("keep", {}).items():
        mask |= (flags["sensor"] == sensor).to_numpy() & np.isin(instants, stored)
    return mask


def decide(workspace: Workspace, run: str | None, positions: Sequence[int], keep: bool) -> None:
    flags = workspace.findings(run).flags
    if not all(type(position) is int and 0 <= position < len(flags) for position in positions):
        raise InputError("That reading is not in the list of outliers. Reload the page.")
    with workspace.lock():
        stored = workspace.read("decisions").get("keep", {})
        for sensor, rows in flags.iloc[list(positions)].groupby("sensor"):
            before, chosen = set(stored.get(sensor, ())), set(_instants(rows).tolist())
            stored[sensor] = sorted(before | chosen if keep else before - chosen)
        workspace.write("decisions", {"keep": stored})


def result(workspace: Workspace, run: str | None) -> Result:
    return _result(workspace, run, kept(workspace, run).tobytes())


def download(workspace: Workspace, run: str | None, name: str) -> Path:
    """A file is stored under a hash of the decisions that made it, so a stale one is never found."""
    require_one_of("download", name, DOWNLOADS)
    choices = kept(workspace, run).tobytes()
    folder = workspace.run_folder(run)
    path = folder / f"{hashlib.sha256(choices).hexdigest()[:32]}-{name}"
    if not path.exists():
        cleaned = _result(workspace, run, choices)
        for outdated in folder.glob(f"{'?' * 32}-{name}"):
            if outdated != path:
                outdated.unlink(missing_ok=True)
        (cleaned.save_changes if name == "changes.csv" else cleaned.save)(path)
    return path


def download_name(workspace: Workspace, name: str) -> str:
    return f"{Path(workspace.name).stem}-{name}"


@functools.lru_cache(maxsize=1)
def _result(workspace: Workspace, run: str | None, choices: bytes) -> Result:
    findings = workspace.findings(run)
    chosen = findings.flags[np.frombuffer(choices, dtype=bool)]
    keep = {str(sensor): pd.DatetimeIndex(rows["time"]) for sensor, rows in chosen.groupby("sensor")}
    return finish(findings, Decisions(keep=keep))


def _instants(flags: pd.DataFrame) -> Ints:
    """Microseconds since 1970, which tell apart the two passes of a repeated autumn hour."""
    return pd.DatetimeIndex(flags["time"]).as_unit("us").asi8
