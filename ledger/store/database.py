"""Names a database, and turns its failures into errors that a user can act on."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eventsourcing.persistence import PersistenceError
from sqlalchemy import URL, make_url
from sqlalchemy.exc import SQLAlchemyError

from ledger.errors import StoreError, StoreUnavailableError
from ledger.store.passwords import hide_passwords, is_mistyped_url, with_password_escaped

# These say that the file is not a sound ledger, which waiting will not mend.
_SQLITE_FAULTS = (
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_READONLY,
)
# No other setting of a URL is shown, because any might be a secret, or the tail of one.
_SHOWN_SETTINGS = ("host", "port", "dbname", "user")
_UNKNOWN_SETTING = re.compile(r"(invalid connection option|unexpected keyword argument).*")
_URL_FORM = "postgresql://USER@HOST:PORT/NAME"


def parse_location(given: str | os.PathLike[str]) -> URL:
    """A SQLAlchemy URL, or the path of a SQLite file. A refusal never repeats a URL."""
    text = given if isinstance(given, str) else str(Path(given))
    if "://" not in text:
        return URL.create("sqlite", database=str(_parse_path(text)))
    try:
        url = make_url(text if text.startswith("sqlite") else with_password_escaped(text.strip()))
    except (SQLAlchemyError, ValueError):
        raise StoreError(f"the database URL cannot be parsed: write it as {_URL_FORM}") from None
    backend, _, driver = url.drivername.lower().partition("+")
    if backend in ("postgres", "postgresql"):
        return url.set(drivername=f"postgresql+{driver or 'psycopg'}")
    if backend != "sqlite":
        raise StoreError(f"{backend} is not supported: use SQLite or PostgreSQL")
    if url.host or url.username:
        raise StoreError("a SQLite URL has no host or user: write it as sqlite:///PATH")
    return url


def _parse_path(text: str) -> Path:
    if not text.strip():
        raise StoreError("the database location is empty: give a SQLite path or a SQLAlchemy URL")
    path = Path(text).expanduser()
    try:
        is_there = path.exists()
    except OSError as error:
        raise StoreError(f"database {hide_passwords(text)}: {error.strerror}") from None
    if not is_there and is_mistyped_url(text):
        raise StoreError(f"the database location is neither a file nor a URL like {_URL_FORM}")
    return path


def sqlite_file(url: URL) -> Path | None:
    is_file = url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:")
    return Path(str(url.database)) if is_file and "uri" not in url.query else None


def describe(url: URL) -> str:
    shown = url.set(query={name: url.query[name] for name in _SHOWN_SETTINGS if name in url.query})
    return str(sqlite_file(url) or hide_passwords(shown.render_as_string()))


@contextmanager
def explaining_failures(url: URL) -> Iterator[None]:
    try:
        yield
    except (SQLAlchemyError, PersistenceError, sqlite3.Error) as error:
        cause = error.__cause__ if isinstance(error, PersistenceError) else error
        driver_error = getattr(cause, "orig", None) or cause or error
        said = str(driver_error).strip().partition("\n")[0]
        detail = hide_passwords(said)
        if any("password" in name.lower() for name in url.query):
            detail = _UNKNOWN_SETTING.sub(r"\1: write each & in a password as %26", detail)
        failure = StoreUnavailableError if _may_pass(driver_error) else StoreError
        # A traceback would print the driver's own words.
        raise failure(f"database {describe(url)}: {detail}") from (error if detail == said else None)


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, sqlite3.Error):
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        return isinstance(error, sqlite3.OperationalError) and code not in _SQLITE_FAULTS
    # By name, because the PostgreSQL driver is optional. DB-API gives every driver these two.
    return any(kind.__name__ in ("OperationalError", "InterfaceError") for kind in type(error).__mro__)
