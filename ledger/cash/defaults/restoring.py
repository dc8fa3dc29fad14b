"""Pays later money to those who were short-paid, in the order of WEM Rules 9.20.5 and 9.20.9."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ledger.cash.defaults.events import Restored
from ledger.cash.defaults.version_invoices import VersionInvoices
from ledger.cash.sharing import share_up_to, share_within
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Collected, MoneyApplied, OperatorAccount
from ledger.decisions.late_interest import nearest_cent
from ledger.rules.catalogue.variables import MARKET_BODIES


@dataclass(frozen=True)
class Restoration:
    """How later money is split between the short-paid, the operator's advances and what is left over."""

    restored: tuple[Restored, ...]
    advances_repaid: int
    # What nobody short-paid has a claim to.
    left: int

    def operator(self, kept: int, to_fund: int = 0) -> dict[OperatorAccount, int]:
        taken = {
            OperatorAccount.FEE_FUND: to_fund,
            OperatorAccount.ADVANCES: self.advances_repaid,
            OperatorAccount.INTEREST: kept,
        }
        return {account: -cents for account, cents in taken.items() if cents}


def _claims(
    context: DecisionContext, invoices: VersionInvoices, tier: str, to_cents: Callable[[Fraction], int]
) -> tuple[dict[str, int], dict[str, int]]:
    """What each payee is still owed, as priority or pro rata, and the interest that it has not had."""
    principal, interest, reclaimed = {}, {}, invoices.reclaimed
    dated = [(step.at.date(), each) for step in invoices.restorations for each in step.restored]
    for paid in invoices.require_payout().payments:
        if short := getattr(paid, tier) - getattr(paid, f"{tier}_paid"):
            own = [(day, each) for day, each in dated if each.participant == paid.participant]
            payments = [(day, getattr(each, tier)) for day, each in own]
            accrued = context.facts.rates.interest(short, invoices.due.date(), payments, context.at.date())
            principal[paid.participant] = short - sum(cents for _, cents in payments)
            had = sum(getattr(each, f"{tier}_interest") for _, each in own)
            had = max(0, had - reclaimed[paid.participant])
            interest[paid.participant] = max(0, to_cents(accrued) - had)
    return principal, interest


def _interest_left_to_fund(context: DecisionContext, invoices: VersionInvoices) -> int:
    """The interest charged to defaulters and not yet passed on.

    It stops growing when they pay. Paying out more would come from someone's principal.
    """
    charged = sum(context.balance(debt).interest for debt in invoices.debts)
    return max(0, charged - sum(each.interest for step in invoices.restorations for each in step.restored))


def restore(
    context: DecisionContext,
    invoices: VersionInvoices,
    cents: int,
    most_interest: float = math.inf,
    reserved: int = 0,
) -> Restoration:
    """`reserved` is kept back from the pro-rata payees' interest, for a claim that comes before that."""
    priority, accrued = _claims(context, invoices, "priority", nearest_cent)
    interest = share_up_to(int(min(_interest_left_to_fund(context, invoices), most_interest)), accrued)
    first = share_up_to(cents, {code: owed + interest.get(code, 0) for code, owed in priority.items()})
    cents -= _total(first)

    # Rounding each payee's limit up lets the whole of the defaulter's rounded interest be passed on.
    prorata, prorata_interest = _claims(context, invoices, "prorata", math.ceil)
    weights = {each.participant: each.prorata for each in invoices.require_payout().payments}
    second = share_within(cents, weights, prorata)
    advances = min(cents - _total(second), context.books.advanced[invoices.stream])
    cents -= _total(second) + advances
    most_interest -= sum(max(0, paid - priority[code]) for code, paid in first.items())
    third = share_within(int(min(max(0, cents - reserved), most_interest)), weights, prorata_interest)

    def restored(code: str) -> Restored:
        principal = min(first.get(code, 0), priority.get(code, 0))
        return Restored(
            participant=code,
            priority=principal,
            priority_interest=first.get(code, 0) - principal,
            prorata=second.get(code, 0),
            prorata_interest=third.get(code, 0),
        )

    return Restoration(
        tuple(map(restored, sorted({*first, *second, *third}))), advances, cents - _total(third)
    )


def owed_to_fund(invoices: VersionInvoices, collected: Sequence[Collected]) -> int:
    """How much of the money collected repays the fund that covered a fee (9.15.9(b), 9.15.10(b))."""
    steps = invoices.books.decisions(invoices.stream, MoneyApplied)
    lent = sum(step.operator.get(OperatorAccount.FEE_FUND, 0) for step in steps)
    from_bodies = sum(each.cents for each in collected if each.participant in MARKET_BODIES)
    return min(lent - invoices.require_payout().met_from_fund, from_bodies)


def _total(shares: Mapping[str, int]) -> int:
    return sum(shares.values())
