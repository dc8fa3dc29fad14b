"""The state of all money and notices, built up from the log's statements, receipts and decisions."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from typing import TypeVar

from ledger.decisions.debts import DebtKind, Payment
from ledger.decisions.decision import Decision
from ledger.decisions.events import DecisionMade
from ledger.decisions.receivables import Receipt, Receivables
from ledger.documents import payloads
from ledger.documents.events import PaymentsReceived
from ledger.errors import RefusedError
from ledger.event import Event
from ledger.rules.calendar.market_time import midnight
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued, version_name

PAYMENT_TIME = time(10)
_D = TypeVar("_D", bound=Decision)


BookEntry = StatementIssued | Receipt | Decision


def business_time(entry: BookEntry) -> datetime:
    if isinstance(entry, StatementIssued):
        # A published Settlement Date can come before a statement that was issued late.
        return midnight(min(entry.issued_on, entry.settlement_date))
    return entry.at


def receipts_in(payload: bytes) -> Iterator[tuple[Receipt, datetime | None, int]]:
    """Each receipt in an event's payload, when it was reversed if it was, and its line in the file."""
    for *fields, reversed_at, line in payloads.decode(payload, payloads.RECEIPTS.names()).iter_rows():
        yield Receipt(*fields), reversed_at, line


def payments_due(statement: StatementIssued) -> datetime:
    return datetime.combine(statement.settlement_date, PAYMENT_TIME)


class Books(Receivables):
    """Every statement, receipt and decision so far, and the debts and payments that follow from them."""

    def __init__(self) -> None:
        super().__init__()
        # Everything that was folded, with its position in the log.
        self.entries: list[tuple[int, BookEntry]] = []
        self.statements: dict[str, StatementIssued] = {}
        self.carried: Counter[str] = Counter()
        self._streams: dict[str, list[Decision]] = defaultdict(list)

    def apply(self, position: int, event: Event) -> None:
        if isinstance(event, PaymentsReceived):
            for receipt, _, _ in receipts_in(event.payload):
                if receipt.receipt not in self.receipts:
                    self.add(position, receipt)
        elif isinstance(event, StatementIssued | DecisionMade):
            self.add(position, event.decision if isinstance(event, DecisionMade) else event)

    def as_of(self, at: datetime) -> "Books":
        """The books as they stood at a business time."""
        books = Books()
        for position, entry in self.entries:
            if business_time(entry) <= at:
                books.add(position, entry)
        return books

    def decisions(self, stream: str, kind: type[_D]) -> list[_D]:
        return [each for each in self._streams.get(stream, ()) if isinstance(each, kind)]

    def latest(self, stream: str, kind: type[_D]) -> _D | None:
        return next(reversed(self.decisions(stream, kind)), None)

    def every(self, kind: type[_D]) -> list[_D]:
        return [entry for _, entry in self.entries if isinstance(entry, kind)]

    def position_of(self, decision: Decision) -> int | None:
        return next((position for position, entry in reversed(self.entries) if entry is decision), None)

    def statement(self, period: Period, version: int) -> StatementIssued:
        if statement := self.statements.get(version_name(period, version)):
            return statement
        raise RefusedError(
            f"version {version} of {period} has not been issued, so it has no invoices (9.18.1)"
        )

    def add(self, position: int, entry: BookEntry) -> None:
        self.entries.append((position, entry))
        if isinstance(entry, StatementIssued):
            self._fold_statement(entry)
        elif isinstance(entry, Receipt):
            self.receipts[entry.receipt] = entry
            self.add_payment((entry.debt, entry.participant), Payment(entry.at, entry.cents, entry.receipt))
        else:
            self._streams[entry.stream].append(entry)
            entry.apply(self)

    def _fold_statement(self, statement: StatementIssued) -> None:
        name = version_name(statement.period, statement.version)
        self.statements[name] = statement
        self.carried.subtract(statement.brought_forward_cents)
        self.carried.update(statement.carried_forward_cents)
        invoice, dates = DebtKind.INVOICE.named(name), (business_time(statement), payments_due(statement))
        self.raise_debts(invoice, f"round:{name}", statement.payable_cents, *dates)
