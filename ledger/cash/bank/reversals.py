"""Finds the credit that a debit reverses."""

from collections.abc import Sequence
from datetime import timedelta

from ledger.cash.bank.likeness import have_other_payers, shares_id
from ledger.cash.bank.sightings import Transfer
from ledger.cash.bank.wording import bare, references_in
from ledger.cash.receipt_events import ReceiptReturned, ReceiptReversed
from ledger.decisions.books import Books
from ledger.documents.bank_statements import BankEntry, Kind

# How long after a credit its reversal is looked for. With only the amount to go by, it is the second.
REVERSED_WITHIN, _BY_AMOUNT_WITHIN = timedelta(days=120), timedelta(days=14)
# The best evidence is first.
_BY_ID, _BY_PAYER_ID, _BY_REFERENCE, _BY_PAYER, _BY_AMOUNT = range(5)


def reversed_by(books: Books, debit: BankEntry, credits: Sequence[tuple[Transfer, bool]]) -> list[Transfer]:
    """The one credit, or all that it could be. Each is given with whether the bank listed it first."""
    ranked = [
        ((evidence, not _has(books, credit, ReceiptReversed), not is_before), credit)
        for credit, is_before in credits
        if credit.entry.cents == -debit.cents
        and timedelta() <= debit.booked_on - credit.entry.at.date() <= REVERSED_WITHIN
        and (evidence := _evidence(debit, credit)) is not None
        # Our own refund can be worded as a return.
        and not (debit.kind == Kind.WORDED_REVERSAL and _has(books, credit, ReceiptReturned))
    ]
    best = min((rank for rank, _ in ranked), default=None)
    found = sorted((credit for rank, credit in ranked if rank == best), key=lambda each: each.entry.at)
    # Of equal payments for the same debts, the one just before it is the one that bounced.
    purposes = {references_in(each.entry.text) or bare(each.entry.text) for each in found}
    return found[-1:] if len(purposes) == 1 else found


def _has(books: Books, credit: Transfer, step: type[ReceiptReversed | ReceiptReturned]) -> bool:
    return any(books.latest(f"receipt:{each}", step) for each in credit.receipts)


def _evidence(debit: BankEntry, credit: Transfer) -> int | None:
    seen = [each.entry for each in credit.sightings]
    if any(shares_id(debit, each) for each in seen):
        return _BY_ID
    if debit.end_to_end and (theirs := {each.end_to_end for each in seen} - {""}):
        if debit.end_to_end in theirs:
            return _BY_PAYER_ID
        # Some banks give a reversal an id of its own, but then the references must agree.
        if not references_in(debit.text):
            return None
    if any(have_other_payers(debit, each) for each in seen):
        return None
    if references_in(debit.text) and any(references_in(each.text) for each in seen):
        return _BY_REFERENCE
    words = bare(f"{debit.payer} {debit.text}")
    if any(name and name in words for each in seen for name in (bare(each.payer), bare(each.text))):
        return _BY_PAYER
    return _BY_AMOUNT if debit.at - credit.entry.at <= _BY_AMOUNT_WITHIN else None
