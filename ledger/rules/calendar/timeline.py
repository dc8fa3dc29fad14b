"""The settlement timeline of a Trading Week (WEM Rules 9.3, 9.15.7 and 9.16.2), and of a Trading Month."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache

from ledger.rules.calendar.market_time import DAY, WEEK, add_months
from ledger.rules.calendar.periods import Period

VERSIONS = range(4)
ISSUE_WEEKS = 52
_ADJUSTMENT_WEEKS = {1: 8, 2: 35, 3: 51}
# An original statement is issued in the fourth week after its Trading Week.
_ORIGINAL_WEEK = 4
# The sources do not give the monthly timeline, so this spacing is a stand-in for published dates.
_MONTHS_BETWEEN_VERSIONS = 3
_DISAGREEMENT_WEEK = 45
_METER_DAYS = 17
_STATEMENT_BUSINESS_DAYS = 4
_PAYMENT_BUSINESS_DAYS = 2
_DEADLINE_TIME = time(17)
_MONTHLY_DEADLINE_TIME = time(23, 59)


@dataclass(frozen=True)
class VersionDates:
    version: int
    statement_date: date
    settlement_date: date


@dataclass(frozen=True)
class Timeline:
    """A week's or month's dates. `published` names the inputs that replaced a calculated date."""

    week: date
    meter_deadline: datetime
    versions: tuple[VersionDates, ...]
    # These two are None for a month, and only for a month.
    disagreement_deadline: datetime | None
    last_issue_date: date | None
    published: frozenset[str]


def last_issue_date(period: Period) -> date | None:
    """52 weeks after a week's last Trading Day (9.3.6)."""
    return None if period.is_month else period.last_day + ISSUE_WEEKS * WEEK


@cache
def _public_holidays(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays("AU", subdiv="WA", years=year))


@dataclass(frozen=True)
class SettlementCalendar:
    """Published dates, by variable and period, and the days that an operator has marked."""

    published: Mapping[tuple[str, date], date]
    marked_holidays: Mapping[date, bool]

    def is_holiday(self, day: date) -> bool:
        return self.marked_holidays.get(day, day in _public_holidays(day.year))

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and not self.is_holiday(day)

    def add_business_days(self, day: date, count: int) -> date:
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def _published(self, milestone: str, period: Period) -> date | None:
        return self.published.get((f"{milestone}_G_{period.grain}", period.first_day))

    def meter_deadline(self, period: Period) -> date:
        if published := self._published("METERDEADLINE", period):
            return published
        if period.is_month:
            return self.add_business_days(add_months(period.first_day, 2) - DAY, 1)
        return period.end + _METER_DAYS * DAY

    def statement_date(self, period: Period, version: int) -> date:
        if published := self._published(f"STATEMENTDATE{version}", period):
            return published
        if version == 0:
            latest = self.add_business_days(self.meter_deadline(period), _STATEMENT_BUSINESS_DAYS)
        else:
            latest = self.statement_date(_issued_alongside(period, version), 0)
        settlement = self._published(f"SETTLEDATE{version}", period)
        if settlement and settlement <= latest:
            # An early published Settlement Date pulls the statement forward with it.
            return max(self.add_business_days(settlement, -_PAYMENT_BUSINESS_DAYS), period.end)
        return latest

    def dates(self, period: Period, version: int, issued_on: date | None = None) -> VersionDates:
        statement = issued_on or self.statement_date(period, version)
        settlement = self._published(f"SETTLEDATE{version}", period) or self.add_business_days(
            statement, _PAYMENT_BUSINESS_DAYS
        )
        return VersionDates(version, statement, settlement)

    def disagreement_deadline(self, period: Period) -> datetime | None:
        if period.is_month:
            return None
        day = self._published("DISAGREEDEADLINE", period) or self.add_business_days(
            period.first_day + _DISAGREEMENT_WEEK * WEEK, 1
        )
        return datetime.combine(day, _DEADLINE_TIME)

    def timeline(self, period: Period) -> Timeline:
        meter_time = _MONTHLY_DEADLINE_TIME if period.is_month else _DEADLINE_TIME
        return Timeline(
            week=period.first_day,
            meter_deadline=datetime.combine(self.meter_deadline(period), meter_time),
            versions=tuple(self.dates(period, version) for version in VERSIONS),
            disagreement_deadline=self.disagreement_deadline(period),
            last_issue_date=last_issue_date(period),
            published=frozenset(name for name, day in self.published if day == period.first_day),
        )


def _issued_alongside(period: Period, adjustment: int) -> Period:
    """The later period whose original statement has the adjustment's date."""
    if period.is_month:
        return Period(add_months(period.first_day, adjustment * _MONTHS_BETWEEN_VERSIONS), period.grain)
    return Period(period.first_day + (_ADJUSTMENT_WEEKS[adjustment] - _ORIGINAL_WEEK) * WEEK, period.grain)
