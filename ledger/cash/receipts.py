"""Receipts: one for each bank reference, which can be reversed, matched to another debt or returned."""

from collections import Counter
from datetime import datetime

from ledger.cash.dishonour import uncovered, undo
from ledger.cash.receipt_events import AboutReceipt, ReceiptMatched, ReceiptReturned, ReceiptReversed
from ledger.decisions.books import Books
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, DebtKind, Payment, beyond
from ledger.decisions.decision import Collected, clock, money
from ledger.decisions.receivables import Receipt
from ledger.errors import RefusedError


def conflict(known: Receipt, stated: Receipt) -> str | None:
    if (known.cents, known.participant, known.debt) == (stated.cents, stated.participant, stated.debt):
        return None
    return f"receipt {stated.receipt} is in conflict: it was {_describe(known)}, not {_describe(stated)}"


def restating_conflict(known: Receipt, stated: Receipt, reversed_at: datetime | None = None) -> str | None:
    """For a receipt as it arrives. One on another day may be a second payment, which must not be dropped."""
    if cause := conflict(known, stated):
        return cause
    # A reversal's row may correct the date.
    return None if reversed_at or known.at.date() == stated.at.date() else second_payment(known, stated)


def second_payment(known: Receipt, stated: Receipt) -> str:
    return (
        f"receipt {stated.receipt} is in conflict: it was received at {clock(known.at)}, not "
        f"{clock(stated.at)}. Give a second payment a reference of its own, like {stated.receipt}-2"
    )


def _describe(receipt: Receipt) -> str:
    return (
        f"{money(receipt.cents)} from {receipt.participant or 'nobody named'} for {receipt.debt or 'no debt'}"
    )


def spare(context: DecisionContext, key: DebtKey) -> dict[str, int]:
    """By receipt, the money paid towards a debt beyond what it needs. The latest payments are the excess."""
    amounts: dict[str, int] = {}
    for payment in excess_payments(context, key):
        amounts[payment.receipt] = amounts.get(payment.receipt, 0) + payment.cents
    return amounts


def excess_payments(context: DecisionContext, key: DebtKey) -> list[Payment]:
    payments, debt = context.books.paid_towards(key), context.books.debts.get(key)
    needed = debt.cents if debt else 0
    if debt and sum(each.cents for each in payments) > debt.cents:
        # Overcharged interest is not to spare until a correction has put it back.
        needed += max(context.balance(debt, payments[-1].at).interest, debt.interest_used)
    return beyond(payments, needed)


def _find(context: DecisionContext, reference: str) -> Receipt:
    if reference not in context.books.receipts:
        raise RefusedError(f"there is no receipt {reference}")
    return context.books.receipts[reference]


def _check_in_order(context: DecisionContext, receipt: Receipt) -> None:
    if context.books.latest(f"receipt:{receipt.receipt}", ReceiptReversed):
        raise RefusedError(f"receipt {receipt.receipt} is reversed, so it has no cleared funds (9.20.3)")
    _require_received(context, receipt)
    context.follow_stream(f"receipt:{receipt.receipt}")


def _require_received(context: DecisionContext, receipt: Receipt) -> None:
    if context.at < receipt.at:
        raise RefusedError(f"receipt {receipt.receipt} was not received until {clock(receipt.at)}")


def reverse(context: DecisionContext, reference: str) -> ReceiptReversed:
    """It is the bank's fact, so it is recorded at its own time whatever has been done since."""
    books, receipt, stream = context.books, _find(context, reference), f"receipt:{reference}"
    if done := books.latest(stream, ReceiptReversed):
        return done
    _require_received(context, receipt)
    keys = [
        *books.parts_of(reference),
        *(e[:2] for d in books.decisions(stream, AboutReceipt) for e in d.taken),
    ]
    cases = (books.debts[key].case for key in keys if key in books.debts)
    return undo(context, lambda then: _reversal(then, reference), [stream, *cases])


def _reversal(context: DecisionContext, reference: str) -> ReceiptReversed:
    books, returned = context.books, Counter[str]()
    for each in books.decisions(f"receipt:{reference}", ReceiptReturned):
        for _, participant, cents in each.taken:
            returned[participant] += cents
    parts = books.parts_of(reference)
    return ReceiptReversed(
        at=context.at,
        receipt=reference,
        taken=tuple((*key, cents) for key, cents in parts.items()),
        uncollected=tuple(gap for key in parts if (gap := _unfunded(books, key, reference))),
        unfunded_debt=DebtKind.UNFUNDED.named(reference.upper()) if returned else "",
        unfunded=dict(returned),
    )


def _unfunded(books: Books, key: DebtKey, receipt: str) -> Collected | None:
    return uncovered(books, key, lambda payment: payment.receipt == receipt)


def _spare_parts(
    context: DecisionContext, reference: str, other_than: DebtKey | None = None
) -> list[tuple[str, str, int]]:
    parts = ((key, spare(context, key).get(reference, 0)) for key in context.books.parts_of(reference))
    return [(*key, cents) for key, cents in parts if cents and key != other_than]


def match(
    context: DecisionContext,
    reference: str,
    debt: str,
    participant: str | None,
    whole: bool,
    cents: int | None = None,
) -> ReceiptMatched:
    """With `cents`, only that much of the money that names no debt."""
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
    elif cents:
        taken = [
            ("", code, min(cents, own)) for name, code, own in _spare_parts(context, reference) if not name
        ]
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
