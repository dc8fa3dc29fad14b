"""Finds the credit that a debit reverses."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from ledger.cash.bank.likeness import have_other_payers, shares_id
from ledger.cash.bank.sightings import Transfer
from ledger.cash.bank.wording import bare, references_in, telling_words
from ledger.cash.receipt_events import ReceiptReturned
from ledger.decisions.books import Books
from ledger.decisions.references import payment_reference
from ledger.documents.bank_statements import BankEntry, BankStatement, Kind

# How long after a credit its reversal is looked for. With only the amount to go by, it is the second.
REVERSED_WITHIN, _BY_AMOUNT_WITHIN = timedelta(days=120), timedelta(days=14)
# The best evidence is first.
_BY_ID, _BY_PAYER_ID, _BY_REFERENCE, _BY_PAYER, _BY_AMOUNT, _DESPITE_WORDS = range(6)


class Candidates(NamedTuple):
    credits: list[Transfer]
    # There is one, and it is not a guess.
    is_sure: bool


def days_around(statement: BankStatement) -> tuple[date, date]:
    """Those on which a credit that it reverses, or a reversal of one of its credits, may be."""
    return statement.days[0] - REVERSED_WITHIN, statement.days[1] + REVERSED_WITHIN


def reversed_by(
    books: Books,
    debit: BankEntry,
    credits: Sequence[tuple[Transfer, bool]],
    may_be_repeat: Callable[[Transfer], bool],
) -> Candidates:
    """Each credit is given with whether the bank listed it before the debit."""
    ranked = [
        ((evidence, not is_before), credit)
        for credit, is_before in credits
        if credit.entry.cents == -debit.cents
        and timedelta() <= debit.booked_on - credit.entry.at.date() <= REVERSED_WITHIN
        and (evidence := _evidence(books, debit, credit)) is not None
    ]
    if not ranked:
        return Candidates([], is_sure=False)
    best = min(rank for rank, _ in ranked)
    found = sorted((credit for rank, credit in ranked if rank == best), key=lambda each: each.entry.at)
    # To take back a repeat would leave the debt paid by the very payment that bounced.
    rivals = [credit for rank, credit in ranked if rank[1] <= best[1]]
    if any(map(may_be_repeat, found)) and not all(map(may_be_repeat, rivals)):
        return Candidates(sorted(rivals, key=lambda each: each.entry.at), is_sure=False)
    # Of equal payments for the same debts, the one just before it is the one that bounced.
    purposes = {_purpose(books, each) or (best[0] >= _BY_AMOUNT and bare(each.entry.text)) for each in found}
    # Our own refund can be worded as a return.
    may_be_refund = debit.kind == Kind.WORDED_REVERSAL and any(_is_refunded(books, each) for each in found)
    is_sure = len(purposes) == 1 and best[0] != _DESPITE_WORDS and not may_be_refund
    return Candidates(found[-1:] if is_sure else found, is_sure)


def _purpose(books: Books, credit: Transfer) -> frozenset[str]:
    """The references of the debts that it names, or has been matched to."""
    matched = (payment_reference(*key) for name in credit.receipts for key in books.parts_of(name) if key[0])
    return frozenset(references_in(credit.entry.text) or matched)


def _is_refunded(books: Books, credit: Transfer) -> bool:
    return any(books.latest(f"receipt:{each}", ReceiptReturned) for each in credit.receipts)


def _evidence(books: Books, debit: BankEntry, credit: Transfer) -> int | None:
    seen, quoted = [each.entry for each in credit.sightings], set(references_in(debit.text))
    if any(shares_id(debit, each) for each in seen):
        return _BY_ID
    payer_ids = {each.end_to_end for each in seen} - {""}
    if debit.end_to_end in payer_ids:
        return _BY_PAYER_ID
    if any(have_other_payers(debit, each) for each in seen):
        return None
    # Some banks give a reversal an end-to-end id of its own, so a reference outweighs another id.
    if quoted & _purpose(books, credit).union(*(references_in(each.text) for each in seen)):
        return _BY_REFERENCE
    if debit.end_to_end and payer_ids:
        return None
    words = telling_words(f"{debit.payer} {debit.text}")
    own = {word for each in seen for word in telling_words(f"{each.payer} {each.text}")}
    if words and own and (words <= own or own <= words):
        return _BY_PAYER
    if debit.at - credit.entry.at > _BY_AMOUNT_WITHIN:
        return None
    return _DESPITE_WORDS if quoted or (words and debit.kind == Kind.WORDED_REVERSAL) else _BY_AMOUNT
