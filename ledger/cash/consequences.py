"""Moves money that has only one place to go, as soon as it is there."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import takewhile

from ledger.cash.dishonour_events import AdvanceRepaid
from ledger.cash.receipts import excess_payments
from ledger.cash.security_events import SurplusHeld
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, Payment, beyond
from ledger.decisions.decision import Consequence, Decision, OperatorAccount, total_of


def _surplus_since(context: DecisionContext, key: DebtKey, surplus: Payment) -> datetime:
    """The draw's own time, unless a later step is what left it over, as by cancelling a levy."""
    books = context.books
    receipts = (f"receipt:{each.receipt}" for each in books.paid_towards(key))
    steps = (
        each.at for name in (books.debts[key].case, *receipts) for each in books.decisions(name, Decision)
    )

    def is_left_over(at: datetime) -> bool:
        excess = excess_payments(replace(context, books=books.as_of(at)), key)
        return any(each.draw == surplus.draw and each.cents >= surplus.cents for each in excess)

    last, *earlier = sorted({surplus.at, *(at for at in steps if at > surplus.at)}, reverse=True)
    return min([last, *takewhile(is_left_over, earlier)])


def consequences(context: DecisionContext) -> Iterator[Consequence]:
    """The first is to be recorded before the next is asked for.

    Each takes its time from its causes, and not from when they were learnt of.
    """
    books = context.books
    for key in books.drawn_for:
        for payment in (each for each in excess_payments(context, key) if each.draw):
            yield SurplusHeld(
                at=_surplus_since(context, key, payment),
                reference=payment.draw,
                participant=key[1],
                kind="prepayment",
                cents=payment.cents,
                debt=key[0],
            )
    for debt in (books.debts[key] for key in books.owed_to_operator):
        for payment in beyond(books.paid_towards(debt.key), debt.used)[:1]:
            then = replace(context, at=max(payment.at, debt.raised_at)).not_before(debt.case)
            if collected := then.collectable([debt]):
                operator = {OperatorAccount.ADVANCES: -total_of(collected)}
                yield AdvanceRepaid(at=then.at, collected=collected, operator=operator)
