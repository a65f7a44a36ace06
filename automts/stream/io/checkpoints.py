"""A state file with its journal and its lock. The command's own part of the state is the bookmark."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from automts.errors import InputError
from automts.stream.cleaner import StreamCleaner
from automts.stream.io.journal import Entry, Journal, read_journal
from automts.stream.release import Alert

VERSION = 1  # of the bookmark and the journal
FORMAT = "automts stream"
INPUT_FORMAT_KEY = "habits"  # its name in stored bookmarks


def sidecar_paths(state: Path) -> tuple[Path, Path]:
    """The journal and the lock."""
    state = state.resolve()
    return state.with_name(f"{state.name}.journal"), state.with_name(f"{state.name}.lock")


class Checkpoints(contextlib.ExitStack):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.journal: Journal | None = None
        self._journal_path, lock = sidecar_paths(path)
        try:
            self.enter_context(FileLock(lock, timeout=0))
        except Timeout:
            raise InputError(f"Another process is using the state {path}.") from None
        self.callback(self._close_journal)

    def load(self, on_alert: Callable[[Alert], None]) -> tuple[StreamCleaner, list[Entry]]:
        cleaner = StreamCleaner.load(self.path, on_alert)
        if not isinstance(cleaner.bookmark, dict) or FORMAT not in cleaner.bookmark:
            raise InputError(f"The state {self.path} was saved by another program than `automts stream`.")
        if cleaner.bookmark[FORMAT] > VERSION:
            raise InputError(f"{self.path} was saved by a newer release of AutoMTS. Upgrade to open it.")
        return cleaner, read_journal(self._journal_path, cleaner.bookmark["checkpoint"])

    def save(self, cleaner: StreamCleaner, bookmark: dict[str, Any]) -> None:
        """A new checkpoint id invalidates the old journal, so a kill between the two writes is harmless."""
        cleaner.save(self.path.resolve(), bookmark | {FORMAT: VERSION, "checkpoint": secrets.token_hex(8)})
        self.begin_journal(cleaner)

    def begin_journal(self, cleaner: StreamCleaner, entries: Sequence[Entry] = ()) -> None:
        self._close_journal()
        self.journal = Journal(self._journal_path, cleaner.bookmark["checkpoint"], entries)

    def _close_journal(self) -> None:
        if self.journal:
            self.journal.close()
