"""Decisions about a Financial Penalty (WEM Rules 9.21). Their fields are a stored format."""

from collections.abc import Iterator

from pydantic import NonNegativeInt, PositiveInt

from ledger.decisions.decision import Cents, Decision, Figure, MoneyApplied, figures_of, money
from ledger.decisions.receivables import Receivables


class AboutPenalty(Decision):
    reference: str

    @property
    def stream(self) -> str:
        return f"penalty:{self.reference}"


class PenaltyIssued(AboutPenalty):
    topic = "penalty-issued"
    participant: str
    cents: PositiveInt

    @property
    def summary(self) -> str:
        return f"{self.participant} has a Financial Penalty of {money(self.cents)} ({self.reference})"

    def apply(self, books: Receivables) -> None:
        books.raise_debts(self.stream, self.stream, {self.participant: self.cents}, self.at, None)


class PenaltyDistributed(AboutPenalty, MoneyApplied):
    topic = "penalty-distributed"
    shares: Cents
    # How many of the twelve months' days had no statement, and were left out.
    days_missing: NonNegativeInt

    @property
    def paid_out(self) -> int:
        return sum(self.shares.values())

    @property
    def summary(self) -> str:
        return f"{money(self.paid_out)} of Financial Penalty {self.reference} is distributed"

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        yield from figures_of("distributed", self.shares)
