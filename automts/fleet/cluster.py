"""Running tasks on a Dask cluster."""

from __future__ import annotations

import contextlib
import logging
import os
import queue
import time
import uuid
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from automts.errors import InputError
from automts.fleet.task import Outcome, Work, perform
from automts.utils.version import __version__

CONNECT_SECONDS = 10
WAIT_FOR_WORKERS_SECONDS = 60
FILES_PER_THREAD = 2  # one running, and one in transfer


def run_on_cluster(tasks: Iterator[Work], address: str) -> Generator[Outcome, None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "automts[cluster]"') from None
    with _silence_dask(), _connect(distributed, address) as client:
        cluster = _Cluster(client, address)
        while True:
            cluster.fill(tasks)
            if not cluster.running:
                return
            task, outcome = cluster.next_finished()
            yield from [outcome] if outcome else _retry_alone(cluster, task)


def _retry_alone(cluster: _Cluster, first: Work) -> Iterator[Outcome]:
    """Dask also gives up on a file that merely waited at the workers that another file killed."""
    suspects = [first]
    while cluster.running:
        task, outcome = cluster.next_finished()
        if outcome:
            yield outcome
        else:
            suspects.append(task)
    for task in suspects:
        cluster.submit(task)
        yield cluster.next_finished()[1] or Outcome.crashed(task)


class _Cluster:
    """The files in flight. Their number follows the cluster's size, as workers come and go."""

    def __init__(self, client: Any, address: str) -> None:
        self.running: dict[Any, Work] = {}
        self._client, self._address = client, address
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = 0
        self._checked_at = self._progress_at = time.monotonic()
        self._check_workers()

    def fill(self, tasks: Iterator[Work]) -> None:
        while len(self.running) < max(1, FILES_PER_THREAD * self._threads) and (task := next(tasks, None)):
            self.submit(task)

    def submit(self, task: Work) -> None:
        with self._scheduler_errors():
            # As a partial, the task is opaque to Dask, which would otherwise search and hash it.
            work = partial(_work, task, __version__)
            future = self._client.submit(work, key=f"automts-{uuid.uuid4().hex}")
            future.add_done_callback(self._finished.put)
        self.running[future] = task

    def next_finished(self) -> tuple[Work, Outcome | None]:
        """There is no outcome if the scheduler gave up on the task, after the death of several workers."""
        from distributed import KilledWorker

        while True:
            if time.monotonic() - self._checked_at > 1:
                self._check_workers()
            with contextlib.suppress(queue.Empty):
                future = self._finished.get(timeout=1)
                break
        self._progress_at = time.monotonic()
        task = self.running.pop(future)
        with self._scheduler_errors(), contextlib.suppress(KilledWorker):
            return task, future.result()
        return task, None

    def _check_workers(self) -> None:
        with self._scheduler_errors():
            workers = list(self._client.scheduler_info(n_workers=-1)["workers"].values())
        self._threads = sum(worker["nthreads"] for worker in workers if worker["status"] != "paused")
        self._checked_at = time.monotonic()
        if not (cause := _stall_cause(workers)):
            self._progress_at = self._checked_at
        elif self._checked_at - self._progress_at > WAIT_FOR_WORKERS_SECONDS:
            raise InputError(f"The scheduler at {self._address} {cause}, and run again.")

    @contextlib.contextmanager
    def _scheduler_errors(self) -> Iterator[None]:
        """Errors in a file are returned in its outcome, so any exception here comes from the cluster."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise InputError(f"Lost the scheduler at {self._address}. Run again to continue.") from None
            raise InputError(
                f"The cluster cannot run the work; its scheduler and workers all need AutoMTS {__version__}."
                f" {type(error).__name__}: {error}"
            ) from None


def _stall_cause(workers: list[dict[str, Any]]) -> str | None:
    """A paused worker finishes the file that it has begun, but may hold on to those that wait at it."""

    def has(worker: dict[str, Any], state: str) -> bool:
        return bool(worker["metrics"].get("task_counts", {}).get(state))

    if not workers:
        return "has no workers. Start some"
    paused = [worker for worker in workers if worker["status"] == "paused"]
    is_blocked = len(paused) == len(workers) or any(has(worker, "ready") for worker in paused)
    if not is_blocked or any(has(worker, "executing") for worker in workers):
        return None
    limit = min(worker["memory_limit"] or 0 for worker in paused)
    return (
        f"has paused {len(paused)} of {len(workers)} workers for lack of memory."
        f" Restart them with a --memory-limit above {limit / 1e6:,.0f} MB"
    )


def _work(task: Work, version: str) -> Outcome:
    if version != __version__:
        raise InputError(f"A worker has AutoMTS {__version__}, not {version}. Install the same on all.")
    os.environ.setdefault("AUTOMTS_CORES", "1")  # the other cores have workers of their own
    return perform(task)


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"No Dask scheduler answers at {address}.") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot use {address!r} as an address such as tcp://HOST:8786: {error}") from None


@contextlib.contextmanager
def _silence_dask() -> Iterator[None]:
    """Dask logs a traceback for each lost connection, and warns of each large file."""
    logging.disable()  # Dask's loggers each have a level of their own
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(logging.NOTSET)
