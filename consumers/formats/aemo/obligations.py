"""AEMO's Reserve Capacity Obligation Quantities, which it gives for each component of a facility."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import NamedTuple

from consumers import limits
from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.formats.aemo.stating import check_trading_date, dated_rows, warn_of_first
from consumers.formats.facts.batching import read_facts
from consumers.formats.facts.checking import read_fact_period
from consumers.text.codes import read_code
from consumers.text.date_swaps import warn_of_swaps
from consumers.text.numbers import NumberReader, plain_text
from consumers.text.tables import Row
from ledger.documents.batches import Batch
from ledger.garbage import collecting_garbage_afterwards
from ledger.rules.calendar.market_time import DISPATCH_MINUTES, Grain, trading_day_of
from ledger.rules.rulebooks import FINEST_SCHEDULE

_WIDTH = 6
_MINUTES = _WIDTH * DISPATCH_MINUTES
_QUANTITIES = [f"{block} DI{n}" for block in ("Stem Rcoq", "Rcoq") for n in range(1, _WIDTH + 1)]
_PLACE = ("Trading Interval", "Facility Code", "Component")
COLUMNS = (*_PLACE, *_QUANTITIES)
# As in KWINANA_ESR1_ESR_01. Only storage has an obligation of its own, against its Charge Level (4.26.1F).
_STORAGE = re.compile(r"_ESR_?\d*$")
# A mean of six seldom ends.
_MEAN_PLACES = Decimal("1e-12")


class _Quantities(NamedTuple):
    line: int
    extracted_at: str
    # The six for STEM, and then the six in real time. None where one is blank.
    mw: tuple[Decimal | None, ...]


# By facility and Trading Interval, and then by component. The facility's own row has no component.
_Obligations = dict[tuple[str, datetime], dict[str, _Quantities]]


@collecting_garbage_afterwards()
def read_obligations(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    obligations = _gather(rows, context)
    totals = _facility_totals(obligations, context)
    _warn_of_absent_components(obligations, context)
    _warn_of_other_inputs(totals, context)
    return iter(list(read_facts([*_of_facilities(totals), *_of_storage(obligations)], context)))


def _gather(rows: Iterator[Row], context: ReaderContext) -> _Obligations:
    table = list(islice(rows, 1 + limits.OBLIGATION_ROWS))
    if beyond := next(rows, None):
        raise context.error(beyond[0], f"it has more than {limits.OBLIGATION_ROWS:,} rows; split it by month")
    listed = dated_rows(iter(table), [*_PLACE, "Trading Date", *_QUANTITIES], context, ["Capacity Year"])
    # The facts spell their times anew, which would hide a swap of day and month.
    warn_of_swaps(((line, cells[0]) for line, cells, _ in listed), context)
    numbers = NumberReader(lambda: (text for _, cells, _ in listed for text in cells[-2 * _WIDTH :]), context)
    read = cache(lambda text: numbers.read(text) if text else None)
    obligations: _Obligations = defaultdict(dict)
    repeats = []
    for line, (interval, facility, component, day, *cells), extracted_at in listed:
        with context.row(line):
            start = read_fact_period(interval, Grain.TRADING_INTERVAL)
            if not start or start.minute % _MINUTES or start.second or start.microsecond:
                raise BadValue(f"{quote(interval)} is not the start of a {_MINUTES}-minute Trading Interval")
            check_trading_date(day, interval)
            own, code = (
                _Quantities(line, extracted_at, tuple(map(read, cells))),
                component and read_code(component),
            )
            components = obligations[read_code(facility), start]
            earlier = components.get(code, own)
            repeats += [line] * (earlier.mw != own.mw)
            components[code] = own if own.extracted_at >= earlier.extracted_at else earlier
    warn_of_first(repeats, "row(s) given again with other quantities; the latest is used", context)
    return obligations


def _add(parts: Sequence[_Quantities]) -> _Quantities:
    """A blank is not a zero, so a sum that lacks a part is blank too."""
    if len(parts) == 1:
        return parts[0]
    columns = ([mw for mw in column if mw is not None] for column in zip(*(p.mw for p in parts), strict=True))
    sums = tuple(sum(given, Decimal()) if len(given) == len(parts) else None for given in columns)
    return _Quantities(parts[0].line, max(each.extracted_at for each in parts), sums)


def _facility_totals(
    obligations: _Obligations, context: ReaderContext
) -> dict[tuple[str, datetime], _Quantities]:
    totals, disagreeing = {}, []
    for key, components in obligations.items():
        parts = [each for code, each in components.items() if code]
        totals[key] = components.get("") or _add(parts)
        if "" in components and parts and _add(parts).mw != totals[key].mw:
            disagreeing.append(totals[key].line)
    warn_of_first(
        disagreeing,
        "row(s) of a whole facility that its components do not add up to; the row is used",
        context,
    )
    warn_of_first(
        [each.line for each in totals.values() if any(mw is None for mw in each.mw)],
        "facility interval(s) with a blank quantity, which records nothing for the facility",
        context,
    )
    return totals


def _warn_of_absent_components(obligations: _Obligations, context: ReaderContext) -> None:
    of_day = defaultdict[tuple[str, date], set[str]](set)
    for (facility, start), components in obligations.items():
        of_day[facility, trading_day_of(start)].update(filter(None, components))
    lacking = [
        next(iter(components.values())).line
        for (facility, start), components in obligations.items()
        if "" not in components and len(components) < len(of_day[facility, trading_day_of(start)])
    ]
    what = "facility interval(s) without a component that the rest of the day has, so the total may be short"
    warn_of_first(lacking, what, context)


def _warn_of_other_inputs(totals: dict[tuple[str, datetime], _Quantities], context: ReaderContext) -> None:
    if any(any(each.mw[_WIDTH:]) for each in totals.values()):
        context.warn(
            None,
            "an obligation counts as unmet, and draws a refund, until the offers (OfferAvail_F_DI) and any "
            "storage's charge (ChargeLevel_SCC_DI) are recorded too",
        )
    days = {trading_day_of(start) for _, start in totals}
    # A sender does not know the ledger's schedule.
    if context.schedule is not FINEST_SCHEDULE and any(
        context.schedule.trading_minutes_on(day) != _MINUTES for day in days
    ):
        context.warn(None, "RCOQ_F_I is given only on each half hour, but Trading Intervals are shorter here")


def _dispatch_intervals(start: datetime) -> list[str]:
    return [(start + timedelta(minutes=DISPATCH_MINUTES * n)).isoformat() for n in range(_WIDTH)]


def _of_facilities(totals: dict[tuple[str, datetime], _Quantities]) -> Iterator[Stated]:
    intervals, text = cache(_dispatch_intervals), cache(plain_text)
    for (facility, start), (line, extracted_at, quantities) in totals.items():
        for name, block in (("STEMRCOQ_F_DI", quantities[:_WIDTH]), ("RCOQ_F_DI", quantities[_WIDTH:])):
            for period, mw in zip(intervals(start), block, strict=True):
                if mw is not None:
                    yield Stated(line, name, facility, period, text(mw), extracted_at)
        if len(given := [mw for mw in quantities[_WIDTH:] if mw is not None]) == _WIDTH:
            mean = (sum(given, Decimal()) / _WIDTH / _MEAN_PLACES).to_integral_value() * _MEAN_PLACES
            yield Stated(line, "RCOQ_F_I", facility, intervals(start)[0], text(mean), extracted_at)


def _of_storage(obligations: _Obligations) -> Iterator[Stated]:
    intervals, text, links = cache(_dispatch_intervals), cache(plain_text), dict[tuple[str, str], Stated]()
    for (facility, start), components in obligations.items():
        for code in filter(_STORAGE.search, components):
            line, extracted_at, quantities = components[code]
            link = Stated(line, "SCC2F", code, trading_day_of(start).isoformat(), facility, extracted_at)
            links[code, facility] = min(links.get((code, facility), link), link, key=lambda each: each.period)
            for period, mw in zip(intervals(start), quantities[_WIDTH:], strict=True):
                if mw is not None:
                    yield Stated(line, "RCOQ_SCC_DI", code, period, text(mw), extracted_at)
    yield from links.values()
