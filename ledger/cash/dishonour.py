"""Works out what the operator must advance when a receipt or a draw proves not to be there."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, Payment
from ledger.decisions.decision import Collected, Decision, MoneyApplied, money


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


def steps_that_spent(books: Books, uncollected: Iterable[Collected]) -> list[MoneyApplied]:
    cases = (books.debts[each.debt, each.participant].case for each in uncollected)
    return [step for case in cases for step in books.decisions(case, MoneyApplied)]


def advance(
    context: DecisionContext, amounts: Iterable[int], spent_by: Sequence[Decision]
) -> datetime | None:
    """Warns of each advance, and gives its time where that is later than the bank's."""
    for cents in filter(None, amounts):
        context.warnings.append(
            f"{money(cents)} had been paid on: the operator advances it until it is recovered"
        )
    return max((each.at for each in spent_by if each.at > context.at), default=None)
