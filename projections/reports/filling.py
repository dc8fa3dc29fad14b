"""Keeps the report tables level with the log. An event rewrites only the rows that it changes."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date, datetime
from itertools import takewhile

from sqlalchemy import Connection, bindparam, func, select

from ledger.decisions.books import Books, business_time
from ledger.progress import track
from ledger.retractions import Retracted
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued
from projections.books.folding import MONEY_TOPICS
from projections.books.journal import accounts_since, journal
from projections.facts.log_view import LogView
from projections.log.tables import INDEX, TRACKING
from projections.reports import rows
from projections.reports.tables import (
    AMOUNTS,
    EVENTS,
    FILLED_TO,
    INVOICES,
    JOURNAL,
    NAME,
    VERSION,
    insert,
    make_empty,
)

_IS_NEW = INDEX.c.position > bindparam("done")
_COPIED = [name for name in EVENTS.c.keys() if name != "retracted_by"]  # noqa: SIM118
INDEXED_EVENTS = select(*(INDEX.c["topic" if name == "event" else name] for name in _COPIED))
_COPY_EVENTS = EVENTS.insert().from_select(_COPIED, INDEXED_EVENTS.where(_IS_NEW))
_NEW_TOPICS = select(INDEX.c.topic).where(_IS_NEW).distinct()
_IS_TRACKED = TRACKING.c.name == NAME
_ADVANCE = TRACKING.update().where(_IS_TRACKED).values(position=bindparam("head"))
_MARK = EVENTS.update().where(EVENTS.c.position == bindparam("target")).values(retracted_by=bindparam("by"))
_BALANCE_BEFORE = (
    select(JOURNAL.c.balance_cents)
    .where(JOURNAL.c.account == bindparam("account"), JOURNAL.c.at < bindparam("since"))
    .order_by(JOURNAL.c.at.desc(), JOURNAL.c.position.desc(), JOURNAL.c.line.desc())
    .limit(1)
)


def fill(
    connection: Connection, head: int, read: Callable[[], tuple[LogView, Books]], *, again: bool = False
) -> None:
    """Within a write, once the index has reached `head`. Only an event about money calls for `read`."""
    if again or (done := connection.scalar(FILLED_TO)) is None:
        make_empty(connection)
        connection.execute(TRACKING.delete().where(_IS_TRACKED))
        connection.execute(TRACKING.insert(), {"name": NAME, "version": VERSION, "position": (done := 0)})
    if done >= head:
        return
    connection.execute(_COPY_EVENTS, {"done": done})
    if topics := set(connection.scalars(_NEW_TOPICS, {"done": done})).intersection(MONEY_TOPICS):
        log, books = read()
        if Retracted.topic in topics:
            marks = [{"target": target, "by": by} for target, by in rows.retractions(log).items()]
            connection.execute(_MARK, marks)
        new = [each.entry for each in takewhile(lambda each: each.position > done, reversed(books.posted))]
        _fill_versions(connection, log, [each for each in new if isinstance(each, StatementIssued)])
        if new:
            _fill_journal(connection, books, min(map(business_time, new)))
    connection.execute(_ADVANCE, {"head": head})


def _fill_versions(connection: Connection, log: LogView, changed: list[StatementIssued]) -> None:
    """Each was issued, retracted or brought back."""
    versions = defaultdict[date, set[int]](set)
    for each in changed:
        versions[each.week].add(each.version)
    for first_day in track(sorted(versions), "Filling the report tables", log.progress):
        week, of_week = log.settlement_week(Period.starting(first_day)), AMOUNTS.c.week == first_day
        connection.execute(INVOICES.delete().where(INVOICES.c.week == first_day))
        insert(connection, INVOICES, rows.invoice_rows(week))
        connection.execute(AMOUNTS.delete().where(of_week, AMOUNTS.c.version.in_(versions[first_day])))
        if week.statements:
            is_latest = AMOUNTS.c.version == week.statements[-1].version
            connection.execute(
                AMOUNTS.update().where(of_week, AMOUNTS.c.is_latest != is_latest).values(is_latest=is_latest)
            )
        for issued in week.statements:
            if issued.version in versions[first_day]:
                insert(connection, AMOUNTS, rows.amount_rows(week, issued))


def _fill_journal(connection: Connection, books: Books, since: datetime) -> None:
    """A balance runs in business time, so an entry that is dated back also changes the lines after it."""
    opening = Counter[str]()
    for account in accounts_since(books, since):
        last = connection.execute(_BALANCE_BEFORE, {"account": account, "since": since}).first()
        if last and last.balance_cents is None:
            return _fill_journal(connection, books, datetime.min)
        opening[account] = last.balance_cents if last else 0
    connection.execute(JOURNAL.delete().where(JOURNAL.c.at >= since))
    lines = list(journal(books, since, opening))
    # One file's receipts have many times, so some of an event's lines may have stayed.
    counted = select(func.count()).where(JOURNAL.c.position == bindparam("position"))
    stayed = {n: connection.scalar(counted, {"position": n}) or 0 for n in {each.position for each in lines}}
    return insert(connection, JOURNAL, rows.journal_rows(lines, Counter(stayed)))
