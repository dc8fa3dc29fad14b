"""Decisions about a receipt. Their fields are a stored format."""

from pydantic import PositiveInt

from ledger.cash.dishonour_events import PaymentUndone
from ledger.decisions.debts import Payment
from ledger.decisions.decision import Decision, money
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


class ReceiptReversed(AboutReceipt, PaymentUndone):
    topic = "receipt-reversed"

    @property
    def summary(self) -> str:
        return f"receipt {self.receipt} of {money(self.cents + sum(self.unfunded.values()))} is reversed"

    def apply(self, books: Receivables) -> None:
        # Not `taken`, since at the bank's time the money may not yet have been moved to where that has it.
        for key, cents in books.parts_of(self.receipt).items():
            books.remove_payment(key, self.receipt, cents)
        PaymentUndone.apply(self, books)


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
