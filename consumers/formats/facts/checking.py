"""Checks stated facts against the catalogue, whatever kind of file stated them."""

from datetime import date, datetime
from functools import lru_cache

from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.text.codes import read_scope
from consumers.text.numbers import NumberReader, plain_text
from consumers.text.times import read_day, read_moment, read_month, read_year
from ledger.rules.calendar.market_time import (
    DAY,
    DAY_START,
    DISPATCH_MINUTES,
    Grain,
    midnight,
    period_start,
    trading_day_of,
)
from ledger.rules.calendar.periods import MONTHLY_FROM, WEEKLY_FROM, Period
from ledger.rules.catalogue import INPUTS, METER_DATA, SUPPLIED
from ledger.rules.catalogue.spelling import find_name, suggest
from ledger.rules.catalogue.variables import (
    NONE,
    WITHDRAWN,
    Choice,
    Day,
    Flag,
    Input,
    Link,
    Number,
    Scope,
    shape_of,
)
from ledger.rules.rulebooks import ALL_FORMULAS, DATED, Schedule

_FLAG_WORDS = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}
_PERIOD_NAMES = {
    Grain.WEEK: "a Trading Week's Sunday",
    Grain.MONTH: "a month",
    Grain.FINANCIAL_YEAR: "the first day of a Financial Year",
    Grain.CAPACITY_YEAR: "the first day of a Capacity Year",
}
# The columns of `payloads.FACTS`.
FactRow = tuple[str, str, datetime | None, str | None, datetime | None, int]


def check_fact(fact: Stated, numbers: NumberReader, context: ReaderContext) -> FactRow:
    declared, schedule = (
        (context.may_supply and _stand_in(fact)) or read_variable(fact.variable),
        context.schedule,
    )
    try:
        scope, period = read_scope(fact.scope, declared.scope), read_fact_period(fact.period, declared.grain)
        if period is not None:
            check_period(declared, period, fact.period, schedule)
        value = read_value(fact.value, declared, period, numbers)
        if declared.name == "RULEBOOK_G_D" and period and value:
            _check_adoption(period.date(), value, schedule)
        revised_at = read_moment(fact.revised_at).at if fact.revised_at else None
    except BadValue as bad:
        raise BadValue(f"{declared.name.removeprefix(SUPPLIED)}: {bad}") from None
    return declared.name, scope, period, value, revised_at, fact.line


@lru_cache(maxsize=1024)
def calculated_name(text: str) -> str | None:
    return find_name(text, (name for rulebook in DATED for name in rulebook.formulas))


def _stand_in(fact: Stated) -> Input | None:
    if not (name := calculated_name(fact.variable)) or shape_of(name)[0] is Scope.TRANCHE:
        return None
    # Some names are inputs before the reform, and calculated after it.
    start = read_fact_period(fact.period, INPUTS[name].grain) if name in INPUTS else None
    return (
        None
        if start and trading_day_of(start + DAY_START * (not INPUTS[name].grain.is_interval)) < WEEKLY_FROM
        else INPUTS[SUPPLIED + name]
    )


@lru_cache(maxsize=1024)
def read_variable(text: str) -> Input:
    if name := find_name(text, INPUTS):
        return INPUTS[name]
    if not text:
        raise BadValue("the variable is empty")
    if find_name(text, [METER_DATA.name]):
        raise BadValue("meter readings come from NEM12 files, not from facts")
    if calculated := find_name(text, (name for formulas in ALL_FORMULAS for name in formulas)):
        raise BadValue(
            f"{calculated} is calculated, and only --supplied lets a value "
            f"stand in for it{suggest(text, INPUTS)}"
        )
    raise BadValue(f"unknown variable {quote(text)}{suggest(text, INPUTS)}")


