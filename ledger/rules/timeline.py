"""The settlement timeline of a Trading Week (WEM Rules 9.3, 9.15.7 and 9.16.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache

import holidays

from ledger.rules.market_time import DAY, WEEK, last_day_of

VERSIONS = range(4)
_ADJUSTMENT_WEEKS = {1: 8, 2: 35, 3: 51}
# An original statement is issued in the fourth week after its Trading Week.
_ORIGINAL_WEEK = 4
_DISAGREEMENT_WEEK = 45
_METER_DAYS = 17
_STATEMENT_BUSINESS_DAYS = 4
_PAYMENT_BUSINESS_DAYS = 2
_DEADLINE_TIME = time(17)


@dataclass(frozen=True)
class VersionDates:
    version: int
    statement_date: date
    settlement_date: date


@dataclass(frozen=True)
class Timeline:
    """A week's dates. `published` names the inputs that replaced a calculated date."""

    week: date
    meter_deadline: datetime
    versions: tuple[VersionDates, ...]
    disagreement_deadline: datetime
    last_issue_date: date
    published: frozenset[str]


def last_issue_date(week: date) -> date:
    """52 weeks after the week's last Trading Day (9.3.6)."""
    return last_day_of(week) + 52 * WEEK


@cache
def _public_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("AU", subdiv="WA", years=year))


@dataclass(frozen=True)
class SettlementCalendar:
    """Published dates, by variable and week, and the days that an operator has marked."""

    published: Mapping[tuple[str, date], date]
    is_holiday: Mapping[date, bool]

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and not self.is_holiday.get(day, day in _public_holidays(day.year))

    def add_business_days(self, day: date, count: int) -> date:
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def meter_deadline(self, week: date) -> date:
        return self.published.get(("METERDEADLINE_G_W", week), week + WEEK + _METER_DAYS * DAY)

    def published_settlement_date(self, week: date, version: int) -> date | None:
        return self.published.get((f"SETTLEDATE{version}_G_W", week))

    def statement_date(self, week: date, version: int) -> date:
        if published := self.published.get((f"STATEMENTDATE{version}_G_W", week)):
            return published
        if version == 0:
            latest = self.add_business_days(self.meter_deadline(week), _STATEMENT_BUSINESS_DAYS)
        else:
            latest = self.statement_date(week + (_ADJUSTMENT_WEEKS[version] - _ORIGINAL_WEEK) * WEEK, 0)
        settlement = self.published_settlement_date(week, version)
        if settlement and settlement <= latest:
            # An early published Settlement Date pulls the statement forward with it.
            return max(self.add_business_days(settlement, -_PAYMENT_BUSINESS_DAYS), week + WEEK)
        return latest

    def dates(self, week: date, version: int, issued_on: date | None = None) -> VersionDates:
        statement = issued_on or self.statement_date(week, version)
        settlement = self.published_settlement_date(week, version) or self.add_business_days(
            statement, _PAYMENT_BUSINESS_DAYS
        )
        return VersionDates(version, statement, settlement)

    def timeline(self, week: date) -> Timeline:
        disagreement = self.published.get(("DISAGREEDEADLINE_G_W", week)) or self.add_business_days(
            week + _DISAGREEMENT_WEEK * WEEK, 1
        )
        return Timeline(
            week=week,
            meter_deadline=datetime.combine(self.meter_deadline(week), _DEADLINE_TIME),
            versions=tuple(self.dates(week, version) for version in VERSIONS),
            disagreement_deadline=datetime.combine(disagreement, _DEADLINE_TIME),
            last_issue_date=last_issue_date(week),
            published=frozenset(name for name, period in self.published if period == week),
        )
