"""Receipts: one for each bank reference, which can be reversed, matched to another debt or returned."""

from ledger.cash.receipt_events import AboutReceipt, ReceiptMatched, ReceiptReturned, ReceiptReversed
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, beyond
from ledger.decisions.decision import Collected, MoneyApplied, clock, money
from ledger.decisions.receivables import Receipt
from ledger.errors import RefusedError


def conflict(known: Receipt, stated: Receipt) -> str | None:
    if (known.cents, known.participant, known.debt) == (stated.cents, stated.participant, stated.debt):
        return None
    return f"receipt {stated.receipt} is in conflict: it was {_describe(known)}, not {_describe(stated)}"


def _describe(receipt: Receipt) -> str:
    return (
        f"{money(receipt.cents)} from {receipt.participant or 'nobody named'} for {receipt.debt or 'no debt'}"
    )


def spare(context: DecisionContext, key: DebtKey) -> dict[str, int]:
    """By receipt, the money paid towards a debt beyond what it needs. The latest payments are the excess."""
    payments, debt = context.books.paid_towards(key), context.books.debts.get(key)
    needed = debt.cents if debt else 0
    if debt and sum(each.cents for each in payments) > debt.cents:
        needed += context.balance(debt, payments[-1].at).interest
    amounts: dict[str, int] = {}
    for payment in beyond(payments, needed):
        amounts[payment.receipt] = amounts.get(payment.receipt, 0) + payment.cents
    return amounts


def _find(context: DecisionContext, reference: str) -> Receipt:
    if reference not in context.books.receipts:
        raise RefusedError(f"there is no receipt {reference}")
    return context.books.receipts[reference]


def _check_in_order(context: DecisionContext, receipt: Receipt) -> None:
    if context.books.latest(f"receipt:{receipt.receipt}", ReceiptReversed):
        raise RefusedError(f"receipt {receipt.receipt} is reversed, so it has no cleared funds (9.20.3)")
    if context.at < receipt.at:
        raise RefusedError(f"receipt {receipt.receipt} was not received until {clock(receipt.at)}")
    context.follow_stream(f"receipt:{receipt.receipt}")


def reverse(context: DecisionContext, reference: str) -> ReceiptReversed:
    books, receipt = context.books, _find(context, reference)
    if done := books.latest(f"receipt:{reference}", ReceiptReversed):
        return done
    _check_in_order(context, receipt)
    if books.latest(f"receipt:{reference}", ReceiptReturned):
        raise RefusedError(f"some of receipt {reference} has been returned, so it cannot be reversed whole")
    uncollected = [each for key in books.parts_of(reference) if (each := _unfunded(books, key, reference))]
    taken = tuple((*key, cents) for key, cents in books.parts_of(reference).items())
    for each in uncollected:
        context.follow(books.decisions(books.debts[each.debt, each.participant].case, MoneyApplied))
        context.warnings.append(
            f"{money(each.cents)} had been paid on: the operator advances it until it is recovered"
        )
    return ReceiptReversed(at=context.at, receipt=reference, taken=taken, uncollected=tuple(uncollected))


def _unfunded(books: Books, key: DebtKey, receipt: str) -> Collected | None:
    """How much that was already passed on from a debt is left uncovered without this receipt."""
    if not (debt := books.debts.get(key)):
        return None
    used_by = max((each.at for each in books.decisions(debt.case, MoneyApplied)), default=debt.raised_at)
    left = sum(
        each.cents for each in books.paid_towards(key) if each.at <= used_by and each.receipt != receipt
    )
    gap = debt.principal_used + debt.interest_used - left
    if gap <= 0:
        return None
    interest = min(gap, debt.interest_used)
    return Collected(
        debt=debt.name, participant=debt.participant, principal=gap - interest, interest=interest
    )


def _spare_parts(
    context: DecisionContext, reference: str, other_than: DebtKey | None = None
) -> list[tuple[str, str, int]]:
    parts = ((key, spare(context, key).get(reference, 0)) for key in context.books.parts_of(reference))
    return [(*key, cents) for key, cents in parts if cents and key != other_than]


def match(
    context: DecisionContext, reference: str, debt: str, participant: str | None, whole: bool
) -> ReceiptMatched:
    books, receipt = context.books, _find(context, reference)
    key = debt, participant or receipt.participant
    last = books.latest(f"receipt:{reference}", AboutReceipt)
    if key not in books.debts:
        raise RefusedError(
            f"{key[1] or 'a receipt with no participant'} has no debt {debt}: see `wemledger debts`"
        )
    _check_in_order(context, receipt)
    if whole:
        parts = {other: cents for other, cents in books.parts_of(reference).items() if other != key}
        if any(_unfunded(books, other, reference) for other in parts):
            raise RefusedError(
                f"receipt {reference} has been paid on (9.20.4), so only its excess can be moved"
            )
        taken = [(*other, cents) for other, cents in parts.items()]
    else:
        taken = _spare_parts(context, reference, key)
    if not taken:
        if isinstance(last, ReceiptMatched) and (last.debt, last.participant) == key:
            return last
        raise RefusedError(
            f"receipt {reference} has nothing to spare; --whole moves one that named the wrong debt"
        )
    return ReceiptMatched(at=context.at, receipt=reference, taken=tuple(taken), debt=debt, participant=key[1])


def give_back(context: DecisionContext, reference: str) -> ReceiptReturned:
    receipt, taken = _find(context, reference), _spare_parts(context, reference)
    if not taken and (done := context.books.latest(f"receipt:{reference}", ReceiptReturned)):
        return done
    _check_in_order(context, receipt)
    if not taken:
        raise RefusedError(f"all of receipt {reference} is owed (9.18.6), so there is nothing to return")
    return ReceiptReturned(at=context.at, receipt=reference, taken=tuple(taken))