@lru_cache(maxsize=2**16)
def read_fact_period(text: str, grain: Grain) -> datetime | None:
    if grain is Grain.TIMELESS:
        if text:
            raise BadValue(f"the period must be empty, but is {quote(text)}")
        return None
    if not text:
        raise BadValue("the period is empty")
    if grain.is_interval:
        return _read_interval(text)
    if grain in (Grain.FINANCIAL_YEAR, Grain.CAPACITY_YEAR):
        day = read_year(text, grain)
    else:
        day = read_month(text) if grain is Grain.MONTH else read_day(text)
    if day != (start := period_start(grain, day)):
        raise BadValue(f"the period {quote(text)} must be {_PERIOD_NAMES[grain]}; this one starts on {start}")
    return midnight(day)


def _read_interval(text: str) -> datetime:
    moment = read_moment(text)
    if not moment.has_time:
        raise BadValue(f"the period {quote(text)} needs the time at which its interval starts")
    return moment.at


def check_period(declared: Input, start: datetime, text: str, schedule: Schedule) -> None:
    if declared.grain.is_interval:
        is_dispatch = declared.grain is Grain.DISPATCH_INTERVAL
        minutes = DISPATCH_MINUTES if is_dispatch else schedule.trading_minutes_on(trading_day_of(start))
        if start.minute % minutes or start.second or start.microsecond:
            kind = "Dispatch" if is_dispatch else "Trading"
            raise BadValue(f"the period {quote(text)} is not the start of a {minutes}-minute {kind} Interval")
    if declared.before_reform:
        day = trading_day_of(start) if declared.grain.is_interval else start.date()
        if not MONTHLY_FROM <= day < WEEKLY_FROM:
            later = (
                day >= WEEKLY_FROM and declared.name in schedule.rulebook_for(Period.holding(day)).formulas
            )
            raise BadValue(
                f"it is an input only from {MONTHLY_FROM} to {WEEKLY_FROM - DAY}"
                + (f", and is calculated for {quote(text)}" if later else f", and not for {quote(text)}")
            )


def _check_adoption(day: date, rulebook: str, schedule: Schedule) -> None:
    if day < WEEKLY_FROM:
        raise BadValue(f"a rulebook can be adopted only from {WEEKLY_FROM} on")
    if fault := schedule.change_fault(day, rulebook):
        raise BadValue(fault)


def read_value(text: str, declared: Input, period: datetime | None, numbers: NumberReader) -> str | None:
    word = text.lower()
    if word == WITHDRAWN:
        return None
    if not text:
        raise BadValue(f"the value is empty; to take a fact back, write '{WITHDRAWN}'")
    match declared.domain:
        case Number() as domain:
            return _read_number(text, domain, numbers)
        case Flag():
            return _read_flag(text, numbers)
        case Link(parent):
            return NONE if word == NONE else read_scope(text, parent)
        case Choice(options):
            if option := find_name(text, options):
                return option
            raise BadValue(f"{quote(text)} is not one of {', '.join(options)}")
        case Day():
            assert period is not None
            settled = Period(period.date(), declared.grain)
            if (day := read_day(text)) < settled.end:
                raise BadValue(
                    f"{day} is before the end of the {settled.noun} that starts on {period.date()}"
                )
            return day.isoformat()


def _read_number(text: str, domain: Number, numbers: NumberReader) -> str:
    is_fraction = domain.unit == "fraction"
    value = numbers.read(text, percent_allowed=is_fraction)
    if not domain.lowest <= float(value) <= domain.highest:
        hint = "; it is a fraction, so 10% is 0.1" if is_fraction else f" ({domain.unit})"
        raise BadValue(
            f"{quote(text)} is outside the range {domain.lowest:,.12g} to {domain.highest:,.12g}{hint}"
        )
    return plain_text(value)


def _read_flag(text: str, numbers: NumberReader) -> str:
    flag = _FLAG_WORDS.get(text.lower()) or (plain_text(numbers.read(text)) if text[0].isdigit() else text)
    if flag not in ("0", "1"):
        raise BadValue(f"{quote(text)} is not a flag: write 1 or 0")
    return flag
