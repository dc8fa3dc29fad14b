"""Calculates a version of a week: a pure function of the week, a cut-off position and a rulebook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ledger import payloads
from ledger.events import StatementIssued
from ledger.rules.engine import Calculation
from ledger.rules.rulebook import Rulebook
from ledger.rules.rulebooks import rulebook_for, rulebook_named
from ledger.rules.settlement import Settlement, settle
from ledger.rules.sources import EarlierVersion, Run
from ledger.rules.timeline import VERSIONS, VersionDates
from ledger.settlement_week import SettlementWeek
from projections.snapshot import Snapshot
from projections.week_inputs import WeekInputs


@dataclass(frozen=True)
class Replay:
    rulebook: Rulebook
    calculation: Calculation
    earlier: Sequence[StatementIssued]

    def settle(self) -> Settlement:
        return settle(self.rulebook, self.calculation)


def draft_dates(snapshot: Snapshot, week: SettlementWeek) -> VersionDates | None:
    """The timeline's dates for the next version. None after the last adjustment."""
    following = week.statements[-1].version + 1 if week.statements else 0
    return snapshot.calendar().dates(week.week, following) if following in VERSIONS else None


def replay_issued(snapshot: Snapshot, statement: StatementIssued) -> Replay:
    dates = VersionDates(statement.version, statement.issued_on, statement.settlement_date)
    at_cutoff, rulebook = replace(snapshot, position=statement.cutoff), rulebook_named(statement.rulebook)
    return replay_version(at_cutoff, at_cutoff.settlement_week(statement.week), dates, rulebook)


def replay_version(
    snapshot: Snapshot, week: SettlementWeek, dates: VersionDates | None, rulebook: Rulebook | None = None
) -> Replay:
    """`week` is the aggregate as it stood at the snapshot."""
    rulebook = rulebook or rulebook_for(week.week)
    earlier = {statement.version: _as_issued(statement) for statement in week.statements}
    run = Run(dates.version, dates.settlement_date, earlier) if dates else Run(None, None, earlier)
    billed = {code for version in earlier.values() for code, _ in version.before_interest}
    inputs = WeekInputs(snapshot, rulebook.grid(week.week), billed)
    return Replay(rulebook, Calculation(rulebook.formulas, inputs, run), week.statements)


def _as_issued(statement: StatementIssued) -> EarlierVersion:
    daily = payloads.decode_daily_amounts(statement.payload)
    before_interest = {
        (code, day): amount for (name, code, day), amount in daily.items() if name == "NOINT_P_D"
    }
    return EarlierVersion(statement.settlement_date, before_interest)
