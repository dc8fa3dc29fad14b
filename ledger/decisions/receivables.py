"""What participants owe, and the money that has been set against it."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from ledger.decisions.debts import Debt, DebtKey, Payment


@dataclass(frozen=True)
class Receipt:
    receipt: str
    participant: str
    debt: str
    cents: int
    at: datetime


class Receivables:
    """The part of the books that a decision can change."""

    def __init__(self) -> None:
        self.receipts: dict[str, Receipt] = {}
        self.debts: dict[DebtKey, Debt] = {}
        # In order of time. A receipt can name a debt that does not exist, or not yet.
        self.payments: dict[DebtKey, list[Payment]] = defaultdict(list)
        # By stream: what the operator has advanced and not had back.
        self.advanced: Counter[str] = Counter()
        # Ordered sets, of the few debts that a consequence can follow from.
        self.owed_to_operator: dict[DebtKey, None] = {}
        self.drawn_for: dict[DebtKey, None] = {}
        self._parts: dict[str, Counter[DebtKey]] = defaultdict(Counter)

    def paid_towards(self, key: DebtKey) -> list[Payment]:
        return self.payments.get(key, [])

    def debts_named(self, name: str) -> list[Debt]:
        return [debt for debt in self.debts.values() if debt.name == name]

    def overdue(self, at: datetime) -> list[Debt]:
        """The debts that are past due and still unpaid: the unrecovered Payment Defaults."""
        due = (debt for debt in self.debts.values() if debt.can_default and debt.due and debt.due <= at)
        return [debt for debt in due if debt.unpaid(self.paid_towards(debt.key), at)]

    def parts_of(self, receipt: str) -> dict[DebtKey, int]:
        """How much of a receipt is now put towards each debt."""
        return dict(+self._parts[receipt]) if receipt in self._parts else {}

    def raise_debts(
        self, name: str, case: str, amounts: Mapping[str, int], raised: datetime, due: datetime | None
    ) -> None:
        for participant, cents in amounts.items():
            if cents > 0:
                self.debts[name, participant] = Debt(name, participant, case, cents, raised, due)

    def owe_operator(self, name: str, amounts: Mapping[str, int], at: datetime) -> None:
        """For money that the operator has advanced. It is a case of its own, and bears no interest."""
        for participant, cents in amounts.items():
            if cents:
                self.debts.setdefault(
                    (name, participant), Debt(name, participant, name, 0, at, None)
                ).cents += cents
                self.advanced[name] += cents
                self.owed_to_operator[name, participant] = None

    def reduce_debts(self, name: str, amounts: Mapping[str, int]) -> None:
        for participant, cents in amounts.items():
            if cents:
                self.debts[name, participant].cents -= cents

    def mark_paid_on(self, key: DebtKey, principal: int, interest: int) -> None:
        """Notes that money received for a debt has been passed to others. Negative amounts undo that."""
        self.debts[key].principal_used += principal
        self.debts[key].interest_used += interest

    def add_payment(self, key: DebtKey, payment: Payment) -> None:
        insort(self.payments[key], payment, key=lambda each: each.at)
        self._parts[payment.receipt][key] += payment.cents
        if payment.draw:
            self.drawn_for[key] = None

    def remove_payment(self, key: DebtKey, receipt: str, cents: int, draw: str = "") -> None:
        self._parts[receipt][key] -= cents
        kept = []
        for payment in self.payments[key]:
            taken = min(cents, payment.cents) if (payment.receipt, payment.draw) == (receipt, draw) else 0
            cents -= taken
            if taken < payment.cents:
                kept.append(replace(payment, cents=payment.cents - taken))
        self.payments[key] = kept
