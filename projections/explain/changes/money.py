"""The invoices, receipts, decisions and debts that differ between two views of the log."""

from collections.abc import Iterator
from datetime import datetime

from ledger.cash.defaults.events import VersionPaidOut
from ledger.cash.receipt_events import AboutReceipt
from ledger.decisions.books import BookEntry, Books, lacking_from
from ledger.decisions.decision import Decision, Figure, clock
from ledger.decisions.receivables import Receipt
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued, version_name
from projections.books.folding import BooksProjection
from projections.explain.changes.values import ChangedRun, ValueChange, runs_of, state_of
from projections.facts.log_view import LogView

# Its amount is positive when the participant pays.
INVOICE = "invoice"
# What an amount is, whose it is, and its time or its debt.
_Key = tuple[str, str, str]


def changed_money(before: LogView, after: LogView) -> Iterator[ChangedRun]:
    projection = BooksProjection(is_for_viewing=True)
    # The same books are then brought forward.
    books = projection.at(before)
    earlier, was = list(books.entries), _unpaid(books)
    books = projection.at(after)
    now = _unpaid(books)
    for amounts, entries in (
        (was, lacking_from(books.entries, earlier)),
        (now, lacking_from(earlier, books.entries)),
    ):
        for _, entry in entries:
            for key, cents in _amounts(entry):
                amounts[key] = amounts.get(key, 0) + cents
    changes = []
    for key in sorted({*was, *now}):
        old, new = (f"{to_dollars(each[key]):f}" if key in each else None for each in (was, now))
        if old != new:
            changes.append(ValueChange(*key, old, new, state_of(old, new), "$"))
    return runs_of(changes)


def _unpaid(books: Books) -> dict[_Key, int]:
    """Without interest, which grows by the day and not by an event."""
    return {
        ("unpaid", debt.participant, debt.name): debt.unpaid(books.paid_towards(key), datetime.max)
        for key, debt in books.debts.items()
    }


def _amounts(entry: BookEntry) -> Iterator[tuple[_Key, int]]:
    if isinstance(entry, StatementIssued):
        version = version_name(entry.period, entry.version)
        for code, lines in entry.invoices_cents.items():
            yield (INVOICE, code, version), sum(lines.values())
    elif isinstance(entry, Receipt):
        yield (
            ("receipt", "/".join(filter(None, [entry.participant, entry.receipt])), clock(entry.at)),
            entry.cents,
        )
    else:
        yield from (((item, code, clock(entry.at)), cents) for code, item, cents in _figures(entry) if cents)


def _figures(decision: Decision) -> Iterator[Figure]:
    yield from decision.figures()
    if isinstance(decision, AboutReceipt):
        yield decision.receipt, decision.topic.replace("-", " "), decision.cents
    if isinstance(decision, VersionPaidOut):
        for each in decision.payments:
            yield each.participant, "paid out", each.priority_paid + each.prorata_paid
            yield each.participant, "short", each.short
