"""Connects to a database, with the settings that the ledger relies on."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, StaticPool, create_engine, event

from ledger.errors import StoreError
from ledger.store.database import describe

_LOCK_WAIT_SECONDS = 60
_CONNECT_SECONDS = 10
_POSTGRESQL_SETTINGS = (
    # A commit must outlast a crash. Only remote_apply promises more than on.
    "SELECT set_config('synchronous_commit', 'on', false)"
    " WHERE current_setting('synchronous_commit') <> 'remote_apply'",
    "SET DateStyle = ISO",
    # A writer whose machine has vanished would otherwise hold the write lock until TCP gives up.
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3",
)


def lock_wait_seconds() -> float:
    text = os.environ.get("WEMLEDGER_LOCK_WAIT") or str(_LOCK_WAIT_SECONDS)
    if not re.fullmatch(r"\d{1,5}(\.\d{1,3})?", text) or not float(text):
        raise StoreError(f"WEMLEDGER_LOCK_WAIT must be a number of seconds above zero, but is {text!r}")
    return float(text)


def connect(url: URL, *, read_only: bool = False) -> Engine:
    if url.get_backend_name() == "postgresql":
        return _connect_to_postgresql(url)
    in_memory = url.database in (None, "", ":memory:")
    arguments = {"timeout": lock_wait_seconds(), "check_same_thread": False}
    engine = create_engine(url, connect_args=arguments, poolclass=StaticPool if in_memory else None)
    if not read_only:
        event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _connect_to_postgresql(url: URL) -> Engine:
    timeout = {} if "connect_timeout" in url.query else {"connect_timeout": _CONNECT_SECONDS}
    try:
        engine = create_engine(
            url,
            pool_pre_ping=True,
            connect_args={**timeout, "client_encoding": "utf8"},
            # A writer that has waited for the lock must see what the one before it committed.
            isolation_level="READ COMMITTED",
        )
    except ImportError as error:
        raise StoreError(f"PostgreSQL needs a driver: install wemledger[postgres] ({error})") from error

    @event.listens_for(engine, "do_connect")
    def connect_to_host(dialect: Any, _: Any, arguments: Any, settings: Any) -> Any:
        try:
            return dialect.connect(*arguments, **settings)
        except UnicodeError:
            raise StoreError(f"database {describe(url)}: the host or a setting is not valid text") from None

    event.listen(engine, "connect", _prepare_postgresql)
    return engine


def _prepare_postgresql(connection: Any, _: Any) -> None:
    lock_wait = f"SET lock_timeout = {round(lock_wait_seconds() * 1000)}"
    connection.execute("; ".join([lock_wait, *_POSTGRESQL_SETTINGS]))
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
def snapshot_connection(engine: Engine) -> Iterator[Connection]:
    """All that it reads is of one moment, and no writer waits for it."""
    with engine.connect() as connection:
        is_sqlite = engine.dialect.name == "sqlite"
        connection.exec_driver_sql(
            "BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        )
        yield connection
