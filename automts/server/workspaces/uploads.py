"""The files of one workspace: receiving them, and reading them as one record."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from automts.core.record import Record
from automts.errors import InputError
from automts.files.options import ReadOptions
from automts.files.reader import read_history, read_with
from automts.files.several import attach_history
from automts.utils.data_folder import data_folder
from automts.utils.environment import FILE_SIZE, MEGABYTE

Announced = Sequence[tuple[str, int | None]]  # each file's name and size; None takes all that is left


@dataclass(frozen=True)
class Upload:
    path: Path
    name: str
    history: bool = False


def upload_path(folder: Path, number: int) -> Path:
    """`number` counts from 0."""
    return folder / (f"upload-{number + 1}" if number else "upload")


class TooLargeError(InputError):
    """For the server's limits, or for its disk."""


def check_upload_size(size: int) -> None:
    try:
        FILE_SIZE.check(min(size, sys.maxsize) / MEGABYTE, "The file is")
    except InputError as error:
        raise TooLargeError(str(error)) from None
    if size > shutil.disk_usage(data_folder("workspaces")).free:
        raise TooLargeError("The server's disk has no room for this file. Delete some of your files.")


def receive(body: BinaryIO, files: Announced, folder: Path, first: int = 0) -> list[Upload]:
    """The files follow one another in `body`. After a workspace's first, further ones are history."""
    uploads = []
    for number, (name, size) in enumerate(files, first):
        uploads.append(Upload(upload_path(folder, number), _display_name(name), history=first > 0))
        _receive(body, uploads[-1].path, size)
    return uploads


def read_uploads(uploads: Sequence[Upload], options: ReadOptions) -> Record:
    own, past = ([u for u in uploads if u.history == history] for history in (False, True))
    joining = replace(options, overlap=options.overlap or "latest") if len(own) > 1 else options
    record = read_with([u.path for u in own], joining, [u.name for u in own])
    if not past:
        return record
    return attach_history(record, read_history([u.path for u in past], options, [u.name for u in past]))


def _receive(body: BinaryIO, path: Path, size: int | None) -> None:
    with path.open("wb") as file:
        while file.tell() != size and (
            chunk := body.read(MEGABYTE if size is None else min(MEGABYTE, size - file.tell()))
        ):
            FILE_SIZE.check((file.tell() + len(chunk)) / MEGABYTE, "The file is")
            file.write(chunk)
        # A broken connection looks like the end of the file, and half a table would read as a whole one.
        if size is not None and file.tell() != size:
            raise InputError("Only a part of the file arrived. Upload it again.")
        file.flush()
        os.fsync(file.fileno())


def _display_name(name: str) -> str:
    last_part = re.split(r"[/\\]", name)[-1]
    return "".join(filter(str.isprintable, last_part))[-120:].strip() or "readings"
