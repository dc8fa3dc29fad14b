"""Creates a ledger, and brings an earlier release's up to this one's format. Events are never changed."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Engine,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    create_engine,
    inspect,
    select,
)

from ledger.errors import StoreError
from ledger.store.guards import create_guards
from ledger.store.schema import EVENTS_TABLE, FIRST_HASH, HEAD, SIDE_TABLES

if TYPE_CHECKING:
    from alembic.operations import Operations

_LOCK_FOR_CHANGE = {
    "sqlite": "BEGIN IMMEDIATE",
    "postgresql": f"SELECT pg_advisory_xact_lock(hashtext('{EVENTS_TABLE}'))",
}


def _add_stream_tables(op: "Operations") -> None:
    op.create_table(
        "ledger_cursors",
        Column("name", Text, primary_key=True),
        Column("position", BigInteger, nullable=False),
        Column("fingerprint", Text, nullable=False),
    )
    op.create_table(
        "ledger_parts",
        Column("file", Text, primary_key=True),
        Column("part", Integer, primary_key=True, autoincrement=False),
        Column("topic", Text, nullable=False),
        Column("partition", Integer, nullable=False),
        Column("offset", BigInteger, nullable=False),
        Column("headers", Text, nullable=False),
        Column("value", LargeBinary, nullable=False),
    )


def _add_access_tables(op: "Operations") -> None:
    op.create_table(
        "ledger_tokens",
        Column("id", Text, primary_key=True),
        *(
            Column(name, Text, nullable=False)
            for name in ("hash", "holder", "role", "created_at", "created_by")
        ),
        *(Column(name, Text) for name in ("participant", "expires_at", "revoked_at", "revoked_by")),
    )
    op.create_table(
        "ledger_requests",
        Column("key", Text, primary_key=True),
        *(Column(name, Text, nullable=False) for name in ("fingerprint", "response")),
    )


# By the format that each leads to. One that has been released is never edited, so it spells its tables out.
MIGRATIONS: dict[int, Callable[["Operations"], None]] = {2: _add_stream_tables, 3: _add_access_tables}


def prepare(engine: Engine, events: Table) -> None:
    """All in one transaction, so that a crash leaves the format that was there."""
    latest = max(MIGRATIONS)
    with engine.begin() as connection:
        if format_of(connection) == latest:
            return
        connection.exec_driver_sql(_LOCK_FOR_CHANGE[engine.dialect.name])
        # Asked again under the lock: another process may have got there first.
        if (found := format_of(connection)) is None:
            _create(connection, events)
        else:
            _migrate(connection, range(found + 1, latest + 1))


def _create(connection: Connection, events: Table) -> None:
    if connection.dialect.name == "postgresql" and (
        (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8"
    ):
        raise StoreError(
            f"the database's encoding is {encoding}, but a ledger needs UTF-8: "
            "use CREATE DATABASE ... ENCODING 'UTF8' TEMPLATE template0"
        )
    for table in (events, HEAD, *SIDE_TABLES):
        table.create(connection)
    connection.execute(HEAD.insert().values(format_version=max(MIGRATIONS), position=0, hash=FIRST_HASH))
    create_guards(connection)


def format_of(connection: Connection) -> int | None:
    """None if the database has no ledger."""
    if not inspect(connection).has_table(HEAD.name):
        # The head is looked for again, because another process may have just made both.
        if inspect(connection).has_table(EVENTS_TABLE) and not inspect(connection).has_table(HEAD.name):
            raise StoreError(f"the ledger is damaged: it has events but no {HEAD.name} table")
        return None
    found: int | None = connection.scalar(select(HEAD.c.format_version))
    if found is None or found < 1:
        raise StoreError(f"the ledger is damaged: {HEAD.name} is empty")
    if found > (latest := max(MIGRATIONS)):
        raise StoreError(f"the ledger has format {found}, but this release reads {latest}: upgrade wemledger")
    return found


def side_rows(source: Connection) -> dict[Table, list[dict[str, Any]]]:
    """The rows of the side tables, in this release's format. An earlier one is migrated in memory."""
    found, latest = format_of(source) or 1, max(MIGRATIONS)
    if found == latest:
        return {table: _rows(source, table) for table in SIDE_TABLES}
    with create_engine("sqlite://").connect() as copy:
        HEAD.create(copy)
        _migrate(copy, range(2, found + 1))
        (earlier := MetaData()).reflect(copy)
        for table in earlier.tables.values():
            if rows := _rows(source, table):
                copy.execute(table.insert(), rows)
        _migrate(copy, range(found + 1, latest + 1))
        return {table: _rows(copy, table) for table in SIDE_TABLES}


def _rows(connection: Connection, table: Table) -> list[dict[str, Any]]:
    return [dict(row) for row in connection.execute(select(table)).mappings()]


def _migrate(connection: Connection, formats: range) -> None:
    # Imported here, because most commands open a ledger that needs nothing.
    from alembic.migration import MigrationContext
    from alembic.operations import Operations

    for number in formats:
        connection.execute(HEAD.update().values(format_version=number))
        MIGRATIONS[number](Operations(MigrationContext.configure(connection)))
