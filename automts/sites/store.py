"""A site's file: its transactions, its errors in plain words, and its backup. schema.sql has the tables."""

from __future__ import annotations

import contextlib
import json
import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from automts.errors import InputError
from automts.sites.packing import DamagedError, members
from automts.sites.periods import LATEST, Calendar
from automts.utils.atomic import beside, replacing

VERSION = 1
SUFFIX = ".automts"
WAIT_SECONDS = 1_800  # for another writer, who may be adding years of readings
_APPLICATION_ID = int.from_bytes(b"AMTS")
_HEADER = b"SQLite format 3\0"

T = TypeVar("T")


class Store:
    """An open transaction. It sees the site as it stood after the action `as_of`."""

    def __init__(self, connection: sqlite3.Connection, author: str = "") -> None:
        self._connection, self.author, self.as_of = connection, author, LATEST
        self.action = 0  # the one being written
        self.logged = False

    def rows(self, sql: str, *values: object) -> list[Any]:
        return self._connection.execute(sql, values).fetchall()

    def value(self, sql: str, *values: object) -> Any:
        return next(iter(self._connection.execute(sql, values).fetchone() or ()), None)

    def put(self, table: str, *values: object) -> int:
        sql = f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(values))})"
        return self._connection.execute(sql, values).lastrowid or 0

    def fact(self, name: str, default: Any = None) -> Any:
        sql = "SELECT json FROM facts WHERE name = ? AND action <= ? ORDER BY action DESC LIMIT 1"
        text = self.value(sql, name, self.as_of)
        return default if text is None else json.loads(text)

    def remember(self, name: str, value: object) -> bool:
        """Whether that is news."""
        if changed := json.loads(text := json.dumps(value)) != self.fact(name):
            self.put("facts", name, self.action, text)
        return changed

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.fact("zone"))

    @property
    def last_action(self) -> int:
        return self.value("SELECT max(id) FROM actions") or 0

    def log(self, kind: str, text: str) -> None:
        """A write that is not logged is rolled back."""
        self.rows("UPDATE actions SET kind = ?, text = ? WHERE id = ?", kind, text, self.action)
        self.logged = True


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Store]:
    with _connected(path) as connection:
        connection.execute("BEGIN")
        _check_format(connection, path)
        yield Store(connection)


@contextlib.contextmanager
def writing(
    path: Path, author: str, wait: float = WAIT_SECONDS, called: Path | None = None
) -> Iterator[Store]:
    """One action, which is stored whole or not at all. Other writers wait, and readers go on."""
    with _connected(path, wait, called) as connection:
        connection.execute("BEGIN IMMEDIATE")
        _check_format(connection, path)
        store = Store(connection, author)
        # A clock that was set back must not put an action before an earlier one.
        made = max(time.time_ns() // 1_000, store.value("SELECT max(made) FROM actions") or 0)
        store.action = store.put("actions", None, made, author, "", "")
        yield store
        connection.execute("COMMIT" if store.logged else "ROLLBACK")


def write_or_create(path: Path, author: str, write: Callable[[Store], T], wait: float = WAIT_SECONDS) -> T:
    """A new site appears only once its first action is stored."""
    if not path.exists():
        with _plain_errors(path), beside(path) as (target, temporary, _):
            with contextlib.closing(sqlite3.connect(temporary)) as connection:
                connection.executescript(
                    f"BEGIN; PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {VERSION};"
                    f"{Path(__file__).with_name('schema.sql').read_text('utf-8')} COMMIT;"
                )
            with writing(temporary, author, called=path) as store:
                store.remember("id", secrets.token_hex(16))
                done = write(store)
            if not store.logged or _placed(temporary, target):
                return done
    with writing(path, author, wait) as store:
        return write(store)


def back_up(path: Path, copy: Path) -> None:
    """The copy is checked before it takes the place of an earlier one."""
    with reading(path) as store:
        if copy.exists() and (copy.samefile(path) or _id_of(copy) != store.fact("id")):
            raise InputError(f"{copy} exists, and is no backup of this site. Choose another name.")
    with _connected(path) as source, contextlib.ExitStack() as stack:
        with _plain_errors(copy):
            temporary = stack.enter_context(replacing(copy))
            target = stack.enter_context(contextlib.closing(sqlite3.connect(temporary)))
        try:
            source.backup(target)
        except sqlite3.OperationalError as error:
            raise _plain(error, copy) from error
        if target.execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
            raise DamagedError
        for table in ("readings", "found", "cleaned"):
            for (data,) in target.execute(f"SELECT data FROM {table} WHERE data NOT NULL"):
                members(data)


def is_site(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_file():  # a pipe could be read only once
            with path.open("rb") as file:
                head = file.read(72)
            return head.startswith(_HEADER) and int.from_bytes(head[68:]) == _APPLICATION_ID
    return False


def _id_of(path: Path) -> str | None:
    with contextlib.suppress(InputError), reading(path) as store:
        return store.fact("id")
    return None


def _placed(temporary: Path, target: Path) -> bool:
    """False if another writer made the site first."""
    try:
        os.link(temporary, target)
    except OSError:  # some file systems have no hard links
        if target.exists():
            return False
        temporary.rename(target)
    return True


@contextlib.contextmanager
def _connected(
    path: Path, wait: float = WAIT_SECONDS, called: Path | None = None
) -> Iterator[sqlite3.Connection]:
    """With SQLite's plain journal a site is one file, and works on a shared drive."""
    if not path.is_file():
        raise InputError(f"There is no site {path}. Adding a file creates one.")
    with _plain_errors(called or path):
        connection = sqlite3.connect(path, timeout=wait, isolation_level=None)
        with contextlib.closing(connection):
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA cache_spill = OFF")  # a spill would shut readers out until the commit
            yield connection


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
    )
    if application != _APPLICATION_ID:
        raise InputError(f"{path.name} is not an AutoMTS site.")
    if version > VERSION:
        raise InputError(f"{path.name} was saved by a newer release of AutoMTS. Upgrade to open it.")


@contextlib.contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.ProgrammingError, sqlite3.IntegrityError):
        raise
    except (sqlite3.DatabaseError, DamagedError, json.JSONDecodeError) as error:
        raise _plain(error, path) from error
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def _plain(error: Exception, path: Path) -> InputError:
    damaged = "is damaged. Restore it from a backup"
    says = {
        sqlite3.SQLITE_BUSY: "is being written by someone else. Nothing was changed; try again in a while",
        sqlite3.SQLITE_FULL: "cannot grow, since the disk is full. Nothing was changed",
        sqlite3.SQLITE_IOERR: "could not be read or written; the disk may be full. Nothing was changed",
        sqlite3.SQLITE_READONLY: "or its folder is read-only. Nothing was changed",
        sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check the permissions of the file and of its folder",
        sqlite3.SQLITE_NOTADB: "is not an AutoMTS site, or is damaged",
    }
    return InputError(f"{path.name} {says.get(getattr(error, 'sqlite_errorcode', 0) & 0xFF, damaged)}.")
