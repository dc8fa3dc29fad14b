"""Decisions about Credit Support and prepayments. Their fields are a stored format."""

from collections.abc import Iterator
from typing import Literal

from pydantic import NonNegativeInt, PositiveInt

from ledger.cash.dishonour_events import PaymentUndone
from ledger.decisions.debts import Payment
from ledger.decisions.decision import Consequence, Decision, Figure, money
from ledger.decisions.receivables import Receivables

SecurityKind = Literal["credit-support", "prepayment"]


class SecurityMoved(Decision):
    """A decision that lodges, draws or returns Credit Support or a prepayment."""

    reference: str
    participant: str
    kind: SecurityKind
    cents: PositiveInt

    @property
    def stream(self) -> str:
        return f"security:{self.participant}"

    @property
    def summary(self) -> str:
        verb = self.topic.removeprefix("security-")
        return f"{money(self.cents)} of {self.participant}'s {self.kind} is {verb} ({self.reference})"

    def change(self, kind: SecurityKind) -> int:
        """In what is held of a kind."""
        return -self.cents * (kind == self.kind)

    def figures(self) -> Iterator[Figure]:
        yield self.participant, self.topic.removeprefix("security-"), self.cents


class SecurityLodged(SecurityMoved):
    topic = "security-lodged"

    def change(self, kind: SecurityKind) -> int:
        return -super().change(kind)


class SecurityDrawn(SecurityMoved):
    topic = "security-drawn"
    # Empty where it is drawn for what may become owing (9.19.4(b)). It is then held as a prepayment.
    debt: str

    def change(self, kind: SecurityKind) -> int:
        return super().change(kind) if self.debt or kind == self.kind else self.cents

    def apply(self, books: Receivables) -> None:
        if self.debt:
            books.add_payment(
                (self.debt, self.participant), Payment(self.at, self.cents, draw=self.reference)
            )


class SecurityReturned(SecurityMoved):
    topic = "security-returned"


class SurplusHeld(SecurityMoved, Consequence):
    """Its reference is that of a draw, which the debt has proved not to need all of."""

    topic = "security-surplus-held"
    debt: str

    @property
    def summary(self) -> str:
        return f"{money(self.cents)} left over from draw {self.reference} is {self.participant}'s prepayment"

    def change(self, kind: SecurityKind) -> int:
        return -super().change(kind)

    def apply(self, books: Receivables) -> None:
        books.remove_payment((self.debt, self.participant), "", self.cents, self.reference)


class SecurityDishonoured(SecurityMoved, PaymentUndone):
    """Its reference is that of a draw on Credit Support, which its provider did not pay."""

    topic = "security-dishonoured"
    debt: str
    # The parts that were still paying the debt, and still held as a prepayment.
    from_debt: NonNegativeInt
    from_prepayment: NonNegativeInt

    def change(self, kind: SecurityKind) -> int:
        return -self.from_prepayment * (kind == "prepayment")

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        yield from PaymentUndone.figures(self)

    def apply(self, books: Receivables) -> None:
        if self.from_debt:
            books.remove_payment((self.debt, self.participant), "", self.from_debt, self.reference)
        PaymentUndone.apply(self, books)
