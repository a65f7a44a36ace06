"""One run over a folder. It alone reads and writes the folders; workers only compute."""

from __future__ import annotations

import contextlib
import json
import stat
from collections.abc import Callable, Generator, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from automts.api.file_cleaning import FileCleaning
from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.writers.csv import write_csv
from automts.files.writers.options import WriteOptions
from automts.files.writers.writer import DATA_SUFFIXES, writing
from automts.fleet.manifest import Entry, Manifest, digest, open_manifest
from automts.fleet.plan import SUMMARY, Plan
from automts.fleet.task import COUNTS, Outcome, Task, Work
from automts.utils.environment import FILE_SIZE, MEGABYTE
from automts.utils.formatting import count
from automts.utils.progress import Progress
from automts.utils.version import __version__

Runner = Callable[[Iterator[Work]], Generator[Outcome, None, None]]


class Batch:
    """After `run`, even one that was stopped, `cleaned`, `skipped` and `failed` tell what happened."""

    def __init__(self, plan: Plan, cleaning: FileCleaning, with_changes: bool, how: WriteOptions) -> None:
        self.cleaned: set[str] = set()
        self.skipped: set[str] = set()
        self.failed: dict[str, str] = {}
        self._plan, self._cleaning, self._with_changes = plan, cleaning, with_changes
        self._options = options_digest(cleaning, how)
        self._how = how
        self._sent: dict[str, str] = {}  # the digest of each content in flight

    @property
    def handled(self) -> int:
        return len(self.cleaned) + len(self.skipped) + len(self.failed)

    def run(self, runner: Runner, progress: Progress) -> None:
        try:
            with open_manifest(self._plan.destination) as manifest:
                try:
                    with contextlib.closing(runner(self._tasks(manifest, progress))) as outcomes:
                        self._report_progress(progress)
                        for outcome in outcomes:
                            self._store(outcome, manifest)
                            self._report_progress(progress)
                finally:
                    if self.handled:
                        self._write_summary(manifest)
        except OSError as error:
            raise InputError(
                f"Cannot write to {self._plan.destination}: {error.strerror or error}."
            ) from None

    def _report_progress(self, progress: Progress) -> None:
        total, failures = len(self._plan.outputs), f", {len(self.failed):,} failed" if self.failed else ""
        progress(self.handled / total, f"{self.handled:,} of {count(total, 'file')}{failures}")

    def _outputs(self, name: str) -> tuple[str, ...]:
        return self._plan.outputs[name][: 2 if self._with_changes else 1]

    def _tasks(self, manifest: Manifest, progress: Progress) -> Iterator[Task]:
        """A file is read only when the runner asks for it."""
        for name in self._plan.outputs:
            try:
                content = _read(self._plan.source / name)
            except InputError as error:
                self.failed[name] = str(error)
            else:
                content_digest = digest(content)
                if not manifest.is_done(name, content_digest, self._options, self._outputs(name)):
                    self._sent[name] = content_digest
                    yield Task(
                        name, content, self._cleaning, self._with_changes, self._plan.suffix, self._how
                    )
                    continue
                self.skipped.add(name)
            self._report_progress(progress)

    def _store(self, outcome: Outcome, manifest: Manifest) -> None:
        name, content = outcome.name, self._sent.pop(outcome.name)
        if outcome.error:
            self.failed[name] = outcome.error
            return
        tables = dict(zip(self._outputs(name), outcome.tables, strict=True))
        try:
            self._remove_old_changes(name, manifest)
            for output, table in tables.items():
                write_output(self._plan.destination / output, table)
        except InputError as error:
            self.failed[name] = str(error)
            return
        written = {output: digest(table) for output, table in tables.items()}
        manifest.add(Entry(name, content, self._options, written, outcome.facts))
        self.cleaned.add(name)

    def _remove_old_changes(self, name: str, manifest: Manifest) -> None:
        """They would no longer describe the table beside them."""
        changes = self._plan.outputs[name][1]
        if (earlier := manifest.entries.get(name)) and manifest.is_intact(earlier, changes):
            (self._plan.destination / changes).unlink()

    def _write_summary(self, manifest: Manifest) -> None:
        def row(name: str) -> dict[str, Any]:
            if name in self.failed:
                return {"status": "failed", "error": self.failed[name]}
            if name in self.cleaned or name in self.skipped:
                return {"status": "cleaned", "output": self._outputs(name)[0], **manifest.entries[name].facts}
            return {"status": "unfinished"}

        rows = [{"file": name, **row(name)} for name in self._plan.outputs]
        for cells in rows:  # a file's name need not be valid Unicode
            cells |= {
                k: v.encode(errors="backslashreplace").decode()
                for k, v in cells.items()
                if isinstance(v, str)
            }
        table = pd.DataFrame(rows, columns=["file", "status", "output", *COUNTS, "error", "notes"])
        with writing(self._plan.destination / SUMMARY) as file:
            write_csv(file, table, Dialect())


def options_digest(cleaning: FileCleaning, how: WriteOptions) -> str:
    """It covers the release too, since another may clean differently."""
    recipe = cleaning.recipe and cleaning.recipe.to_json()
    options = [__version__, cleaning.options.given(), dict(cleaning.arguments), recipe]
    if how != WriteOptions():  # so that a manifest from before these options still holds
        options.append(asdict(how))
    return digest(json.dumps(options, sort_keys=True, default=str).encode())


def _read(path: Path) -> bytes:
    try:
        status = path.stat()
        FILE_SIZE.check(status.st_size / MEGABYTE, "The file is")
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):  # a pipe would block for ever
            raise InputError("It is not an ordinary file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror or error}.") from None


def write_output(path: Path, table: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path.parent}: {error.strerror or error}.") from None
    with writing(path, DATA_SUFFIXES) as file:
        file.write(table)
