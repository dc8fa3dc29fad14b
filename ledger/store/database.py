"""Connects to a database and turns its failures into errors that a user can act on."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eventsourcing.persistence import PersistenceError
from sqlalchemy import URL, Connection, Engine, StaticPool, create_engine, event, make_url
from sqlalchemy.exc import SQLAlchemyError

from ledger.errors import StoreError, StoreUnavailableError

_LOCK_WAIT_SECONDS = 60
_CONNECT_SECONDS = 10
# These say that the file is not a sound ledger, which waiting will not mend.
_SQLITE_FAULTS = (
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_READONLY,
)


def lock_wait_seconds() -> float:
    text = os.environ.get("WEMLEDGER_LOCK_WAIT") or str(_LOCK_WAIT_SECONDS)
    if not re.fullmatch(r"\d{1,5}(\.\d{1,3})?", text) or not float(text):
        raise StoreError(f"WEMLEDGER_LOCK_WAIT must be a number of seconds above zero, but is {text!r}")
    return float(text)


def parse_location(given: str | os.PathLike[str]) -> URL:
    """A SQLAlchemy URL, or the path of a SQLite file."""
    location = given if isinstance(given, str) else Path(given)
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
            timeout = {} if "connect_timeout" in url.query else {"connect_timeout": _CONNECT_SECONDS}
            engine = create_engine(url, pool_pre_ping=True, connect_args=timeout)
        except ImportError as error:
            raise StoreError(f"PostgreSQL needs a driver: install wemledger[postgres] ({error})") from error
        event.listen(engine, "connect", _prepare_postgresql)
        return engine
    in_memory = url.database in (None, "", ":memory:")
    arguments = {"timeout": lock_wait_seconds(), "check_same_thread": False}
    engine = create_engine(url, connect_args=arguments, poolclass=StaticPool if in_memory else None)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_postgresql(connection: Any, _: Any) -> None:
    connection.execute(f"SET lock_timeout = {round(lock_wait_seconds() * 1000)}")
    # A writer whose machine has vanished would otherwise hold the write lock until TCP gives up.
    connection.execute(
        "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"
    )
    connection.commit()


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    # 64 MiB. The digests of a batch of messages land all over their table.
    connection.execute("PRAGMA cache_size = -65536")
    connection.execute("PRAGMA wal_autocheckpoint = 16384")
    # SQLite does not wait for a lock when it changes journal mode, so two first users can collide.
    deadline = time.monotonic() + lock_wait_seconds()
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


@contextmanager
def impatient_connection(engine: Engine) -> Iterator[Connection]:
    """It waits neither for a lock nor for the disk. A crash may lose its last commit, but only whole."""
    with engine.connect() as connection:
        if engine.dialect.name == "postgresql":
            connection.exec_driver_sql("SET LOCAL lock_timeout = 50; SET LOCAL synchronous_commit = off")
            yield connection
            return
        try:
            connection.exec_driver_sql("PRAGMA busy_timeout = 0")
            connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
            yield connection
        finally:
            connection.rollback()
            connection.exec_driver_sql("PRAGMA synchronous = FULL")
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(lock_wait_seconds() * 1000)}")


@contextmanager
def explaining_failures(url: URL) -> Iterator[None]:
    try:
        yield
    except (SQLAlchemyError, PersistenceError, sqlite3.Error) as error:
        cause = error.__cause__ if isinstance(error, PersistenceError) else error
        driver_error = getattr(cause, "orig", None) or cause or error
        detail = str(driver_error).strip().partition("\n")[0]
        failure = StoreUnavailableError if _may_pass(driver_error) else StoreError
        raise failure(f"database {describe(url)}: {detail}") from error


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        return isinstance(error, sqlite3.OperationalError) and code not in _SQLITE_FAULTS
    # By name, because the PostgreSQL driver is optional. DB-API gives every driver these two.
    return any(kind.__name__ in ("OperationalError", "InterfaceError") for kind in type(error).__mro__)
