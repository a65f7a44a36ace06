"""Reading a stored upload again, with the user's options.

Each reading gets a workspace of its own. Findings, decisions, a running job and a page left open all
stay with the record that they were made on, and can never meet another.
"""

from __future__ import annotations

import codecs
import dataclasses
import os
import shutil
from typing import BinaryIO

from automts.errors import InputError
from automts.files.containers.signatures import HEAD_BYTES, is_other_format
from automts.files.options import ReadOptions
from automts.server.workspaces.choices import carry_choices
from automts.server.workspaces.drafts import drafted_settings, fitted_to, keep_draft
from automts.server.workspaces.stored_log import carry_log
from automts.server.workspaces.uploads import Announced, Upload, read_uploads, receive
from automts.server.workspaces.workspace import Workspace


def read_again(earlier: Workspace, options: ReadOptions) -> Workspace:
    """The workspace of the new reading. If that fails, the earlier record and its work are untouched."""
    if earlier.problem is None and options == earlier.options():
        return earlier
    try:
        record = read_uploads(earlier.uploads, options)
    except InputError as error:
        if earlier.problem is not None:
            earlier.store_reading(options, str(error))  # a file may raise several questions in turn
        raise
    with Workspace.building(earlier.folder.parent) as workspace:
        uploads = _linked(earlier.uploads, workspace)
        workspace.store_record(record, options)
        _carry_settings(earlier, workspace)
        carry_log(earlier, workspace)
        workspace.complete(uploads, earlier_work=_worked_on(earlier))
    return workspace


def with_history(earlier: Workspace, files: Announced, body: BinaryIO) -> Workspace:
    """A workspace of the same files, with these as its history in place of any other."""
    with Workspace.building(earlier.folder.parent) as workspace:
        uploads = _linked([upload for upload in earlier.uploads if not upload.history], workspace)
        uploads += receive(body, files, workspace.folder, len(uploads))
        workspace.store_record(read_uploads(uploads, earlier.options()), earlier.options())
        _carry_settings(earlier, workspace)
        carry_log(earlier, workspace)
        workspace.complete(uploads, earlier_work=_worked_on(earlier))
    return workspace


def _carry_settings(earlier: Workspace, workspace: Workspace) -> None:
    workspace.write("settings", fitted_to(drafted_settings(earlier), workspace.record()).to_json())
    carry_choices(earlier.folder, workspace.folder)
    keep_draft(workspace)


def _worked_on(earlier: Workspace) -> str | None:
    return earlier.key if earlier.read("job") else earlier.earlier_work


def _linked(uploads: list[Upload], workspace: Workspace) -> list[Upload]:
    copies = [dataclasses.replace(upload, path=workspace.folder / upload.path.name) for upload in uploads]
    for upload, copy in zip(uploads, copies, strict=True):
        try:
            os.link(upload.path, copy.path)
        except OSError:  # some file systems have no hard links
            shutil.copyfile(upload.path, copy.path)
    return copies


def may_be_a_table(workspace: Workspace) -> bool:
    with workspace.upload.open("rb") as file:
        return not is_other_format(file.read(HEAD_BYTES))


def first_lines(workspace: Workspace, most: int = 12) -> list[str]:
    """A glimpse of a text file that could not be read; nothing for any other format."""
    with workspace.upload.open("rb") as file:
        head = file.read(16_000)
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return [] if "\0" in text else [line[:300] for line in text.splitlines()[:most]]
