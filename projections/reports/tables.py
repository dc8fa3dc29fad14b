"""The report tables. Their names and columns are public: add to them, and change none."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import cache
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Dialect,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    inspect,
    select,
)
from sqlalchemy.types import UserDefinedType

from ledger.garbage import collecting_garbage_afterwards
from ledger.store.application import Store
from ledger.store.rights import can_read
from projections.log.tables import TRACKING

Row = tuple[Any, ...]
# Raising this makes the next command that opens a ledger fill them again.
VERSION = 2
NAME = "report_tables"
FILLED_TO = select(TRACKING.c.position).where(TRACKING.c.name == NAME, TRACKING.c.version == VERSION)


class _Plain(UserDefinedType[Any]):
    """A type that SQLite lacks. There it is stored as a person would type it in a query."""

    cache_ok = True

    def __init__(self, declared: str, for_sqlite: Callable[[Any], Any]) -> None:
        self.declared, self.for_sqlite = declared, for_sqlite

    def get_col_spec(self, **_: Any) -> str:
        return self.declared

    def bind_processor(self, dialect: Dialect) -> Callable[[Any], Any] | None:
        return self.for_sqlite if dialect.name == "sqlite" else None


_DAY = _Plain("DATE", cache(date.isoformat))
_TIME = _Plain("TIMESTAMP", lambda moment: datetime.isoformat(moment, " "))
# SQLite's NUMERIC would store whole dollars as integers, which then divide as integers.
_DOLLARS = _Plain("NUMERIC", float).with_variant(_Plain("REAL", float), "sqlite")


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _key(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, primary_key=True, autoincrement=False) for name in names]


REPORTS = MetaData()
INVOICE_DOLLARS = (
    "gst",
    "adjustment",
    "interest",
    "week_total",
    "brought_forward",
    "carried_forward",
    "payable",
    "outstanding",
)
INVOICES = Table(
    "report_invoices",
    REPORTS,
    *_key(_DAY, "week"),
    *_key(Integer, "version"),
    *_key(Text, "participant"),
    *_required(_DOLLARS, "amount"),
    *_required(_DAY, "due", "issued_on"),
    *_required(_DOLLARS, *INVOICE_DOLLARS),
    *_required(Boolean, "is_latest"),
    Column("amount_cents", BigInteger),
    Column("reference", Text),
)
AMOUNTS = Table(
    "report_amounts",
    REPORTS,
    *_key(_DAY, "week"),
    *_key(Integer, "version"),
    *_key(Text, "variable", "scope"),
    *_key(_DAY, "period"),
    *_required(_DOLLARS, "value"),
    *_required(Boolean, "is_latest"),
    sqlite_with_rowid=False,
)
JOURNAL = Table(
    "report_journal",
    REPORTS,
    *_key(BigInteger, "position"),
    *_key(Integer, "line"),
    *_required(_TIME, "at"),
    *_required(Text, "event", "account"),
    *_required(_DOLLARS, "debit", "credit", "balance"),
    *_required(Text, "narrative"),
    *(Column(f"{name}_cents", BigInteger) for name in ("debit", "credit", "balance")),
    Index("report_journal_by_time", "at"),
    Index("report_journal_by_account", "account", "at", "position", "line"),
)
EVENTS = Table(
    "report_events",
    REPORTS,
    # SQLite keeps an INTEGER key in the table itself, and any other in a second index.
    *_key(BigInteger().with_variant(Integer, "sqlite"), "position"),
    *_required(_TIME, "recorded_at"),
    *_required(Text, "actor", "event", "source", "reason", "note", "summary", "digest"),
    Column("retracted_by", BigInteger),
)


def filled_to(connection: Connection) -> int | None:
    """The position that they have reached. None when they have to be filled, or cannot be read."""
    return connection.scalar(FILLED_TO) if can_read(connection, [TRACKING.name, *REPORTS.tables]) else None


def are_behind(store: Store) -> bool:
    """As another release or a restore leaves them. They never are for a reader that cannot fill them."""
    if store.read_only_cause:
        return False
    with store.read_transaction() as session:
        return store.head().position > (filled_to(session.connection()) or 0)


def make_empty(connection: Connection) -> None:
    """One that is there is not dropped, so a user's views and grants on it remain."""
    found = inspect(connection)
    for table in REPORTS.tables.values():
        if found.has_table(table.name):
            names = {each["name"] for each in found.get_columns(table.name)}
            absent = [each for each in table.c if each.name not in names]
            if all(each.nullable for each in absent):
                connection.execute(table.delete())
                for column in absent:
                    kind = column.type.compile(connection.dialect)
                    connection.exec_driver_sql(f"ALTER TABLE {table.name} ADD COLUMN {column.name} {kind}")
                continue
            table.drop(connection)
        table.create(connection)


def as_stored(connection: Connection, table: Table, rows: Iterable[Row]) -> Iterator[Row]:
    """As the database takes them and gives them back."""
    if connection.dialect.name != "sqlite":
        return iter(rows)
    kinds = (each.type for each in table.c)
    columns = zip(kinds, zip(*rows, strict=True), strict=False)
    stored = (map(kind.for_sqlite, cells) if isinstance(kind, _Plain) else cells for kind, cells in columns)
    return zip(*stored, strict=True)


@collecting_garbage_afterwards()
def insert(connection: Connection, table: Table, rows: Iterable[Row]) -> None:
    """Straight to the driver, because a version has tens of thousands of amounts."""
    if not (stored := list(as_stored(connection, table, rows))):
        return
    target = f"{table.name} ({', '.join(table.c.keys())})"
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({', '.join('?' * len(table.c))})", stored)
        return
    # One array for each column makes it one statement.
    arrays = ", ".join(f"CAST(%s AS {each.type.compile(connection.dialect)}[])" for each in table.c)
    columns = tuple(map(list, zip(*stored, strict=True)))
    connection.exec_driver_sql(f"INSERT INTO {target} SELECT * FROM unnest({arrays})", columns)
