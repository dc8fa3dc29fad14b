"""The tables of the stored projections. They are dropped and built again together."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

# Raising this makes the next command that opens a ledger build them again.
VERSION = 4
TABLES = MetaData()
_HAS_ID = text("id <> ''")
INDEX = Table(
    "projection_events",
    TABLES,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("recorded_at", DateTime, nullable=False),
    *(
        Column(name, Text, nullable=False)
        for name in ("actor", "source", "reason", "summary", "variables", "first_nmi", "last_nmi")
    ),
    Column("topic", Text, nullable=False, index=True),
    Column("digest", Text, nullable=False),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False, index=True),
    Column("is_weekly", Boolean, nullable=False),
)
# Every file and Kafka message that has been recorded, and every reject.
MESSAGES = Table(
    "projection_messages",
    TABLES,
    Column("digest", LargeBinary, primary_key=True),
    # The topic and the `id` header. Empty without that header.
    Column("id", Text, primary_key=True),
    Index("projection_messages_by_id", "id", sqlite_where=_HAS_ID, postgresql_where=_HAS_ID),
    sqlite_with_rowid=False,
)
DRAFTS = Table(
    "projection_drafts",
    TABLES,
    Column("day", Date, primary_key=True),
    # The log position that the day was last worked out at.
    Column("position", BigInteger, nullable=False),
    Column("amounts", LargeBinary, nullable=False),
    Column("carried", LargeBinary, nullable=False),
    # JSON: a digest of each variable that later days may read from this one, and what it read of others.
    Column("digests", Text, nullable=False),
    Column("reads", Text, nullable=False),
    Column("missing", Text, nullable=False),
    Column("problem", Text, nullable=False),
)
TRACKING = Table(
    "projection_positions",
    TABLES,
    Column("name", Text, primary_key=True),
    Column("version", Integer, nullable=False),
    Column("position", BigInteger, nullable=False),
)
