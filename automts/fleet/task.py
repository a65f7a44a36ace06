"""Cleaning one file, from bytes to bytes, so that a worker needs no disk in common with its client."""

from __future__ import annotations

import io
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Protocol

from automts.api.file_cleaning import FileCleaning
from automts.api.result import Result
from automts.errors import InputError
from automts.files.writers.options import WriteOptions
from automts.state.changes import REASONS
from automts.utils.workers import one_thread

_SUMMED = ("readings", *REASONS, "left_empty")
COUNTS = ("sensors", "rows", *_SUMMED)


class Work(Protocol):
    """What a worker can be sent."""

    @property
    def name(self) -> str: ...

    def run(self) -> Outcome: ...


@dataclass(frozen=True)
class Task:
    name: str
    content: bytes
    cleaning: FileCleaning
    with_changes: bool
    suffix: str = ".csv"
    how: WriteOptions = field(default_factory=WriteOptions)

    def run(self) -> Outcome:
        result = self.cleaning.run(io.BytesIO(self.content))
        return Outcome(self.name, _tables(result, self), _summary_row(result))


@dataclass(frozen=True)
class Outcome:
    """Either an `error`, or the `tables` (the cleaned one, then its changes) and `facts` for the summary."""

    name: str
    tables: tuple[bytes, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    error: str = ""

    @classmethod
    def crashed(cls, task: Work) -> Outcome:
        return cls(task.name, error="Its worker died at each attempt, perhaps for lack of memory.")


def perform(task: Work) -> Outcome:
    try:
        with one_thread():
            return task.run()
    except InputError as error:
        return Outcome(task.name, error=str(error))
    except Exception as error:  # a bug that one file meets must not stop the others
        return Outcome(task.name, error=f"Unexpected {type(error).__name__}: {error}")


def _tables(result: Result, task: Task) -> tuple[bytes, ...]:
    with tempfile.TemporaryDirectory(prefix="automts-") as folder:
        paths = [Path(folder, f"table{task.suffix}")]
        result.save(paths[0], **asdict(task.how))
        if task.with_changes:
            paths.append(Path(folder, "changes.csv"))
            result.save_changes(paths[1], excel=task.how.excel)
        return tuple(path.read_bytes() for path in paths)


def _summary_row(result: Result) -> dict[str, Any]:
    rows, sensors = result.frame.shape
    sums = {name: int(result.summary[name].sum()) for name in _SUMMED}
    return {"sensors": sensors, "rows": rows, **sums, "notes": " ".join(result.notes)}
