"""The rows of the report tables, from the same code that answers `invoices`, `amounts` and `journal`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal

from ledger.rules.settlement.money import to_millionths
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from projections.books.journal import JournalLine
from projections.facts.log_view import LogView
from projections.reports.tables import INVOICE_DOLLARS, Row
from projections.settlement.statements import describe_statement

_MOST_CENTS = 2**63 - 1


def _cents(dollars: Decimal) -> int | None:
    """A mistyped input can give more than a column holds, and that must not stop a write."""
    return cents if abs(cents := int(dollars.scaleb(2))) <= _MOST_CENTS else None


def invoice_rows(week: SettlementWeek) -> Iterator[Row]:
    for issued in week.statements:
        for each in describe_statement(week, issued.version).invoices:
            heading = issued.week, issued.version, each.participant, each.amount, each.due, issued.issued_on
            dollars = (getattr(each, name) for name in INVOICE_DOLLARS)
            yield *heading, *dollars, issued is week.statements[-1], _cents(each.amount), each.reference


def amount_rows(week: SettlementWeek, issued: StatementIssued) -> Iterator[Row]:
    first_day, version, is_latest = issued.week, issued.version, issued is week.statements[-1]
    for key, amount in decode_daily_amounts(issued.payload).items():
        if value := to_millionths(amount):
            yield first_day, version, *key, value, is_latest


def journal_rows(lines: Iterable[JournalLine], earlier: Counter[int]) -> Iterator[Row]:
    """`earlier` counts each position's lines that come before these."""
    for each in lines:
        earlier[each.position] += 1
        heading = each.position, earlier[each.position], each.at, each.event, each.account
        dollars = each.debit, each.credit, each.balance
        yield *heading, *dollars, each.narrative, *map(_cents, dollars)


def retractions(log: LogView) -> dict[int, int | None]:
    """For each event that was ever taken back, the position of the retraction that stands, if one does."""
    named = (part.position for _, each in log.reader.retractions.events for part in each.parts)
    return dict.fromkeys(named) | {part.position: position for part, position in log.retracted.items()}
