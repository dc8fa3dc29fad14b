"""Each participant's Trading Margin on a day, and how far it can be relied on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.errors import RefusedError
from ledger.events import StatementIssued
from ledger.gaps import Gap
from ledger.progress import track
from ledger.rules import prudentials
from ledger.rules.engine import Calculation
from ledger.rules.market_time import Grid
from ledger.rules.money import to_cents, to_dollars
from ledger.rules.periods import WEEKLY_FROM, Period
from ledger.rules.sources import Accounts, Run
from ledger.rules.variables import MARKET_BODIES, Scope
from projections.exposure import WeekExposure, exposed_weeks, week_exposure
from projections.period_facts import PeriodFacts
from projections.snapshot import Snapshot

_VARIABLE_OF_FIELD = {
    "exposure": "CEE_P_D",
    "unpaid": "INP_P_D",
    "prepayments": "PP_P_D",
    "outstanding": "OA_P_D",
    "credit_support": "CREDSUP_P_D",
    "trading_limit": "TL_P_D",
    "trading_margin": "TM_P_D",
}


@dataclass(frozen=True)
class Margin:
    """Dollars, rounded to cents. A positive exposure or outstanding amount is owed by the participant."""

    participant: str
    exposure: Decimal
    unpaid: Decimal
    prepayments: Decimal
    outstanding: Decimal
    credit_support: Decimal
    trading_limit: Decimal
    trading_margin: Decimal
    is_negative: bool
    # How much of the exposure estimates add, and how much of it is from days that lack an input.
    estimated: Decimal
    incomplete: Decimal


@dataclass(frozen=True)
class Prudentials:
    day: date
    cutoff: int
    margins: tuple[Margin, ...]
    # The Trading Days before `day` that have no statement, and those of them that lack an input.
    exposed_days: tuple[date, ...]
    incomplete_days: tuple[date, ...]
    missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    estimates: tuple[Gap, ...]


def prudentials_on(snapshot: Snapshot, day: date, since: date | None) -> Prudentials:
    if day < WEEKLY_FROM:
        raise RefusedError(f"prudentials are calculated from {WEEKLY_FROM}: earlier rules are not covered")
    periods = track(exposed_weeks(snapshot, day, since), "Estimating exposure", snapshot.progress)
    weeks = [week_exposure(snapshot, period, day) for period in periods]
    return Prudentials(
        day=day,
        cutoff=snapshot.position,
        margins=tuple(_margins(snapshot, day, weeks)),
        exposed_days=tuple(each for week in weeks for each in week.days),
        incomplete_days=tuple(each for week in weeks for each in week.incomplete_days),
        missing=_by_problem(week.draft.missing for week in weeks),
        notices=_by_problem(week.draft.notices for week in weeks),
        estimates=_by_problem(week.draft.estimates for week in weeks),
    )


def _by_problem(weekly: Iterable[tuple[Gap, ...]]) -> tuple[Gap, ...]:
    gaps = dict.fromkeys(gap for gaps in weekly for gap in gaps)
    return tuple(sorted(gaps, key=lambda gap: (gap.variable, gap.problem)))


def _margins(snapshot: Snapshot, day: date, weeks: Sequence[WeekExposure]) -> Iterable[Margin]:
    exposures, estimated, incomplete = (defaultdict[str, list[float]](list) for _ in range(3))
    for week in weeks:
        for (code, exposed_day), amount in week.amounts.items():
            exposures[code].append(amount)
            estimated[code].append(amount)
            incomplete[code].append(amount * (exposed_day in week.incomplete_days))
        for (code, _), amount in week.without_estimates.items():
            estimated[code].append(-amount)
    accounts = Accounts(exposures, _unpaid(snapshot, day))
    rulebook = snapshot.schedule.rulebook_for(Period.holding(day))
    inputs = PeriodFacts(
        snapshot, Grid(day, 1, rulebook.trading_minutes), [*exposures, *accounts.unpaid]
    ).inputs()
    calculation = Calculation({**rulebook.formulas, **prudentials.FORMULAS}, inputs, Run(accounts=accounts))
    for row, code in enumerate(inputs.codes(Scope.PARTICIPANT)):
        figures = {
            field: _rounded(calculation.value(name)[row]) for field, name in _VARIABLE_OF_FIELD.items()
        }
        if code not in MARKET_BODIES and (calculation.value("isRP_P_D")[row, 0] or any(figures.values())):
            yield Margin(
                participant=code,
                **figures,
                is_negative=figures["trading_margin"] < 0,
                estimated=_rounded(estimated[code]),
                incomplete=_rounded(incomplete[code]),
            )


def _rounded(amounts: Iterable[float]) -> Decimal:
    return to_dollars(to_cents(math.fsum(amounts)))


def _unpaid(snapshot: Snapshot, day: date) -> dict[str, float]:
    owed: Counter[str] = Counter()
    for entry in snapshot.statement_entries():
        statement = snapshot.store.read(entry.position, StatementIssued)
        if statement.issued_on <= day:
            owed.update(
                {code: max(0, sum(cents.values())) for code, cents in statement.invoices_cents.items()}
            )
    return {code: cents / 100 for code, cents in owed.items()}
