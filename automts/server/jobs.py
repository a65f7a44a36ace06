"""An evaluation that runs in its own process. Its state is in the workspace, where any page can read it."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from dataclasses import dataclass
from typing import Any

import psutil

from automts.errors import InputError
from automts.pipeline import examine
from automts.server.failures import plain_message
from automts.server.workspace import Workspace, new_key
from automts.settings import Settings

SECONDS_TO_START = 90


@dataclass(frozen=True)
class Job:
    key: str
    submitted: float
    state: str = "waiting"  # then running, and at last done, failed or cancelled
    fraction: float = 0.0
    text: str = "Starting"
    pid: int | None = None
    born: float | None = None  # tells the job from a later process with the same pid

    @property
    def active(self) -> bool:
        return self.state in ("waiting", "running")

    def process(self) -> psutil.Process | None:
        if self.pid is None or self.born is None:
            return None
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self.pid)
            if abs(process.create_time() - self.born) < 1.5 and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    def lost(self) -> bool:
        if self.state == "waiting":
            return time.time() - self.submitted > SECONDS_TO_START
        return self.state == "running" and self.process() is None


def current(workspace: Workspace) -> Job | None:
    """The latest job. One whose process has vanished counts as failed."""
    with workspace.lock():
        job = _stored(workspace)
        if job and job.lost():
            text = "The evaluation stopped before it finished. Press Evaluate to run it again."
            return _store(workspace, job, state="failed", text=text)
        return job


def submit(workspace: Workspace, settings: Settings) -> Job:
    with workspace.lock():
        job = _stored(workspace)
        if job and job.active and not job.lost():
            raise InputError("This file is already being evaluated. Wait for that, or cancel it.")
        workspace.write("settings", settings.to_json())
        return _store(workspace, Job(new_key(), time.time()))


def run(workspace: Workspace, key: str) -> None:
    """Do a submitted job in this process, unless it was cancelled or another process has taken it."""
    me = psutil.Process()
    if not _advance(workspace, key, "waiting", state="running", pid=me.pid, born=me.create_time()):
        return

    def report(fraction: float, text: str) -> None:
        _advance(workspace, key, "running", fraction=float(fraction), text=text)

    try:
        workspace.store_findings(key, examine(workspace.record(), workspace.settings(), report))
        with workspace.lock():
            job = _stored(workspace)
            if job and (job.key, job.state) == (key, "running"):
                workspace.adopt(key)
                _store(workspace, job, state="done", fraction=1.0, text="")
    except Exception as error:
        _advance(workspace, key, "running", state="failed", text=plain_message(error))


def cancel(workspace: Workspace) -> None:
    with workspace.lock():
        job = _stored(workspace)
        if not (job and job.active):
            return
        _store(workspace, job, state="cancelled", text="The evaluation was cancelled.")
        if process := job.process():
            _end(process)


def _end(process: psutil.Process) -> None:
    family = [process]
    with contextlib.suppress(psutil.Error):
        process.suspend()  # so that it starts no child after they are listed
        family += process.children(recursive=True)
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()


def _advance(workspace: Workspace, key: str, expected: str, **changes: Any) -> bool:
    with workspace.lock():
        job = _stored(workspace)
        if not job or (job.key, job.state) != (key, expected):
            return False
        _store(workspace, job, **changes)
        return True


def _stored(workspace: Workspace) -> Job | None:
    stored = workspace.read("job")
    return Job(**stored) if stored else None


def _store(workspace: Workspace, job: Job, **changes: Any) -> Job:
    job = dataclasses.replace(job, **changes)
    workspace.write("job", dataclasses.asdict(job))
    return job
