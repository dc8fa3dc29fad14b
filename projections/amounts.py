"""A week's results as rows: the daily amounts, or any other variable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np

from ledger import payloads
from ledger.errors import RefusedError
from ledger.events import StatementIssued
from ledger.gaps import Gap
from ledger.rules.balance import Imbalance
from ledger.rules.catalogue import INPUTS
from ledger.rules.engine import Calculation
from ledger.rules.money import to_millionths
from ledger.rules.periods import Period
from ledger.rules.settlement import DailyAmounts, Settlement, printed_rows
from ledger.rules.sources import Estimation
from ledger.rules.spelling import find_name, suggest
from ledger.rules.variables import Flag, Number
from projections.replay import Replay, draft_dates, replay_issued, replay_version
from projections.snapshot import Snapshot


@dataclass(frozen=True)
class Amount:
    variable: str
    scope: str
    period: str
    value: Decimal
    # True when the value would be another without estimates.
    estimated: bool = False


@dataclass(frozen=True)
class WeekAmounts:
    """Rows to six decimals, zeros left out. Anything in `missing` was taken as zero."""

    week: date
    # None for a draft.
    version: int | None
    cutoff: int
    rows: tuple[Amount, ...]
    missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    imbalances: tuple[Imbalance, ...]
    # The energy that was estimated, and from what. Empty unless a draft asks for estimates.
    estimates: tuple[Gap, ...] = ()


def draft_amounts(
    snapshot: Snapshot, period: Period, variables: Sequence[str], estimated_on: date | None = None
) -> WeekAmounts:
    aggregate = snapshot.settlement_week(period)
    replay = replay_version(snapshot, aggregate, draft_dates(snapshot, aggregate))
    rows, draft = _draft_rows(replay, variables)
    if estimated_on:
        measured = set(rows)
        rows, draft = _draft_rows(replay.estimating(Estimation(estimated_on, snapshot.calendar)), variables)
        rows = tuple(replace(row, estimated=row not in measured) for row in rows)
    findings = draft.missing, draft.notices, draft.imbalances, draft.estimates
    return WeekAmounts(period.first_day, None, snapshot.position, rows, *findings)


def _draft_rows(replay: Replay, variables: Sequence[str]) -> tuple[tuple[Amount, ...], Settlement]:
    # Named variables go first, so that the gaps they meet are reported too.
    named = _named_rows(replay, _known_names(replay, variables))
    draft = replay.settle()
    return named if variables else _daily_rows(draft.daily), draft


def issued_amounts(snapshot: Snapshot, statement: StatementIssued, variables: Sequence[str]) -> WeekAmounts:
    """The daily amounts come from the statement itself. Any other variable is replayed."""
    rows, missing = _daily_rows(payloads.decode_daily_amounts(statement.payload)), statement.accepted_missing
    if variables:
        replay = replay_issued(snapshot, statement)
        as_issued = {row.variable for row in rows}
        names = _known_names(replay, variables)
        replayed = _named_rows(replay, [name for name in names if name not in as_issued])
        rows = (*(row for row in rows if row.variable in names), *replayed)
        met = replay.settle().missing
        problems = {(gap.variable, gap.problem) for gap in met}
        missing = (*met, *(gap for gap in missing if (gap.variable, gap.problem) not in problems))
    return WeekAmounts(
        statement.week,
        statement.version,
        statement.cutoff,
        rows,
        missing,
        statement.notices,
        statement.imbalances,
    )


def _daily_rows(daily: DailyAmounts) -> tuple[Amount, ...]:
    return tuple(Amount(*row) for row in printed_rows(daily))


def _known_names(replay: Replay, variables: Sequence[str]) -> list[str]:
    numeric_inputs = (i.name for i in INPUTS.values() if isinstance(i.domain, Number | Flag))
    known = list(dict.fromkeys([*replay.rulebook.formulas, *numeric_inputs]))
    names = []
    for typed in variables:
        if (name := find_name(typed, known)) is None:
            raise RefusedError(f"{typed!r} is not a numeric variable{suggest(typed, known)}")
        names.append(name)
    return list(dict.fromkeys(names))


def _named_rows(replay: Replay, names: Sequence[str]) -> tuple[Amount, ...]:
    return tuple(row for name in names for row in _variable_rows(replay.calculation, name))


def _variable_rows(calculation: Calculation, name: str) -> list[Amount]:
    variable, values = calculation.variable(name), calculation.value(name)
    codes, periods = calculation.inputs.codes(variable.scope), calculation.inputs.grid.labels(variable.grain)
    rows = (Amount(name, codes[r], periods[c], to_millionths(values[r, c])) for r, c in np.argwhere(values))
    # A month or a year fills several day columns with one value.
    return list(dict.fromkeys(row for row in rows if row.value))
