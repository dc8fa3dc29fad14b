"""What every levy records, and the re-allocation of a year's levies. Their fields are a stored format."""

from collections.abc import Iterator
from datetime import date, datetime

from pydantic import NaiveDatetime, NonNegativeInt

from ledger.decisions.decision import Cents, Decision, Figure, figures_of
from ledger.rules.calendar.market_time import DAY


class LevyRaised(Decision):
    """What a Default Levy and a Repaid Amount Levy both record: each share, and how it was worked out."""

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
        """What each participant is to get or pay. Positive is paid to the participant."""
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
