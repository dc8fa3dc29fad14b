"""Weeks that have no version yet, which prudentials and estimated drafts run on from."""

from datetime import date

import polars as pl

from ledger.documents.batches import with_trading_days
from ledger.progress import track
from ledger.rules.calendar.market_time import DAY, WEEK, week_of
from ledger.rules.calendar.periods import WEEKLY_FROM, Period
from ledger.rules.calendar.timeline import ISSUE_WEEKS
from ledger.rules.engine.inputs import Estimation, Run
from ledger.rules.settlement.results import DailyAmounts, carried_amounts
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


def _first_traded_day(log: LogView) -> date | None:
    weekly = WEEKLY_FROM, date.max
    days = [entry.first_day for entry in log.statement_entries(weekly)]
    for shape in sorted(log.shapes(fact_query(weekly, _TRADED)), key=lambda each: each.first_day):
        if not days or shape.first_day < min(days):
            facts = log.facts((max(shape.first_day, WEEKLY_FROM), shape.last_day), _TRADED)
            days += with_trading_days(facts).select(pl.min("first_day")).to_series().drop_nulls().to_list()
    return min(days or [period.first_day for period in periods_with_data(log)], default=None)


def first_open_week(log: LogView, day: date) -> date:
    """The first that was traded, or else the first that can still be issued on that day (9.3.6)."""
    return max(week_of(_first_traded_day(log) or day - DAY), week_of(day - ISSUE_WEEKS * WEEK), WEEKLY_FROM)


def estimation_of(week: Period, estimation: Estimation) -> Estimation | None:
    """After the Interval Meter Deadline nothing is estimated, and the week's stored sums then serve."""
    return None if estimation.has_deadline_passed(week.first_day) else estimation


def estimated_draft(draft: Replay, estimation: Estimation) -> Replay:
    """It counts the estimates and the refunds of the earlier weeks that have no version."""
    log, first_day = draft.log, draft.inputs.grid.first_day
    first = first_open_week(log, min(first_day, estimation.calculated_on))
    refunds: dict[date, DailyAmounts] = {}
    weeks = draft.facts.unissued(first) if first < first_day else []
    for week in track(weeks, "Estimating earlier weeks", log.progress):
        rulebook = log.schedule.rulebook_for(week)
        facts = PeriodFacts(log, rulebook, rulebook.grid(week)).running_on(refunds)
        replay = Replay.of(facts, Run(version=0, estimation=estimation_of(week, estimation)))
        refunds[week.first_day] = carried_amounts(rulebook, replay.calculation)
    return draft.estimating(estimation, refunds)
