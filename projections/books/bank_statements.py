"""The bank's statements that stand, and how their closing balances compare with the journal's `bank`."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from ledger.decisions.books import Books
from ledger.documents.bank_events import BankStatementRecorded, Form
from ledger.documents.bank_statements import BankEntry, BankStatement
from ledger.rules.calendar.market_time import midnight
from ledger.rules.settlement.money import to_dollars
from projections.books.journal import journal
from projections.books.postings import BANK
from projections.facts.log_view import LogView
from projections.log.entries import ALL_DAYS, Days


@dataclass(frozen=True)
class BankBalance:
    """One bank statement's closing balance, beside the journal's `bank` at that time."""

    position: int
    source: str
    at: datetime
    statement: Decimal
    journal: Decimal
    # Positive where the bank has more than the journal.
    difference: Decimal


def bank_statements(log: LogView, days: Days = ALL_DAYS) -> dict[int, BankStatement]:
    """By position."""
    entries = log.index.entries(log.position, topics=[BankStatementRecorded.topic], days=days)
    return {
        each.position: BankStatement.of(dict(log.store.read(each.position, BankStatementRecorded)))
        for each in entries
        if log.stands(each.position)
    }


def bank_balances(books: Books, statements: Iterable[tuple[int, BankStatement]]) -> Iterator[BankBalance]:
    closed = [(each.closing, position, each) for position, each in statements if each.closing]
    lines = [each for each in journal(books) if each.account == BANK] if closed else []
    times = [each.at for each in lines]

    def posted(at: datetime) -> Decimal:
        return lines[place - 1].balance if (place := bisect_right(times, at)) else to_dollars(0)

    for closing, position, statement in sorted(closed, key=lambda each: each[0].at):
        stated, since = to_dollars(closing.cents), _earliest_close(books, statement, closing)
        moments = [closing.at, since, *times[bisect_right(times, since) : bisect_right(times, closing.at)]]
        at = next((each for each in moments if posted(each) == stated), closing.at)
        yield BankBalance(position, statement.source, at, stated, posted(at), stated - posted(at))


def _earliest_close(books: Books, statement: BankStatement, closing: BankEntry) -> datetime:
    """A table may have been exported at any time of its last day, once its last entry was in."""
    if statement.form != Form.TABLE:
        return closing.at
    received = (books.receipts[name].at for each in statement.booked for name in each.receipts)
    times = (midnight(closing.booked_on), *received, *(each.at for each in statement.booked))
    return min(closing.at, max(times))
