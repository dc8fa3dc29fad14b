"""What a payment that did not clear leaves to the operator. These fields are a stored format."""

from collections.abc import Iterator
from datetime import datetime
from typing import Self

from pydantic import Field, NaiveDatetime, PositiveInt

from ledger.decisions.decision import Collected, Consequence, Decision, Figure, MoneyApplied, money
from ledger.decisions.receivables import Receivables


class PaymentUndone(Decision):
    """Money that was counted on has proved not to be there, and the operator advances what has been spent."""

    # What had already been passed on. Its debt is open again.
    uncollected: tuple[Collected, ...]
    # The name of a new debt, and by participant what it had been handed back or had used.
    unfunded_debt: str = ""
    unfunded: dict[str, PositiveInt] = Field(default_factory=dict)
    # If steps after the bank's time changed these figures: the last such step's time, and what held before.
    changed_at: NaiveDatetime | None = None
    earlier: Self | None = None

    def figures(self) -> Iterator[Figure]:
        advances = [*((each.participant, each.cents) for each in self.uncollected), *self.unfunded.items()]
        return ((participant, "advanced by the operator", cents) for participant, cents in advances)

    def apply(self, books: Receivables) -> None:
        for each in self.uncollected:
            key = each.debt, each.participant
            books.mark_paid_on(key, -each.principal, -each.interest)
            books.advanced[books.debts[key].case] += each.cents
        books.owe_operator(self.unfunded_debt, self.unfunded, self.changed_at or self.at)

    def as_of(self, at: datetime) -> Self:
        return self.earlier.as_of(at) if self.earlier and self.changed_at and at < self.changed_at else self


class AdvanceRepaid(Consequence, MoneyApplied):
    topic = "advance-repaid"

    @property
    def stream(self) -> str:
        return self.collected[0].debt

    @property
    def summary(self) -> str:
        return f"{money(self.total_collected)} of {self.stream} is repaid to the operator"
