"""Reads dates and times as people and spreadsheets write them. Numeric dates are day first."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache

from consumers.context import BadValue, ReaderContext, quote
from ledger.rules.calendar.market_time import DAY_START, Grain, market_time, midnight, week_of
from ledger.rules.calendar.periods import WEEKLY_FROM, Period

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY_FIRST = rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}"
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    _DAY_FIRST,
    rf"{_WEEKDAY}(?P<day>\d\d?)(?:st|nd|rd|th)?[- /]?(?P<month>[a-z]{{3,9}})[-,./ ]{{0,2}}{_YEAR}",
    rf"{_WEEKDAY}(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
)
# Minutes ahead of UTC. EST and CST are left out, because North America has them too.
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "awst": 480,
    "wst": 480,
    "awdt": 540,
    "wdt": 540,
    "acwst": 525,
    "acst": 570,
    "acdt": 630,
    "aest": 600,
    "aedt": 660,
    "lhst": 630,
    "lhdt": 660,
}
_ZONE = rf"{'|'.join(_ZONES)}|(?:utc|gmt) ?[-+]\d(?::\d\d)?|(?:(?:utc|gmt) ?)?[-+]\d\d(?::?\d\d)?"
_TIME = (
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?\(?(?P<zone>{_ZONE})\)?)?)?"
)
_COMPACT = (
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)t?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?"
    rf"(?: ?(?P<zone>{_ZONE}))?"
)
_MOMENTS = [re.compile(pattern, re.ASCII) for pattern in (*(day + _TIME for day in _DATES), _COMPACT)]
_MONTHS_ALONE = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"(?P<month>[a-z]{{3,9}})[- ]{_YEAR}",
    )
]
_TWO_YEARS = re.compile(
    r"(?:(?P<kind>fy|cy) ?)?(?P<first>\d{4}|\d\d) ?[-/\u2013] ?(?P<last>\d{4}|\d\d)", re.ASCII
)
_FINANCIAL_YEAR = re.compile(r"fye? ?[-']?(?P<last>\d{4}|\d\d)", re.ASCII)
_ONE_YEAR = re.compile(r"(cy ?)?(\d{4}|\d\d)", re.ASCII)
# Days since 30 December 1899: the range runs from 1982 to 2091.
_EXCEL_SERIAL = re.compile(r"[3-6]\d{4}([.,]\d{1,15})?", re.ASCII)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Moment:
    """A date and time in AWST, and whether the text gave a time of day."""

    at: datetime
    has_time: bool


@lru_cache(maxsize=2**16)
def read_moment(text: str) -> Moment:
    tidy = " ".join(text.lower().split())
    if _EXCEL_SERIAL.fullmatch(tidy):
        seconds = round(float(tidy.replace(",", ".")) * 86400)
        return Moment(_EXCEL_EPOCH + timedelta(seconds=seconds), has_time=True)
    for pattern in _MOMENTS:
        if match := pattern.fullmatch(tidy):
            return Moment(_build(text, match), has_time=match["hour"] is not None)
    if re.fullmatch(r"\d[.,]\d+e\+\d+", tidy):
        raise BadValue(f"{quote(text)} is a time that a spreadsheet has rounded; use the original file")
    raise BadValue(
        f"{quote(text)} is not a date or time; write it like 2024-06-30, or 2024-06-30T08:00 for AWST. "
        "Keep any other zone, as in 2024-06-30T10:00+10:00 or 2024-06-30 10:00 AEST"
    )


def read_day(text: str) -> date:
    """A date, which may carry the midnight that spreadsheets add, or a Trading Day's 08:00."""
    at = read_moment(text).at
    if at - midnight(at.date()) not in (timedelta(), DAY_START):
        raise BadValue(f"{quote(text)} has a time of day, but a date is needed")
    return at.date()


def read_month(text: str) -> date:
    """A month, or any date."""
    return _month_alone(text) or read_day(text)


