"""Running tasks in processes on this machine."""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait

from automts.fleet.task import Outcome, Work, perform
from automts.utils.workers import worker_pool

ATTEMPTS = 2  # a worker's first crash may be unrelated to the file


class _Worker:
    """A pool of one process: a crash breaks a whole pool, and a shared one would hide which file caused it."""

    def __init__(self) -> None:
        self._lifetime = contextlib.ExitStack()
        self._pool: Executor | None = None

    def start(self, task: Work) -> Future[Outcome]:
        if self._pool is not None:
            try:
                return self._pool.submit(perform, task)
            except BrokenExecutor:
                self.close()
        self._pool = self._lifetime.enter_context(worker_pool(1))
        return self._pool.submit(perform, task)

    def close(self) -> None:
        self._lifetime.close()


def run_locally(tasks: Iterator[Work], workers: int) -> Generator[Outcome, None, None]:
    """A task is drawn only when a worker is free, and a worker starts only when there is a task."""
    running: dict[Future[Outcome], tuple[_Worker, Work, int]] = {}

    def assign(worker: _Worker, task: Work | None, attempt: int = 1) -> None:
        if task is not None:
            running[worker.start(task)] = worker, task, attempt

    with contextlib.ExitStack() as stack:
        for _ in range(workers):
            assign(stack.enter_context(contextlib.closing(_Worker())), next(tasks, None))
        while running:
            # Without a timeout, Windows would not notice Ctrl-C.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                worker, task, attempt = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                if died and attempt < ATTEMPTS:
                    assign(worker, task, attempt + 1)
                    continue
                yield Outcome.crashed(task) if died else future.result()
                assign(worker, next(tasks, None))
