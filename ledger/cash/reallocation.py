"""Shares a Financial Year's levies again, by the whole year's energy (WEM Rules 9.20.2C and 9.20.11)."""

from datetime import date, datetime

from ledger.cash.contributions import energy_by_day, energy_of_payers, in_default
from ledger.cash.defaults.events import DefaultLevyRaised
from ledger.cash.defaults.version_invoices import Levy
from ledger.cash.levy_events import LeviesReallocated, LevyRaised
from ledger.cash.repaid_amount_events import RepaidAmountLevyRaised
from ledger.cash.sharing import share_out
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.debts import DebtKind
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import (
    DAY,
    MONTHS_PER_YEAR,
    WEEK,
    Grain,
    add_months,
    period_start,
    trading_day_of,
    week_of,
)
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VERSIONS
from ledger.statements.events import version_name


def years_to_reallocate(books: Books) -> list[date]:
    """The years still to be re-allocated. A levy that was refunded or cancelled in full does not count."""
    years = set()
    for levy in books.every(LevyRaised):
        name, borne = _borne(books, levy)
        if borne or any(debt.principal_used < debt.cents for debt in books.debts_named(name)):
            years.add(_year_of(levy))
    return sorted(years - {each.year for each in books.every(LeviesReallocated)})


def _year_of(levy: LevyRaised) -> date:
    return period_start(Grain.FINANCIAL_YEAR, levy.at.date())


def deadline_for(year: date) -> datetime:
    return end_of(add_months(year, MONTHS_PER_YEAR + 2) - DAY)


def _borne(books: Books, levy: LevyRaised) -> tuple[str, dict[str, int]]:
    if isinstance(levy, DefaultLevyRaised):
        return levy.debt, {code: cents for code, cents in Levy(books, levy).borne.items() if cents > 0}
    assert isinstance(levy, RepaidAmountLevyRaised)
    name = DebtKind.REPAID_AMOUNT_LEVY.named(levy.reference)
    return name, {
        debt.participant: debt.principal_used for debt in books.debts_named(name) if debt.principal_used
    }


def reallocate(context: DecisionContext, year: date) -> LeviesReallocated:
    books, end = context.books, add_months(year, MONTHS_PER_YEAR)
    if done := books.latest(f"year:{year}", LeviesReallocated):
        return done
    if context.at.date() < end:
        raise RefusedError(f"the Financial Year from {year} does not end until {end - DAY} (9.20.11)")
    if not (levies := [levy for levy in books.every(LevyRaised) if _year_of(levy) == year]):
        raise RefusedError(f"no levy was raised in the Financial Year from {year} (9.20.11)")
    context.meet(deadline_for(year), "the year's levies were to be re-allocated", "9.20.11")
    paid = dict(_borne(books, levy) for levy in levies)
    for levy in levies:
        context.follow_stream(levy.stream)
    if waiting := context.collectable(debt for name in paid for debt in books.debts_named(name)):
        raise RefusedError(f"money received for {waiting[0].debt} must be paid on first (9.20.11(c))")
    days, absent = energy_by_day(context, year, end - DAY, "9.20.11(b)")
    energy = energy_of_payers(context, days.values(), in_default(context), "9.20.11(b)")
    return LeviesReallocated(
        at=context.at,
        missed=context.missed,
        year=year,
        week=_last_completed_week(context),
        energy=energy,
        days_missing=absent,
        paid=paid,
        should_pay={name: share_out(sum(amounts.values()), energy) for name, amounts in paid.items()},
    )


def _last_completed_week(context: DecisionContext) -> date:
    week = Period.starting(week_of(trading_day_of(context.at)) - WEEK)
    if version_name(week, VERSIONS[-1]) in context.books.statements:
        raise RefusedError(
            f"{week} has had its last adjustment, and cannot take the re-allocation (9.20.11(e))"
        )
    return week.first_day
