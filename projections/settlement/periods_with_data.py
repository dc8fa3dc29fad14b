"""Which weeks and months have something to settle."""

from collections.abc import Iterable, Iterator

from ledger.documents.events import MeterDataRevised, MonthlyCapacityDataPublished, TimelinePublished
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period, periods_over
from projections.facts.log_view import LogView
from projections.log.entries import Days, EventShape, Query


def joined_spans(spans: Iterable[Days]) -> list[Days]:
    """Spans that share a day are joined."""
    runs: list[Days] = []
    for first, last in sorted(spans):
        if runs and first <= runs[-1][1]:
            runs[-1] = runs[-1][0], max(last, runs[-1][1])
        else:
            runs.append((first, last))
    return runs


def opened_spans(shapes: list[EventShape]) -> Iterator[Days]:
    """The Trading Days for which the events have something to settle."""
    metered = [(each.first_day, each.last_day) for each in shapes if each.topic == MeterDataRevised.topic]
    for first, last in joined_spans(metered):
        # Calendar days of readings cover only part of the Trading Day at either end, which opens no week.
        overhang = DAY if (last - first).days > 1 else 0 * DAY
        yield first + overhang, last - overhang
    for each in shapes:
        is_traded = each.is_weekly and each.topic not in (MeterDataRevised.topic, TimelinePublished.topic)
        if is_traded or each.topic == MonthlyCapacityDataPublished.topic:
            yield each.first_day + DAY * each.overhangs, each.last_day


def periods_opened_by(shapes: Iterable[EventShape]) -> list[Period]:
    periods = {period for span in set(opened_spans(list(shapes))) for period in periods_over(*span)}
    return sorted(periods, key=lambda period: period.first_day)


def periods_with_data(log: LogView) -> list[Period]:
    return periods_opened_by(each.shape for each in log.groups(Query()))
