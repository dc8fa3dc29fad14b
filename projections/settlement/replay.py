"""Calculates a version of a week or month: a pure function of the period, a cut-off and a rulebook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS, VersionDates
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import EarlierVersion, Estimation, Run
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.results import Settlement, settle
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from projections.facts.log_view import LogView
from projections.settlement.grid_inputs import GridInputs
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.shards import calculation_of
from projections.settlement.statements import find_issued


@dataclass(frozen=True)
class Replay:
    rulebook: Rulebook
    calculation: Calculation
    earlier: Sequence[StatementIssued]
    # What it reads: the log at the version's cut-off, and that laid out on the period's grid.
    log: LogView
    inputs: GridInputs

    def settle(self) -> Settlement:
        return settle(self.rulebook, self.calculation)

    def estimating(self, estimation: Estimation) -> "Replay":
        plain = self.calculation
        return replace(
            self,
            calculation=Calculation(plain.formulas, plain.inputs, replace(plain.run, estimation=estimation)),
        )


def draft_dates(log: LogView, week: SettlementWeek) -> VersionDates | None:
    """The timeline's dates for the next version. None after the last adjustment."""
    following = week.statements[-1].version + 1 if week.statements else 0
    return log.calendar.dates(week.period, following) if following in VERSIONS else None


def replay_of(log: LogView, period: Period, version: int | None) -> Replay:
    """An issued version, or the draft."""
    week = log.settlement_week(period)
    if version is None:
        return replay_version(log, week, draft_dates(log, week))
    return replay_issued(log, find_issued(week, version))


def replay_issued(log: LogView, statement: StatementIssued) -> Replay:
    dates = VersionDates(statement.version, statement.issued_on, statement.settlement_date)
    at_cutoff = replace(log, position=statement.cutoff)
    rulebook = rulebook_named(statement.rulebook, statement.edition)
    return replay_version(at_cutoff, at_cutoff.settlement_week(statement.period), dates, rulebook)


def replay_version(
    log: LogView, week: SettlementWeek, dates: VersionDates | None, rulebook: Rulebook | None = None
) -> Replay:
    """`week` is the aggregate as it stood at the view's position."""
    rulebook = rulebook or log.schedule.rulebook_for(week.period)
    run = run_of(week, dates, rulebook)
    facts = PeriodFacts(log, rulebook.grid(week.period), run.billed)
    return Replay(rulebook, calculation_of(facts, rulebook, run), week.statements, log, facts.inputs)


def run_of(week: SettlementWeek, dates: VersionDates | None, rulebook: Rulebook) -> Run:
    earlier = {statement.version: _as_issued(statement, rulebook) for statement in week.statements}
    return Run(dates.version, dates.settlement_date, earlier) if dates else Run(earlier=earlier)


def _as_issued(statement: StatementIssued, rulebook: Rulebook) -> EarlierVersion:
    daily, total = decode_daily_amounts(statement.payload), rulebook.result_name("NOINT")
    before_interest = {(code, day): amount for (name, code, day), amount in daily.items() if name == total}
    return EarlierVersion(statement.settlement_date, before_interest)
