"""Where each week or month stands: its versions, what is due next and what it lacks."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from ledger.documents.events import DATA_TOPICS, MonthlyCapacityDataPublished, TimelinePublished
from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period, periods_over
from ledger.rules.settlement.balance import Imbalance
from ledger.rules.settlement.results import ROUNDING_LINE
from ledger.statements.settlement_week import invoices_cents
from projections.books.deadlines import OPERATOR, Deadline
from projections.facts.log_view import LogView
from projections.log.event_index import EventIndex
from projections.log.workers import SharedLog
from projections.settlement.replay import draft_dates, replay_version


@dataclass(frozen=True)
class WeekStatus:
    """`missing`, `notices` and `imbalances` are the draft's. `problem` says why there is no draft."""

    week: date
    issued: tuple[int, ...]
    next_version: int | None
    next_statement_date: date | None
    # Events that may affect the week, recorded after its latest version's cut-off.
    new_events: int
    missing: tuple[Gap, ...] = ()
    notices: tuple[Gap, ...] = ()
    imbalances: tuple[Imbalance, ...] = ()
    problem: str | None = None
    # An adjustment issued now would bill something other than interest.
    draft_differs: bool = False
    # What participants owe for the week past its due time, with interest, and what is still to be done.
    overdue: Decimal = Decimal("0.00")
    deadlines: tuple[Deadline, ...] = ()


@dataclass(frozen=True)
class WeekSummary:
    week: date
    issued: tuple[int, ...]
    next_version: int | None
    next_statement_date: date | None


def periods_touched(topic: str, is_weekly: bool, first_day: date, last_day: date) -> list[Period]:
    """Those that an event gives something to settle."""
    if topic == MonthlyCapacityDataPublished.topic:
        return periods_over(first_day, last_day)
    if not is_weekly or topic == TimelinePublished.topic:
        return []
    # A week's file overhangs it by some hours at either end, which does not open another week.
    overhang = DAY if (last_day - first_day).days > 1 else 0 * DAY
    return [Period.holding(first_day + overhang), Period.holding(last_day - overhang)]


def periods_with_data(log: LogView) -> list[Period]:
    entries = log.index.entries(log.position)
    periods = {p for e in entries for p in periods_touched(e.topic, e.is_weekly, e.first_day, e.last_day)}
    return sorted(periods, key=lambda period: period.first_day)


def period_summary(log: LogView, period: Period) -> WeekSummary:
    aggregate = log.settlement_week(period)
    issued, dates = tuple(each.version for each in aggregate.statements), draft_dates(log, aggregate)
    return WeekSummary(
        period.first_day, issued, dates.version if dates else None, dates.statement_date if dates else None
    )


def period_status(log: LogView, period: Period, deadlines: Sequence[Deadline]) -> WeekStatus:
    aggregate = log.settlement_week(period)
    statements, dates = aggregate.statements, draft_dates(log, aggregate)
    since = log.index.entries(
        log.position,
        days=(period.first_day, period.last_day),
        after=statements[-1].cutoff if statements else 0,
    )
    own = tuple(each for each in deadlines if each.week == period.first_day)
    unpaid = (each.amount for each in own if each.overdue and each.party != OPERATOR and each.amount)
    status = WeekStatus(
        **vars(period_summary(log, period)),
        new_events=sum(entry.topic in DATA_TOPICS for entry in since),
        overdue=sum(unpaid, Decimal("0.00")),
        deadlines=own,
    )
    try:
        draft = replay_version(log, aggregate, dates).settle()
    except RefusedError as refusal:
        return replace(status, problem=str(refusal))
    interest = {draft.rulebook.result_name("INT"), ROUNDING_LINE}
    unbilled = {line for lines in invoices_cents(draft, statements).values() for line in lines}
    differs = bool(statements and unbilled - interest)
    return replace(
        status,
        missing=draft.missing,
        notices=draft.notices,
        imbalances=draft.imbalances,
        draft_differs=differs,
    )


def period_statuses(
    log: LogView, periods: Sequence[Period], deadlines: Sequence[Deadline]
) -> Iterator[WeekStatus]:
    if log.workers and len(periods) > 1:
        return log.workers.map(_status_on_worker, [(log.position, each, deadlines) for each in periods])
    return (period_status(log, each, deadlines) for each in periods)


def _status_on_worker(
    shared: SharedLog, position: int, period: Period, deadlines: Sequence[Deadline]
) -> WeekStatus:
    with closing(shared.open()) as store:
        return period_status(LogView(store, EventIndex(store), position), period, deadlines)
