"""The stored draft of every day that has data, kept current by redoing only the days that events reach."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import select

from ledger.documents.events import DATA_TOPICS, TimelinePublished
from ledger.progress import track
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.results import DailyAmounts, printed_rows
from ledger.statements.daily_amounts import decode_daily_amounts, encode_daily_amounts
from ledger.statements.events import StatementIssued
from ledger.store.application import Store
from projections.facts.log_view import Days, LogView
from projections.log.event_index import IndexEntry
from projections.log.tables import DRAFTS, TRACKING
from projections.settlement.amounts import Amount
from projections.settlement.draft_days import CARRIED, DraftDay, OtherDayReads, draft_days
from projections.settlement.status import periods_with_data

# So many days, each by itself, take as long as their whole week at once.
_AS_QUICK_AS_A_WEEK = 3
_IS_DRAFTS = TRACKING.c.name == DRAFTS.name


@dataclass(frozen=True)
class Draft:
    # The Trading Day, or the first day of a month.
    day: date
    # The log position that it was worked out at, and the one that it is known to hold for.
    position: int
    current_to: int
    rows: tuple[Amount, ...]
    # The inputs that were taken as zero.
    missing: tuple[str, ...]
    # Why there is no draft.
    problem: str | None


def drafts_position(store: Store) -> int:
    with store.read_transaction() as session:
        return session.scalar(select(TRACKING.c.position).where(_IS_DRAFTS)) or 0


def stored_drafts(store: Store, days: Days) -> list[Draft]:
    # One statement, so that the rows and their position are of one moment.
    reached = select(TRACKING.c.position).where(_IS_DRAFTS).scalar_subquery().label("reached")
    with store.read_transaction() as session:
        rows = session.execute(
            select(DRAFTS, reached).where(DRAFTS.c.day.between(*days)).order_by(DRAFTS.c.day)
        ).all()
    return [
        Draft(
            row.day,
            row.position,
            row.reached,
            tuple(Amount(*each) for each in printed_rows(decode_daily_amounts(row.amounts))),
            tuple(row.missing.split()),
            row.problem or None,
        )
        for row in rows
    ]


def refresh_drafts(log: LogView, should_stop: Callable[[], bool]) -> list[date]:
    """Calculates without the write lock. Gives the days that it redid and stored."""
    store = log.store
    if (done := drafts_position(store)) >= log.position:
        return []
    arrivals = log.index.entries(log.position, topics=[*DATA_TOPICS, StatementIssued.topic], after=done)
    redone: dict[date, DraftDay] = {}
    for day, draft in _redo(log, arrivals) if arrivals else ():
        if should_stop():
            return []
        redone[day] = draft
    with store.write_transaction() as session:
        # Another projector may have moved on meanwhile, and its days are then not the ones read here.
        moved = TRACKING.update().where(_IS_DRAFTS, TRACKING.c.position == done).values(position=log.position)
        if not session.connection().execute(moved).rowcount:
            return []
        for day, draft in redone.items():
            session.execute(DRAFTS.delete().where(DRAFTS.c.day == day))
            session.execute(DRAFTS.insert().values(day=day, position=log.position, **_columns(draft)))
    return list(redone)


def _columns(draft: DraftDay) -> dict[str, object]:
    return {
        "amounts": encode_daily_amounts(draft.amounts),
        "carried": encode_daily_amounts(draft.carried),
        "digests": json.dumps(draft.digests),
        "reads": draft.reads.model_dump_json() if draft.reads else "",
        "missing": " ".join(draft.missing),
        "problem": draft.problem,
    }


def _redo(log: LogView, arrivals: Sequence[IndexEntry]) -> Iterator[tuple[date, DraftDay]]:
    with log.store.read_transaction() as session:
        stored = {
            row.day: row
            for row in session.execute(
                select(DRAFTS.c.day, DRAFTS.c.digests, DRAFTS.c.reads, DRAFTS.c.carried)
            )
        }
    periods = periods_with_data(log)
    undrafted = _first_undrafted_day(arrivals, periods)
    reads = {day: OtherDayReads.model_validate_json(row.reads) for day, row in stored.items() if row.reads}
    looked_back = {name for each in reads.values() for name in each.looked_back}
    changed: set[str] = set()
    for period in track(periods, "Working out drafts", log.progress):
        carried: DailyAmounts = {}
        if undrafted < period.first_day:
            changed |= looked_back
        days, last = _days_of(period), period.last_day if period.is_month else None
        reached = {
            day
            for day in days
            if day not in reads or any(_reaches(each, (day, last or day), reads[day]) for each in arrivals)
        }
        whole = draft_days(log, days, {}, looked_back) if len(reached) >= _AS_QUICK_AS_A_WEEK else {}
        for day in days:
            if day not in reached and not changed & {*reads[day].looked_back, CARRIED}:
                carried = {**carried, **decode_daily_amounts(stored[day].carried)}
                continue
            draft = whole.get(day) or draft_days(log, [day], carried, looked_back)[day]
            was, now = json.loads(stored[day].digests) if day in stored else {}, draft.digests
            changed.update(n for n in (*looked_back, CARRIED) if n not in now or now[n] != was.get(n))
            carried = {**carried, **draft.carried}
            yield day, draft


def _days_of(period: Period) -> list[date]:
    return [
        period.first_day + n * DAY
        for n in range(1 if period.is_month else (period.end - period.first_day).days)
    ]


def _first_undrafted_day(arrivals: Sequence[IndexEntry], periods: Sequence[Period]) -> date:
    """A file's overhang into a week with no other data, which later days may still look back at."""
    ends = (day for each in arrivals if each.is_weekly for day in (each.first_day, each.last_day))
    return min((day for day in ends if Period.holding(day) not in periods), default=date.max)


def _reaches(event: IndexEntry, days: Days, reads: OtherDayReads) -> bool:
    variables = set(event.variables.split())
    if event.topic == TimelinePublished.topic or variables & reads.of_any_day:
        return True
    last = Period.holding(days[1]).last_day if variables & reads.of_the_week else days[1]
    if event.first_day > last:
        return False
    # Caps count the year's standing data and the issued refunds.
    lasts = not event.is_weekly or event.topic == StatementIssued.topic
    first = Period.holding(days[0]).first_day if variables & reads.of_the_week else days[0]
    return lasts or event.last_day >= first - DAY * bool(variables & reads.of_the_day_before)
