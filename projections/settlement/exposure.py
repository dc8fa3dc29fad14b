"""What the days that have no statement yet would cost each participant (formulation 384 and 385)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import numpy as np

from ledger.progress import track
from ledger.rules.calendar.market_time import DAY, Grid, week_of
from ledger.rules.calendar.periods import WEEKLY_FROM, periods_over
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import Estimation, Run
from ledger.rules.settlement.results import DailyAmounts, Settlement, carried_amounts, settle
from ledger.rules.wem2023 import prudentials
from projections.facts.log_view import LogView
from projections.settlement.period_facts import PeriodFacts
from projections.settlement.replay import Replay
from projections.settlement.unissued_weeks import estimation_of, first_open_week

ByParticipantAndDay = dict[tuple[str, date], float]


@dataclass(frozen=True)
class WeekExposure:
    days: list[date]
    incomplete_days: list[date]
    amounts: ByParticipantAndDay
    without_estimates: ByParticipantAndDay
    draft: Settlement


def week_exposures(log: LogView, day: date, since: date | None) -> Iterator[WeekExposure]:
    """Of the weeks that start before `day` and had no statement on it, each running on from those before."""
    first = first_open_week(log, day)
    since = first if since is None else week_of(since)
    weeks = [
        week
        for week in periods_over(max(min(first, since), WEEKLY_FROM), day - DAY)
        if not any(each.issued_on <= day for each in log.settlement_week(week).statements)
    ]
    estimation = Estimation(day, log.calendar)
    measured, estimated = dict[date, DailyAmounts](), dict[date, DailyAmounts]()
    for week in track(weeks, "Estimating exposure", log.progress):
        rulebook = log.schedule.rulebook_for(week)
        with_exposure = replace(rulebook, formulas={**rulebook.formulas, **prudentials.FORMULAS})
        grid = Grid.between(week.first_day, min(week.last_day, day - DAY), rulebook.trading_minutes)
        plain = replay = Replay.of(PeriodFacts(log, with_exposure, grid).running_on(measured), Run(version=0))
        without_estimates = _exposures(plain.calculation)
        if (own := estimation_of(week, estimation)) or estimated != measured:
            replay = plain.estimating(own, estimated)
        measured[week.first_day] = carried_amounts(rulebook, plain.calculation)
        draft = settle(rulebook, replay.calculation)
        estimated[week.first_day] = draft.carried
        if week.first_day >= since:
            has_gaps = replay.calculation.gap_logs.missing.days_with_gaps(grid.day_count)
            incomplete = list(compress(grid.days, has_gaps))
            yield WeekExposure(
                grid.days, incomplete, _exposures(replay.calculation), without_estimates, draft
            )


def _exposures(calculation: Calculation) -> ByParticipantAndDay:
    codes, days = calculation.inputs.codes(Scope.PARTICIPANT), calculation.inputs.grid.days
    values = calculation.value("EE_P_D")
    return {(codes[row], days[column]): float(values[row, column]) for row, column in np.argwhere(values)}
