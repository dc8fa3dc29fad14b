"""The table of every day's draft, which `project` keeps level with the log for those who must not wait."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Row, select

from ledger.documents.events import DATA_TOPICS
from ledger.errors import StoreError
from ledger.progress import track
from ledger.rules.calendar.market_time import DAY, WEEK
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.results import DailyAmounts, printed_rows
from ledger.statements.daily_amounts import decode_daily_amounts, encode_daily_amounts
from ledger.store.application import Store
from projections.facts.log_view import LogView
from projections.frames.results import Result
from projections.log.entries import Days, EventShape, Query
from projections.log.tables import DRAFTS, TRACKING
from projections.settlement.amounts import Amount
from projections.settlement.drafts import WorkedDraft, current_draft, stored_states
from projections.settlement.periods_with_data import periods_with_data

_IS_DRAFTS = TRACKING.c.name == DRAFTS.name


@dataclass(frozen=True, repr=False)
class Draft(Result):
    _main = "rows"

    # The Trading Day, or the first day of a month.
    day: date
    # The log position at which an event last reached it, and the one that it is known to hold for.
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


def daily_rows(store: Store, days: Days) -> Sequence[Row[Any]]:
    # One statement, so that the rows and their position are of one moment.
    reached = select(TRACKING.c.position).where(_IS_DRAFTS).scalar_subquery().label("reached")
    with store.read_transaction() as session:
        rows = session.execute(
            select(DRAFTS, reached).where(DRAFTS.c.day.between(*days)).order_by(DRAFTS.c.day)
        ).all()
    for row in rows:
        if not isinstance(row.amounts, bytes) or row.digest != _digest(row.missing, row.problem, row.amounts):
            raise StoreError(f"the stored draft of {row.day} is damaged: run `wemledger rebuild`")
    return rows


def stored_drafts(store: Store, days: Days) -> list[Draft]:
    return [_draft(row) for row in daily_rows(store, days)]


def _draft(row: Row[Any]) -> Draft:
    amounts = tuple(Amount(*each) for each in printed_rows(decode_daily_amounts(row.amounts)))
    return Draft(row.day, row.position, row.reached, amounts, tuple(row.missing.split()), row.problem or None)


def _digest(missing: str, problem: str, amounts: bytes) -> str:
    return hashlib.sha256(f"{missing}\n{problem}\n".encode() + amounts).hexdigest()


def days_of(period: Period) -> list[date]:
    """A month has one draft, under its first day."""
    return [period.first_day + n * DAY for n in range(1 if period.is_month else WEEK.days)]


def split_by_day(period: Period, draft: WorkedDraft) -> dict[date, tuple[str, str, DailyAmounts]]:
    """Each day's missing variables, problem and amounts."""
    amounts: dict[date, dict[tuple[str, str, date], float]] = {day: {} for day in days_of(period)}
    for key, amount in draft.daily.items():
        amounts[key[2]][key] = amount
    missing = draft.state.missing_by_day or [()] * len(amounts)
    return {
        day: (" ".join(names), draft.state.problem or "", own)
        for (day, own), names in zip(amounts.items(), missing, strict=True)
    }


def refresh_drafts(log: LogView, should_stop: Callable[[], bool]) -> list[date]:
    """Calculates without the write lock. Gives the days that it stored."""
    store = log.store
    if (done := drafts_position(store)) >= log.position:
        return []
    with store.read_transaction() as session:
        digests = dict(session.execute(select(DRAFTS.c.day, DRAFTS.c.digest)).tuples().all())
    periods, rows = periods_with_data(log), list[dict[str, Any]]()
    arrivals = [
        each.shape
        for each in log.index.groups(log.position, Query(tuple(DATA_TOPICS)), done)
        if each.shape.is_weekly
    ]
    states = stored_states(log, periods)
    for period in track(periods, "Working out drafts", log.progress):
        if should_stop():
            return []
        # A state that was worked out by `done`, and is still current, is the one that the table has.
        if period.first_day not in digests or period not in states or states[period].position > done:
            rows += _reached_rows(period, current_draft(log, period), digests, arrivals)
    with store.write_transaction() as session:
        # Another projector may have moved on meanwhile, and its days are then not the ones read here.
        moved = TRACKING.update().where(_IS_DRAFTS, TRACKING.c.position == done).values(position=log.position)
        if not session.connection().execute(moved).rowcount:
            return []
        for day in {*digests} - {day for each in periods for day in days_of(each)} | {
            row["day"] for row in rows
        }:
            session.execute(DRAFTS.delete().where(DRAFTS.c.day == day))
        if rows:
            session.execute(DRAFTS.insert(), [row | {"position": log.position} for row in rows])
    return [row["day"] for row in rows]


def _reached_rows(
    period: Period, draft: WorkedDraft, digests: Mapping[date, str], arrivals: Sequence[EventShape]
) -> Iterator[dict[str, Any]]:
    """The days whose draft has changed, or that new data is about."""
    for day, (missing, problem, daily) in split_by_day(period, draft).items():
        amounts, last = encode_daily_amounts(daily), period.last_day if period.is_month else day
        digest = _digest(missing, problem, amounts)
        if digest != digests.get(day) or any(
            each.first_day <= last and day <= each.last_day for each in arrivals
        ):
            yield {"day": day, "digest": digest, "missing": missing, "problem": problem, "amounts": amounts}
