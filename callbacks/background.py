"""Starting the processes of background callbacks."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Callable
from typing import Any

import diskcache
import multiprocess
import psutil
from dash import DiskcacheManager

from automts.server.owners import data_folder


class JobManager(DiskcacheManager):
    """Dash only starts a job. The job reports to its workspace, and Cancel finds it there."""

    def __init__(self) -> None:
        super().__init__(diskcache.Cache(data_folder("callbacks")))

    def secret_key(self) -> bytes:
        """The same in every worker, and after a restart."""
        return self.get_or_create_signing_secret(lambda: secrets.token_bytes(32))

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> int:
        # A fork of a threaded server can hang on a lock that it inherits. A daemon ends with the server.
        process = multiprocess.get_context("spawn").Process(
            target=job_fn,
            args=(key, self._make_progress_key(key), args, context),
            kwargs={"expire": self.UNCACHED_RESULT_EXPIRE},
            daemon=True,
        )
        process.start()
        return process.pid

    def terminate_job(self, job: object) -> None:
        """Dash would kill by a bare pid, which may be another process's by now."""

    def job_running(self, job: object) -> bool:
        multiprocess.active_children()  # collects those that have ended
        with contextlib.suppress(psutil.Error):
            return super().job_running(job)
        return False
