"""What a new invoice takes from earlier ones: small amounts carried forward, and what is outstanding."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from ledger.cash.defaults.version_invoices import all_version_invoices
from ledger.decisions.context import DecisionContext, end_of
from ledger.decisions.debts import DebtKind
from ledger.statements.settlement_week import Balances


def balances_for(
    context: DecisionContext, invoiced: Mapping[str, int], minimum_cents: int, settlement_date: date
) -> Balances:
    """An amount at or under the Minimum Transaction Cost waits for the next invoice (9.18.6, 9.18.8).

    The context's time is the end of the statement's date.
    """
    brought = _without_zeros(
        context.books.carried_to(min(context.at, end_of(settlement_date)), context.edition)
    )
    net = Counter(invoiced)
    net.update(brought)
    carried = _without_zeros({code: cents for code, cents in net.items() if abs(cents) <= minimum_cents})
    return Balances(brought, carried, _outstanding(context), context.edition)


def _outstanding(context: DecisionContext) -> dict[str, int]:
    books, outstanding = context.books.as_of(context.at), Counter[str]()
    then = replace(context, books=books)
    for debt in books.debts.values():
        if debt.name.startswith(DebtKind.INVOICE.named("")):
            outstanding[debt.participant] += then.balance(debt).outstanding
    for each in all_version_invoices(books):
        outstanding.subtract(each.still_owed)
    return _without_zeros(outstanding)


def _without_zeros(amounts: Mapping[str, int]) -> dict[str, int]:
    return {code: cents for code, cents in sorted(amounts.items()) if cents}
