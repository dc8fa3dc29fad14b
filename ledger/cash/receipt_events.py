"""Decisions about a receipt. Their fields are a stored format."""

from collections.abc import Iterator

from pydantic import PositiveInt

from ledger.decisions.debts import Payment
from ledger.decisions.decision import Collected, Decision, Figure, money
from ledger.decisions.receivables import Receivables


class AboutReceipt(Decision):
    receipt: str
    # The debt and participant that each part of the money was set against, and the part.
    taken: tuple[tuple[str, str, PositiveInt], ...]

    @property
    def cents(self) -> int:
        return sum(cents for *_, cents in self.taken)

    @property
    def stream(self) -> str:
        return f"receipt:{self.receipt}"

    def apply(self, books: Receivables) -> None:
        for debt, participant, cents in self.taken:
            books.remove_payment((debt, participant), self.receipt, cents)


class ReceiptReversed(AboutReceipt):
    topic = "receipt-reversed"
    # What had already been paid on. The operator advances it, and the debt is open again.
    uncollected: tuple[Collected, ...]

    @property
    def summary(self) -> str:
        return f"receipt {self.receipt} of {money(self.cents)} is reversed"

    def figures(self) -> Iterator[Figure]:
        return ((each.participant, "advanced by the operator", each.cents) for each in self.uncollected)

    def apply(self, books: Receivables) -> None:
        super().apply(books)
        for each in self.uncollected:
            key = each.debt, each.participant
            books.mark_paid_on(key, -each.principal, -each.interest)
            books.advanced[books.debts[key].case] += each.cents


class ReceiptMatched(AboutReceipt):
    topic = "receipt-matched"
    debt: str
    participant: str

    @property
    def summary(self) -> str:
        return (
            f"{money(self.cents)} of receipt {self.receipt} is set against {self.participant}'s {self.debt}"
        )

    def apply(self, books: Receivables) -> None:
        super().apply(books)
        received_at = books.receipts[self.receipt].at
        books.add_payment((self.debt, self.participant), Payment(received_at, self.cents, self.receipt))


class ReceiptReturned(AboutReceipt):
    topic = "receipt-returned"

    @property
    def summary(self) -> str:
        return f"{money(self.cents)} of receipt {self.receipt} is returned to the payer"
