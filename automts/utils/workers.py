"""Running independent tasks on all cores."""

from __future__ import annotations

import concurrent.futures
import contextlib
import functools
import importlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from automts.utils.environment import positive_number
from automts.utils.progress import Progress, stages
from automts.utils.worker_setup import worker_setup

MOST_THREADS = 4  # more only queue for the interpreter, and each needs memory

T = TypeVar("T")
Item = TypeVar("Item")

_reports: Any = None  # in a worker, the queue to its parent
_reused: ContextVar[tuple[contextlib.ExitStack, dict[int, Any]] | None] = ContextVar("reused", default=None)


def cores() -> int:
    import joblib

    return max(1, int(positive_number("AUTOMTS_CORES", joblib.cpu_count())))


def in_threads(function: Callable[[Item], T], items: Sequence[Item]) -> Iterator[T]:
    """For work that is mostly in numpy, which lets other threads run, and too short to start processes for."""
    if (threads := min(cores(), len(items), MOST_THREADS)) < 2:
        yield from map(function, items)
        return
    with concurrent.futures.ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, items)


def run_tasks(
    tasks: Sequence[Callable[[Progress], T]], progress: Progress, in_parallel: bool = True
) -> list[T]:
    """Each task has one thread wherever it runs, so results do not depend on the number of cores."""
    if in_parallel and (workers := _workers_for(len(tasks))) > 1:
        return _in_processes(tasks, progress, workers)
    return list(map(_run, tasks, stages(progress, [1] * len(tasks)))) if tasks else []


def start_workers(tasks: int, *modules: str) -> None:
    """Within `reusing_workers`, lets the processes for so many tasks import `modules` while the caller goes on."""
    if _reused.get() and (workers := _workers_for(tasks)) > 1:
        with _pool_and_queue(workers) as (pool, _):
            for _ in range(workers):
                pool.submit(import_modules, modules)


def import_modules(modules: Sequence[str]) -> None:
    for module in modules:
        importlib.import_module(module)


def _workers_for(tasks: int) -> int:
    return 1 if multiprocessing.current_process().daemon else min(cores(), tasks)


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """On small matrices, threads slow the work down, the more so on a busy machine."""
    import scipy.linalg  # noqa: F401  (only libraries that are already loaded can be limited)

    with _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@functools.lru_cache(1)
def _thread_pools(_modules: int) -> Any:
    """Finding them takes milliseconds, so it is repeated only once another module has been imported."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _run(task: Callable[[Progress], T], progress: Progress) -> T:
    with one_thread():
        return task(progress)


@contextlib.contextmanager
def worker_pool(workers: int, reports: Any = None) -> Iterator[concurrent.futures.Executor]:
    """Processes that each keep to one core, and end with the block or with this process."""
    # Unlike multiprocessing, loky neither forks this process's threads nor runs the caller's script again.
    from joblib.externals import loky

    single = dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "AUTOMTS_CORES"), "1"
    )
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_start, initargs=(reports, os.getpid(), worker_setup()), env=single
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def reusing_workers() -> Iterator[None]:
    """Within it, `run_tasks` starts its processes once, since each takes seconds to import the libraries."""
    with contextlib.ExitStack() as stack:
        token = _reused.set((stack, {}))
        try:
            yield
        finally:
            _reused.reset(token)


@contextlib.contextmanager
def _pool_and_queue(workers: int) -> Iterator[tuple[concurrent.futures.Executor, Any]]:
    from joblib.externals import loky

    with contextlib.ExitStack() as own:
        stack, started = _reused.get() or (own, {})
        if not any(size >= workers for size in started):
            reports = loky.backend.get_context("loky").SimpleQueue()
            started[workers] = stack.enter_context(worker_pool(workers, reports)), reports
        pool, reports = started[max(started)]
        while not reports.empty():  # the last words of earlier tasks
            reports.get()
        yield pool, reports


def _in_processes(tasks: Sequence[Callable[[Progress], T]], progress: Progress, workers: int) -> list[T]:
    with _pool_and_queue(workers) as (pool, reports):
        futures = [pool.submit(_work, number, task) for number, task in enumerate(tasks)]
        shares = [0.0] * len(tasks)
        while concurrent.futures.wait(futures, timeout=0.1).not_done:
            while not reports.empty():
                number, share, text = reports.get()
                shares[number] = share
                progress(
                    sum(1 if f.done() else s for f, s in zip(futures, shares, strict=True)) / len(tasks), text
                )
        return [future.result() for future in futures]


def _start(reports: Any, parent: int, setup: Callable[[], None]) -> None:
    from automts.utils.processes import exit_with

    global _reports
    _reports = reports
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then ends this
    exit_with(parent)
    setup()


def _work(number: int, task: Callable[[Progress], T]) -> T:
    return _run(task, lambda share, text: _reports.put((number, share, text)))
