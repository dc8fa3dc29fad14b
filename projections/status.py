"""Where each week stands: its versions, what is due next and what it lacks."""

from dataclasses import dataclass, replace
from datetime import date

from ledger.errors import RefusedError
from ledger.events import StatementIssued, TimelinePublished
from ledger.gaps import Gap
from ledger.rules.balance import Imbalance
from ledger.rules.market_time import DAY, last_day_of, week_of
from projections.replay import draft_dates, replay_version
from projections.snapshot import Snapshot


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


def weeks_with_data(snapshot: Snapshot) -> list[date]:
    weeks = set()
    for entry in snapshot.index.entries(snapshot.position):
        if entry.is_weekly and entry.topic != TimelinePublished.topic:
            # A week's file overhangs it by some hours at either end, which does not open another week.
            overhang = DAY if (entry.last_day - entry.first_day).days > 1 else 0 * DAY
            weeks |= {week_of(entry.first_day + overhang), week_of(entry.last_day - overhang)}
    return sorted(weeks)


def week_status(snapshot: Snapshot, week: date) -> WeekStatus:
    aggregate = snapshot.settlement_week(week)
    statements, dates = aggregate.statements, draft_dates(snapshot, aggregate)
    since = snapshot.index.entries(
        snapshot.position, days=(week, last_day_of(week)), after=statements[-1].cutoff if statements else 0
    )
    status = WeekStatus(
        week=week,
        issued=tuple(statement.version for statement in statements),
        next_version=dates.version if dates else None,
        next_statement_date=dates.statement_date if dates else None,
        new_events=sum(entry.topic != StatementIssued.topic for entry in since),
    )
    try:
        draft = replay_version(snapshot, aggregate, dates).settle()
    except RefusedError as refusal:
        return replace(status, problem=str(refusal))
    return replace(status, missing=draft.missing, notices=draft.notices, imbalances=draft.imbalances)
