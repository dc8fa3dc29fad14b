"""Creates a ledger, and brings an earlier release's up to this one's format. Events are never changed."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Engine,
    Integer,
    LargeBinary,
    Table,
    Text,
    inspect,
    select,
)

from ledger.errors import StoreError
from ledger.store.schema import CURSORS, EVENTS_TABLE, HEAD, PARTS, REQUESTS, TOKENS, create_first_format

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
        if _format_of(connection, latest) == latest:
            return
        connection.exec_driver_sql(_LOCK_FOR_CHANGE[engine.dialect.name])
        # Asked again under the lock: another process may have got there first.
        if (found := _format_of(connection, latest)) is None:
            create_first_format(connection, events)
            for table in (CURSORS, PARTS, TOKENS, REQUESTS):
                table.create(connection)
            connection.execute(HEAD.update().values(format_version=latest))
        else:
            _migrate(connection, range(found + 1, latest + 1))


def _format_of(connection: Connection, latest: int) -> int | None:
    if not inspect(connection).has_table(HEAD.name):
        return None
    found: int | None = connection.scalar(select(HEAD.c.format_version))
    if found is None or found < 1:
        raise StoreError(f"the ledger is damaged: {HEAD.name} is empty")
    if found > latest:
        raise StoreError(f"the ledger has format {found}, but this release reads {latest}: upgrade wemledger")
    return found


def _migrate(connection: Connection, formats: range) -> None:
    # Imported here, because most commands open a ledger that needs nothing.
    from alembic.migration import MigrationContext
    from alembic.operations import Operations

    for number in formats:
        connection.execute(HEAD.update().values(format_version=number))
        MIGRATIONS[number](Operations(MigrationContext.configure(connection)))
