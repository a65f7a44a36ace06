"""Background maintenance: starting runners for waiting jobs, and deleting expired workspaces."""

from __future__ import annotations

import contextlib
import logging
import shutil
import threading
import time

from automts.server import jobs
from automts.server.jobs import runners
from automts.server.workspaces import choices
from automts.server.workspaces.workspace import DAY, Workspace, keep_days
from automts.utils.data_folder import data_folder

SECONDS_BETWEEN_CLEANUPS = 3_600
GRACE_SECONDS = 2  # time for the request that submitted a job to start its runner

_started = threading.Lock()


def start() -> None:
    """Once in each server process; further calls do nothing."""
    if _started.acquire(blocking=False):
        threading.Thread(target=_maintenance_loop, name="maintenance", daemon=True).start()


def resume_queue() -> None:
    """Start a runner for waiting jobs that have none: after a closed page, a cancel, a kill or a restart."""
    runners.reap_finished()
    due = time.time() - GRACE_SECONDS
    if any(job.state == "waiting" and job.submitted < due for _, job in jobs.queue()):
        runners.start()


def delete(workspace: Workspace) -> None:
    for kind in jobs.KINDS:
        jobs.cancel(workspace, kind)
    workspace.delete()


def delete_expired() -> None:
    for folder in data_folder("workspaces").glob("*/*/"):
        workspace = Workspace(folder)
        with contextlib.suppress(FileNotFoundError):  # another server process was first
            if workspace.exists:
                if workspace.expires < time.time():
                    workspace.delete()
            elif max(path.stat().st_mtime for path in [folder, *folder.iterdir()]) < time.time() - DAY:
                shutil.rmtree(folder, ignore_errors=True)  # an upload or a deletion that was cut short
    for path in data_folder("workspaces").glob(f"*/{choices.FILE}"):  # those made without an upload
        with contextlib.suppress(FileNotFoundError):
            if path.stat().st_mtime < time.time() - keep_days() * DAY:
                path.unlink()
    for folder in data_folder("site-views").glob("*/*/"):  # a browser's choices on a site, and never the site
        with contextlib.suppress(FileNotFoundError):
            if folder.stat().st_mtime < time.time() - keep_days() * DAY:
                shutil.rmtree(folder, ignore_errors=True)


def _maintenance_loop() -> None:
    next_cleanup = 0.0
    while True:
        try:
            if time.time() > next_cleanup:
                next_cleanup = time.time() + SECONDS_BETWEEN_CLEANUPS
                delete_expired()
            resume_queue()
        except Exception:
            logging.getLogger("automts").exception("Maintenance failed, and will be tried again")
            time.sleep(10)
        time.sleep(1)
