"""A folder of small JSON documents, which any server process may read and replace."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from automts.errors import InputError
from automts.utils.atomic import replacing, retrying

VERSION = 2  # docs/server-details.md has the format; every earlier version must still open


@dataclass(frozen=True)
class Documents:
    folder: Path

    def lock(self) -> FileLock:
        """Hold this to read a document and write it back."""
        return FileLock(self.folder / "lock")

    def read(self, document: str) -> dict[str, Any]:
        """Empty if it was never written."""
        try:
            stored = json.loads(retrying((self.folder / f"{document}.json").read_bytes))
        except FileNotFoundError:
            return {}
        if stored.pop("version") > VERSION:
            raise InputError("This work was saved by a newer release of AutoMTS. Upgrade to open it.")
        return stored

    def write(self, document: str, content: dict[str, Any]) -> None:
        with replacing(self.folder / f"{document}.json") as temporary:
            temporary.write_text(json.dumps({"version": VERSION, **content}), encoding="utf-8")
