"""Searching for each sensor's best methods in a separate process, so that cleaning does not wait for it."""

from __future__ import annotations

import concurrent.futures
import os
import threading
from collections.abc import Sequence

from automts.core.signals import Signal, link
from automts.detectors import Detector
from automts.imputers import Imputer
from automts.selection.choice import choose
from automts.selection.trials import GapTrial, OutlierTrial
from automts.state.settings import Settings
from automts.utils.progress import silent
from automts.utils.workers import one_thread, worker_pool

Methods = dict[str, tuple[Detector | None, Imputer | None]]


class BackgroundSearch:
    def __init__(self, good: Sequence[Signal], settings: Settings) -> None:
        self.methods: Methods = {}
        self.failure: Exception | None = None
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(good, settings), daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled.set()
        self._thread.join()

    def _run(self, good: Sequence[Signal], settings: Settings) -> None:
        """Runs in a thread, because even starting the process would delay the readings."""
        try:
            with worker_pool(1) as pool:
                future = pool.submit(_search_at_low_priority, good, settings)
                while concurrent.futures.wait([future], timeout=0.05).not_done:
                    # At exit, Python waits for the pool before it gives any public sign of ending.
                    if self._cancelled.is_set() or getattr(threading, "_SHUTTING_DOWN", False):
                        return
                self.methods = future.result()
        except Exception as error:
            self.failure = error


@one_thread()
def _search_at_low_priority(good: Sequence[Signal], settings: Settings) -> Methods:
    if hasattr(os, "nice"):
        os.nice(10)
    first = min(int(signal.known.argmax()) for signal in good)
    signals = link([signal.excerpt(slice(first, None)) for signal in good])
    detectors, _ = choose(OutlierTrial, signals, settings.detectors, settings.outliers, settings, silent)
    imputers, _ = choose(GapTrial, signals, settings.imputers, settings.gaps, settings, silent)
    return {signal.name: (detectors.get(signal.name), imputers.get(signal.name)) for signal in signals}
