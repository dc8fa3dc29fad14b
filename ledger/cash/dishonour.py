"""Works out what the operator must advance when a receipt or a draw proves not to be there."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from ledger.cash.dishonour_events import PaymentUndone
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, Payment
from ledger.decisions.decision import FIRST_EDITION, Collected, Decision, MoneyApplied, money

_U = TypeVar("_U", bound=PaymentUndone)


def uncovered(books: Books, key: DebtKey, is_gone: Callable[[Payment], bool]) -> Collected | None:
    """How much that was already passed on from a debt is left uncovered without some of its payments."""
    if not (debt := books.debts.get(key)):
        return None
    used_by = max((each.at for each in books.decisions(debt.case, MoneyApplied)), default=debt.raised_at)
    gap = debt.used - sum(
        each.cents for each in books.paid_towards(key) if each.at <= used_by and not is_gone(each)
    )
    if gap <= 0:
        return None
    interest = min(gap, debt.interest_used)
    return Collected(
        debt=debt.name, participant=debt.participant, principal=gap - interest, interest=interest
    )


def undo(context: DecisionContext, rule: Callable[[DecisionContext], _U], streams: Iterable[str]) -> _U:
    """The bank's time may be before steps in these streams, so the rule is also applied between them."""
    later = {each.at for stream in streams for each in context.books.decisions(stream, Decision)}
    times = sorted(at for at in later if at > context.at and context.edition > FIRST_EDITION)
    earlier = (replace(context, books=context.books.as_of(at)) for at in (context.at, *times)[:-1])
    stages = [rule(each) for each in (*earlier, context)]
    undone = stages[0]
    for at, (previous, stage) in zip(times, pairwise(stages), strict=True):
        if stage != previous:
            undone = stage.model_copy(update={"earlier": undone, "changed_at": at})
    for cents in (*(each.cents for each in undone.uncollected), *undone.unfunded.values()):
        context.warnings.append(
            f"{money(cents)} had been paid on: the operator advances it until it is recovered"
        )
    return undone
