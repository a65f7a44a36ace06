"""Where input comes from. Nothing is read ahead, so a fast writer is simply made to wait."""

from __future__ import annotations

import os
import re
import select
import stat
import struct
import sys
import threading
from typing import Protocol

from automts.stream.io.journal import END, INPUT, Entry, Journal
from automts.utils.environment import LINE_LENGTH, MEGABYTE

CHUNK_BYTES = 16_384


class Source(Protocol):
    @property
    def is_connected(self) -> bool: ...

    def take(self, journal: Journal | None, timeout: float) -> list[Entry]:
        """What has come, already in the journal; nothing if the source stays quiet for `timeout` seconds."""


class StandardInput:
    is_connected = True

    def __init__(self, descriptor: int, can_select: bool = sys.platform != "win32") -> None:
        self._descriptor, self._can_select = descriptor, can_select
        self._is_pipe = can_select and stat.S_ISFIFO(os.fstat(descriptor).st_mode)
        self._reader: threading.Thread | None = None
        self._chunk = b""

    def take(self, journal: Journal | None, timeout: float) -> list[Entry]:
        if not self._can_select:
            if not self._read_in_thread(timeout):
                return []
        elif not select.select([self._descriptor], [], [], timeout)[0]:
            return []
        elif journal and self._is_pipe and (size := self._waiting()):
            return [journal.splice_from(self._descriptor, min(size, CHUNK_BYTES))]
        else:
            self._read()
        entries = [Entry(INPUT, None, self._chunk) if self._chunk else Entry(END)]
        if journal:
            journal.append(entries)
        return entries

    def _read(self) -> None:
        self._chunk = b""
        self._chunk = os.read(self._descriptor, CHUNK_BYTES)

    def _read_in_thread(self, timeout: float) -> bool:
        if self._reader is None:
            self._reader = threading.Thread(target=self._read, daemon=True)
            self._reader.start()
        self._reader.join(timeout)
        if self._reader.is_alive():
            return False
        self._reader = None
        return True

    def _waiting(self) -> int:
        import fcntl
        import termios

        return struct.unpack("i", fcntl.ioctl(self._descriptor, termios.FIONREAD, bytes(4)))[0]


class Lines:
    """Whole lines from bytes that come in pieces."""

    def __init__(self, unfinished: bytes = b"") -> None:
        self.unfinished = unfinished
        self.longest = int(LINE_LENGTH.value * MEGABYTE)

    def add(self, chunk: bytes) -> list[bytes]:
        """An overlong line is cut to one byte over the limit, which is enough for it to be refused."""
        first, *others = re.split(rb"\r\n?|\n", chunk)
        room = self.longest + 1 - len(self.unfinished)
        *whole, self.unfinished = self.unfinished + first[: max(room, 0)], *others
        return whole
