"""Turns a typed variable, scope and period into the one that the ledger knows."""

from datetime import date, datetime
from functools import partial

from consumers.context import BadValue, quote, refusing_bad_values
from consumers.formats.facts.checking import calculated_name, read_fact_period, read_variable
from consumers.text.codes import read_code, read_scope
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import Grain, period_label, trading_day_of
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.spelling import find_name, suggest
from ledger.rules.catalogue.variables import Variable
from ledger.rules.rulebooks import DATED
from projections.explain.explanation import calculated_revisions
from projections.explain.history import Revision, fact_revisions, reading_revisions
from projections.explain.own_history import own_revisions
from projections.facts.log_view import LogView

METER_NAMES = ("METER", METER_DATA.name)


def _text(period: date | str) -> str:
    return period.strip() if isinstance(period, str) else period.isoformat()


def is_meter(variable: str) -> bool:
    return bool(find_name(variable, METER_NAMES))


def revisions_of(
    log: LogView, variable: str, scope: str, period: date | str, viewer: str | None = None
) -> list[Revision]:
    is_calculated = (name := calculated_name(variable)) and name not in INPUTS
    if is_calculated:
        return calculated_revisions(log, *locate(variable, scope, period, None), viewer)
    declared: Variable
    with refusing_bad_values():
        if is_meter(variable):
            nmi, _, suffix = scope.partition("/")
            declared, code = METER_DATA, read_code(nmi)
            start = read_fact_period(_text(period), Grain.TRADING_INTERVAL)
            assert start
            find = partial(reading_revisions, log, code, read_code(suffix) if suffix else None, start, viewer)
        else:
            declared = read_variable(variable)
            code, start = _key(declared, scope, period)
            find = partial(fact_revisions, log, declared.name, code, start, viewer)
    return own_revisions(log, viewer, declared, code, start, find) if viewer else find()


def _key(variable: Variable, scope: str, period: date | str) -> tuple[str, datetime | None]:
    try:
        return read_scope(scope.strip(), variable.scope), read_fact_period(_text(period), variable.grain)
    except BadValue as bad:
        raise BadValue(f"{variable.name}: {bad}") from None


def locate(
    variable: str, scope: str, period: date | str, week: Period | None
) -> tuple[Period, str, str, str]:
    """The week or month that calculates a value, and its variable, code and period in the ledger's words."""
    with refusing_bad_values():
        if is_meter(variable):
            found, scope = METER_DATA, scope.partition("/")[0]
        elif name := calculated_name(variable):
            found = next(each.formulas[name] for each in DATED if name in each.formulas)
        elif name := find_name(variable, INPUTS):
            found = INPUTS[name]
        else:
            raise BadValue(
                f"unknown variable {quote(variable)}{suggest(variable, [*INPUTS, *DATED[-1].formulas])}"
            )
        code, start = _key(found, scope, period)
    day = start and (trading_day_of(start) if found.grain.is_interval else start.date())
    is_longer = found.grain in (Grain.MONTH, Grain.FINANCIAL_YEAR, Grain.CAPACITY_YEAR, Grain.TIMELESS)
    if not week and (not day or (is_longer and Period.holding(day).grain is not found.grain)):
        raise RefusedError(f"{found.name} outlasts a week: say which week's value to explain, with --week")
    return (
        week or Period.holding(day or date.min),
        found.name,
        code,
        period_label(found.grain, start) if start else "",
    )
