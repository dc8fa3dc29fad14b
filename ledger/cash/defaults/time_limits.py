"""When each step after a Payment Default may be taken (WEM Rules 9.20.5 to 9.20.12)."""

from collections.abc import Sequence
from datetime import datetime

from ledger.cash.defaults.version_invoices import PAYOUT_TIME, VersionInvoices
from ledger.decisions.books import PAYMENT_TIME
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.decision import Collected, clock
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY, add_months
from ledger.rules.catalogue.variables import MARKET_BODIES

# In Business Days after the Payment Default.
_RECOVERY_DAYS, _NOTICE_DAYS, _LEVY_DAYS = 5, 6, 8


def levy_opens(context: DecisionContext, defaulted: datetime) -> datetime:
    return datetime.combine(context.business_day(defaulted.date(), _RECOVERY_DAYS), PAYMENT_TIME)


def levy_notice_deadline(context: DecisionContext, defaulted: datetime) -> datetime:
    return context.end_of_business_day(defaulted, _NOTICE_DAYS)


def recovery_deadline(context: DecisionContext, invoices: VersionInvoices, arrival: datetime) -> datetime:
    return context.end_of_business_day(max(arrival, invoices.require_payout().at), 1)


def distribution_deadline(context: DecisionContext, due: datetime, arrival: datetime) -> tuple[datetime, str]:
    if arrival <= due:
        return datetime.combine(due.date(), PAYOUT_TIME), "9.20.9"
    return context.end_of_business_day(arrival, 1), "9.20.10"


def refund_deadline(arrival: datetime) -> datetime:
    return end_of(add_months(arrival.date(), 2) - DAY)


def _within_window(context: DecisionContext, arrival: datetime, opened: datetime, clause: str) -> None:
    if arrival > (closed := context.end_of_business_day(opened, _RECOVERY_DAYS)):
        context.meet(closed, f"money that came in at {clock(arrival)} was to be received", clause)


def _from_defaulters(context: DecisionContext, collected: Sequence[Collected]) -> list[datetime]:
    return context.arrivals(each for each in collected if each.participant not in MARKET_BODIES)


def meet_recovery(
    context: DecisionContext, invoices: VersionInvoices, collected: Sequence[Collected]
) -> None:
    if invoices.still_owed and (arrivals := _from_defaulters(context, collected)):
        _within_window(context, max(arrivals), invoices.due, "9.20.5")
        context.meet(
            recovery_deadline(context, invoices, min(arrivals)), "a recovery was to be paid on", "9.20.5"
        )


def require_levy_open(context: DecisionContext, defaulted: datetime) -> None:
    if context.at < (opens := levy_opens(context, defaulted)):
        raise RefusedError(f"a Default Levy waits five Business Days, until {clock(opens)} (9.20.6)")


def meet_levy_notice(context: DecisionContext, defaulted: datetime) -> datetime:
    """Gives the levy's due time. A late notice still leaves its payers the rules' two Business Days."""
    context.meet(levy_notice_deadline(context, defaulted), "the Default Levy was to be notified", "9.20.7")
    notified = max(context.at.date(), context.business_day(defaulted.date(), _NOTICE_DAYS))
    return datetime.combine(context.business_day(notified, _LEVY_DAYS - _NOTICE_DAYS), PAYMENT_TIME)


def meet_distribution(context: DecisionContext, due: datetime, collected: Sequence[Collected]) -> None:
    arrivals = context.arrivals(collected)
    _within_window(context, max(arrivals), due, "9.20.10")
    deadline, clause = distribution_deadline(context, due, min(arrivals))
    context.meet(deadline, "the levy received was to be paid on", clause)


def meet_refund(context: DecisionContext, collected: Sequence[Collected]) -> None:
    if arrivals := _from_defaulters(context, collected):
        context.meet(refund_deadline(min(arrivals)), "the levy was to be refunded", "9.20.12")
