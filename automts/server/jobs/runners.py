"""The processes that run queued jobs: at most one per core, and none for long while the queue is empty."""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Callable

import multiprocess
import psutil
from filelock import FileLock

from automts.server import jobs
from automts.utils import processes
from automts.utils.data_folder import data_folder
from automts.utils.worker_setup import worker_setup
from automts.utils.workers import cores, import_modules

IDLE_SECONDS = 60
_SLOW_IMPORTS = ("scipy.linalg", "scipy.fft", "scipy.ndimage", "scipy.special")


def work() -> None:
    """Do waiting jobs until none is left. Each gets its share of the cores, so a lone one gets all."""
    all_cores = cores()
    while True:
        queue = jobs.queue()
        waiting = [(workspace, job) for workspace, job in queue if job.state == "waiting"]
        if not waiting:
            return
        workspace, job = waiting[0]
        os.environ["AUTOMTS_CORES"] = str(max(1, all_cores // len(queue)))
        jobs.run(workspace, job.key)
        os.environ["AUTOMTS_CORES"] = str(all_cores)


def stand_by() -> None:
    """Start a runner for the job that is likely to follow an upload."""
    start(_load_and_work, expected=1)


def work_until_idle() -> None:
    """A new runner takes seconds to get ready, so this one waits a while for the next job."""
    deadline = time.monotonic() + IDLE_SECONDS
    while time.monotonic() < deadline:
        if any(job.state == "waiting" for _, job in jobs.queue()):
            work()
            deadline = time.monotonic() + IDLE_SECONDS
        time.sleep(0.05)


def _load_and_work() -> None:
    import_modules(_SLOW_IMPORTS)
    work_until_idle()


def start(task: Callable[[], None] = work_until_idle, expected: int = 0) -> int | None:
    """The pid of a new process for `task`, which calls `work`; None if no more are needed or allowed."""
    folder = data_folder("runners")
    with FileLock(folder / "lock"):
        if len(alive()) >= min(cores(), len(jobs.queue()) + expected):
            return None
        # A fork of a threaded server can hang on a lock that it inherits. A daemon ends with its parent.
        runner = multiprocess.get_context("spawn").Process(
            target=_run, args=(task, _server(), worker_setup()), daemon=True
        )
        runner.start()
        (folder / f"{runner.pid}-{psutil.Process(runner.pid).create_time()}").touch()
        return runner.pid


def alive() -> list[psutil.Process]:
    """The runners of every server process. Removes the files of those that have exited."""
    found = []
    for entry in data_folder("runners").glob("*-*"):
        pid, created = entry.name.split("-")
        if process := processes.find(int(pid), float(created)):
            found.append(process)
        else:
            entry.unlink(missing_ok=True)
    return found


def reap_finished() -> None:
    multiprocess.active_children()


def _server() -> int:
    """Under gunicorn this is the master, so that a job outlives a worker that is killed."""
    return os.getppid() if os.environ.get("SERVER_SOFTWARE", "").startswith("gunicorn") else os.getpid()


def _run(task: Callable[[], None], server: int, setup: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then ends this
    processes.exit_with(server)
    setup()
    task()
