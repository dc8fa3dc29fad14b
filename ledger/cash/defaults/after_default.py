"""Recoveries, the Default Levy, its distribution and its refund (WEM Rules 9.20.5 to 9.20.10, 9.20.12)."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import TypeVar

from ledger.cash.contributions import in_default, levy_shares
from ledger.cash.defaults.events import (
    DefaultLevyDistributed,
    DefaultLevyRaised,
    DefaultLevyRefunded,
    DefaultRecovered,
    ShortPaymentsRestored,
)
from ledger.cash.defaults.restoring import restore
from ledger.cash.defaults.version_invoices import PAYOUT_TIME, VersionInvoices
from ledger.cash.sharing import share_up_to, share_within
from ledger.decisions.books import PAYMENT_TIME
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.decision import Collected, MoneyApplied, OperatorAccount, clock
from ledger.errors import RefusedError
from ledger.gaps import name_some
from ledger.rules.calendar.market_time import DAY, add_months
from ledger.rules.catalogue.variables import MARKET_BODIES

# In Business Days after the Payment Default.
_RECOVERY_DAYS, _NOTICE_DAYS, _LEVY_DAYS = 5, 6, 8
_R = TypeVar("_R", bound=ShortPaymentsRestored)


def shortfall(context: DecisionContext, invoices: VersionInvoices) -> int:
    """What the defaulters have still not paid, without interest."""
    return sum(context.unpaid(debt) for debt in invoices.debts if debt.can_default)


def levy_notice_deadline(context: DecisionContext, invoices: VersionInvoices) -> datetime:
    return context.end_of_business_day(invoices.due, _NOTICE_DAYS)


def recovery_deadline(context: DecisionContext, invoices: VersionInvoices, arrival: datetime) -> datetime:
    return context.end_of_business_day(max(arrival, invoices.require_payout().at), 1)


def distribution_deadline(
    context: DecisionContext, levy: DefaultLevyRaised, arrival: datetime
) -> tuple[datetime, str]:
    if arrival <= levy.due:
        return datetime.combine(levy.due.date(), PAYOUT_TIME), "9.20.9"
    return context.end_of_business_day(arrival, 1), "9.20.10"


def refund_deadline(arrival: datetime) -> datetime:
    return end_of(add_months(arrival.date(), 2) - DAY)


def _already_done(invoices: VersionInvoices, kind: type[_R], otherwise: str) -> _R:
    if done := invoices.books.latest(invoices.stream, kind):
        return done
    raise RefusedError(otherwise)


def _require_levy(invoices: VersionInvoices, clause: str) -> DefaultLevyRaised:
    if levy := invoices.levy:
        return levy
    raise RefusedError(f"no Default Levy has been raised for {invoices} ({clause})")


def _within_window(context: DecisionContext, arrival: datetime, opened: datetime, clause: str) -> None:
    if arrival > (closed := context.end_of_business_day(opened, _RECOVERY_DAYS)):
        context.meet(closed, f"money that came in at {clock(arrival)} was to be received", clause)


def _owed_to_fund(invoices: VersionInvoices, collected: Sequence[Collected]) -> int:
    """How much of the money collected repays the fund that covered a fee (9.15.9(b), 9.15.10(b))."""
    steps = invoices.books.decisions(invoices.stream, MoneyApplied)
    lent = (
        sum(step.operator.get(OperatorAccount.FEE_FUND, 0) for step in steps)
        - invoices.require_payout().met_from_fund
    )
    return min(lent, sum(each.cents for each in collected if each.participant in MARKET_BODIES))


def _from_defaulters(collected: Sequence[Collected]) -> list[Collected]:
    return [each for each in collected if each.participant not in MARKET_BODIES]


def recover(context: DecisionContext, invoices: VersionInvoices) -> DefaultRecovered:
    invoices.require_payout()
    collected = context.collectable(invoices.debts)
    if not collected:
        return _already_done(
            invoices, DefaultRecovered, f"nothing more has been received for {invoices} (9.20.5)"
        )
    if invoices.levy:
        raise RefusedError(
            f"a Default Levy has been raised for {invoices}, so a recovery refunds it (9.20.12)"
        )
    context.follow_stream(invoices.stream)
    if invoices.still_owed and (arrivals := context.arrivals(_from_defaulters(collected))):
        _within_window(context, max(arrivals), invoices.due, "9.20.5")
        context.meet(
            recovery_deadline(context, invoices, min(arrivals)), "a recovery was to be paid on", "9.20.5"
        )
    to_fund = _owed_to_fund(invoices, collected)
    result = restore(context, invoices, sum(each.cents for each in collected) - to_fund)
    return DefaultRecovered(
        at=context.at,
        missed=context.missed,
        week=invoices.statement.week,
        version=invoices.statement.version,
        collected=collected,
        operator=result.operator(result.left, to_fund),
        restored=result.restored,
    )


def raise_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyRaised:
    invoices.require_payout()
    if done := invoices.levy:
        return done
    context.follow_stream(invoices.stream)
    debts = [debt for debt in invoices.debts if debt.can_default]
    if not (unpaid := shortfall(context, invoices)):
        raise RefusedError(f"no payment for {invoices} is overdue, so there is no shortfall to levy (9.20.6)")
    opens = datetime.combine(context.business_day(invoices.due.date(), _RECOVERY_DAYS), PAYMENT_TIME)
    if context.at < opens:
        raise RefusedError(f"a Default Levy waits five Business Days, until {clock(opens)} (9.20.6)")
    if context.collectable(debts):
        raise RefusedError(f"money recovered for {invoices} must be paid on first (9.20.5)")
    context.meet(levy_notice_deadline(context, invoices), "the Default Levy was to be notified", "9.20.7")
    # A levy that is notified late still gives its payers the two Business Days that the rules leave them.
    notified = max(context.at.date(), context.business_day(invoices.due.date(), _NOTICE_DAYS))
    due = datetime.combine(context.business_day(notified, _LEVY_DAYS - _NOTICE_DAYS), PAYMENT_TIME)
    so_far = (
        (debt, [p for p in context.books.paid_towards(debt.key) if p.at <= context.at]) for debt in debts
    )
    if others := sorted(in_default(context) - {debt.participant for debt in debts if context.unpaid(debt)}):
        context.cautions.append(
            f"this levy leaves out {name_some(others)} for other debts. "
            "Any payment of those that the bank has received must be recorded before the levy"
        )
    cents = sum(debt.balance(paid, context.facts.rates, due).outstanding for debt, paid in so_far)
    return DefaultLevyRaised(
        at=context.at,
        missed=context.missed,
        week=invoices.statement.week,
        version=invoices.statement.version,
        due=due,
        interest=cents - unpaid,
        **vars(levy_shares(context, cents, "9.20.6")),
    )


def distribute_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyDistributed:
    levy = _require_levy(invoices, "9.20.6")
    collected = context.collectable(invoices.levy_debts)
    if not collected:
        return _already_done(invoices, DefaultLevyDistributed, "none of the levy has been received (9.20.9)")
    if context.at < levy.due:
        raise RefusedError(f"the levy is shared out once it is due, at {clock(levy.due)} (9.20.8, 9.20.9)")
    context.follow_stream(invoices.stream)
    arrivals = context.arrivals(collected)
    _within_window(context, max(arrivals), levy.due, "9.20.10")
    deadline, clause = distribution_deadline(context, levy, min(arrivals))
    context.meet(deadline, "the levy received was to be paid on", clause)
    result = restore(context, invoices, sum(each.cents for each in collected))
    return DefaultLevyDistributed(
        at=context.at,
        missed=context.missed,
        week=levy.week,
        version=levy.version,
        collected=collected,
        operator=result.operator(result.left),
        restored=result.restored,
    )


def refund_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyRefunded:
    levy = _require_levy(invoices, "9.20.12")
    collected = context.collectable(invoices.debts)
    if not collected:
        return _already_done(
            invoices, DefaultLevyRefunded, "nothing has been recovered since the levy (9.20.12)"
        )
    context.follow_stream(invoices.stream)
    if context.collectable(invoices.levy_debts):
        raise RefusedError("the levy that has been received must be distributed first (9.20.9)")
    if arrivals := context.arrivals(_from_defaulters(collected)):
        context.meet(refund_deadline(min(arrivals)), "the levy was to be refunded", "9.20.12")
    to_fund, borne = _owed_to_fund(invoices, collected), invoices.levy_borne
    payers = {code: cents for code, cents in borne.items() if cents > 0}
    recovered = sum(each.cents for each in collected) - to_fund
    refunded = share_up_to(recovered, payers)
    # Money beyond the levy that was paid goes to anyone still short, and cancels that much unpaid levy.
    beyond_levy = recovered - sum(refunded.values())
    result = restore(context, invoices, beyond_levy)
    unpaid = {
        d.participant: max(0, d.cents - d.principal_used + min(0, borne.get(d.participant, 0)))
        for d in invoices.levy_debts
    }
    interest = _interest_for_payers(context, invoices, levy, result.left)
    return DefaultLevyRefunded(
        at=context.at,
        missed=context.missed,
        week=levy.week,
        version=levy.version,
        collected=collected,
        operator=result.operator(result.left - sum(interest.values()), to_fund),
        restored=result.restored,
        refunded=refunded,
        refund_interest=interest,
        cancelled=share_up_to(beyond_levy, unpaid),
    )


def _interest_for_payers(
    context: DecisionContext, invoices: VersionInvoices, levy: DefaultLevyRaised, cents: int
) -> dict[str, int]:
    """Shares interest by the levy that each paid, capped at interest on that from due date to refund."""
    refunds = invoices.books.decisions(invoices.stream, DefaultLevyRefunded)
    borne = Counter(invoices.levy_borne)
    for refund in refunds:
        borne.update(refund.refunded)

    def limit(code: str) -> int:
        repaid = [(refund.at.date(), refund.refunded.get(code, 0)) for refund in refunds]
        accrued = context.facts.rates.interest(borne[code], levy.due.date(), repaid, context.at.date())
        return math.ceil(accrued) - sum(refund.refund_interest.get(code, 0) for refund in refunds)

    return share_within(cents, +borne, {code: limit(code) for code in +borne})
