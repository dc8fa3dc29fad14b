"""What this user may do to a database, and a connection that asks for no more."""

import os
from collections.abc import Collection
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sqlalchemy import URL, Connection, Engine, text

from ledger.errors import StoreError
from ledger.store.connections import connect
from ledger.store.database import sqlite_file
from ledger.store.read_only_file import ReadOnlyFile, log_files
from ledger.store.schema import HEAD

_POSTGRESQL_CAUSE = text(f"""SELECT CASE
    WHEN pg_is_in_recovery() THEN 'the server is a standby'
    WHEN current_setting('transaction_read_only') = 'on' THEN 'default_transaction_read_only is on'
    WHEN NOT has_table_privilege(to_regclass('{HEAD.name}'), 'UPDATE')
        THEN 'the role ' || current_user || ' may not write to it'
END""")
_SQLITE_TABLES = text("SELECT name FROM sqlite_master WHERE type = 'table'")
_POSTGRESQL_READABLE = text("""SELECT count(*) FROM unnest(CAST(:names AS text[])) AS name
    JOIN pg_class ON relname = name AND pg_table_is_visible(oid) WHERE has_table_privilege(oid, 'SELECT')""")


def connect_as_allowed(url: URL, read_only: bool) -> tuple[Engine, str | None]:
    """Also gives the reason why nothing can be written, if that is so."""
    if file := _file_asked_read_only(url):
        return ReadOnlyFile(file).engine(), "its URL says so"
    if (file := sqlite_file(url)) and (cause := _why_unwritable(file)):
        if not file.exists():
            raise StoreError(f"there is no ledger at {file}, and {cause}")
        return ReadOnlyFile(file).engine(), cause
    engine = connect(url, read_only=read_only)
    if read_only:
        return engine, "it was opened only to be read"
    if engine.dialect.name == "sqlite":
        return engine, None
    with engine.connect() as connection:
        return engine, connection.scalar(_POSTGRESQL_CAUSE)


def _file_asked_read_only(url: URL) -> Path | None:
    is_asked = url.get_backend_name() == "sqlite" and "uri" in url.query and url.query.get("mode") == "ro"
    return Path(unquote(urlsplit(url.database or "").path)) if is_asked else None


def _why_unwritable(file: Path) -> str | None:
    """The file is not opened to find out, because closing it would drop this process's SQLite locks on it."""
    file = file.resolve()
    for each in (file, *log_files(file)):
        if _is_unwritable(each):
            return f"{each.name} cannot be written"
    if _is_unwritable(file.parent) and not all(each.exists() for each in log_files(file)):
        return "its folder cannot be written"
    return None


def _is_unwritable(path: Path) -> bool:
    def lacks_right() -> bool:
        return not os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)

    # Asked twice, because a writer's log files come and go.
    return lacks_right() and os.access(path, os.F_OK) and lacks_right() and os.access(path, os.F_OK)


def can_read(connection: Connection, tables: Collection[str]) -> bool:
    """Whether they are all there, and this user may read them."""
    if connection.dialect.name == "sqlite":
        return set(tables) <= set(connection.scalars(_SQLITE_TABLES))
    return bool(connection.scalar(_POSTGRESQL_READABLE, {"names": list(tables)}) == len(tables))
