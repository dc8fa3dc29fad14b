"""Calculates a version of a week: a pure function of the week, a cut-off position and a rulebook."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from ledger import payloads
from ledger.events import StatementIssued
from ledger.rules.engine import Calculation
from ledger.rules.rulebook import Rulebook
from ledger.rules.rulebooks import rulebook_for, rulebook_named
from ledger.rules.settlement import Settlement, settle
from ledger.rules.sources import EarlierVersion, Run
from ledger.rules.timeline import VERSIONS, VersionDates
from projections.snapshot import Snapshot
from projections.week_inputs import WeekInputs


@dataclass(frozen=True)
class Replay:
    rulebook: Rulebook
    calculation: Calculation
    earlier: Sequence[StatementIssued]

    def settle(self) -> Settlement:
        return settle(self.rulebook, self.calculation)


def next_version(issued: Sequence[StatementIssued]) -> int | None:
    following = issued[-1].version + 1 if issued else 0
    return following if following in VERSIONS else None


def replay_draft(snapshot: Snapshot, week: date) -> Replay:
    """What the next version would be if it were issued on the timeline's date."""
    version = next_version(snapshot.settlement_week(week).statements)
    dates = None if version is None else snapshot.calendar().dates(week, version)
    return replay_version(snapshot, week, dates)


def replay_issued(snapshot: Snapshot, statement: StatementIssued) -> Replay:
    dates = VersionDates(statement.version, statement.issued_on, statement.settlement_date)
    at_cutoff = replace(snapshot, position=statement.cutoff)
    return replay_version(at_cutoff, statement.week, dates, rulebook_named(statement.rulebook))


def replay_version(
    snapshot: Snapshot, week: date, dates: VersionDates | None, rulebook: Rulebook | None = None
) -> Replay:
    rulebook = rulebook or rulebook_for(week)
    statements = snapshot.settlement_week(week).statements
    earlier = {statement.version: _as_issued(statement) for statement in statements}
    run = Run(dates.version, dates.settlement_date, earlier) if dates else Run(None, None, earlier)
    billed = {code for version in earlier.values() for code, _ in version.before_interest}
    inputs = WeekInputs(snapshot, rulebook.grid(week), billed)
    return Replay(rulebook, Calculation(rulebook.formulas, inputs, run), statements)


def _as_issued(statement: StatementIssued) -> EarlierVersion:
    daily = payloads.decode_daily_amounts(statement.payload)
    before_interest = {
        (code, day): amount for (name, code, day), amount in daily.items() if name == "NOINT_P_D"
    }
    return EarlierVersion(statement.settlement_date, before_interest)
