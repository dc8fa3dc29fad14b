"""Decisions about a Repaid Amount (WEM Rules 9.20.2). Their fields are a stored format."""

from pydantic import PositiveInt

from ledger.cash.levy_events import LevyRaised
from ledger.decisions.debts import DebtKind
from ledger.decisions.decision import Decision, MoneyApplied, money, total_of
from ledger.decisions.receivables import Receivables


class AboutRepaidAmount(Decision):
    reference: str

    @property
    def stream(self) -> str:
        return f"repaid:{self.reference}"


class RepaidAmountRecorded(AboutRepaidAmount):
    topic = "repaid-amount-recorded"
    participant: str
    cents: PositiveInt

    @property
    def summary(self) -> str:
        return f"{money(self.cents)} that {self.participant} paid is repaid ({self.reference})"

    def apply(self, books: Receivables) -> None:
        books.raise_debts(self.stream, self.stream, {self.participant: self.cents}, self.at, None)


class RepaidAmountLevyRaised(AboutRepaidAmount, LevyRaised):
    topic = "repaid-amount-levy-raised"

    @property
    def summary(self) -> str:
        return f"a Repaid Amount Levy of {money(sum(self.shares.values()))} is raised for {self.reference}"

    def apply(self, books: Receivables) -> None:
        name, levied = DebtKind.REPAID_AMOUNT_LEVY.named(self.reference), sum(self.shares.values())
        books.raise_debts(name, self.stream, self.shares, self.at, self.due)
        books.reduce_debts(self.stream, {debt.participant: levied for debt in books.debts_named(self.stream)})


class RepaidAmountCollected(AboutRepaidAmount, MoneyApplied):
    topic = "repaid-amount-collected"

    @property
    def summary(self) -> str:
        if self.overcharged:
            interest = money(total_of(self.overcharged))
            return f"{interest} of interest on the levy for {self.reference} is given back"
        return f"{money(self.total_collected)} is collected towards Repaid Amount {self.reference}"
