"""Where each week or month stands: its versions, what is due next and what it lacks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.documents.events import DATA_TOPICS
from ledger.findings import Finding
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.amendment import Amendment
from ledger.rules.settlement.balance import Imbalance
from projections.books.deadlines import OPERATOR, Deadline
from projections.facts.event_reader import EventReader
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry, Query
from projections.log.event_index import EventIndex
from projections.log.stored_results import StoredResults
from projections.log.workers import SharedLog
from projections.settlement.drafts import DraftState, current_draft, stored_states
from projections.settlement.periods_of_history import periods_of_history
from projections.settlement.periods_with_data import periods_with_data
from projections.settlement.replay import next_dates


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
    # Those of `check` that are open.
    findings: tuple[Finding, ...] = ()
    # Those that apply to the week, and that its draft's rulebook lacks.
    amendments: tuple[Amendment, ...] = ()
    # It holds only rows that other weeks look back on or spill into, so it has no next version.
    history_only: bool = False


@dataclass(frozen=True)
class WeekSummary:
    week: date
    issued: tuple[int, ...]
    next_version: int | None
    next_statement_date: date | None
    history_only: bool = False


def _versions(log: LogView) -> dict[date, list[IndexEntry]]:
    by_period = defaultdict(list)
    for entry in log.statement_entries():
        by_period[entry.first_day].append(entry)
    return by_period


def _summary(
    log: LogView, period: Period, versions: Sequence[IndexEntry], history: Set[Period]
) -> WeekSummary:
    if period in history:
        return WeekSummary(period.first_day, (), None, None, history_only=True)
    issued = tuple(each.version or 0 for each in versions)
    dates = next_dates(log, period, issued[-1] if issued else None)
    return WeekSummary(
        period.first_day, issued, dates.version if dates else None, dates.statement_date if dates else None
    )


def period_summaries(log: LogView) -> tuple[WeekSummary, ...]:
    versions, history = _versions(log), periods_of_history(log)
    return tuple(_summary(log, each, versions[each.first_day], history) for each in periods_with_data(log))


def _new_events(log: LogView, period: Period, after: int) -> int:
    groups = log.reaching([Query(tuple(DATA_TOPICS), (period.first_day, period.last_day))], after)
    return len(log.index.positions(groups, log.position, after))


def period_statuses(
    log: LogView,
    periods: Sequence[Period],
    deadlines: Sequence[Deadline],
    findings_of: Callable[[Period], Sequence[Finding]],
) -> Iterator[WeekStatus]:
    versions, stored, history = _versions(log), stored_states(log, periods), periods_of_history(log)
    stale = [each for each in periods if each not in stored]
    if log.workers and len(stale) > 1:
        worked_out = log.workers.map(_state_on_worker, [(log.position, each) for each in stale])
    else:
        worked_out = (current_draft(log, each).state for each in stale)
    due_for = defaultdict(list)
    for each in deadlines:
        due_for[each.week].append(each)
    for period in periods:
        # Without workers the findings go first, since one replay then gives both them and the draft.
        early = next(worked_out) if log.workers and period not in stored else None
        findings = tuple(each for each in findings_of(period) if each.is_open)
        state = stored[period].state if period in stored else early or next(worked_out)
        issued, own = versions[period.first_day], due_for[period.first_day]
        unpaid = (each.amount for each in own if each.overdue and each.party != OPERATOR and each.amount)
        yield WeekStatus(
            **vars(_summary(log, period, issued, history)),
            new_events=_new_events(log, period, (issued[-1].cutoff or 0) if issued else 0),
            missing=state.missing,
            notices=state.notices,
            imbalances=state.imbalances,
            problem=state.problem,
            draft_differs=state.differs,
            overdue=sum(unpaid, Decimal("0.00")),
            deadlines=tuple(own),
            findings=findings,
            amendments=() if state.problem else log.schedule.rulebook_for(period).lacks_in(period),
        )


def _state_on_worker(shared: SharedLog, position: int, period: Period) -> DraftState:
    with closing(shared.open()) as store:
        reader = EventReader(store, EventIndex(store), position, StoredResults(store))
        return current_draft(LogView.of(reader), period).state
