"""Moves money that has only one place to go, as soon as it is there."""

from collections.abc import Iterator
from dataclasses import replace

from ledger.cash.dishonour_events import AdvanceRepaid
from ledger.cash.receipts import excess_payments
from ledger.cash.security_events import SurplusHeld
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import Debt
from ledger.decisions.decision import Consequence, OperatorAccount, total_of


def _once_paid(context: DecisionContext, debt: Debt) -> DecisionContext:
    """A consequence takes its time from its causes, and not from when they were learnt of."""
    last = max([debt.raised_at, *(each.at for each in context.books.paid_towards(debt.key))])
    return replace(context, at=last).not_before(debt.case)


def consequences(context: DecisionContext) -> Iterator[Consequence]:
    """The first is to be recorded before the next is asked for."""
    books = context.books
    for key in books.drawn_for:
        for payment in (each for each in excess_payments(context, key) if each.draw):
            yield SurplusHeld(
                at=_once_paid(context, books.debts[key]).at,
                reference=payment.draw,
                participant=key[1],
                kind="prepayment",
                cents=payment.cents,
                debt=key[0],
            )
    for key in books.owed_to_operator:
        then = _once_paid(context, books.debts[key])
        if collected := then.collectable([books.debts[key]]):
            operator = {OperatorAccount.ADVANCES: -total_of(collected)}
            yield AdvanceRepaid(at=then.at, collected=collected, operator=operator)
