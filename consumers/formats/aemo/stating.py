"""What the readers of AEMO's files share: a download's own time, blank values, and lists of whole days."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from consumers.context import BadValue, DayList, ReaderContext, Stated, quote
from consumers.formats.facts.batching import read_facts
from consumers.text.headers import named_columns
from consumers.text.tables import Row
from consumers.text.times import day_and_month, read_day, read_moment, warn_of_date_order
from ledger.documents.batches import Batch
from ledger.rules.calendar.market_time import MONTHS_PER_YEAR, trading_day_of

EXTRACTED_AT = "Extracted At"
# AEMO's own day-first times are in no doubt. One that a spreadsheet has written may be month first.
_AS_AEMO_WRITES = re.compile(r"\d\d/\d\d/\d{4} \d\d:\d\d:\d\d")
# Prices and obligations for a Trading Day can be published shortly before it.
_PUBLISHED_AHEAD = timedelta(days=3)


def dated_rows(
    rows: Iterator[Row], titles: Sequence[str], context: ReaderContext, unused: Sequence[str] = ()
) -> list[tuple[int, list[str], str]]:
    """Each row's line, its cells under `titles`, and when it was extracted, or nothing.

    AEMO writes that time on the first row alone. It holds until the next, since downloads may be joined end
    to end, and for the rows above it, since they may be sorted.
    """
    listed = list(named_columns(rows, [*titles, EXTRACTED_AT], context, unused))
    warn_of_date_order(
        ((line, cells[0]) for line, cells in listed if not _AS_AEMO_WRITES.fullmatch(cells[0])), context
    )
    times: dict[str, tuple[int, datetime]] = {}
    faults = []
    for line, cells in listed:
        if cells[-1] and cells[-1] not in times:
            try:
                times[cells[-1]] = line, read_moment(cells[-1]).at
            except BadValue as bad:
                faults.append((line, bad))
    for line, fault in faults[:1]:
        context.warn(line, f"{EXTRACTED_AT} is not used, so this file replaces even a newer one: {fault}")
        times = {}
    text = next(iter(times), "")
    downloads = [text := cells[-1] if cells[-1] in times else text for _, cells in listed]
    periods: dict[str, set[str]] = {text: set() for text in ("", *times)}
    for text, (_, cells) in zip(downloads, listed, strict=True):
        periods[text].add(cells[0])
    used = {text: _unswapped(text, *times[text], periods[text], context).isoformat() for text in times}
    return [
        (line, cells[:-1], used.get(text, "")) for text, (line, cells) in zip(downloads, listed, strict=True)
    ]


def _unswapped(text: str, line: int, at: datetime, periods: set[str], context: ReaderContext) -> datetime:
    """A download's time, checked against its own rows for a spreadsheet's swap of day and month."""
    starts = {}
    for period in periods:
        # Some tables have no times, and a row reports its own bad one.
        with suppress(BadValue):
            starts[period] = read_moment(period).at
    swapped = at.replace(month=at.day, day=at.month) if at.day <= MONTHS_PER_YEAR else at
    last, stated = max(starts.values(), default=at), f"{EXTRACTED_AT} is {at:%d %B %Y}"
    if swapped >= last - _PUBLISHED_AHEAD > at:
        context.warn(
            line,
            f"{stated}, before the file's own data, so its day and month are taken to be swapped: "
            f"it is read as {swapped:%d %B %Y}",
        )
        return swapped
    # A month-first spreadsheet leaves the days past 12 as text, and converts the rest.
    has_text = any(day_and_month(period) and start.day > MONTHS_PER_YEAR for period, start in starts.items())
    if at < last - _PUBLISHED_AHEAD:
        doubt = f"before the file's own data of {last:%d %B %Y}"
    elif has_text and not day_and_month(text) and at != swapped >= last - _PUBLISHED_AHEAD:
        doubt = "and is not written as the file's other dates are"
    else:
        return at
    context.warn(
        line,
        f"{stated}, {doubt}. If a spreadsheet has swapped a day and month, the wrong download may hold: "
        "use the original file instead",
    )
    return at


def warn_of_first(lines: Sequence[int], what: str, context: ReaderContext) -> None:
    if lines:
        context.warn(min(lines), f"the first of {len(lines):,} {what}")


def read_given(stated: Sequence[Stated], context: ReaderContext) -> Iterator[Batch]:
    """A blank is not a zero, and takes nothing back."""
    blank = [fact.line for fact in stated if not fact.value]
    warn_of_first(blank, "blank value(s), which record nothing", context)
    return read_facts([fact for fact in stated if fact.value], context)


def note_whole_days(variables: Iterable[str], intervals: Iterable[str], context: ReaderContext) -> None:
    days: set[date] = set()
    for text in set(intervals):
        # Its row reports a bad time.
        with suppress(BadValue):
            days.add(trading_day_of(read_moment(text).at))
    if days:
        context.day_lists.append(DayList(context.source, tuple(variables), frozenset(days)))


def check_trading_date(day: str, interval: str) -> None:
    """The two disagree where a spreadsheet has swapped the day and month of one, or cut off a time."""
    start = read_moment(interval).at
    if day and read_day(day) not in (trading_day_of(start), start.date()):
        raise BadValue(f"the interval {quote(interval)} is not in the Trading Date {quote(day)}")
