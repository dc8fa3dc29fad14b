"""AEMO's table of Capacity Credits, which has a column for each Capacity Year."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from consumers.context import BadValue, DayList, ReaderContext, Stated, quote
from consumers.formats.aemo.stating import EXTRACTED_AT, dated_rows, warn_of_first
from consumers.formats.facts.batching import read_facts
from consumers.text.codes import read_code
from consumers.text.headers import header_key
from consumers.text.numbers import NumberReader, plain_text
from consumers.text.tables import Row
from consumers.text.times import read_month
from ledger.documents.batches import Batch

COLUMNS = ("Market Participant", "Facility")
_TWO_YEARS = re.compile(r"(20\d\d) ?[-/_ \u2013] ?(?:20)?(\d\d)", re.ASCII)


class _Credits(NamedTuple):
    line: int
    extracted_at: str
    mw: Decimal


def _capacity_year(title: str) -> int | None:
    """The year in which it starts. A spreadsheet takes 2011-12 for December 2011, and writes a date."""
    if span := _TWO_YEARS.fullmatch(title.strip()):
        return int(span[1]) if int(span[2]) == (int(span[1]) + 1) % 100 else None
    with suppress(BadValue):
        day = read_month(title.strip())
        if {day.day, day.month} == {1, day.year - 1999}:
            return day.year
    return None


def is_header(titles: Sequence[str]) -> bool:
    """Many tables name a participant and a facility. In this one, most of the other columns are years."""
    known = {"", *map(header_key, (*COLUMNS, EXTRACTED_AT))}
    others = [title for title in titles if header_key(title) not in known]
    return 2 * sum(_capacity_year(title) is not None for title in others) > len(others)


def _opening(year: int) -> str:
    return date(year, 10, 1).isoformat()


def read_capacity_credits(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    header_line, titles = next(rows)
    named = [_capacity_year(title) for title in titles]
    years = sorted(set(filter(None, named)))
    spans = {year: f"{year}-{(year + 1) % 100:02}" for year in years}
    header = header_line, [spans[year] if year else title for year, title in zip(named, titles, strict=True)]
    listed = dated_rows(chain([header], rows), [COLUMNS[1], *spans.values()], context, COLUMNS[:1])
    if unread := sorted(set(range(years[0], years[-1])) - set(years)):
        context.warn(
            header_line, f"there is no column for the year from {_opening(unread[0])}: credits run on"
        )
    stated, ended, running = list[Stated](), list[int](), list[int]()
    lines = {cells[0].upper(): line for line, cells, _ in listed}
    blank = list[int]()
    for facility, credits in _by_facility(listed, years, context).items():
        held = None
        for year in years:
            # Credits are standing values, which would otherwise run on through a blank year.
            if year not in credits and held and held.mw:
                credits[year] = held._replace(mw=Decimal())
                ended.append(held.line)
            if held := credits.get(year):
                mw = plain_text(held.mw)
                stated.append(Stated(held.line, "CC_F_D", facility, _opening(year), mw, held.extracted_at))
            else:
                blank.append(lines.get(facility, header_line))
        running += [held.line] if held and held.mw else []
    warn_of_first(ended, "blank year(s) after one with credits, where a 0 is recorded to end them", context)
    warn_of_first(
        blank, "other blank year(s), which record nothing, so any credits in the ledger stay", context
    )
    context.day_lists.append(
        DayList(context.source, ("CC_F_D",), frozenset(date(year, 10, 1) for year in years))
    )
    if running:
        context.warn(None, f"the credits of {spans[years[-1]]} run on until a later year's are recorded")
    return read_facts(stated, context)


def _by_facility(
    listed: list[tuple[int, list[str], str]], years: list[int], context: ReaderContext
) -> dict[str, dict[int, _Credits]]:
    """A facility that has changed hands may have a row for each owner."""
    numbers = NumberReader(lambda: (text for _, cells, _ in listed for text in cells[1:]), context)
    found = defaultdict[str, dict[int, _Credits]](dict)
    for line, (facility, *cells), extracted_at in listed:
        with context.row(line):
            known = found[read_code(facility)]
            for year, text in ((year, text) for year, text in zip(years, cells, strict=True) if text):
                own = _Credits(line, extracted_at, numbers.read(text))
                other = known.get(year, own)
                if own.mw and other.mw and own.mw != other.mw and own.extracted_at == other.extracted_at:
                    raise BadValue(
                        f"{quote(facility)} has other credits from {_opening(year)} on line {other.line}: "
                        "keep one, or add them up"
                    )
                known[year] = max(own, other, key=lambda each: (each.extracted_at, bool(each.mw)))
    return found
