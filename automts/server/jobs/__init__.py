"""Long work on an upload, and its place in the queue. Its state is in the workspace, where any page can read it."""

from __future__ import annotations

import dataclasses
import time
from dataclasses import dataclass
from typing import Any

import psutil

from automts.errors import InputError
from automts.pipeline import examine
from automts.server.failures import plain_message
from automts.server.wording import for_page
from automts.server.workspaces.api_requests import ApiRequest, answer
from automts.server.workspaces.carrying import SiteRequest, add_to_site
from automts.server.workspaces.drafts import keep_draft
from automts.server.workspaces.stored_log import log_of
from automts.server.workspaces.workspace import Workspace, new_key
from automts.state.folding import fold
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils import processes
from automts.utils.arrays import Mask
from automts.utils.data_folder import data_folder
from automts.utils.formatting import count
from automts.utils.progress import Progress
from automts.utils.workers import cores

SECONDS_BETWEEN_REPORTS = 0.25  # each is a write to disk
# The kinds, which name their documents. An upload has one job of each.
KINDS = EVALUATION, TO_SITE, FOR_API = "job", "site-job", "api-job"
_WORDS = {
    EVALUATION: (
        "being evaluated",
        "The evaluation stopped before it finished. Press Evaluate to run it again.",
    ),
    TO_SITE: (
        "being added to a site",
        "Adding stopped before it finished. The site is whole: add the file again.",
    ),
    FOR_API: ("being worked on", "The job stopped before it finished. Send the request again."),
}


@dataclass(frozen=True)
class Job:
    key: str
    submitted: float
    state: str = "waiting"  # then running, and at last done, failed or cancelled
    fraction: float = 0.0
    text: str = "Starting"
    pid: int | None = None
    born: float | None = None  # the process's creation time, since pids are reused
    kind: str = EVALUATION

    @property
    def active(self) -> bool:
        return self.state in ("waiting", "running")

    def process(self) -> psutil.Process | None:
        return processes.find(self.pid, self.born)

    def process_died(self) -> bool:
        return self.state == "running" and self.process() is None


def current(workspace: Workspace, kind: str = EVALUATION) -> Job | None:
    """The latest job. One whose process has vanished counts as failed."""
    with workspace.lock():
        job = _stored(workspace, kind)
        if not (job and job.process_died()):
            return job
        if workspace.run == job.key:  # ended between storing its findings and updating its state
            return _store(workspace, job, state="done", fraction=1.0, text="")
        return _store(workspace, job, state="failed", text=_WORDS[kind][1])


def submit(workspace: Workspace, settings: Settings) -> Job:
    with workspace.lock():
        job = _queued(workspace, EVALUATION)
        workspace.write("settings", settings.to_json())
        workspace.change_zones(settings.zones)
        keep_draft(workspace)
        return _store(workspace, job)


def submit_to_site(workspace: Workspace, request: SiteRequest) -> Job:
    with workspace.lock():
        job = _queued(workspace, TO_SITE)
        request.store(workspace)
        return _store(workspace, job)


def submit_for_api(workspace: Workspace, request: ApiRequest) -> Job:
    with workspace.lock():
        job = _queued(workspace, FOR_API)
        request.store(workspace)
        return _store(workspace, job)


def _queued(workspace: Workspace, kind: str) -> Job:
    """The entry comes first: one without a job is dropped, but a job without an entry would never run."""
    job = _stored(workspace, kind)
    if job and job.active and not job.process_died():
        raise InputError(f"This file is already {_WORDS[kind][0]}. Wait for that, or cancel it.")
    job = Job(new_key(), time.time(), kind=kind)
    (
        data_folder("queue")
        / f"{time.time_ns():020d}-{workspace.folder.parent.name}-{workspace.key}-{job.key}"
    ).touch()
    return job


