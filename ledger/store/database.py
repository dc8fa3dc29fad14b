"""Connects to a database and turns its failures into errors that a user can act on."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eventsourcing.persistence import PersistenceError
from sqlalchemy import URL, Engine, StaticPool, create_engine, event, make_url
from sqlalchemy.exc import SQLAlchemyError

from ledger.errors import StoreError

LOCK_WAIT_SECONDS = 60


def parse_location(location: str | Path) -> URL:
    """A SQLAlchemy URL, or the path of a SQLite file."""
    if "://" not in str(location):
        if not str(location).strip():
            raise StoreError("the database location is empty: give a SQLite path or a SQLAlchemy URL")
        return URL.create("sqlite", database=str(Path(location).expanduser()))
    try:
        url = make_url(str(location))
    except (SQLAlchemyError, ValueError):
        # The text is not repeated, because it may hold a password.
        raise StoreError("the database URL cannot be parsed") from None
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise StoreError(f"{url.get_backend_name()} is not supported: use SQLite or PostgreSQL")
    return url.set(drivername="postgresql+psycopg") if url.drivername == "postgresql" else url


def sqlite_file(url: URL) -> Path | None:
    is_file = url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:")
    return Path(str(url.database)) if is_file and "uri" not in url.query else None


def describe(url: URL) -> str:
    return str(sqlite_file(url) or url.difference_update_query(["password"]).render_as_string())


def connect(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        try:
            return create_engine(url, pool_pre_ping=True)
        except ImportError as error:
            raise StoreError(f"PostgreSQL needs a driver: install wemledger[postgres] ({error})") from error
    in_memory = url.database in (None, "", ":memory:")
    arguments = {"timeout": LOCK_WAIT_SECONDS, "check_same_thread": False}
    engine = create_engine(url, connect_args=arguments, poolclass=StaticPool if in_memory else None)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    # SQLite does not wait for a lock when it changes journal mode, so two first users can collide.
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


@contextmanager
def explaining_failures(url: URL) -> Iterator[None]:
    try:
        yield
    except (SQLAlchemyError, PersistenceError, sqlite3.Error) as error:
        cause = error.__cause__ if isinstance(error, PersistenceError) else error
        detail = str(getattr(cause, "orig", None) or cause or error).strip().partition("\n")[0]
        raise StoreError(f"database {describe(url)}: {detail}") from error
