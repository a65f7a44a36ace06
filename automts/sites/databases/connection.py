"""Connecting to a database, with its password kept out of everything that is shown or stored."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
from collections.abc import Iterator
from pathlib import Path

from automts.errors import InputError

try:
    import sqlalchemy as sa
except ImportError:
    raise InputError('Databases need SQLAlchemy. Install it with: pip install "automts[database]"') from None

PASSWORD = "AUTOMTS_DB_PASSWORD"
CONNECT_SECONDS = 20
_SECRET_KEY = re.compile("pass|pwd|secret|token|credential|odbc_connect", re.IGNORECASE)


class Database:
    """`address` has no secret, and may be stored. `name` is what messages call it."""

    def __init__(self, address: str) -> None:
        try:
            url = sa.make_url(address)
        except (sa.exc.ArgumentError, ValueError):
            url = None
        if url is None or "@" in (url.host or ""):  # a part of a password would pass for the host
            raise InputError(
                "The database's address must be like postgresql://user@host/name or sqlite:///file.db. "
                f"Give its password in {PASSWORD}."
            )
        hidden = {key: values for key, values in url.normalized_query.items() if _SECRET_KEY.search(key)}
        self.has_password_in_address = bool(url.password or hidden)
        self._secrets = [
            url.password,
            os.environ.get(PASSWORD),
            *(one for each in hidden.values() for one in each),
        ]
        self.file = None
        if url.get_backend_name() == "sqlite":
            if not url.database:
                raise InputError("Name the SQLite file, as in sqlite:///file.db.")
            self.file = Path(url.database).absolute()
            url = url.set(database=str(self.file))
        elif url.password is None and os.environ.get(PASSWORD):
            url = url.set(password=os.environ[PASSWORD])
        public = sa.URL.create(
            url.drivername, url.username, None, url.host, url.port, url.database, url.query
        )
        self.address = public.difference_update_query(list(hidden)).render_as_string()
        self.name = self.file.name if self.file else "/".join(filter(None, (url.host, url.database)))
        if url.drivername in ("postgresql", "postgres"):
            driver = "psycopg" if importlib.util.find_spec("psycopg") else "psycopg2"
            url = url.set(drivername=f"postgresql+{driver}")
        if url.get_backend_name() == "postgresql" and "psycopg" in url.drivername:
            url = url.set(query={"connect_timeout": str(CONNECT_SECONDS), **url.query})
        self._url = url

    @contextlib.contextmanager
    def transaction(self, writing: bool) -> Iterator[sa.Connection]:
        """Nothing is kept of one that fails, or that is not for `writing`."""
        if self.file and not (self.file.is_file() or (writing and self.file.parent.is_dir())):
            raise InputError(f"There is no database {self.file}.")
        try:
            engine = sa.create_engine(self._url, poolclass=sa.NullPool, hide_parameters=True)
        except (ImportError, sa.exc.ArgumentError) as error:
            raise InputError(
                f"The driver for {self._url.drivername} is not installed: {self._cause(error)}"
            ) from None
        doing = "connect to"
        try:
            with engine.connect() as connection:
                doing = "write to" if writing else "read from"
                if self.file:  # its driver would begin only after a table was created
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "PRAGMA query_only = ON")
                elif not writing and engine.name == "postgresql":
                    connection.exec_driver_sql("SET TRANSACTION READ ONLY")
                yield connection
                if writing:
                    connection.commit()
        except sa.exc.SQLAlchemyError as error:
            lost = getattr(error, "connection_invalidated", False)
            what = f"The connection to {self.name} was lost" if lost else f"Cannot {doing} {self.name}"
            raise InputError(f"{what}: {self._cause(error)}. Nothing was changed.") from None

    def _cause(self, error: Exception) -> str:
        text = str(getattr(error, "orig", None) or error)
        for secret in filter(None, self._secrets):
            text = text.replace(secret, "***")
        return (text.strip().splitlines() or [type(error).__name__])[0].rstrip(".")[:300]


def find_table(connection: sa.Connection, name: str) -> tuple[str | None, str, bool]:
    """The schema, the name, and whether it exists. A dot divides the two, unless a table has that very name."""
    inspector = sa.inspect(connection)
    if not name.strip():
        raise InputError("The table needs a name.")
    schema, dot, rest = name.partition(".")
    if dot and not inspector.has_table(name) and schema in inspector.get_schema_names():
        return schema, rest, inspector.has_table(rest, schema)
    return None, name, inspector.has_table(name)
