"""Works out the draft of one Trading Day, or of one month before the reform, and notes what it rests on."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.engine import Calculation
from ledger.rules.market_time import Grid
from ledger.rules.periods import Period
from ledger.rules.reads import Source
from ledger.rules.settlement import DailyAmounts, daily_and_carried
from projections.period_facts import PeriodFacts
from projections.replay import draft_dates, run_of
from projections.snapshot import Snapshot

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


def draft_day(snapshot: Snapshot, day: date, carried_so_far: DailyAmounts) -> DraftDay:
    period = Period.holding(day)
    try:
        rulebook, week = snapshot.schedule.rulebook_for(period), snapshot.settlement_week(period)
        run = run_of(week, draft_dates(snapshot, week), rulebook)
        grid = rulebook.grid(period) if period.is_month else Grid(day, 1, rulebook.trading_minutes)
        facts = PeriodFacts(snapshot, grid, run.billed, carried_so_far)
        calculation = Calculation(rulebook.formulas, facts.inputs(), run)
        amounts, carried = daily_and_carried(rulebook, calculation)
        rulebook.check_inputs(calculation)
        missing = tuple(dict.fromkeys(gap.variable for gap in calculation.missing.gaps()))
        elsewhere = [each for noted in calculation.reads.values() for each in noted.elsewhere]
        reads = frozenset({*(each.name for each in elsewhere), CARRIED} - _STANDING)
        looked_back = {each.name for each in elsewhere if each.source is Source.CALCULATED}
        assert looked_back <= {*LOOKED_BACK, *_STANDING}, looked_back
        legacy = {} if period.is_month else {name: _digest_of(calculation, name) for name in LOOKED_BACK}
    except RefusedError as refusal:
        return DraftDay({}, {}, Links(), problem=str(refusal))
    return DraftDay(
        amounts, carried, Links(legacy | {CARRIED: _digest(sorted(carried.items()))}, reads), missing
    )


def _digest_of(calculation: Calculation, name: str) -> str:
    """Rows of zeros are left out, so that a new code alone changes nothing."""
    values, codes = calculation.value(name), calculation.inputs.codes(calculation.variable(name).scope)
    return _digest(
        [(codes[row], values[row].tolist()) for row in np.flatnonzero(values.any(axis=1)).tolist()]
    )


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]
