"""A facility's second highest output since it entered Commercial Operation (formulation 5.7.6.6)."""

from datetime import date

import numpy as np

from ledger.rules.calendar.market_time import DAY, WEEK, Grain
from ledger.rules.engine.arrays import Days, Mask, Values, fold
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Candidates, Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_CLAUSE = "4.26.1A(a)(ii)"
OPENING_OUTPUTS = ("MAX1Start_F_D", "MAX2Start_F_D")
# How much of a long history is in memory at once.
_STRIDE = 8 * WEEK


def _top_two(*values: Values) -> Values:
    """Along the last axis, highest first."""
    return np.sort(np.concatenate(values, axis=-1), axis=-1)[..., :-3:-1]


@rules.formula("SOMSoperating_F_I", "MWh", "Output while in Commercial Operation", Ref(322, _CLAUSE))
def operating_output(v: Operands) -> Values:
    return v("SOMSreal_F_I") * v.or_zero("COP_F_D")


def _register_daily_rank(rank: int, title: str) -> None:
    @rules.formula(f"MAX{rank}CD_F_D", "MWh", f"The day's {title} output", Ref(321 + rank, _CLAUSE))
    def daily_rank(v: Operands) -> Values:
        return _top_two(fold(v.at(Grain.TRADING_INTERVAL)("SOMSoperating_F_I"), v.columns))[:, :, rank - 1]


_register_daily_rank(1, "highest")
_register_daily_rank(2, "second highest")


def _opening_values(v: Operands) -> tuple[Values, Days]:
    """The last pair supplied before the grid, and the day that it covers up to."""
    count = len(v(OPENING_OUTPUTS[0]))
    supplied = [
        v.inputs.history.series(name, date.min, v.grid.first_day - DAY).latest() for name in OPENING_OUTPUTS
    ]
    top, covered = np.zeros((count, 2)), np.full(count, np.datetime64(date.min))
    for series in supplied:
        np.maximum.at(covered, series.rows, series.days)
    for rank, series in enumerate(supplied):
        top[series.rows, rank] = series.values * (series.days == covered[series.rows])
    _note_what_counts(v, covered)
    return top, covered


def _note_what_counts(v: Operands, covered: Days) -> None:
    """The latest opening values, and the output of the days after them."""

    def up_to(at: Candidates) -> np.datetime64:
        given = np.flatnonzero(_has_opening_values(v.aside())[at.row, : at.column + 1])
        return np.datetime64(v.grid.days[given[-1]] if len(given) else covered[at.row].item())

    v.counts(lambda at: at.days == up_to(at), *OPENING_OUTPUTS)
    v.counts(lambda at: at.days == np.datetime64(v.grid.days[at.column]), "hasRequiredLevel_F_D")
    v.counts(lambda at: at.days > up_to(at))


def _has_opening_values(v: Operands) -> Mask:
    return v.is_given(OPENING_OUTPUTS[0]) | v.is_given(OPENING_OUTPUTS[1])


def _through_the_grid(v: Operands, top: Values) -> Values:
    v.reach(Reach.EARLIER_PERIODS)
    is_supplied = _has_opening_values(v)
    supplied = np.stack([v(name) for name in OPENING_OUTPUTS], axis=2)
    daily = np.stack([v("MAX1CD_F_D"), v("MAX2CD_F_D")], axis=2)
    second = np.empty(is_supplied.shape)
    for column in range(v.columns):
        is_covered = is_supplied[:, column, None]
        top = np.where(is_covered, _top_two(supplied[:, column]), _top_two(top, daily[:, column]))
        second[:, column] = top[:, 1]
    return second * v("hasRequiredLevel_F_D")


@rules.formula("MAX2recent_F_D", "MWh", "MAX2 from the opening values and this week alone", Ref(321, _CLAUSE))
def second_highest_at_least(v: Operands) -> Values:
    return _through_the_grid(v, _opening_values(v)[0])


def highest_before(v: Operands) -> Values:
    """The two highest outputs before the grid, for each facility that a Required Level tests."""
    top, covered = _opening_values(v)
    is_tested = v.flag("hasRequiredLevel_F_D").any(axis=1)
    if is_tested.any():
        first = max(covered[is_tested].min().item() + DAY, v.inputs.history.first_measured_day())
        while first < v.grid.first_day:
            last = min(first + _STRIDE, v.grid.first_day) - DAY
            days = np.arange(np.datetime64(first), np.datetime64(last + DAY))
            output = v.at(Grain.TRADING_INTERVAL).look_back("SOMSoperating_F_I", first, last, keep=False)
            uncovered = fold(output, len(days)) * (days > covered[:, None])[:, :, None]
            top, first = _top_two(top, uncovered.reshape(output.shape)), last + DAY
    return top


@rules.formula("MAX2_F_D", "MWh", "Second highest output, where a Required Level applies", Ref(321, _CLAUSE))
def second_highest(v: Operands) -> Values:
    return _through_the_grid(v, highest_before(v))
