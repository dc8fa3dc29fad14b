"""The bank's statements that stand, and how their closing balances compare with the journal's `bank`."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from ledger.decisions.books import Books
from ledger.documents.bank_statements import BankStatement, BankStatementRecorded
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
    closed = [(each.closing, position, each.source) for position, each in statements if each.closing]
    lines = [each for each in journal(books) if each.account == BANK] if closed else []
    for closing, position, source in sorted(closed, key=lambda each: each[0].at):
        place = bisect_right(lines, closing.at, key=lambda each: each.at)
        stated, posted = to_dollars(closing.cents), lines[place - 1].balance if place else to_dollars(0)
        yield BankBalance(position, source, closing.at, stated, posted, stated - posted)
