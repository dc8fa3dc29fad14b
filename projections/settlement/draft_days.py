"""Works out the drafts of Trading Days, and notes what each rests on."""

import hashlib
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date

import numpy as np
from pydantic import BaseModel

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import Grid
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS
from ledger.rules.engine.arrays import fold
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.reads import LookBackKind, Reach, Reads
from ledger.rules.settlement.results import DailyAmounts, daily_and_carried
from projections.facts.log_view import LogView
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import draft_dates, run_of
from projections.settlement.shards import calculation_of

# Stands for the refunds that count towards a cap, which every later day reads.
CARRIED = "carried"


class OtherDayReads(BaseModel, frozen=True):
    """What a day's formulas read of other days. It is noted as they run, so no formula has to list it."""

    # Variables as they were worked out for earlier days.
    looked_back: frozenset[str]
    # Inputs: of any day at all, of the rest of the same week, and of the intervals just before the day.
    of_any_day: frozenset[str]
    of_the_week: frozenset[str]
    of_the_day_before: frozenset[str]


@dataclass(frozen=True)
class DraftDay:
    amounts: DailyAmounts
    carried: DailyAmounts
    # None where there is no draft, and any event may give it one.
    reads: OtherDayReads | None
    # A digest of each variable that other days look back at.
    digests: Mapping[str, str]
    missing: tuple[str, ...] = ()
    # Why there is no draft.
    problem: str = ""


def draft_days(
    log: LogView, days: Sequence[date], carried_so_far: DailyAmounts, looked_back: Set[str]
) -> dict[date, DraftDay]:
    """For one day, or for all the days of a week, or for a month by its first day.

    `looked_back` names the variables that other days are known to read.
    """
    period = Period.holding(days[0])
    try:
        rulebook, week = log.schedule.rulebook_for(period), log.settlement_week(period)
        run = run_of(week, draft_dates(log, week), rulebook)
        grid = (
            rulebook.grid(period) if period.is_month else Grid(days[0], len(days), rulebook.trading_minutes)
        )
        calculation = calculation_of(PeriodFacts(log, grid, run.billed, carried_so_far), rulebook, run)
        amounts, carried = daily_and_carried(rulebook, calculation)
        rulebook.check(calculation)
        missing, reads = calculation.missing.variables_on_days(grid, len(days)), _reads(calculation)
        watched = {n for n in reads.looked_back | looked_back if n in rulebook.formulas or n in INPUTS}
        by_day = {name: _digests(calculation, name) for name in (() if period.is_month else watched)}
    except RefusedError as refusal:
        return dict.fromkeys(days, DraftDay({}, {}, None, {}, problem=str(refusal)))
    drafts = {}
    for column, day in enumerate(days):
        own, refunds = ({key: n for key, n in each.items() if key[2] == day} for each in (amounts, carried))
        digests = {name: each[column] for name, each in by_day.items()} | {
            CARRIED: _digest(sorted(refunds.items()))
        }
        drafts[day] = DraftDay(own, refunds, reads, digests, missing[column])
    return drafts


def _reads(calculation: Calculation) -> OtherDayReads:
    noted = calculation.reads
    look_backs = [each for reads in noted.values() for each in reads.look_backs]
    week_wide = [name for name, reads in noted.items() if Reach.ALL_PERIODS in reads.reach]
    return OtherDayReads(
        looked_back=frozenset(each.name for each in look_backs if each.kind is LookBackKind.CALCULATED),
        of_any_day=frozenset(each.name for each in look_backs if each.kind is LookBackKind.FACTS),
        of_the_week=frozenset(_inputs_behind(calculation, week_wide)),
        of_the_day_before=frozenset(
            each.name for reads in noted.values() for each in reads.operands if each.lag
        ),
    )


def _inputs_behind(calculation: Calculation, names: list[str]) -> set[str]:
    found = set[str]()
    while names:
        if (name := names.pop()) not in found:
            found.add(name)
            names += [each.name for each in calculation.reads.get(name, Reads()).operands]
    return found - calculation.formulas.keys()


def _digests(calculation: Calculation, name: str) -> list[str]:
    """One for each day. Rows of zeros are left out, so that a new code alone changes nothing."""
    inputs = calculation.inputs
    codes, by_day = (
        inputs.codes(calculation.variable(name).scope),
        fold(calculation.value(name), inputs.grid.day_count),
    )
    return [
        _digest([(codes[row], values[row].tobytes()) for row in np.flatnonzero(values.any(axis=1)).tolist()])
        for values in by_day.swapaxes(0, 1)
    ]


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]
