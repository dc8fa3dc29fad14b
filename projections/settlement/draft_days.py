"""Works out the drafts of Trading Days, and notes what each rests on."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import Grid
from ledger.rules.calendar.periods import Period
from ledger.rules.engine.arrays import fold
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.reads import LookBackKind
from ledger.rules.settlement.results import DailyAmounts, daily_and_carried
from projections.facts.log_view import LogView
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import draft_dates, run_of
from projections.settlement.shards import calculation_of

# What one day reads of another that interval or daily data can change.
LOOKED_BACK = ("REPOC_F_D", "SOMSoperating_F_I", "CAFO_F_I", "hasOutput_F_I", "isInstructed_F_I")
# Only standing, monthly and yearly facts change these, and those redo every later day.
_STANDING = {"isRegistered_P_D", "CC_F_D", "MAXFR_F_D", "MAXPR_P_D", "MAXPGR_P_D"}
# Stands for the refunds that count towards a cap, which every later day reads.
CARRIED = "carried"


@dataclass(frozen=True)
class Links:
    # A digest of each variable that later days may read, and the variables that this day read of others.
    legacy: Mapping[str, str] = field(default_factory=dict)
    reads: frozenset[str] = frozenset([*LOOKED_BACK, CARRIED])


@dataclass(frozen=True)
class DraftDay:
    amounts: DailyAmounts
    carried: DailyAmounts
    links: Links
    missing: tuple[str, ...] = ()
    # Why there is no draft.
    problem: str = ""


def draft_days(log: LogView, days: Sequence[date], carried_so_far: DailyAmounts) -> dict[date, DraftDay]:
    """For one day, or for all the days of a week, or for a month by its first day."""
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
        legacies = {name: _digests(calculation, name) for name in (() if period.is_month else LOOKED_BACK)}
    except RefusedError as refusal:
        return dict.fromkeys(days, DraftDay({}, {}, Links(), problem=str(refusal)))
    drafts = {}
    for column, day in enumerate(days):
        own, refunds = ({key: n for key, n in each.items() if key[2] == day} for each in (amounts, carried))
        legacy = {name: digests[column] for name, digests in legacies.items()} | {
            CARRIED: _digest(sorted(refunds.items()))
        }
        drafts[day] = DraftDay(own, refunds, Links(legacy, reads), missing[column])
    return drafts


def _reads(calculation: Calculation) -> frozenset[str]:
    look_backs = [each for noted in calculation.reads.values() for each in noted.look_backs]
    looked_back = {each.name for each in look_backs if each.kind is LookBackKind.CALCULATED}
    assert looked_back <= {*LOOKED_BACK, *_STANDING}, looked_back
    return frozenset({*(each.name for each in look_backs), CARRIED} - _STANDING)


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
