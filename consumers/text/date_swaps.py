"""Warns of dates whose day and month may be the wrong way round."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from consumers.context import BadValue, ReaderContext, quote
from consumers.text.times import day_and_month, read_moment
from ledger.rules.calendar.market_time import MONTHS_PER_YEAR

# Each with its line.
Cells = Iterable[tuple[int, str]]
# A weekend can lie between one day's rows and the next's.
_DAYS_APART = 3
_RUN_OF_DAYS = 3


class _Dated(NamedTuple):
    line: int
    text: str
    day: date

    @property
    def swapped(self) -> date:
        return self.day.replace(month=self.day.day, day=self.day.month)

    @property
    def spelling(self) -> str:
        return re.sub(r"[a-z]+", "a", re.sub(r"\d+", "9", self.text.lower()))


def warn_of_swaps(column: Cells, context: ReaderContext) -> None:
    if suspects := swapped_dates(column):
        first = suspects[0]
        context.warn(
            first.line,
            f"day and month may be swapped in {len(suspects):,} date(s), as a spreadsheet set to month first "
            f"does to the days up to 12: {quote(first.text)} is read as {first.day:%d %B %Y}, but may mean "
            f"{first.swapped:%d %B %Y}. If so, use the original file instead",
        )


def swapped_dates(column: Cells) -> list[_Dated]:
    """A month-first spreadsheet converts the day-first dates that it can, and leaves the rest as text."""
    dates = _distinct(column)
    sure = [each for each in dates if each.day.day > MONTHS_PER_YEAR]
    doubtful = [each for each in dates if each.day.month != each.day.day <= MONTHS_PER_YEAR]
    if not sure:
        return doubtful if _is_run_when_swapped(doubtful) else []
    days = sorted({each.day for each in sure})
    nearer = [each for each in doubtful if _gap(each.swapped, days) < _gap(each.day, days)]
    # The first of a month is what standing data is dated, whatever else is in the file.
    others = [each for each in doubtful if each.day.day > 1]
    if _are_spelled_apart(sure, doubtful):
        return nearer or [each for each in others if not day_and_month(each.text)]
    # With one spelling throughout, only the dates themselves can show it.
    months = {day.replace(day=1) for day in days}
    joined = [each for each in nearer if each.swapped.replace(day=1) in months]
    is_close = any(_gap(each.swapped, days) <= _DAYS_APART for each in joined if each.day.day > 1)
    is_many = len({each.day for each in joined if each.day.day > 1}) > 1
    return joined if (is_close or is_many) and set(others) <= set(nearer) else []


def _distinct(column: Cells) -> list[_Dated]:
    """One for each day, as far as that can be told without reading every time."""
    firsts: dict[str, tuple[int, str]] = {}
    for line, text in column:
        firsts.setdefault(text[:10] if text[4:5] == "-" else text, (line, text))
    dates: dict[tuple[date, str], _Dated] = {}
    for line, text in firsts.values():
        with suppress(BadValue):
            dated = _Dated(line, text, read_moment(text).at.date())
            dates.setdefault((dated.day, dated.spelling), dated)
    return list(dates.values())


def _gap(day: date, days: Sequence[date]) -> int:
    place = bisect_left(days, day)
    return min(abs((day - each).days) for each in days[max(0, place - 1) : place + 1])


def _are_spelled_apart(sure: Sequence[_Dated], doubtful: Sequence[_Dated]) -> bool:
    """The days past 12 are all day-first text, and no other day is written as they are."""
    is_text = all(day_and_month(each.text) for each in sure)
    return is_text and not {each.spelling for each in sure} & {each.spelling for each in doubtful}


def _is_run_when_swapped(dates: Sequence[_Dated]) -> bool:
    """As with the 8th of April, May and June, which were the 4th, 5th and 6th of August."""
    days = sorted({each.swapped for each in dates})
    is_one_month = len({(day.year, day.month) for day in days}) == 1
    return len(days) >= _RUN_OF_DAYS and is_one_month and days[0].month > 1 and _is_unbroken(days)


def _is_unbroken(days: Sequence[date]) -> bool:
    # The day that is the same either way round is not among them.
    return (days[-1] - days[0]).days <= len(days)