def queue() -> list[tuple[Workspace, Job]]:
    """Everyone's running and waiting jobs, oldest first. Removes stale queue entries."""
    owners, active = data_folder("workspaces"), []
    for entry in sorted(data_folder("queue").glob("*-*-*-*")):
        *_, owner, key, job_key = entry.name.split("-")
        workspace = Workspace(owners / owner / key)
        try:
            job = _queued_job(workspace, job_key) if workspace.exists else None
        except (InputError, ValueError):  # one unreadable workspace must not hold up the rest
            continue
        if job and job.key == job_key and job.active:
            active.append((workspace, job))
        else:
            entry.unlink(missing_ok=True)
    return active


def _queued_job(workspace: Workspace, key: str) -> Job | None:
    with workspace.lock():  # whoever made the entry may not have stored the job yet
        job = _with_key(workspace, key)
    return job and current(workspace, job.kind)


def describe(job: Job) -> str:
    """A job's status text."""
    if job.state != "waiting":
        return job.text
    keys = [queued.key for _, queued in queue()]
    ahead = keys.index(job.key) if job.key in keys else 0
    if ahead < cores():
        return job.text
    return f"Waiting in the queue, behind {count(ahead, 'evaluation')}. You can close this page."


def run(workspace: Workspace, key: str) -> None:
    """Do a submitted job in this process, unless it was cancelled or another process has taken it."""
    me = psutil.Process()
    job = _update_if_state(workspace, key, "waiting", state="running", pid=me.pid, born=me.create_time())
    if job is None:
        return
    next_report = 0.0

    def report(fraction: float, text: str) -> None:
        nonlocal next_report
        if time.monotonic() >= next_report:
            _update_if_state(workspace, key, "running", fraction=float(fraction), text=text)
            next_report = time.monotonic() + SECONDS_BETWEEN_REPORTS

    try:
        if job.kind == TO_SITE:
            told = "\n".join(map(for_page, add_to_site(workspace, report)))
            _update_if_state(workspace, key, "running", state="done", fraction=1.0, text=told)
        elif job.kind == FOR_API:
            answer(workspace, report)
            _update_if_state(workspace, key, "running", state="done", fraction=1.0, text="")
        else:
            _evaluate(workspace, key, report)
    except Exception as error:
        _update_if_state(
            workspace, key, "running", state="failed", text=plain_message(error, job.kind != FOR_API)
        )


def _evaluate(workspace: Workspace, key: str, report: Progress) -> None:
    def decided(trace: Trace) -> tuple[Mask, Mask]:
        return fold(trace, workspace.history().steps(trace.name))[:2]

    findings = examine(workspace.record(), workspace.settings(), report, decided, log_of(workspace))
    workspace.store_findings(key, findings)
    with workspace.lock():
        job = _with_key(workspace, key)
        if job and job.state == "running":
            workspace.set_current_run(key)
            _store(workspace, job, state="done", fraction=1.0, text="")


def cancel(workspace: Workspace, kind: str = EVALUATION) -> None:
    with workspace.lock():
        job = _stored(workspace, kind)
        if not (job and job.active):
            return
        # Under the lock, a running job's process cannot have gone on to another job.
        if process := job.process():
            processes.end_with_children(process)
        _store(workspace, job, state="cancelled", text="The evaluation was cancelled.")


def _update_if_state(workspace: Workspace, key: str, expected: str, **changes: Any) -> Job | None:
    with workspace.lock():
        job = _with_key(workspace, key)
        return _store(workspace, job, **changes) if job and job.state == expected else None


def _with_key(workspace: Workspace, key: str) -> Job | None:
    return next((job for kind in KINDS if (job := _stored(workspace, kind)) and job.key == key), None)


def _stored(workspace: Workspace, kind: str) -> Job | None:
    stored = workspace.read(kind)
    return Job(**stored) if stored else None


def _store(workspace: Workspace, job: Job, **changes: Any) -> Job:
    job = dataclasses.replace(job, **changes)
    workspace.write(job.kind, dataclasses.asdict(job))
    return job
