"""Which weeks and months hold only rows that others look back on, or that spill over from a neighbour."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from ledger.documents.events import FiguresPublished, MeterDataRevised, MonthlyCapacityDataPublished
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS, capacity
from ledger.rules.catalogue.variables import Scope
from ledger.statements.events import StatementIssued
from projections.facts.log_view import LogView
from projections.log.entries import EventShape, Query
from projections.settlement.periods_with_data import opened_spans, periods_opened_by

_PRICE, _SCADA = "FRTP_G_I", "SCADA_F_DI"
# Refund rates, outage counts and opening balances read these on the days of other weeks.
_READ_BY_OTHER_WEEKS = {
    *(each.name for group in (capacity.obligations, capacity.history) for each in group()),
    *("AQ_SA_DI", "BaseQuantity_SA_DI", "isAvailable_SA_DI", "CumRefundStart_SA_D"),
}


def periods_of_history(log: LogView) -> set[Period]:
    """Those with data, but with no sign that they are to be settled. Only the index is read."""
    shapes = log.noting().shapes(Query())
    own = [each for each in shapes if not _is_history(each)]
    to_settle = {period for each in own for period in _periods_stated(each)}
    to_settle |= _mostly_covered(_days(own))
    priced = _days(each for each in own if _PRICE in each.variables.split())
    measured = _days(
        each for each in own if each.topic == MeterDataRevised.topic or _SCADA in each.variables.split()
    )
    return set(periods_opened_by(shapes)) - to_settle - set(map(Period.holding, priced & measured))


def _is_history(shape: EventShape) -> bool:
    return bool(shape.variables) and _READ_BY_OTHER_WEEKS.issuperset(shape.variables.split())


def _comes_in_long_files(name: str) -> bool:
    """Prices and SCADA are downloaded by the day, month or year, whatever week is wanted."""
    return name == _SCADA or (INPUTS[name].scope is Scope.GLOBAL and INPUTS[name].grain.is_interval)


def _periods_stated(shape: EventShape) -> list[Period]:
    """Nobody records a version, a trade or a contract's payment but to settle its own period."""
    if shape.topic in (StatementIssued.topic, MonthlyCapacityDataPublished.topic):
        return periods_opened_by([shape])
    names = set(shape.variables.split()) - _READ_BY_OTHER_WEEKS
    if shape.topic == FiguresPublished.topic or not shape.is_weekly or all(map(_comes_in_long_files, names)):
        return []
    # One event may run a day or two into a neighbour.
    counts = Counter(map(Period.holding, _days([shape])))
    return [period for period, count in counts.items() if count == max(counts.values())]


def _days(shapes: Iterable[EventShape]) -> set[date]:
    spans = set(opened_spans(list(shapes)))
    return {first + n * DAY for first, last in spans for n in range((last - first).days + 1)}


def _mostly_covered(days: Iterable[date]) -> set[Period]:
    counts = Counter(map(Period.holding, days))
    return {period for period, count in counts.items() if 2 * count > (period.end - period.first_day).days}
