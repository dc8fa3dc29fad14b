"""The log's tables, and those that are kept beside it."""

from typing import Any

from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from sqlalchemy import (
    BigInteger,
    Column,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
)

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
# They cannot be worked out from the log, so a backup copies them.
SIDE_TABLES = CURSORS, PARTS, TOKENS, REQUESTS

_LibraryRecord: Any = SQLAlchemyDatastore.base_stored_event_record_cls


class _ChainedRecord(_LibraryRecord):  # type: ignore[misc]
    __abstract__ = True
    # The library reads the index from this class alone, and not from its bases.
    __table_args__ = (Index("by_aggregate", "originator_id", "originator_version", unique=True),)

    previous_hash = Column(String(64), nullable=False)
    hash = Column(String(64), nullable=False)


class ChainedDatastore(SQLAlchemyDatastore):
    base_stored_event_record_cls = _ChainedRecord
