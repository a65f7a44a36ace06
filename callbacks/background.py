"""Starting the processes of background callbacks."""

from __future__ import annotations

import functools
import secrets
from collections.abc import Callable
from typing import Any

import diskcache
from dash import DiskcacheManager

from automts.server.jobs import runners
from automts.utils.data_folder import data_folder


class JobManager(DiskcacheManager):
    """Dash only starts a runner. A job reports to its workspace, and Cancel finds it there."""

    def __init__(self) -> None:
        super().__init__(diskcache.Cache(data_folder("callbacks")))

    def secret_key(self) -> bytes:
        """The same in every worker, and after a restart."""
        return self.get_or_create_signing_secret(lambda: secrets.token_bytes(32))

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> int | None:
        """With every core taken nothing starts, and the first runner to be free takes the job."""
        progress = self._make_progress_key(key)
        return runners.start(
            functools.partial(job_fn, key, progress, args, context, expire=self.UNCACHED_RESULT_EXPIRE)
        )

    def terminate_job(self, job: object) -> None:
        """Dash would kill by a bare pid, which may be another process's by now."""

    def job_running(self, job: object) -> bool:
        """The page follows the workspace, so Dash has nothing to wait for."""
        return False
