"""Like Days and Like Periods, from which absent meter data is estimated (formulation 3.3.4, equation 56)."""

from collections.abc import Callable
from datetime import date, datetime

from ledger.rules.calendar.market_time import DAY, WEEK, trading_day_of, week_of

DayTest = Callable[[date], bool]


def like_days(day: date, is_holiday: DayTest, has_deadline_passed: DayTest) -> list[date]:
    """From the most recent before `day`, back to the first whose Interval Meter Deadline has passed."""
    takes_sundays = is_holiday(day)
    candidate = week_of(day - DAY) if takes_sundays else day - WEEK
    days: list[date] = []
    while not (days and has_deadline_passed(days[-1])):
        if takes_sundays or not is_holiday(candidate):
            days.append(candidate)
        candidate -= WEEK
    return days


def like_periods(start: datetime, is_holiday: DayTest, has_deadline_passed: DayTest) -> list[datetime]:
    """The starts of the intervals at the same time of day on each Like Day."""
    day = trading_day_of(start)
    return [start - (day - like) for like in like_days(day, is_holiday, has_deadline_passed)]
