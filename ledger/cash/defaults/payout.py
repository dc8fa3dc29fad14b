"""Applies the Total Amount (WEM Rules 9.20.3 and 9.20.4; WEM Standalone Calculations, equations 9 to 24)."""

from collections.abc import Mapping
from fractions import Fraction

from ledger.cash.defaults.events import Paid, VersionPaidOut
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.cash.security import held
from ledger.cash.sharing import share_up_to
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Collected, OperatorAccount, clock, money
from ledger.decisions.late_interest import nearest_cent
from ledger.errors import RefusedError
from ledger.gaps import name_some
from ledger.rules.catalogue.variables import AEMO, MARKET_BODIES

_SERVICE_FEES = ("SFMFSA_P_D", "SFRFSA_P_D", "SFCFSA_P_D")
_PRIORITY_CONTRACTS = ("SUPCAPSA_P_D", "SUPCAPSA_P_M", "SRSpayment_P_D")


def intended_priority(lines: Mapping[str, int], owed: int, gst: Fraction) -> int:
    """The priority payments that are due (equations 15 to 19). A line paid to the participant is negative."""
    fees, contracts = (
        sum(max(0, -lines.get(name, 0)) for name in names) for names in (_SERVICE_FEES, _PRIORITY_CONTRACTS)
    )
    return min(owed, fees + nearest_cent((1 + gst) * contracts))


def apply_total_amount(total: int, owed: Mapping[str, int], priority: Mapping[str, int]) -> tuple[Paid, ...]:
    """Shares the Total Amount: priority payments first, then pro rata (equations 12 to 14 and 20 to 24)."""
    rest = {code: owed[code] - priority[code] for code in owed}
    first = share_up_to(total, priority)
    second = share_up_to(total - sum(first.values()), rest)
    return tuple(
        Paid(
            participant=code,
            priority=priority[code],
            prorata=rest[code],
            priority_paid=first.get(code, 0),
            prorata_paid=second.get(code, 0),
        )
        for code in sorted(owed)
    )


def pay_out(context: DecisionContext, invoices: VersionInvoices) -> VersionPaidOut:
    if done := invoices.payout:
        return done
    statement = invoices.statement
    unpaid = {debt.participant: context.unpaid(debt) for debt in invoices.debts}
    _check_time(context, invoices, unpaid)
    collected = tuple(
        Collected(debt=debt.name, participant=debt.participant, principal=paid)
        for debt in invoices.debts
        if (paid := debt.cents - unpaid[debt.participant])
    )
    operator = _operator_funds(context, invoices, sum(unpaid.get(code, 0) for code in MARKET_BODIES))
    total = sum(each.cents for each in collected) + sum(operator.values())
    if total < 0:
        # Too little came in for the operator to take what the invoices leave it. The payees go first.
        operator[OperatorAccount.ADVANCES], total = -total, 0
    gst, owed = context.facts.gst_rate(statement), invoices.owed_to
    priority = {
        code: intended_priority(statement.invoices_cents.get(code, {}), n, gst) for code, n in owed.items()
    }
    defaulters = {code: cents for code, cents in unpaid.items() if cents and code not in MARKET_BODIES}
    _warn(context, defaulters, operator)
    for debt in (each for each in context.books.overdue(context.at) if each.participant in owed):
        context.warnings.append(
            f"{debt.participant} is paid though {money(context.unpaid(debt))} of {debt.name} is overdue: "
            "chapter 9 gives no set-off"
        )
    return VersionPaidOut(
        **invoices.step_fields(context),
        collected=collected,
        operator=operator,
        payments=apply_total_amount(total, owed, priority),
        unpaid=defaulters,
        met_from_fund=unpaid.get(AEMO, 0),
    )


def _check_time(context: DecisionContext, invoices: VersionInvoices, unpaid: Mapping[str, int]) -> None:
    if context.at < invoices.due:
        if context.at.date() < invoices.statement.issued_on:
            raise RefusedError(f"{invoices} is not invoiced until {invoices.statement.issued_on} (9.18.1)")
        if any(cents for code, cents in unpaid.items() if code != AEMO):
            raise RefusedError(
                f"payments are still to come, and are not due until {clock(invoices.due)} (9.18.6)"
            )
    if context.at > invoices.payout_due:
        context.missed += ("9.18.8",)
        context.warnings.append(f"late: payments were to be made by {clock(invoices.payout_due)} (9.18.8)")


def _operator_funds(
    context: DecisionContext, invoices: VersionInvoices, fee_repayments: int
) -> dict[OperatorAccount, int]:
    """What the operator adds or keeps to balance the invoices, so only an unpaid debt leaves anyone short."""
    statement = invoices.statement
    earlier = [
        each
        for each in context.books.statements.values()
        if each.week == statement.week and each.version < statement.version
    ]
    securities = context.facts.securities_drawn(statement) - sum(
        map(context.facts.securities_drawn, earlier[-1:])
    )
    invoiced = sum(sum(lines.values()) for lines in statement.invoices_cents.values())
    unallocated = statement.rounding_account_cents - invoiced - securities
    if abs(unallocated) <= 1 and not any(each.category != "GST" for each in statement.imbalances):
        # The securities and the market's total are rounded apart, and can differ by a cent.
        unallocated = 0
    funds = {
        OperatorAccount.FEE_FUND: fee_repayments,
        OperatorAccount.SECURITIES: securities,
        OperatorAccount.UNALLOCATED: unallocated,
        OperatorAccount.ROUNDING: -invoiced - securities - unallocated,
        OperatorAccount.CARRIED: invoiced - sum(statement.payable_cents.values()),
    }
    return {account: cents for account, cents in funds.items() if cents}


def _warn(
    context: DecisionContext, defaulters: Mapping[str, int], operator: Mapping[OperatorAccount, int]
) -> None:
    if defaulters:
        context.cautions.append(
            f"receipts of {money(sum(defaulters.values()))} are missing from "
            f"{name_some(sorted(defaulters))}, so this is a Payment Default. "
            "Record any that the bank has before the payout"
        )
    for code, cents in defaulters.items():
        security = held(context, code, "credit-support") + held(context, code, "prepayment")
        undrawn = f", and {money(security)} of its security is not drawn (9.20.1)" * (security > 0)
        context.warnings.append(f"{code} has not paid {money(cents)}{undrawn}")
    if gap := operator.get(OperatorAccount.UNALLOCATED):
        verb = "funds" if gap > 0 else "keeps"
        context.warnings.append(f"the statement does not close, so the operator {verb} {money(abs(gap))}")
