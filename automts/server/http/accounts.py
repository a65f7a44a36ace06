"""Named accounts, in an SQLite file among the server's data. docs/server.md describes them."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import math
import secrets
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

from werkzeug.security import check_password_hash, generate_password_hash

from automts.errors import InputError, require_one_of
from automts.server.people import ROLES, Person
from automts.utils.data_folder import data_folder
from automts.utils.formatting import count

VERSION = 2  # which added the tokens
SHORTEST_PASSWORD, LONGEST_PASSWORD, LONGEST_NAME = 8, 1_000, 60
FREE_TRIES, LONGEST_WAIT, FORGOTTEN_AFTER = 3, 300, 86_400  # wrong passwords in a row, and seconds
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS accounts (key TEXT PRIMARY KEY, name TEXT, role TEXT, hash TEXT, stamp TEXT);
CREATE TABLE IF NOT EXISTS failures (key TEXT PRIMARY KEY, count INTEGER, last REAL);
CREATE TABLE IF NOT EXISTS tokens (hash TEXT PRIMARY KEY, key TEXT);
PRAGMA user_version = {VERSION};
"""


class TooManyTriesError(InputError):
    """The password was not even looked at."""


def in_use() -> bool:
    """Also once the last account is removed: that must not open the server to all."""
    return _path().exists()


def everyone() -> list[Person]:
    if not in_use():
        return []
    with _database() as database:
        return [Person(*row) for row in database.execute("SELECT name, role FROM accounts ORDER BY key")]


def add(name: str, role: str, password: str) -> None:
    require_one_of("role", role, ROLES)
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(f"A name has 1 to {LONGEST_NAME} printable characters, and no space at either end.")
    row = name.casefold(), name, role, _hashed(password), secrets.token_hex(16)
    with _database() as database:
        if not database.execute("INSERT OR IGNORE INTO accounts VALUES (?, ?, ?, ?, ?)", row).rowcount:
            raise InputError(f"There is an account named {name} already.")


def set_role(name: str, role: str) -> None:
    require_one_of("role", role, ROLES)
    _change(name, "UPDATE accounts SET role = ? WHERE key = ?", role)


def set_password(name: str, password: str) -> None:
    """A new stamp ends the account's sessions."""
    _change(
        name,
        "UPDATE accounts SET hash = ?, stamp = ? WHERE key = ?",
        _hashed(password),
        secrets.token_hex(16),
    )
    _forget_failures(name.casefold())


def remove(name: str) -> None:
    revoke_tokens(name)
    _change(name, "DELETE FROM accounts WHERE key = ?")


def new_token(name: str) -> str:
    """Only its hash is kept. It is too long to guess, so a fast hash will do."""
    token = f"automts_{secrets.token_urlsafe(32)}"
    _change(name, "INSERT INTO tokens VALUES (?, ?)", _token_hash(token))
    return token


def revoke_tokens(name: str) -> None:
    _change(name, "DELETE FROM tokens WHERE key = ?")


def holder_of(token: str) -> Person | None:
    sql = "SELECT name, role FROM accounts JOIN tokens USING (key) WHERE tokens.hash = ?"
    with _database() as database:
        found = database.execute(sql, (_token_hash(token),)).fetchone()
    return Person(*found) if found else None


def sign_in(name: str, password: str) -> str:
    """The account's stamp, for a session to hold. A name with no account is treated alike, so none can be guessed."""
    key, now = name.strip().casefold()[:LONGEST_NAME], time.time()
    with _database() as database:
        # The try is counted before it is checked, so that many at once gain nothing.
        database.execute("DELETE FROM failures WHERE last < ?", (now - FORGOTTEN_AFTER,))
        failures, last = database.execute(
            "SELECT count, last FROM failures WHERE key = ?", (key,)
        ).fetchone() or (0, 0)
        if (
            failures >= FREE_TRIES
            and (wait := last + min(5 * 2 ** (failures - FREE_TRIES), LONGEST_WAIT) - now) > 0
        ):
            raise TooManyTriesError(
                f"Too many wrong passwords. Try again in {count(math.ceil(wait), 'second')}."
            )
        database.execute("INSERT OR REPLACE INTO failures VALUES (?, ?, ?)", (key, failures + 1, now))
        found = database.execute("SELECT hash, stamp FROM accounts WHERE key = ?", (key,)).fetchone()
    hashed, stamp = found or (_hash_of_nobody(), "")
    if not (check_password_hash(hashed, password[: LONGEST_PASSWORD + 1]) and stamp):
        raise InputError("The name or the password is wrong.")
    _forget_failures(key)
    return stamp


def person_with(stamp: str) -> Person | None:
    with _database() as database:
        found = database.execute("SELECT name, role FROM accounts WHERE stamp = ?", (stamp,)).fetchone()
    return Person(*found) if found else None


def _change(name: str, sql: str, *values: str) -> None:
    if name.casefold() not in (person.name.casefold() for person in everyone()):
        raise InputError(f"There is no account named {name}.")
    with _database() as database:
        database.execute(sql, (*values, name.casefold()))


def _forget_failures(key: str) -> None:
    with _database() as database:
        database.execute("DELETE FROM failures WHERE key = ?", (key,))


def _token_hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters.")
    return generate_password_hash(password)


@functools.cache
def _hash_of_nobody() -> str:
    return generate_password_hash(secrets.token_hex(16))


def _path() -> Path:
    return data_folder("accounts") / "accounts.sqlite"


@contextlib.contextmanager
def _database() -> Iterator[sqlite3.Connection]:
    """One transaction."""
    try:
        with contextlib.closing(sqlite3.connect(_path(), timeout=30)) as database, database:
            if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
                raise InputError(
                    "The accounts were saved by a newer release of AutoMTS. Upgrade to use them."
                )
            if version < VERSION:
                database.executescript(_SCHEMA)
            yield database
    except sqlite3.DatabaseError as error:
        raise InputError(f"The server's accounts cannot be read or written: {error}.") from error
