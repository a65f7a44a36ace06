import errno
import gc
import os
import stat
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from automts.cli import clean, main
from automts.core.record import Dialect
from automts.errors import InputError
from automts.files.writers.writer import check_destination, write_tables
from automts.server.views.review import _drop_outdated
from automts.server.workspaces.workspace import Workspace
from automts.utils import atomic


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "RETRY_SECONDS", (0, 0, 0))
    (tmp_path / "out.csv").write_text("old")
    return tmp_path / "out.csv"


def save(path):
    write_tables(path, {"data": pd.DataFrame({"a": [1]})}, Dialect())


def refuse(monkeypatch, owner, name, times=99, code=errno.EACCES):
    """Make the next calls fail, by default as Windows does for a file that is open."""
    real, left = getattr(owner, name), iter(range(times))

    def call(*args, **keywords):
        if next(left, None) is not None:
            raise OSError(code, os.strerror(code))
        return real(*args, **keywords)

    monkeypatch.setattr(owner, name, call)


def test_a_file_that_is_open_briefly_is_replaced(out, monkeypatch):
    refuse(monkeypatch, Path, "replace", 3)
    save(out)
    assert out.read_text() == "a\n1\n"


@pytest.mark.parametrize(("refused", "action"), [("replace", save), ("open", check_destination)])
def test_an_output_that_stays_open_is_kept(out, monkeypatch, refused, action):
    refuse(monkeypatch, Path, refused, 4)
    with pytest.raises(InputError, match="Close it in Excel"):
        action(out)
    assert [path.read_text() for path in out.parent.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs modes and links")
@pytest.mark.parametrize("mode", [0o600, 0o666])
def test_a_link_is_followed_and_the_mode_kept(out, mode):
    out.chmod(mode)
    (link := out.with_name("link.csv")).symlink_to(out.name)
    save(link)
    assert link.is_symlink()
    assert (out.read_text(), stat.S_IMODE(out.stat().st_mode)) == ("a\n1\n", mode)


@pytest.mark.parametrize("action", [save, check_destination])
def test_a_read_only_output_or_a_folder_is_refused(out, action):
    out.chmod(0o444)
    with pytest.raises(InputError, match="it is read-only"):
        action(out)
    assert out.read_text() == "old"
    (folder := out.with_name("folder.csv")).mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        action(folder)


def test_only_our_own_old_partial_files_are_cleared(out):
    hours = {f".{'a' * 16}.partial": 25, f".{'b' * 16}.partial": 23, ".notes.partial": 25}
    for name, age in hours.items():
        out.with_name(name).touch()
        os.utime(out.with_name(name), (time.time() - 3600 * age,) * 2)
    save(out)
    assert [out.with_name(name).exists() for name in hours] == [False, True, True]


def test_an_unwritable_folder_is_told_before_cleaning(out, monkeypatch, capsys):
    refuse(monkeypatch, Path, "touch")
    monkeypatch.setattr(clean, "file_cleaning", lambda _: pytest.fail("cleaning began"))
    assert main(["clean", str(out), "-o", str(new := out.with_name("new.csv"))]) == 1
    assert capsys.readouterr().err == f"automts: Cannot write {new}: Permission denied.\n"


@pytest.mark.parametrize("failing", [(zipfile.ZipFile, "write"), (tempfile, "mkstemp"), (os, "fsync")])
def test_a_full_disk_under_a_workbook_is_named_and_leaves_nothing(tmp_path, monkeypatch, failing):
    ignored = []
    monkeypatch.setattr(sys, "unraisablehook", ignored.append)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    refuse(monkeypatch, *failing, code=errno.ENOSPC)
    with pytest.raises(InputError, match="No space left"):
        save(tmp_path / "out.xlsx")
    gc.collect()
    assert not ignored
    assert not list(tmp_path.iterdir())


def test_a_run_is_stored_and_read_while_a_poll_has_the_file(out, monkeypatch):
    workspace = Workspace(out.parent)
    (workspace.folder / "runs").mkdir()
    workspace.write("workspace", {"name": "flow"})
    refuse(monkeypatch, Path, "replace", 2)
    refuse(monkeypatch, Path, "read_bytes", 2)
    workspace.set_current_run("first")
    assert (workspace.name, workspace.run) == ("flow", "first")


@pytest.mark.parametrize(("refusals", "stays"), [(2, False), (99, True)])
def test_an_open_old_download_does_not_fail_the_new_one(out, monkeypatch, refusals, stays):
    old = out.rename(out.with_name(f"{'a' * 32}-cleaned.csv"))
    refuse(monkeypatch, Path, "unlink", refusals)
    _drop_outdated(out.with_name(f"{'b' * 32}-cleaned.csv"))
    assert old.exists() == stays
