"""Refunds that stop at a cap, and whose running total crosses days, weeks and issued versions."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ledger.rules.calendar.market_time import DAY, Grain, period_start
from ledger.rules.engine.arrays import Days, Mask, Values, fold
from ledger.rules.engine.inputs import column_starts
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Candidates, Reach
from ledger.rules.engine.registry import FormulaSet, Ref

# Caps run to hundreds of millions, where float noise reaches a ten-millionth of a dollar.
_NOISE_DOLLARS = 1e-5


@dataclass(frozen=True)
class RunningTotal:
    # The input that supplies a day's opening balance, and the daily refund that statements carry.
    opening: str
    carried: str


# Clause 4.26.3 caps generation refunds in the same way before and after the reform.
GENERATION_REFUNDS = RunningTotal("CGCCRstart_P_D", "GCCR_P_D")


def register_capped_refund(
    rules: FormulaSet, name: str, meaning: str, running: RunningTotal, cap: str, refund: Ref, total: Ref
) -> None:
    """From `Xdue_S_I`, registers the year's running total `CX_S_I`, the refund `X_S_I` and its daily sum."""
    due = name.replace("_", "due_", 1)

    @rules.formula(f"C{name}", "$", f"{meaning}s earlier in the Capacity Year", total)
    def so_far(v: Operands) -> Values:
        return total_before_each_interval(v, running, v(due), v.or_zero(cap))

    @rules.formula(name, "$", meaning, refund)
    def capped(v: Operands) -> Values:
        return np.minimum(v(due), headroom(v.or_zero(cap), v(f"C{name}"))) if v(due).any() else v(due)

    rules.time_sum(running.carried, name, total)


def headroom(cap: Values, so_far: Values) -> Values:
    """What can still be refunded. A total above its cap stops refunds, and is not paid back."""
    room = cap - so_far
    return np.where(room > _NOISE_DOLLARS, room, 0)


def is_at_cap(cap: Values, so_far: Values) -> Mask:
    return np.equal(headroom(cap, so_far), 0)


def total_before_each_interval(
    v: Operands, running: RunningTotal, uncapped: Values, cap: Values, since: Days | None = None
) -> Values:
    """The refunds so far, where each interval refunds `uncapped` or as much of it as `cap` leaves.

    Each row's total starts with the Capacity Year, or on its day in `since` and then never resets.
    """
    v.reach(Reach.EARLIER_PERIODS)
    days, daily = v.grid.days, v.at(Grain.DAY)
    wanted, caps = fold(uncapped, len(days)), fold(cap, len(days))[:, :, 0]
    has_refunds = np.not_equal(wanted, 0).any(axis=2)
    year = period_start(Grain.CAPACITY_YEAR, days[0])
    resets = np.array([since is None and day == period_start(Grain.CAPACITY_YEAR, day) for day in days])
    supplied, opens_afresh = daily(running.opening), daily.is_given(running.opening) | resets
    balance, counted_from = _brought_forward(daily, running, year if since is None else date.min, since)
    _note_unissued(
        daily, running, counted_from, has_refunds & ~np.logical_or.accumulate(opens_afresh, axis=1)
    )
    _note_what_counts(v, running, counted_from, opens_afresh)
    before = np.empty_like(wanted)
    # Only the days are a loop, because each may have an opening balance and a cap of its own.
    for column in range(len(days)):
        balance = np.where(opens_afresh[:, column], supplied[:, column], balance)
        after = balance[:, None] + capped_sums(wanted[:, column], headroom(caps[:, column], balance))
        before[:, column] = np.column_stack([balance, after[:, :-1]])
        balance = after[:, -1]
    problem = "above its cap; nothing more is refunded, and the excess is not paid back"
    is_capped = (caps != 0) | has_refunds
    daily.report_notice(running.opening, is_capped & (headroom(before[:, :, 0], caps) > 0), problem)
    return before.reshape(uncapped.shape)


def capped_sums(amounts: Values, room: Values) -> Values:
    """Solves `sum[t] = min(sum[t - 1] + amounts[t], room)` for every row and column at once."""
    sums = np.cumsum(amounts, axis=1)
    return np.asarray(sums - np.maximum.accumulate(np.maximum(0, sums - room[:, None]), axis=1))


def _brought_forward(
    v: Operands, running: RunningTotal, earliest: date, since: Days | None
) -> tuple[Values, Days]:
    """The last balance supplied before the grid and the issued refunds since, and the day they count from."""
    history, count = v.inputs.history, len(v(running.opening))
    balance = np.zeros(count)
    counted_from = np.full(count, np.datetime64(earliest)) if since is None else since.copy()
    if count:
        supplied = history.series(running.opening, earliest, v.grid.first_day - DAY).latest()
        balance[supplied.rows], counted_from[supplied.rows] = supplied.values, supplied.days
        issued = history.issued(running.carried, counted_from.min().item())
        counts = issued.days >= counted_from[issued.rows]
        np.add.at(balance, issued.rows[counts], issued.values[counts])
    return balance, counted_from


def _note_what_counts(v: Operands, running: RunningTotal, counted_from: Days, opens_afresh: Mask) -> None:
    """A total rests on its latest opening balance, and on the refunds between that and its own interval."""

    def since(at: Candidates) -> np.datetime64:
        fresh = np.flatnonzero(opens_afresh[at.row, : at.column * v.grid.day_count // v.columns + 1])
        return np.datetime64(v.grid.days[fresh[-1]] if len(fresh) else counted_from[at.row].item())

    v.counts(lambda at: at.days == since(at), running.opening)
    v.counts(lambda at: (at.days >= since(at)) & (at.starts < column_starts(v.grid, v.grain)[at.column]))


def _note_unissued(v: Operands, running: RunningTotal, counted_from: Days, matters: Mask) -> None:
    rows = matters.any(axis=1)
    if rows.any() and (unissued := v.inputs.history.unissued(counted_from[rows].min().item())):
        problem = (
            f"counts no refunds for {unissued[-1]} or any other earlier period that has no version; "
            "issue those, or record an opening balance"
        )
        is_affected = counted_from <= np.datetime64(unissued[-1].last_day)
        v.report_notice(running.opening, matters & is_affected[:, None], problem)
