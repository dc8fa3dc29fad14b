"""The state of every cash and notice aggregate, folded from statements, receipts and decisions."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import TypeVar

from ledger.cash import receipt_events
from ledger.cash.defaults import events
from ledger.decisions.debts import Debt, DebtKey, DebtKind, Payment
from ledger.decisions.decision import Collected, Decision, MoneyApplied, OperatorAccount
from ledger.documents import payloads
from ledger.documents.events import DecisionMade, Event, PaymentsReceived, StatementIssued
from ledger.rules.calendar.market_time import midnight
from ledger.rules.catalogue.variables import AEMO

PAYMENT_TIME = time(10)
_D = TypeVar("_D", bound=Decision)


@dataclass(frozen=True)
class Receipt:
    receipt: str
    participant: str
    debt: str
    cents: int
    at: datetime


Entry = StatementIssued | Receipt | Decision


def business_time(entry: Entry) -> datetime:
    if isinstance(entry, StatementIssued):
        # A published Settlement Date can come before a statement that was issued late.
        return midnight(min(entry.issued_on, entry.settlement_date))
    return entry.at


def receipts_in(payload: bytes) -> Iterator[tuple[Receipt, datetime | None, int]]:
    """Each receipt, when it was reversed, and its line."""
    for *fields, reversed_at, line in payloads.decode(payload, payloads.RECEIPTS.names()).iter_rows():
        yield Receipt(*fields), reversed_at, line


def payments_due(statement: StatementIssued) -> datetime:
    return datetime.combine(statement.settlement_date, PAYMENT_TIME)


class Books:
    def __init__(self) -> None:
        # Everything that was folded, with its position in the log.
        self.entries: list[tuple[int, Entry]] = []
        self.statements: dict[str, StatementIssued] = {}
        self.receipts: dict[str, Receipt] = {}
        self.debts: dict[DebtKey, Debt] = {}
        # In order of time. A receipt can name a debt that does not exist, or not yet.
        self.payments: dict[DebtKey, list[Payment]] = defaultdict(list)
        self.carried: Counter[str] = Counter()
        # By stream: what the operator has advanced and not had back.
        self.advanced: Counter[str] = Counter()
        self._parts: dict[str, Counter[DebtKey]] = defaultdict(Counter)
        self._streams: dict[str, list[Decision]] = defaultdict(list)

    def apply(self, position: int, event: Event) -> None:
        if isinstance(event, PaymentsReceived):
            for receipt, _, _ in receipts_in(event.payload):
                if receipt.receipt not in self.receipts:
                    self._fold(position, receipt)
        elif isinstance(event, StatementIssued | DecisionMade):
            self._fold(position, event.decision if isinstance(event, DecisionMade) else event)

    def as_of(self, at: datetime) -> "Books":
        """Without what happened after a business time."""
        books = Books()
        for position, entry in self.entries:
            if business_time(entry) <= at:
                books._fold(position, entry)
        return books

    def decisions(self, stream: str, kind: type[_D]) -> list[_D]:
        return [each for each in self._streams.get(stream, ()) if isinstance(each, kind)]

    def latest(self, stream: str, kind: type[_D]) -> _D | None:
        return next(reversed(self.decisions(stream, kind)), None)

    def every(self, kind: type[_D]) -> list[_D]:
        return [entry for _, entry in self.entries if isinstance(entry, kind)]

    def position_of(self, decision: Decision) -> int | None:
        return next((position for position, entry in reversed(self.entries) if entry is decision), None)

    def paid_towards(self, key: DebtKey) -> list[Payment]:
        return self.payments.get(key, [])

    def debts_named(self, name: str) -> list[Debt]:
        return [debt for debt in self.debts.values() if debt.name == name]

    def overdue(self, at: datetime) -> list[Debt]:
        """The unrecovered Payment Defaults."""
        due = (debt for debt in self.debts.values() if debt.can_default and debt.due and debt.due <= at)
        return [debt for debt in due if debt.unpaid(self.paid_towards(debt.key), at)]

    def parts_of(self, receipt: str) -> dict[DebtKey, int]:
        """Where a receipt's money is now."""
        return dict(+self._parts[receipt]) if receipt in self._parts else {}

    def _fold(self, position: int, entry: Entry) -> None:
        self.entries.append((position, entry))
        if isinstance(entry, StatementIssued):
            self._fold_statement(entry)
        elif isinstance(entry, Receipt):
            self.receipts[entry.receipt] = entry
            self._pay((entry.debt, entry.participant), Payment(entry.at, entry.cents, entry.receipt))
        else:
            self._streams[entry.stream].append(entry)
            self._fold_decision(entry)

    def _fold_statement(self, statement: StatementIssued) -> None:
        name = events.round_name(statement.period, statement.version)
        self.statements[name] = statement
        self.carried.subtract(statement.brought_forward_cents)
        self.carried.update(statement.carried_forward_cents)
        invoice, dates = DebtKind.INVOICE.named(name), (business_time(statement), payments_due(statement))
        self._owe(invoice, f"round:{name}", statement.payable_cents, *dates)

    def _fold_decision(self, d: Decision) -> None:
        if isinstance(d, MoneyApplied):
            self._use(d.collected, 1)
            self.advanced[d.stream] += d.operator.get(OperatorAccount.ADVANCES, 0)
        match d:
            case receipt_events.AboutReceipt():
                self._move_receipt(d)
            case receipt_events.SecurityDrawn() if d.debt:
                self._pay((d.debt, d.participant), Payment(d.at, d.cents))
            case events.RoundPaidOut():
                self._cancel(DebtKind.INVOICE.named(d.round), {AEMO: d.met_from_fund})
            case events.DefaultLevyRaised():
                self._owe(DebtKind.DEFAULT_LEVY.named(d.round), d.stream, d.shares, d.at, d.due)
            case events.DefaultLevyRefunded():
                self._cancel(DebtKind.DEFAULT_LEVY.named(d.round), d.cancelled)
            case receipt_events.RepaidAmountRecorded() | receipt_events.PenaltyIssued():
                self._owe(d.stream, d.stream, {d.participant: d.cents}, d.at, None)
            case receipt_events.RepaidAmountLevyRaised():
                self._owe(DebtKind.REPAID_AMOUNT_LEVY.named(d.reference), d.stream, d.shares, d.at, d.due)
                self._cancel(
                    d.stream,
                    {debt.participant: sum(d.shares.values()) for debt in self.debts_named(d.stream)},
                )

    def _move_receipt(self, d: receipt_events.AboutReceipt) -> None:
        for debt, participant, cents in d.taken:
            self._take((debt, participant), d.receipt, cents)
        if isinstance(d, receipt_events.ReceiptMatched):
            self._pay((d.debt, d.participant), Payment(self.receipts[d.receipt].at, d.cents, d.receipt))
        elif isinstance(d, receipt_events.ReceiptReversed):
            self._use(d.uncollected, -1)
            for each in d.uncollected:
                self.advanced[self.debts[each.debt, each.participant].case] += each.cents

    def _owe(
        self, name: str, case: str, amounts: Mapping[str, int], raised: datetime, due: datetime | None
    ) -> None:
        for participant, cents in amounts.items():
            if cents > 0:
                self.debts[name, participant] = Debt(name, participant, case, cents, raised, due)

    def _cancel(self, name: str, amounts: Mapping[str, int]) -> None:
        for participant, cents in amounts.items():
            if cents:
                self.debts[name, participant].cents -= cents

    def _use(self, collected: Iterable[Collected], sign: int) -> None:
        for each in collected:
            debt = self.debts[each.debt, each.participant]
            debt.principal_used += sign * each.principal
            debt.interest_used += sign * each.interest

    def _pay(self, key: DebtKey, payment: Payment) -> None:
        insort(self.payments[key], payment, key=lambda each: each.at)
        self._parts[payment.receipt][key] += payment.cents

    def _take(self, key: DebtKey, receipt: str, cents: int) -> None:
        self._parts[receipt][key] -= cents
        kept = []
        for payment in self.payments[key]:
            taken = min(cents, payment.cents) if payment.receipt == receipt else 0
            cents -= taken
            if taken < payment.cents:
                kept.append(replace(payment, cents=payment.cents - taken))
        self.payments[key] = kept
