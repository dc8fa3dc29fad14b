"""A week's draft, which is stored when it is worked out, and used until an event reaches it."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel

from ledger.documents.packed_columns import ZSTD, join_sections, split_sections
from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.garbage import collecting_garbage_afterwards
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.balance import Imbalance
from ledger.rules.settlement.results import ROUNDING_LINE, DailyAmounts
from ledger.statements.daily_amounts import decode_daily_amounts, encode_daily_amounts
from ledger.statements.settlement_week import SettlementWeek, invoices_cents
from projections.facts.log_view import LogView
from projections.log.entries import Query
from projections.log.stored_results import Kind, Result
from projections.settlement.replay import Replay, draft_dates, replay_version
from projections.settlement.stored_working import working_to_store


class DraftState(BaseModel, frozen=True):
    """All of a draft but its amounts."""

    # Why there is no draft.
    problem: str | None = None
    missing: tuple[Gap, ...] = ()
    notices: tuple[Gap, ...] = ()
    imbalances: tuple[Imbalance, ...] = ()
    # For each day, or for a month as a whole, the variables that are taken as zero.
    missing_by_day: tuple[tuple[str, ...], ...] = ()
    # The rounded total that each participant pays.
    totals_cents: dict[str, int] = {}
    # An adjustment issued now would bill something other than interest.
    differs: bool = False


class WorkedDraft(NamedTuple):
    state: DraftState
    daily: DailyAmounts
    # None for one that was stored, or that has a problem.
    replay: Replay | None = None

    def require(self) -> "WorkedDraft":
        if self.state.problem:
            raise RefusedError(self.state.problem)
        return self


class _Basis(BaseModel, defer_build=True):
    """What a draft rests on: the events that it asked for, and the dates and rulebooks that it was given."""

    queries: list[Query]
    timeline: str


class StoredDraft:
    """A draft, its state or its findings. They are unpacked only when they are wanted."""

    def __init__(self, result: Result) -> None:
        self.position = result.position
        basis, self.packed, *self._amounts = split_sections(memoryview(result.content))
        self.basis = _Basis.model_validate_json(ZSTD.decompress(basis))

    @property
    def state(self) -> DraftState:
        return DraftState.model_validate_json(ZSTD.decompress(self.packed))

    @property
    def daily(self) -> DailyAmounts:
        return decode_daily_amounts(b"".join(self._amounts))

    def is_current(self, log: LogView, period: Period) -> bool:
        is_same_timeline = self.basis.timeline == log.timeline_of(period)
        return log.is_recorded and is_same_timeline and not log.reaching(self.basis.queries, self.position)


def work_out_draft(log: LogView, week: SettlementWeek, previous: Replay | None = None) -> WorkedDraft:
    try:
        replay = replay_version(log, week, draft_dates(log, week), previous=previous)
        draft = replay.settle()
    except RefusedError as refusal:
        return WorkedDraft(DraftState(problem=str(refusal)), {})
    grid, interest = replay.inputs.grid, {draft.rulebook.result_name("INT"), ROUNDING_LINE}
    unbilled = {line for lines in invoices_cents(draft, week.statements).values() for line in lines}
    by_day = replay.calculation.gap_logs.missing.variables_on_days(
        grid, 1 if week.period.is_month else grid.day_count
    )
    state = DraftState.model_construct(
        missing=draft.missing,
        notices=draft.notices,
        imbalances=draft.imbalances,
        missing_by_day=tuple(by_day),
        totals_cents={code: sum(lines.values()) for code, lines in draft.lines_cents.items()},
        differs=bool(week.statements and unbilled - interest),
    )
    return WorkedDraft(state, draft.daily, replay)


def period_result(kind: Kind, log: LogView, period: Period, content: bytes, position: int) -> Result:
    """`log` has noted every query that the content rests on."""
    basis = _Basis(queries=sorted(log.queries, key=repr), timeline=log.timeline_of(period))
    sections = [ZSTD.compress(each) for each in (basis.model_dump_json().encode(), content)]
    return Result(kind, str(period.first_day), position, join_sections(sections))


def state_result(log: LogView, period: Period, state: DraftState, position: int) -> Result:
    return period_result(Kind.STATUS, log, period, state.model_dump_json().encode(), position)


@collecting_garbage_afterwards()
def current_draft(log: LogView, period: Period, *, with_replay: bool = False) -> WorkedDraft:
    """`with_replay` is for a view that has noted no query but the week's own, and is to gain the draft's."""
    result = log.results.get(Kind.DRAFT, str(period.first_day), log.position)
    if result and (stored := StoredDraft(result)).is_current(log, period):
        log.queries.update(stored.basis.queries if with_replay else ())
        return WorkedDraft(stored.state, stored.daily)
    log = log if with_replay else log.noting()
    draft = work_out_draft(log, log.settlement_week(period))
    if log.is_recorded and log.results.is_stored:
        state = state_result(log, period, draft.state, log.position)
        content = state.content + join_sections([encode_daily_amounts(draft.daily)])
        results = [state, state._replace(kind=Kind.DRAFT, content=content)]
        if replay := draft.replay:
            results += replay.sums_to_store(is_lasting=False)
            results += working_to_store(replay.facts, replay.calculation)
        log.results.put(*results)
    return draft if with_replay else draft._replace(replay=None)


def stored_states(log: LogView, periods: Sequence[Period]) -> dict[Period, StoredDraft]:
    """Those that are current."""
    results = log.results.latest(Kind.STATUS, [str(each.first_day) for each in periods], log.position)
    return {
        period: stored
        for period in periods
        if (result := results.get(str(period.first_day)))
        and (stored := StoredDraft(result)).is_current(log, period)
    }
