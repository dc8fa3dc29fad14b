"""What one statement covers: a Trading Week, or a Trading Month before the market's reform."""

from dataclasses import dataclass
from datetime import date

from ledger.rules.calendar.market_time import DAY, WEEK, Grain, add_months, day_label, period_start

MONTHLY_FROM = date(2017, 10, 1)
WEEKLY_FROM = date(2023, 10, 1)


@dataclass(frozen=True)
class Period:
    first_day: date
    grain: Grain

    @classmethod
    def holding(cls, day: date) -> "Period":
        grain = Grain.MONTH if day < WEEKLY_FROM else Grain.WEEK
        return cls(period_start(grain, day), grain)

    @classmethod
    def starting(cls, first_day: date) -> "Period":
        """Events and the API name a period by its first day alone."""
        is_month = first_day < WEEKLY_FROM and first_day.day == 1
        return cls(first_day, Grain.MONTH if is_month else Grain.WEEK)

    @property
    def is_month(self) -> bool:
        return self.grain is Grain.MONTH

    @property
    def end(self) -> date:
        """The first day of the next period."""
        return add_months(self.first_day, 1) if self.is_month else self.first_day + WEEK

    @property
    def last_day(self) -> date:
        return self.end - DAY

    @property
    def noun(self) -> str:
        return "month" if self.is_month else "week"

    @property
    def label(self) -> str:
        return day_label(self.grain, self.first_day)

    def __str__(self) -> str:
        return f"{self.noun} {self.label}"


def periods_over(first_day: date, last_day: date) -> list[Period]:
    periods = []
    while first_day <= last_day:
        periods.append(Period.holding(first_day))
        first_day = periods[-1].end
    return periods
