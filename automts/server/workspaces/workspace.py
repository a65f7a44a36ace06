"""One upload and all work on it, on disk, so that any server process can answer any request."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from automts.api.result import Result
from automts.core.record import Record
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.server.workspaces.documents import Documents
from automts.server.workspaces.storage import load_findings, load_record, save_findings, save_record
from automts.server.workspaces.upgrades import upgrade
from automts.server.workspaces.uploads import Announced, Upload, read_uploads, receive, upload_path
from automts.state.findings import Findings
from automts.state.history import Change, History
from automts.state.settings import Settings
from automts.state.traces import Trace
from automts.utils.atomic import retrying
from automts.utils.environment import positive_number

DAY = 86_400
_KEY = re.compile(r"[0-9a-f]{16}")


def new_key() -> str:
    return secrets.token_hex(8)


def keep_days() -> float:
    return positive_number("AUTOMTS_KEEP_DAYS", 30)


@dataclass(frozen=True)
class Workspace(Documents):
    """A record and a run's findings never change once written; the small JSON documents beside them do."""

    @classmethod
    def create(cls, owner: Path, name: str, upload: BinaryIO, size: int | None = None) -> Workspace:
        return cls.create_joined(owner, [(name, size)], upload)

    @classmethod
    def create_joined(cls, owner: Path, files: Announced, body: BinaryIO) -> Workspace:
        """Store and read an upload. One that cannot be read is kept, with the error in `problem`."""
        with cls.building(owner) as workspace:
            uploads = receive(body, files, workspace.folder)
            try:
                workspace.store_record(read_uploads(uploads, ReadOptions()), ReadOptions())
            except InputError as error:
                if not workspace.upload.stat().st_size:
                    raise
                workspace.store_reading(ReadOptions(), str(error))
            workspace.complete(uploads)
        return workspace

    def complete(self, uploads: Sequence[Upload], **more: Any) -> None:
        others = sum(not upload.history for upload in uploads) - 1
        name = uploads[0].name + (f" and {others} more" if others else "")
        files = [{"name": upload.name, "history": upload.history} for upload in uploads]
        self.write("workspace", {"name": name, "files": files, **more})

    @classmethod
    @contextlib.contextmanager
    def building(cls, owner: Path) -> Iterator[Workspace]:
        """An empty workspace, which leaves nothing behind if filling it fails."""
        workspace = cls(owner / new_key())
        workspace.folder.mkdir(mode=0o700, parents=True)
        try:
            yield workspace
        except BaseException:
            shutil.rmtree(workspace.folder, ignore_errors=True)
            raise

    @classmethod
    def open(cls, owner: Path, key: object) -> Workspace:
        """Opening counts as use, and so postpones the expiry."""
        if isinstance(key, str) and _KEY.fullmatch(key):
            with contextlib.suppress(FileNotFoundError):
                retrying(lambda: os.utime(owner / key / "workspace.json"))
                upgrade(workspace := cls(owner / key))
                return workspace
        raise InputError("That upload is gone, or was made in another browser. Upload the file again.")

    @property
    def exists(self) -> bool:
        """workspace.json is written last and deleted first."""
        return retrying((self.folder / "workspace.json").is_file)

    @property
    def expires(self) -> float:
        return retrying((self.folder / "workspace.json").stat).st_mtime + keep_days() * DAY

    def delete(self) -> None:
        with self.lock():
            retrying(lambda: (self.folder / "workspace.json").unlink(missing_ok=True))
        shutil.rmtree(self.folder, ignore_errors=True)
        _record.cache_clear()
        _findings.cache_clear()

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def name(self) -> str:
        return self.read("workspace")["name"]

    @property
    def upload(self) -> Path:
        return upload_path(self.folder, 0)

    @property
    def uploads(self) -> list[Upload]:
        files = self.read("workspace").get("files") or [{"name": self.name}]
        return [Upload(upload_path(self.folder, number), **file) for number, file in enumerate(files)]

    @property
    def problem(self) -> str | None:
        """Why there is no record, if there is none."""
        return self.read("reading").get("problem")

    @property
    def earlier_work(self) -> str | None:
        """The key of an evaluated workspace that read this upload with other options."""
        key = self.read("workspace").get("earlier_work")
        return key if key and Workspace(self.folder.parent / key).exists else None

    def history(self) -> History:
        return History.from_json(self.read("history"))

    def change_history(self, change: Change) -> str:
        """Returns what to tell the user."""
        with self.lock():
            history, told = change(before := self.history())
            if history != before:
                self.write("history", history.to_json())
        return told

    def log_json(self) -> str:
        """The maintenance log as text, which can be compared and be a cache's key."""
        return json.dumps(self.read("log"))

    def stored_trace(self, found: Trace) -> Trace | None:
        """Like `stored_result`, None for an upload, whose values are worked out from its decisions when needed."""
        return None

    def stored_result(self) -> Result | None:
        return None

    def options(self) -> ReadOptions:
        return ReadOptions(**self.read("reading").get("options", {}))

    def store_reading(self, options: ReadOptions, problem: str | None) -> None:
        self.write("reading", {"options": dataclasses.asdict(options), "problem": problem})

    def store_record(self, record: Record, options: ReadOptions) -> None:
        save_record(record, self.folder / "record")
        self.store_reading(options, None)

    def record(self) -> Record:
        if problem := self.problem:
            raise InputError(problem)
        return _record(self.folder / "record")

    def settings(self) -> Settings:
        """The settings of the last evaluation, with the live options chosen since."""
        stored = self.read("settings")
        live = self.live_options(self.read("job").get("key"))
        return Settings.from_json(stored | live) if stored else replace(Settings.for_dashboard(), **live)

    def live_options(self, run: str | None) -> dict[str, Any]:
        """Those that differ from what the run was evaluated with."""
        view = self.read("view")
        return (view["options"] if view and view["run"] == run else {}) | self.read("zones")

    def change_zones(self, zones: Sequence[str]) -> None:
        """They belong to the record, so they outlast an evaluation."""
        self.write("zones", {"zones": list(zones)})

    def change_live_options(self, run: str | None, options: Mapping[str, Any]) -> None:
        self.write("view", {"run": run, "options": options})

    @property
    def run(self) -> str | None:
        """The key of the last job that finished."""
        return self.read("workspace").get("run")

    def run_folder(self, run: str | None) -> Path:
        """A page that shows another run than the current one must not act on it."""
        current = self.run
        if current is None:
            raise InputError("Press Evaluate first.")
        if run != current:
            raise InputError("This file has been evaluated again since the page was drawn. Reload the page.")
        return self.folder / "runs" / current

    def findings(self, run: str | None) -> Findings:
        return _findings(self.run_folder(run) / "findings")

    def store_findings(self, run: str, findings: Findings) -> None:
        save_findings(findings, self.folder / "runs" / run / "findings")

    def set_current_run(self, run: str) -> None:
        """Make stored findings the current ones. The caller holds the lock."""
        self.write("workspace", {**self.read("workspace"), "run": run})
        for folder in (self.folder / "runs").iterdir():
            if folder.name != run:
                shutil.rmtree(folder, ignore_errors=True)


@functools.lru_cache(maxsize=2)
def _record(folder: Path) -> Record:
    return load_record(folder)


@functools.lru_cache(maxsize=2)
def _findings(folder: Path) -> Findings:
    return load_findings(folder)
