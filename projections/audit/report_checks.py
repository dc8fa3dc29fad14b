"""Compares the report tables with what the events give."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from sqlalchemy import ColumnElement, Connection, Table, func, select

from ledger.decisions.books import Books
from ledger.rules.calendar.periods import Period
from projections.books.folding import MONEY_TOPICS
from projections.books.journal import journal
from projections.facts.log_view import LogView
from projections.log.tables import INDEX
from projections.reports import rows
from projections.reports.filling import INDEXED_EVENTS
from projections.reports.tables import AMOUNTS, EVENTS, INVOICES, JOURNAL, Row, as_stored, filled_to


def check_reports(log: LogView, books: Books) -> tuple[list[str], list[str]]:
    """Problems and warnings. The index has been checked by now."""
    store = log.store
    if store.has_scratch_projections or not log.position:
        return [], []
    with store.read_transaction() as session:
        connection = session.connection()
        if (filled_to(connection) or 0) < log.position:
            return [], ["the report tables were not checked: this reader found them behind or unreadable"]
        wrong = dict.fromkeys(_wrong_tables(connection, log, books))
    if wrong and log.index.entries(store.head().position, topics=MONEY_TOPICS, after=log.position):
        return [], ["the report tables were not checked: a write changed them meanwhile"]
    return [f"{name} differs from the log; run `wemledger rebuild`" for name in wrong], []


def _wrong_tables(connection: Connection, log: LogView, books: Books) -> Iterator[str]:
    def compare(table: Table, expected: Iterable[Row], *where: ColumnElement[bool]) -> Iterator[str]:
        stored = Counter(map(tuple, connection.execute(select(table).where(*where))))
        if dict(stored) != dict.fromkeys(as_stored(connection, table, expected), 1):
            yield table.name

    first_days = sorted({each.first_day for each in log.statement_entries()})
    for first_day in first_days:
        week = log.settlement_week(Period.starting(first_day))
        yield from compare(INVOICES, rows.invoice_rows(week), INVOICES.c.week == first_day)
        amounts = chain.from_iterable(rows.amount_rows(week, each) for each in week.statements)
        yield from compare(AMOUNTS, amounts, AMOUNTS.c.week == first_day)
    for table in (INVOICES, AMOUNTS):
        yield from compare(table, (), table.c.week.not_in(first_days))
    yield from compare(JOURNAL, rows.journal_rows(journal(books), Counter()))

    if _events_differ(connection, log):
        yield EVENTS.name


def _events_differ(connection: Connection, log: LogView) -> bool:
    """In SQL, since the log may be long."""
    is_checked = EVENTS.c.position <= log.position
    stored = select(*(each for each in EVENTS.c if each is not EVENTS.c.retracted_by)).where(is_checked)
    indexed = INDEXED_EVENTS.where(INDEX.c.position <= log.position)
    marks = select(EVENTS.c.position, EVENTS.c.retracted_by).where(
        is_checked, EVENTS.c.retracted_by.is_not(None)
    )
    # A writer adds to both at once, so one statement finds them the same length.
    surplus = select(func.count()).select_from(EVENTS).scalar_subquery() - (
        select(func.count()).select_from(INDEX).scalar_subquery()
    )
    return bool(
        connection.scalar(select(surplus))
        or connection.scalar(select(indexed.except_(stored).exists()))
        or dict(connection.execute(marks).tuples().all())
        != {n: by for n, by in rows.retractions(log).items() if by}
    )
