"""Decisions about receipts, Credit Support, prepayments, Repaid Amounts, penalties and the year's end."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal

from pydantic import NaiveDatetime, NonNegativeInt, PositiveInt

from ledger.decisions.decision import Cents, Collected, Decision, Figure, MoneyApplied, figures_of, money
from ledger.rules.calendar.market_time import DAY

SecurityKind = Literal["credit-support", "prepayment"]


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


class ReceiptReversed(AboutReceipt):
    topic = "receipt-reversed"
    # What had already been paid on. The operator advances it, and the debt is open again.
    uncollected: tuple[Collected, ...]

    @property
    def summary(self) -> str:
        return f"receipt {self.receipt} of {money(self.cents)} is reversed"

    def figures(self) -> Iterator[Figure]:
        return ((each.participant, "advanced by the operator", each.cents) for each in self.uncollected)


class ReceiptMatched(AboutReceipt):
    topic = "receipt-matched"
    debt: str
    participant: str

    @property
    def summary(self) -> str:
        return (
            f"{money(self.cents)} of receipt {self.receipt} is set against {self.participant}'s {self.debt}"
        )


class ReceiptReturned(AboutReceipt):
    topic = "receipt-returned"

    @property
    def summary(self) -> str:
        return f"{money(self.cents)} of receipt {self.receipt} is returned to the payer"


class SecurityMoved(Decision):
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


class SecurityReturned(SecurityMoved):
    topic = "security-returned"


class LevyRaised(Decision):
    due: NaiveDatetime
    shares: Cents
    # The week whose energy sets the shares, that energy in millionths of a MWh, and who is left out.
    energy_week: date
    energy: dict[str, NonNegativeInt]
    in_default: tuple[str, ...]

    @property
    def deadline(self) -> datetime:
        return self.due

    def figures(self) -> Iterator[Figure]:
        return figures_of("levied", self.shares)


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


class RepaidAmountLevyRaised(AboutRepaidAmount, LevyRaised):
    topic = "repaid-amount-levy-raised"

    @property
    def summary(self) -> str:
        return f"a Repaid Amount Levy of {money(sum(self.shares.values()))} is raised for {self.reference}"


class RepaidAmountCollected(AboutRepaidAmount, MoneyApplied):
    topic = "repaid-amount-collected"

    @property
    def summary(self) -> str:
        return f"{money(self.total_collected)} is collected towards Repaid Amount {self.reference}"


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


class LeviesReallocated(Decision):
    topic = "levies-reallocated"
    # The Financial Year's first day, and the week whose next statement takes the adjustments.
    year: date
    week: date
    energy: dict[str, NonNegativeInt]
    days_missing: NonNegativeInt
    # For each levy: what each participant had paid less refunds, and what it should have.
    paid: dict[str, dict[str, int]]
    should_pay: dict[str, Cents]

    @property
    def stream(self) -> str:
        return f"year:{self.year}"

    @property
    def days(self) -> tuple[date, date]:
        return self.week, self.week + 6 * DAY

    @property
    def adjustments(self) -> dict[str, int]:
        """Positive when paid to the participant."""
        paid, should = self._totals(self.paid), self._totals(self.should_pay)
        return {
            code: n for code in sorted({*paid, *should}) if (n := paid.get(code, 0) - should.get(code, 0))
        }

    @staticmethod
    def _totals(by_levy: dict[str, dict[str, int]]) -> dict[str, int]:
        codes = sorted({code for amounts in by_levy.values() for code in amounts})
        return {code: sum(amounts.get(code, 0) for amounts in by_levy.values()) for code in codes}

    @property
    def summary(self) -> str:
        return f"{len(self.paid)} levy(s) of the year from {self.year} are re-allocated in week {self.week}"

    def figures(self) -> Iterator[Figure]:
        yield from figures_of("paid", self._totals(self.paid))
        yield from figures_of("should pay", self._totals(self.should_pay))
        yield from figures_of("adjustment", self.adjustments)
