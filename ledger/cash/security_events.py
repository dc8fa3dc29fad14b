"""Decisions about Credit Support and prepayments. Their fields are a stored format."""

from collections.abc import Iterator
from typing import Literal

from pydantic import PositiveInt

from ledger.decisions.debts import Payment
from ledger.decisions.decision import Decision, Figure, money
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

    def figures(self) -> Iterator[Figure]:
        yield self.participant, self.topic.removeprefix("security-"), self.cents


class SecurityLodged(SecurityMoved):
    topic = "security-lodged"


class SecurityDrawn(SecurityMoved):
    topic = "security-drawn"
    # Empty where it is drawn for what may become owing (9.19.4(b)). It is then held as a prepayment.
    debt: str

    def apply(self, books: Receivables) -> None:
        if self.debt:
            books.add_payment((self.debt, self.participant), Payment(self.at, self.cents))


class SecurityReturned(SecurityMoved):
    topic = "security-returned"
