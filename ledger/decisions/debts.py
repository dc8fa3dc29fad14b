"""An amount that a participant must pay, the payments towards it, and its balance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from ledger.decisions.late_interest import BankBillRates, nearest_cent
from ledger.rules.catalogue.variables import MARKET_BODIES


class DebtKind(StrEnum):
    INVOICE = "invoice"
    DEFAULT_LEVY = "levy"
    REPAID_AMOUNT = "repaid"
    REPAID_AMOUNT_LEVY = "repaid-levy"
    PENALTY = "penalty"
    # These two are owed to the operator itself, which has advanced them.
    OVERPAID_INTEREST = "interest"
    UNFUNDED = "unfunded"

    def named(self, subject: str) -> str:
        return f"{self}:{subject}"


# A debt's name, and its participant.
DebtKey = tuple[str, str]


@dataclass(frozen=True)
class Payment:
    """Money put towards one debt, from a receipt or from security."""

    at: datetime
    cents: int
    # Empty for Credit Support or a prepayment.
    receipt: str = ""
    # The reference of a draw on those.
    draw: str = ""


@dataclass
class Debt:
    """An amount that one participant must pay: an invoice, a levy share, a Repaid Amount or a penalty."""

    name: str
    participant: str
    # The stream of the aggregate that collects it.
    case: str
    cents: int
    raised_at: datetime
    # None where the rules set no time.
    due: datetime | None
    # What decisions have already paid on.
    principal_used: int = 0
    interest_used: int = 0

    @property
    def key(self) -> DebtKey:
        return self.name, self.participant

    @property
    def can_default(self) -> bool:
        """False with no due time, and for a fee's payee, which AEMO's fund covers (9.15.9, 9.15.10)."""
        return self.due is not None and self.participant not in MARKET_BODIES

    @property
    def used(self) -> int:
        return self.principal_used + self.interest_used

    def unpaid(self, payments: Sequence[Payment], at: datetime) -> int:
        return max(0, self.cents - sum(each.cents for each in payments if each.at <= at))

    def balance(self, payments: Sequence[Payment], rates: BankBillRates, at: datetime) -> "DebtBalance":
        made = [each for each in payments if each.at <= at]
        interest = 0
        if self.due and self.can_default:
            dated = ((each.at.date(), each.cents) for each in made)
            interest = nearest_cent(rates.interest(self.cents, self.due.date(), dated, at.date()))
        return DebtBalance(self.cents, interest, sum(each.cents for each in made))


@dataclass(frozen=True)
class DebtBalance:
    """A debt's principal, interest and payments at one time, in cents."""

    principal: int
    interest: int
    paid: int

    @property
    def principal_paid(self) -> int:
        return min(self.paid, self.principal)

    @property
    def interest_paid(self) -> int:
        return min(self.paid - self.principal_paid, self.interest)

    @property
    def outstanding(self) -> int:
        return max(0, self.principal + self.interest - self.paid)

    @property
    def excess(self) -> int:
        return max(0, self.paid - self.principal - self.interest)


def beyond(payments: Sequence[Payment], cents: int) -> list[Payment]:
    """The payments that remain, in order, once the first `cents` of them are taken away."""
    rest = []
    for payment in payments:
        if payment.cents > cents:
            rest.append(replace(payment, cents=payment.cents - cents))
        cents = max(0, cents - payment.cents)
    return rest
