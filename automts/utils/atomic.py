"""Writing a file so that a reader sees the old one or the new one, never a part."""

from __future__ import annotations

import contextlib
import errno
import functools
import os
import secrets
import stat
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
ABANDONED_SECONDS = 86_400  # no write that is still going has been silent for this long
_PARTIAL = f".{'[0-9a-f]' * 16}.partial"

T = TypeVar("T")


class FileInUseError(PermissionError):
    """The file may be written, but the system will not let go of it."""


def retrying(action: Callable[[], T]) -> T:
    """Windows refuses to replace or delete an open file, and to open one that is being replaced."""
    for seconds in RETRY_SECONDS:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(seconds)
    return action()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which takes the place and mode of `path`'s file if the block succeeds."""
    with beside(path) as (target, temporary, mode):
        yield temporary
        with retrying(lambda: temporary.open("rb+")) as file:
            os.fsync(file.fileno())
        if mode is not None:
            with contextlib.suppress(OSError):  # some shares and memory sticks have no modes
                temporary.chmod(mode)
        _when_free(lambda: temporary.replace(target))


def check_replaceable(path: Path) -> None:
    """Raise the error that `replacing` would, as far as it can be known beforehand."""
    with beside(path) as (target, _, mode):
        if mode is not None:
            _when_free(lambda: target.open("rb+").close())


@contextlib.contextmanager
def beside(path: Path) -> Iterator[tuple[Path, Path, int | None]]:
    """The file behind any links, an empty temporary file in its folder, and its mode if it exists."""
    target = Path(os.path.realpath(path))
    mode = _writable_mode(target)
    _clear_abandoned(target.parent, int(time.time() // ABANDONED_SECONDS))
    temporary = target.with_name(f".{secrets.token_hex(8)}.partial")
    temporary.touch(0o666 if mode is None else mode | 0o600, exist_ok=False)
    try:
        yield target, temporary, mode
    finally:
        with contextlib.suppress(OSError):  # it must not hide the error that led here
            retrying(temporary.unlink)


def _writable_mode(target: Path) -> int | None:
    try:
        mode = retrying(target.stat).st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "not an ordinary file"
        raise OSError(errno.EINVAL, f"it is {kind}", str(target))
    # Windows has only the mode's flag, and its os.access also fails while the file is being replaced.
    if not mode & 0o222 or (os.name == "posix" and not os.access(target, os.W_OK) and target.exists()):
        raise PermissionError(errno.EACCES, "it is read-only", str(target))
    return stat.S_IMODE(mode)


def _when_free(action: Callable[[], object]) -> None:
    try:
        retrying(action)
    except PermissionError as error:
        if error.errno == errno.EPERM:  # another user's file in a shared folder
            raise
        raise FileInUseError(error.errno, "another program has it open", error.filename) from error


@functools.lru_cache(maxsize=256)
def _clear_abandoned(folder: Path, day: int) -> None:
    """Delete what killed writers left. Cached by day, since a batch writes thousands of files to a folder."""
    with contextlib.suppress(OSError):
        for partial in folder.glob(_PARTIAL):
            with contextlib.suppress(OSError):
                if partial.lstat().st_mtime < time.time() - ABANDONED_SECONDS:
                    partial.unlink()
