"""Each participant's Trading Margin on a day, and how far it can be relied on."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.cash.security import held, security_holders
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.debts import DebtKind
from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.rules.calendar.market_time import Grid
from ledger.rules.calendar.periods import WEEKLY_FROM, Period
from ledger.rules.catalogue.variables import MARKET_BODIES, Scope
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.inputs import PrudentialAccounts, Run
from ledger.rules.settlement.money import to_cents, to_dollars
from ledger.rules.wem2023 import prudentials
from projections.books.decision_facts import DecisionFacts, lacking_rates
from projections.facts.log_view import LogView
from projections.frames.results import Result
from projections.settlement.exposure import WeekExposure, week_exposures
from projections.settlement.period_facts import PeriodFacts

_VARIABLE_OF_FIELD = {
    "exposure": "CEE_P_D",
    "unpaid": "INP_P_D",
    "prepayments": "PP_P_D",
    "outstanding": "OA_P_D",
    "credit_support": "CREDSUPheld_P_D",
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


@dataclass(frozen=True, repr=False)
class Prudentials(Result):
    _main = "margins"

    day: date
    cutoff: int
    margins: tuple[Margin, ...]
    # The Trading Days before `day` that have no statement, and those of them that lack an input.
    exposed_days: tuple[date, ...]
    incomplete_days: tuple[date, ...]
    missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    estimates: tuple[Gap, ...]


def prudentials_on(log: LogView, books: Books, day: date, since: date | None) -> Prudentials:
    if day < WEEKLY_FROM:
        raise RefusedError(f"prudentials are calculated from {WEEKLY_FROM}: earlier rules are not covered")
    weeks = list(week_exposures(log, day, since))
    context = DecisionContext(books.as_of(end_of(day)), DecisionFacts(log), end_of(day))
    margins = tuple(_margins(log, context, weeks))
    return Prudentials(
        day=day,
        cutoff=log.position,
        margins=margins,
        exposed_days=tuple(each for week in weeks for each in week.days),
        incomplete_days=tuple(each for week in weeks for each in week.incomplete_days),
        missing=_by_problem([*(week.draft.missing for week in weeks), lacking_rates(context)]),
        notices=_by_problem(week.draft.notices for week in weeks),
        estimates=_by_problem(week.draft.estimates for week in weeks),
    )


def _by_problem(weekly: Iterable[tuple[Gap, ...]]) -> tuple[Gap, ...]:
    gaps = dict.fromkeys(gap for gaps in weekly for gap in gaps)
    return tuple(sorted(gaps, key=lambda gap: (gap.variable, gap.problem)))


def _margins(log: LogView, context: DecisionContext, weeks: Sequence[WeekExposure]) -> Iterable[Margin]:
    exposures, estimated, incomplete = (defaultdict[str, list[float]](list) for _ in range(3))
    for week in weeks:
        for (code, exposed_day), amount in week.amounts.items():
            exposures[code].append(amount)
            estimated[code].append(amount)
            incomplete[code].append(amount * (exposed_day in week.incomplete_days))
        for (code, _), amount in week.without_estimates.items():
            estimated[code].append(-amount)
    day, accounts = context.at.date(), _accounts(context, exposures)
    rulebook = log.schedule.rulebook_for(Period.holding(day))
    inputs = PeriodFacts(
        log,
        rulebook,
        Grid(day, 1, rulebook.trading_minutes),
        [*exposures, *accounts.unpaid, *accounts.prepayments],
    ).inputs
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


def _accounts(context: DecisionContext, exposures: Mapping[str, Sequence[float]]) -> PrudentialAccounts:
    unpaid, prepayments = Counter[str](), Counter[str]()
    for debt in context.books.debts.values():
        if not debt.name.startswith(DebtKind.PENALTY.named("")):
            balance = context.balance(debt)
            unpaid[debt.participant] += balance.outstanding
            prepayments[debt.participant] += balance.excess
    holders = security_holders(context)
    prepayments.update({code: held(context, code, "prepayment") for code in holders})
    support = {code: held(context, code, "credit-support") for code in holders}
    dollars = ({code: cents / 100 for code, cents in each.items()} for each in (unpaid, prepayments, support))
    return PrudentialAccounts(exposures, *dollars)
