"""Refitting the models in a separate process, so that cleaning does not wait for it."""

from __future__ import annotations

import concurrent.futures
import os
import threading
from collections.abc import Sequence

from automts.state.settings import Settings
from automts.stream.fitting import FittedModel, TrainingData, fit_models
from automts.utils.workers import worker_pool


class BackgroundRefit:
    def __init__(self, training_sets: Sequence[TrainingData], settings: Settings) -> None:
        self.models: dict[str, FittedModel] = {}
        self.failure: Exception | None = None
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(training_sets, settings), daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled.set()
        self._thread.join()

    def _run(self, training_sets: Sequence[TrainingData], settings: Settings) -> None:
        """Runs in a thread, because even starting the process would delay the readings."""
        try:
            with worker_pool(1) as pool:
                future = pool.submit(_fit_at_low_priority, training_sets, settings)
                while concurrent.futures.wait([future], timeout=0.05).not_done:
                    # At exit, Python waits for the pool before it gives any public sign of ending.
                    if self._cancelled.is_set() or getattr(threading, "_SHUTTING_DOWN", False):
                        return
                self.models = future.result()
        except Exception as error:
            self.failure = error


def _fit_at_low_priority(training_sets: Sequence[TrainingData], settings: Settings) -> dict[str, FittedModel]:
    if hasattr(os, "nice"):
        os.nice(10)
    return fit_models(training_sets, settings)
