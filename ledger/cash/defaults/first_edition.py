"""The steps after a default as release 0.2.0 decided them, with one levy for all of a version's defaulters.

No new step is taken by these. `verify` uses them to make that release's decisions again.
"""

from ledger.cash.contributions import levy_shares
from ledger.cash.defaults import time_limits
from ledger.cash.defaults.events import (
    DefaultLevyDistributed,
    DefaultLevyRaised,
    DefaultLevyRefunded,
    DefaultRecovered,
)
from ledger.cash.defaults.levy_interest import interest_for_payers
from ledger.cash.defaults.restoring import owed_to_fund, restore
from ledger.cash.defaults.version_invoices import Levy, VersionInvoices
from ledger.cash.sharing import share_up_to
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import total_of
from ledger.errors import RefusedError


def _only_levy(invoices: VersionInvoices) -> Levy:
    if len(invoices.levies) != 1:
        raise RefusedError(f"{invoices} does not have one Default Levy")
    return invoices.levies[0]


def recover(context: DecisionContext, invoices: VersionInvoices) -> DefaultRecovered:
    collected = context.collectable(invoices.debts)
    time_limits.meet_recovery(context, invoices, collected)
    to_fund = owed_to_fund(invoices, collected)
    result = restore(context, invoices, total_of(collected) - to_fund)
    operator = result.operator(result.left, to_fund)
    return DefaultRecovered(
        **invoices.step_fields(context), collected=collected, operator=operator, restored=result.restored
    )


def raise_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyRaised:
    if invoices.levies:
        raise RefusedError(f"{invoices} already has a Default Levy")
    time_limits.require_levy_open(context, invoices.due)
    due, debts = (
        time_limits.meet_levy_notice(context, invoices.due),
        [d for d in invoices.debts if d.can_default],
    )
    cents = sum(context.balance(debt, due, paid_by=context.at).outstanding for debt in debts)
    interest, shares = cents - sum(map(context.unpaid, debts)), levy_shares(context, cents, "9.20.6")
    return DefaultLevyRaised(**invoices.step_fields(context), due=due, interest=interest, **vars(shares))


def distribute_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyDistributed:
    levy = _only_levy(invoices)
    if not (collected := context.collectable(levy.debts)):
        raise RefusedError("none of the levy had been received")
    time_limits.meet_distribution(context, levy.raised.due, collected)
    result = restore(context, invoices, total_of(collected))
    operator = result.operator(result.left)
    return DefaultLevyDistributed(
        **invoices.step_fields(context), collected=collected, operator=operator, restored=result.restored
    )


def refund_levy(context: DecisionContext, invoices: VersionInvoices) -> DefaultLevyRefunded:
    levy, collected = _only_levy(invoices), context.collectable(invoices.debts)
    time_limits.meet_refund(context, collected)
    to_fund, borne = owed_to_fund(invoices, collected), levy.borne
    refunded = share_up_to(total_of(collected) - to_fund, {code: n for code, n in borne.items() if n > 0})
    beyond_levy = total_of(collected) - to_fund - sum(refunded.values())
    result = restore(context, invoices, beyond_levy)
    interest = interest_for_payers(context, levy, borne, result.left)
    return DefaultLevyRefunded(
        **invoices.step_fields(context),
        collected=collected,
        operator=result.operator(result.left - sum(interest.values()), to_fund),
        restored=result.restored,
        refunded=refunded,
        refund_interest=interest,
        cancelled=share_up_to(beyond_levy, levy.unpaid(borne)),
    )
