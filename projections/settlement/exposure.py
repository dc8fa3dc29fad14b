"""What the days that have no statement yet would cost each participant (formulation 384 and 385)."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from ledger.documents.batches import with_trading_days
from ledger.rules.calendar.market_time import DAY, WEEK, Grid, week_of
from ledger.rules.calendar.periods import WEEKLY_FROM, Period, periods_over
from ledger.rules.calendar.timeline import ISSUE_WEEKS
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import Estimation, Run
from ledger.rules.settlement.results import Settlement, settle
from ledger.rules.wem2023 import prudentials
from ledger.statements.events import StatementIssued
from projections.facts.log_view import LogView, fact_query
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.periods_with_data import periods_with_data
from projections.settlement.replay import Replay

# Meter readings, SCADA and outages may be loaded as history alone. These show that a day was traded.
_TRADED = (
    "FRTP_G_I",
    "FEMCP_G_DI",
    "STEMQ_P_I",
    "NBP_P_I",
    "OCP_F_I",
    "SRSpayment_C_I",
    "NCESSpayment_C_DI",
    "SUPCAPSA_C_D",
)
ByParticipantAndDay = dict[tuple[str, date], float]


@dataclass(frozen=True)
class WeekExposure:
    days: list[date]
    incomplete_days: list[date]
    amounts: ByParticipantAndDay
    without_estimates: ByParticipantAndDay
    draft: Settlement


def exposed_weeks(log: LogView, day: date, since: date | None) -> list[Period]:
    """The weeks that start before `day` and had no statement on it."""
    if since is None:
        # An older week can no longer be issued (9.3.6).
        since = max(_first_traded_day(log) or day - DAY, week_of(day - ISSUE_WEEKS * WEEK))
    weeks = periods_over(max(week_of(since), WEEKLY_FROM), day - DAY)
    return [week for week in weeks if not _has_statement(log.settlement_week(week).statements, day)]


def _has_statement(statements: tuple[StatementIssued, ...], day: date) -> bool:
    return any(statement.issued_on <= day for statement in statements)


def _first_traded_day(log: LogView) -> date | None:
    weekly = WEEKLY_FROM, date.max
    days = [entry.first_day for entry in log.statement_entries(weekly)]
    for shape in sorted(log.shapes(fact_query(weekly, _TRADED)), key=lambda each: each.first_day):
        if not days or shape.first_day < min(days):
            facts = log.facts((max(shape.first_day, WEEKLY_FROM), shape.last_day), _TRADED)
            days += with_trading_days(facts).select(pl.min("first_day")).to_series().drop_nulls().to_list()
    return min(days or [period.first_day for period in periods_with_data(log)], default=None)


def week_exposure(log: LogView, week: Period, day: date) -> WeekExposure:
    """The week's original, for its days before `day` alone."""
    rulebook = log.schedule.rulebook_for(week)
    grid = Grid.between(week.first_day, min(week.last_day, day - DAY), rulebook.trading_minutes)
    with_exposure = replace(rulebook, formulas={**rulebook.formulas, **prudentials.FORMULAS})
    replay = Replay.of(PeriodFacts(log, with_exposure, grid), Run(version=0))
    plain = estimated = replay.calculation
    # After the Interval Meter Deadline nothing is estimated, and the week's stored sums then serve.
    if not (estimation := Estimation(day, log.calendar)).has_deadline_passed(week.first_day):
        estimated = replay.estimating(estimation).calculation
    draft = settle(rulebook, estimated)
    plain = plain if draft.estimates else estimated
    has_gaps = estimated.gap_logs.missing.days_with_gaps(grid.day_count)
    incomplete = [each for each, is_incomplete in zip(grid.days, has_gaps, strict=True) if is_incomplete]
    return WeekExposure(grid.days, incomplete, _exposures(estimated), _exposures(plain), draft)


def _exposures(calculation: Calculation) -> ByParticipantAndDay:
    codes, days = calculation.inputs.codes(Scope.PARTICIPANT), calculation.inputs.grid.days
    values = calculation.value("EE_P_D")
    return {(codes[row], days[column]): float(values[row, column]) for row, column in np.argwhere(values)}
