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
VERSION = 6
TABLES = MetaData()
_HAS_ID = text("id <> ''")
INDEX = Table(
    "projection_events",
    TABLES,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("recorded_at", DateTime, nullable=False, index=True),
    *(
        Column(name, Text, nullable=False)
        for name in ("actor", "source", "reason", "note", "summary", "topic", "digest", "variables")
    ),
    *(Column(name, Text, nullable=False) for name in ("first_nmi", "last_nmi", "channel_list")),
    *(Column(name, Date, nullable=False) for name in ("first_day", "last_day")),
    *(Column(name, Boolean, nullable=False) for name in ("is_weekly", "overhangs")),
    Column("latest_revision", DateTime),
    *(Column(name, BigInteger) for name in ("version", "cutoff")),
    # The `first_position` of its group.
    Column("group_id", BigInteger, nullable=False),
    Index("projection_events_by_group", "group_id", "position"),
)
# One row for all the events with the same topic, days and variables, such as one day's dispatch results.
GROUPS = Table(
    "projection_event_groups",
    TABLES,
    Column("first_position", BigInteger, primary_key=True, autoincrement=False),
    *(Column(name, BigInteger, nullable=False) for name in ("last_position", "events")),
    *(Column(name, Text, nullable=False) for name in ("topic", "variables")),
    *(Column(name, Date, nullable=False) for name in ("first_day", "last_day")),
    *(Column(name, Boolean, nullable=False) for name in ("is_weekly", "overhangs")),
    Index("projection_event_groups_by_day", "topic", "last_day", "first_day"),
)
# The channels that meter events hold. `channel_lists.py` keeps it.
CHANNEL_LISTS = Table(
    "projection_channel_lists",
    TABLES,
    Column("digest", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)
# What has been worked out from the log up to a position. `stored_results.py` keeps it.
RESULTS = Table(
    "projection_results",
    TABLES,
    *(Column(name, Text, primary_key=True) for name in ("kind", "name")),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    # It is kept when a later one is stored.
    Column("is_lasting", Boolean, nullable=False),
    *(Column(name, Text, nullable=False) for name in ("release", "seal")),
    Column("content", LargeBinary, nullable=False),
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
    # The log position at which an event last reached the day.
    Column("position", BigInteger, nullable=False),
    # Of the three columns that follow.
    Column("digest", Text, nullable=False),
    Column("missing", Text, nullable=False),
    Column("problem", Text, nullable=False),
    Column("amounts", LargeBinary, nullable=False),
)
TRACKING = Table(
    "projection_positions",
    TABLES,
    Column("name", Text, primary_key=True),
    Column("version", Integer, nullable=False),
    Column("position", BigInteger, nullable=False),
)
