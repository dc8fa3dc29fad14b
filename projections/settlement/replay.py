"""Calculates a version of a week or month: a pure function of the period, a cut-off and a rulebook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS, VersionDates
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import EarlierVersion, Estimation, Run
from ledger.rules.engine.working import Working
from ledger.rules.rulebooks import rulebook_named
from ledger.rules.settlement.results import Settlement, settle
from ledger.rules.settlement.rulebook import Rulebook
from ledger.statements.daily_amounts import decode_daily_amounts
from ledger.statements.events import StatementIssued
from ledger.statements.settlement_week import SettlementWeek
from projections.facts.log_view import LogView
from projections.log.stored_results import Result
from projections.settlement.grid_inputs import GridInputs
from projections.settlement.period_facts import PeriodFacts, UnissuedRefunds
from projections.settlement.shards import NmiShards, is_large
from projections.settlement.statements import find_issued
from projections.settlement.stored_working import current_working


@dataclass(frozen=True)
class Replay:
    rulebook: Rulebook
    calculation: Calculation
    earlier: Sequence[StatementIssued]
    # What it reads: the log at the version's cut-off, and that laid out on the period's grid.
    facts: PeriodFacts
    inputs: GridInputs
    # None in a market that is small enough to calculate whole.
    shards: NmiShards | None

    @classmethod
    def of(
        cls,
        facts: PeriodFacts,
        run: Run,
        earlier: Sequence[StatementIssued] = (),
        previous: "Replay | None" = None,
        working: Working | None = None,
    ) -> "Replay":
        """`previous` is of the same period and log. Only what has changed since it is worked out."""
        inputs, rulebook = facts.inputs, facts.rulebook
        known, added = (previous.calculation, previous.shards) if previous else (None, None)
        shards = NmiShards(facts, run, added) if is_large(facts) else None
        calculation = Calculation(rulebook.formulas, inputs, run, shards, previous=known, working=working)
        return cls(rulebook, calculation, earlier, facts, inputs, shards)

    @property
    def log(self) -> LogView:
        return self.facts.log

    def settle(self) -> Settlement:
        return settle(self.rulebook, self.calculation)

    def estimating(self, estimation: Estimation | None, unissued: UnissuedRefunds) -> "Replay":
        """It runs on from earlier weeks that have no version."""
        run = replace(self.calculation.run, estimation=estimation)
        return self.of(self.facts.running_on(unissued), run, self.earlier, self)

    def sums_to_store(self, *, is_lasting: bool) -> list[Result]:
        """With them, the next replay adds up only the NMIs that have changed. An issued version's last."""
        result = self.shards.result(is_lasting=is_lasting) if self.shards else None
        return [result] if result else []

    def store_sums(self, *, is_lasting: bool) -> None:
        if results := self.sums_to_store(is_lasting=is_lasting):
            self.log.results.put(*results)


def next_dates(log: LogView, period: Period, latest: int | None) -> VersionDates | None:
    """The timeline's dates for the version after the latest. None after the last adjustment."""
    following = 0 if latest is None else latest + 1
    return log.calendar.dates(period, following) if following in VERSIONS else None


def draft_dates(log: LogView, week: SettlementWeek) -> VersionDates | None:
    return next_dates(log, week.period, week.statements[-1].version if week.statements else None)


def replay_of(log: LogView, period: Period, version: int | None) -> Replay:
    """An issued version, or the draft."""
    if version is None:
        return replay_draft(log, period)
    return replay_issued(log, find_issued(log.settlement_week(period), version))


def replay_issued(log: LogView, statement: StatementIssued, previous: Replay | None = None) -> Replay:
    dates = VersionDates(statement.version, statement.issued_on, statement.settlement_date)
    at_cutoff, rulebook = log.at(statement.cutoff), rulebook_named(statement.rulebook, statement.edition)
    return replay_version(at_cutoff, at_cutoff.settlement_week(statement.period), dates, rulebook, previous)


def replay_version(
    log: LogView,
    week: SettlementWeek,
    dates: VersionDates | None,
    rulebook: Rulebook | None = None,
    previous: Replay | None = None,
) -> Replay:
    """`week` is the aggregate as it stood at the view's position."""
    rulebook = rulebook or log.schedule.rulebook_for(week.period)
    run = run_of(week, dates, rulebook)
    facts = PeriodFacts(
        log, rulebook, rulebook.grid(week.period), run.billed, with_meters=bool(rulebook.check_meters)
    )
    working = current_working(facts, run) if is_large(facts) else None
    return Replay.of(facts, run, week.statements, previous, working)


def replay_draft(log: LogView, period: Period, previous: Replay | None = None) -> Replay:
    week = log.settlement_week(period)
    return replay_version(log, week, draft_dates(log, week), previous=previous)


def run_of(week: SettlementWeek, dates: VersionDates | None, rulebook: Rulebook) -> Run:
    earlier = {statement.version: _as_issued(statement, rulebook) for statement in week.statements}
    return Run(dates.version, dates.settlement_date, earlier) if dates else Run(earlier=earlier)


def _as_issued(statement: StatementIssued, rulebook: Rulebook) -> EarlierVersion:
    totals = decode_daily_amounts(statement.payload, rulebook.result_name("NOINT"))
    return EarlierVersion(statement.settlement_date, {key[1:]: amount for key, amount in totals.items()})