def read_year(text: str, grain: Grain) -> date:
    """A Financial or Capacity Year, like 2024-25, or any date. FY25 is the year that ends in June 2025."""
    tidy, is_financial = " ".join(text.lower().split()), grain is Grain.FINANCIAL_YEAR
    two, ending = _TWO_YEARS.fullmatch(tidy), _FINANCIAL_YEAR.fullmatch(tidy)
    if two and two["kind"] in (None, "fy" if is_financial else "cy"):
        first = _full_year(two["first"])
        if first in _YEARS and str(first + 1).endswith(two["last"]):
            return date(first, 7 if is_financial else 10, 1)
    elif ending and is_financial and (first := _full_year(ending["last"]) - 1) in _YEARS:
        return date(first, 7, 1)
    if two or ending or _ONE_YEAR.fullmatch(tidy):
        noun, start = ("Financial", "2024-07-01") if is_financial else ("Capacity", "2024-10-01")
        raise BadValue(f"{quote(text)} does not name one {noun} Year; write it like 2024-25 or {start}")
    return read_day(text)


def _full_year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _month_alone(text: str) -> date | None:
    matches = (pattern.fullmatch(text.lower()) for pattern in _MONTHS_ALONE)
    return next((_build(text, match).date() for match in matches if match), None)


def read_period(text: str) -> Period:
    """Reads a Trading Week's Sunday, or a Trading Month before October 2023."""
    month = _month_alone(text.strip())
    day = month or read_day(text)
    period, holding = Period.starting(day), Period.holding(day)
    if month and not period.is_month:
        raise BadValue(f"settlement is weekly from {WEEKLY_FROM}: name a week's Sunday, like {holding.label}")
    if not period.is_month and day != week_of(day):
        if holding.is_month:
            raise BadValue(f"settlement is monthly before {WEEKLY_FROM}: {day} is in the {holding}")
        raise BadValue(f"a Trading Week is named by its Sunday: {day} is in the week of {holding.label}")
    return period


def warn_of_date_order(cells: Iterable[tuple[int, str]], context: ReaderContext) -> None:
    """Warns that a file's dates are read day first, if none of them proves that order."""
    first_lines: dict[str, int] = {}
    for line, text in cells:
        first_lines.setdefault(text, line)
    dates = {text: parts for text in first_lines if (parts := day_and_month(text))}
    swappable = (text for text, (day, month) in dates.items() if day != month)
    if all(day <= 12 for day, _ in dates.values()) and (doubtful := next(swappable, None)):
        with suppress(BadValue):
            read = read_moment(doubtful).at
            context.warn(first_lines[doubtful], f"{quote(doubtful)} is read day first, as {read:%d %B %Y}")


def day_and_month(text: str) -> tuple[int, int] | None:
    """The two parts of a numeric day-first date, which a month-first writer would have swapped."""
    match = re.match(_DAY_FIRST, text, re.ASCII)
    return (int(match["day"]), int(match["month"])) if match else None


def _build(text: str, match: re.Match[str]) -> datetime:
    parts = {name: value for name, value in match.groupdict().items() if value is not None}
    year = _full_year(parts["year"])
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"], 0)
    hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
    try:
        if year not in _YEARS:
            raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
        if "half" in parts:
            if hour > 12:
                raise ValueError("the hour is past 12")
            hour = hour % 12 + (12 if parts["half"] == "p" else 0)
        microsecond = int(parts.get("fraction", "").ljust(6, "0")[:6])
        day, zone = int(parts.get("day", 1)), _zone(parts.get("zone", "awst"))
        return market_time(datetime(year, month, day, hour, minute, second, microsecond, zone))
    except ValueError as error:
        order = "; dates are read day first" if day_and_month(text) else ""
        raise BadValue(f"{quote(text)} is not a real date or time: {error}{order}") from None


def _zone(text: str) -> timezone | None:
    if text == "awst":
        return None
    if text in _ZONES:
        return timezone(timedelta(minutes=_ZONES[text]))
    digits = re.sub(r"\D", "", text)
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    size = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-size if "-" in text else size)
