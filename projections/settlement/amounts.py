"""A week's results as rows: the daily amounts, or any other variable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import starmap

import numpy as np
import polars as pl

from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.garbage import collecting_garbage_afterwards
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.spelling import find_name, suggest
from ledger.rules.catalogue.variables import Flag, Number
from ledger.rules.engine.arrays import spread
from ledger.rules.engine.calculation import IS_SUPPLIED, Calculation
from ledger.rules.engine.inputs import Estimation
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.amendment import Amendment
from ledger.rules.settlement.balance import Imbalance
from ledger.rules.settlement.entitlement import Entitlement
from ledger.rules.settlement.money import to_millionths
from ledger.rules.settlement.results import DailyAmounts, printed_rows
from ledger.statements.daily_amounts import decode_daily_amounts
from projections.facts.log_view import LogView
from projections.frames.results import Result, Rows
from projections.settlement.drafts import current_draft
from projections.settlement.replay import Replay, replay_issued, replay_of
from projections.settlement.statements import find_issued, void_note
from projections.settlement.unissued_weeks import estimated_draft


@dataclass(frozen=True)
class Amount:
    variable: str
    scope: str
    period: str
    value: Decimal
    # True when the value would be another without estimates.
    estimated: bool = False
    # True when it was supplied, and stands in for the calculated one.
    supplied: bool = False
    # In a what-if, how far it is from the draft's.
    change: Decimal | None = None


@dataclass(frozen=True, repr=False)
class WeekAmounts(Result):
    """Rows to six decimals, zeros left out. Anything in `missing` was taken as zero."""

    _main = "rows"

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
    # About the files of a what-if.
    warnings: tuple[str, ...] = ()
    # Those that apply to the week, and that its rulebook lacks.
    amendments: tuple[Amendment, ...] = ()

    def to_polars(self) -> pl.DataFrame:
        """Its rows, each with the week and the version."""
        return amounts_frame([self])


def amounts_frame(weeks: Sequence[WeekAmounts]) -> pl.DataFrame:
    heading = pl.DataFrame(
        [(each.week, each.version) for each in weeks], {"week": pl.Date, "version": pl.Int64}, orient="row"
    )
    rows = Rows((row for each in weeks for row in each.rows), Amount).to_polars()
    numbers = np.repeat(np.arange(len(weeks)), [len(each.rows) for each in weeks])
    return heading[numbers].hstack(rows.with_columns(pl.col("value", "change").cast(pl.Decimal(38, 6))))


def draft_amounts(
    log: LogView, period: Period, variables: Sequence[str], owner: str | None = None
) -> WeekAmounts:
    """With `owner`, only that participant's rows: those of its own entities, and the market's."""
    if variables:
        return _draft(replay_of(log, period, None), period, variables, owner)
    state, daily, _ = current_draft(log, period).require()
    gaps = state.missing, state.notices, state.imbalances
    rows, lacked = (
        _daily_rows(daily, state.notices, owner),
        log.schedule.rulebook_for(period).lacks_in(period),
    )
    return WeekAmounts(period.first_day, None, log.position, rows, *gaps, amendments=lacked)


def estimated_amounts(
    log: LogView, period: Period, variables: Sequence[str], on: date, owner: str | None = None
) -> WeekAmounts:
    """The draft, with absent energy estimated as it would be on a day."""
    replay = replay_of(log, period, None)
    measured = set(_draft(replay, period, variables, owner).rows)
    draft = _draft(estimated_draft(replay, Estimation(on, log.calendar)), period, variables, owner)
    return replace(draft, rows=tuple(replace(row, estimated=row not in measured) for row in draft.rows))


def with_changes(before: WeekAmounts, after: WeekAmounts) -> WeekAmounts:
    """`after`, with a row too for each value that has become zero."""
    was, now = ({(row.variable, row.scope, row.period): row for row in each.rows} for each in (before, after))
    rows = {key: replace(row, value=row.value * 0 + 0) for key, row in was.items()} | now
    changed = (
        replace(row, change=row.value - (was[key].value if key in was else 0))
        for key, row in sorted(rows.items())
    )
    return replace(after, rows=tuple(changed))


def _draft(replay: Replay, period: Period, variables: Sequence[str], owner: str | None) -> WeekAmounts:
    # Named variables go first, so that the gaps they meet are reported too.
    named = _named_rows(replay, _known_names(replay, variables), owner)
    draft = replay.settle()
    replay.store_sums(is_lasting=False)
    rows = named if variables else _daily_rows(draft.daily, draft.notices, owner)
    gaps = draft.missing, draft.notices, draft.imbalances, draft.estimates
    lacked = replay.rulebook.lacks_in(period)
    return WeekAmounts(period.first_day, None, replay.log.position, rows, *gaps, amendments=lacked)


def issued_amounts(
    log: LogView,
    period: Period,
    version: int,
    variables: Sequence[str],
    viewer: str | None,
    owner: str | None = None,
) -> WeekAmounts:
    """The daily amounts come from the statement itself. Any other variable is replayed."""
    log, retracted_by = log.showing(period, version)
    statement = find_issued(log.settlement_week(period), version)
    owner, missing = viewer or owner, statement.accepted_missing
    rows = _daily_rows(decode_daily_amounts(statement.payload), statement.notices, owner)
    if variables:
        replay = replay_issued(log, statement)
        as_issued = set(replay.rulebook.results)
        names = _known_names(replay, variables)
        replayed = _named_rows(
            replay, [name for name in names if name not in as_issued], owner, is_viewer=bool(viewer)
        )
        rows = (*(row for row in rows if row.variable in names), *replayed)
        met = replay.settle().missing
        replay.store_sums(is_lasting=True)
        problems = {(gap.variable, gap.problem) for gap in met}
        missing = (*met, *(gap for gap in missing if (gap.variable, gap.problem) not in problems))
    # The gaps name other participants' meters and facilities.
    gaps = ((), (), ()) if viewer else (missing, statement.notices, statement.imbalances)
    warnings = (f"{statement.title} is {void_note(retracted_by)}",) if retracted_by else ()
    lacked = rulebook_named(statement.rulebook, statement.edition).lacks_in(period)
    return WeekAmounts(
        statement.week, statement.version, statement.cutoff, rows, *gaps, warnings=warnings, amendments=lacked
    )


@collecting_garbage_afterwards()
def _daily_rows(daily: DailyAmounts, notices: Sequence[Gap], owner: str | None) -> tuple[Amount, ...]:
    if owner:
        daily = {key: amount for key, amount in daily.items() if key[1] == owner}
    spans = {
        (g.variable, code): (g.first, g.last)
        for g in notices
        if g.problem == IS_SUPPLIED
        for code in g.scopes
    }

    if not spans:
        return tuple(starmap(Amount, printed_rows(daily)))

    def is_supplied(name: str, code: str, period: str) -> bool:
        return (name, code) in spans and spans[name, code][0] <= period <= spans[name, code][1]

    return tuple(Amount(*row, supplied=is_supplied(*row[:3])) for row in printed_rows(daily))


def _known_names(replay: Replay, variables: Sequence[str]) -> list[str]:
    numeric_inputs = (i.name for i in INPUTS.values() if isinstance(i.domain, Number | Flag))
    known = list(dict.fromkeys([*replay.rulebook.formulas, *numeric_inputs]))
    names = []
    for typed in variables:
        if (name := find_name(typed, known)) is None:
            raise RefusedError(f"{typed!r} is not a numeric variable{suggest(typed, known)}")
        names.append(name)
    return list(dict.fromkeys(names))


def _named_rows(
    replay: Replay, names: Sequence[str], owner: str | None, *, is_viewer: bool = False
) -> tuple[Amount, ...]:
    calculation = replay.calculation
    entitlement = Entitlement(replay.rulebook, calculation, owner) if owner else None
    return tuple(row for name in names for row in _variable_rows(calculation, name, entitlement, is_viewer))


def _variable_rows(
    calculation: Calculation, name: str, entitlement: Entitlement | None, is_viewer: bool
) -> list[Amount]:
    variable = calculation.variable(name)
    codes, periods = calculation.inputs.codes(variable.scope), calculation.inputs.grid.labels(variable.grain)
    if entitlement:
        # Only its own rows are worked out.
        rows = entitlement.rows(variable.scope)
        # A viewer is also kept from some variables.
        owned = spread(entitlement.owned[variable.scope][rows], len(periods))
        cells = entitlement.cells(name, rows=rows) if is_viewer else owned
        values = calculation.value_at(name, rows) * cells
    else:
        rows, values = (
            np.arange(len(codes)),
            calculation.value(name) * calculation.is_kept(variable.scope)[:, None],
        )
    supplied = calculation.inputs.supplied(name) if name in calculation.formulas else None
    is_supplied = np.zeros(values.shape, bool) if supplied is None else ~np.isnan(supplied[rows])
    found = (
        Amount(
            name, codes[rows[r]], periods[c], to_millionths(values[r, c]), supplied=bool(is_supplied[r, c])
        )
        for r, c in np.argwhere(values)
    )
    # A month or a year fills several day columns with one value.
    return list(dict.fromkeys(row for row in found if row.value))
