"""Market time. Naive datetimes throughout the project are AWST, which has no daylight saving."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from enum import StrEnum
from functools import cached_property, lru_cache

AWST = timezone(timedelta(hours=8), "AWST")
DAY_START = timedelta(hours=8)
DAY = timedelta(days=1)
WEEK = timedelta(weeks=1)
MINUTES_PER_DAY = 1440
MONTHS_PER_YEAR = 12
DISPATCH_MINUTES = 5
DISPATCH_HOURS = DISPATCH_MINUTES / 60


class Grain(StrEnum):
    """The granularity that ends a variable's name."""

    DISPATCH_INTERVAL = "DI"
    TRADING_INTERVAL = "I"
    DAY = "D"
    WEEK = "W"
    MONTH = "M"
    FINANCIAL_YEAR = "FY"
    CAPACITY_YEAR = "CY"
    TIMELESS = "X"

    @property
    def is_interval(self) -> bool:
        return self in (Grain.DISPATCH_INTERVAL, Grain.TRADING_INTERVAL)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def market_time(moment: datetime) -> datetime:
    return moment if moment.tzinfo is None else moment.astimezone(AWST).replace(tzinfo=None)


def week_of(day: date) -> date:
    return day - timedelta(days=day.isoweekday() % 7)


def trading_day_of(moment: datetime) -> date:
    return (moment - DAY_START).date()


def add_months(day: date, count: int) -> date:
    """The first day of a later or earlier month."""
    years, month = divmod(day.month - 1 + count, MONTHS_PER_YEAR)
    return date(day.year + years, month + 1, 1)


def period_start(grain: Grain, day: date) -> date:
    """The first Trading Day of the day, week, month or year that holds `day`."""
    match grain:
        case Grain.WEEK:
            return week_of(day)
        case Grain.MONTH:
            return day.replace(day=1)
        case Grain.FINANCIAL_YEAR:
            return date(day.year - (day.month < 7), 7, 1)
        case Grain.CAPACITY_YEAR:
            return date(day.year - (day.month < 10), 10, 1)
        case _:
            return day


def period_label(grain: Grain, start: datetime) -> str:
    """A period as fact files write it."""
    if grain is Grain.TIMELESS:
        return ""
    if grain.is_interval:
        return start.isoformat(timespec="minutes")
    return f"{start:%Y-%m}" if grain is Grain.MONTH else start.date().isoformat()


def day_label(grain: Grain, first_day: date) -> str:
    return period_label(grain, midnight(first_day))


@dataclass(frozen=True)
class Grid:
    """The time axis of a calculation. Variables coarser than a day have one column for each day."""

    first_day: date
    day_count: int
    trading_minutes: int

    @classmethod
    def between(cls, first_day: date, last_day: date, trading_minutes: int) -> "Grid":
        return cls(first_day, (last_day - first_day).days + 1, trading_minutes)

    @property
    def trading_hours(self) -> float:
        return self.trading_minutes / 60

    @property
    def days(self) -> list[date]:
        return [self.first_day + n * DAY for n in range(self.day_count)]

    @cached_property
    def last_day(self) -> date:
        return self.first_day + (self.day_count - 1) * DAY

    @property
    def opens(self) -> datetime:
        return midnight(self.first_day) + DAY_START

    def minutes(self, grain: Grain) -> int:
        """The length of one column."""
        if grain is Grain.DISPATCH_INTERVAL:
            return DISPATCH_MINUTES
        return self.trading_minutes if grain is Grain.TRADING_INTERVAL else MINUTES_PER_DAY

    def columns(self, grain: Grain) -> int:
        return self.day_count * MINUTES_PER_DAY // self.minutes(grain)

    def starts(self, grain: Grain) -> list[datetime]:
        """The start of the period that each column belongs to."""
        if grain.is_interval:
            step = timedelta(minutes=self.minutes(grain))
            return [self.opens + n * step for n in range(self.columns(grain))]
        return [midnight(period_start(grain, day)) for day in self.days]

    def first_columns(self, grain: Grain) -> list[int]:
        """One column for each day, month or year, since a longer period repeats its value on each day."""
        if grain.is_interval:
            return list(range(self.columns(grain)))
        starts = self.starts(grain)
        return [column for column, start in enumerate(starts) if not column or start != starts[column - 1]]

    def labels(self, grain: Grain) -> list[str]:
        return _labels(self, grain)


@lru_cache(maxsize=64)
def _labels(grid: Grid, grain: Grain) -> list[str]:
    return [period_label(grain, start) for start in grid.starts(grain)]
