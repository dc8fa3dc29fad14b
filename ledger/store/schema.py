"""The log's tables, and the triggers that make the database refuse to change an event."""

from typing import Any

from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    inspect,
    text,
)

from ledger.errors import StoreError

EVENTS_TABLE = "ledger_events"
FIRST_HASH = "0" * 64

# One row. Writers update it first, which serialises them on either database.
HEAD = Table(
    "ledger_head",
    MetaData(),
    Column("format_version", Integer, primary_key=True, autoincrement=False),
    Column("position", BigInteger, nullable=False),
    Column("hash", String(64), nullable=False),
    Column("recorded_at", String(32)),
)

# How far each consumer has read a partition, and each relay the log.
CURSORS = Table(
    "ledger_cursors",
    MetaData(),
    Column("name", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
    # Of the message before that offset. It shows whether the topic is still the one that was read.
    Column("fingerprint", Text, nullable=False),
)
# The parts of a split file, until its last one comes.
PARTS = Table(
    "ledger_parts",
    MetaData(),
    Column("file", Text, primary_key=True),
    Column("part", Integer, primary_key=True, autoincrement=False),
    Column("topic", Text, nullable=False),
    Column("partition", Integer, nullable=False),
    Column("offset", BigInteger, nullable=False),
    Column("headers", Text, nullable=False),
    Column("value", LargeBinary, nullable=False),
)

# Who may use the web console and the API. Times are ISO text.
TOKENS = Table(
    "ledger_tokens",
    MetaData(),
    Column("id", Text, primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("hash", "holder", "role", "created_at", "created_by")),
    *(Column(name, Text) for name in ("participant", "expires_at", "revoked_at", "revoked_by")),
)
# The answer to each write that came with an idempotency key.
REQUESTS = Table(
    "ledger_requests",
    MetaData(),
    Column("key", Text, primary_key=True),
    *(Column(name, Text, nullable=False) for name in ("fingerprint", "response")),
)

_LibraryRecord: Any = SQLAlchemyDatastore.base_stored_event_record_cls


class _ChainedRecord(_LibraryRecord):  # type: ignore[misc]
    __abstract__ = True
    # The library reads the index from this class alone, and not from its bases.
    __table_args__ = (Index("by_aggregate", "originator_id", "originator_version", unique=True),)

    previous_hash = Column(String(64), nullable=False)
    hash = Column(String(64), nullable=False)


class ChainedDatastore(SQLAlchemyDatastore):
    base_stored_event_record_cls = _ChainedRecord


_REFUSAL = "'the event log is append-only'"
_SQLITE_REFUSAL = f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
_GUARDS = {
    "sqlite": {
        "ledger_events_no_update": f"BEFORE UPDATE ON {EVENTS_TABLE} {_SQLITE_REFUSAL}",
        "ledger_events_no_delete": f"BEFORE DELETE ON {EVENTS_TABLE} {_SQLITE_REFUSAL}",
        # INSERT OR REPLACE deletes a row without firing the delete trigger.
        "ledger_events_no_replace": f"""BEFORE INSERT ON {EVENTS_TABLE} WHEN EXISTS (
            SELECT 1 FROM {EVENTS_TABLE} WHERE id = NEW.id
            OR (originator_id = NEW.originator_id AND originator_version = NEW.originator_version)
        ) {_SQLITE_REFUSAL}""",
    },
    "postgresql": {
        "ledger_events_no_change": f"""BEFORE UPDATE OR DELETE OR TRUNCATE ON {EVENTS_TABLE}
            FOR EACH STATEMENT EXECUTE FUNCTION ledger_refuse_change()""",
    },
}
_POSTGRESQL_REFUSAL = f"""CREATE OR REPLACE FUNCTION ledger_refuse_change() RETURNS trigger
    LANGUAGE plpgsql AS $$ BEGIN RAISE EXCEPTION {_REFUSAL}; END $$"""
_LIST_TRIGGERS = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": f"""SELECT tgname FROM pg_trigger
        WHERE tgrelid = '{EVENTS_TABLE}'::regclass AND tgenabled <> 'D'""",
}


def create_first_format(connection: Connection, events: Table) -> None:
    if inspect(connection).has_table(events.name):
        raise StoreError(f"the ledger is damaged: it has events but no {HEAD.name} table")
    events.create(connection)
    HEAD.create(connection)
    connection.execute(HEAD.insert().values(format_version=1, position=0, hash=FIRST_HASH))
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_POSTGRESQL_REFUSAL)
    for name, definition in _GUARDS[connection.dialect.name].items():
        connection.exec_driver_sql(f"CREATE TRIGGER {name} {definition}")


def absent_guards(connection: Connection) -> list[str]:
    present = set(connection.scalars(text(_LIST_TRIGGERS[connection.dialect.name])))
    return [name for name in _GUARDS[connection.dialect.name] if name not in present]
