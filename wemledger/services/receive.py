"""Records receipts, from a file or a command, and says which of them need attention."""

import hashlib

import polars as pl

from ledger.cash import receipts
from ledger.decisions.books import receipts_in
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import clock, money
from ledger.decisions.receivables import Receipt
from ledger.documents import payloads
from ledger.documents.batches import receipt_batch
from ledger.documents.events import PaymentsReceived
from ledger.errors import InputError, RefusedError, locate
from ledger.event import Author, Authorship
from projections.books.steps import Step, step_amounts
from wemledger.services.clock import now
from wemledger.services.controls import future_cautions
from wemledger.services.decide import record_consequences, record_decision
from wemledger.services.open_ledger import OpenLedger


def record_receipt(ledger: OpenLedger, stated: Receipt, author: Author, *, dry_run: bool) -> Step:
    """One that was typed in. A repeat of it records nothing."""
    with ledger.writing(author, dry_run=dry_run) as authorship:
        known = ledger.decision_context(stated.at).books.receipts.get(stated.receipt)
        if known and (cause := receipts.conflict(known, stated)):
            raise RefusedError(cause)
        if not known:
            row = pl.DataFrame([(*vars(stated).values(), None, 1)], payloads.RECEIPTS, orient="row")
            document = ledger.store.document(hashlib.sha256(repr(stated).encode()).hexdigest())
            ledger.store.append(
                document.record([receipt_batch(f"receipt:{stated.receipt}", row)], authorship)
            )
        notes: list[str] = []
        context = (
            ledger.decision_context(stated.at)
            if known
            else record_consequences(ledger, stated.at, authorship, notes)
        )
        receipt = context.books.receipts[stated.receipt]
        return Step(
            event=PaymentsReceived.topic,
            at=receipt.at,
            position=next(position for position, entry in context.books.entries if entry is receipt),
            summary=f"receipt {receipt.receipt} of {money(receipt.cents)} is recorded",
            detail="",
            deadline=None,
            amounts=step_amounts([(stated.participant, "received", receipt.cents)]),
            missed=(),
            repeated=known is not None,
            warnings=() if known else (*_needs_attention(context, receipt), *notes),
            cautions=() if known else tuple(future_cautions(ledger, "this receipt", receipt.at.date())),
        )


def record_receipts(
    ledger: OpenLedger, event: PaymentsReceived, authorship: Authorship, warnings: list[str]
) -> int:
    """Within `ledger.writing`. Gives the event's position."""
    rows, known = list(receipts_in(event.payload)), ledger.decision_context(now()).books.receipts
    notes: dict[int, list[str]] = {line: [] for *_, line in rows}
    fresh: dict[str, int] = {}
    for receipt, reversed_at, line in rows:
        if (earlier := known.get(receipt.receipt)) is None:
            fresh.setdefault(receipt.receipt, line)
        elif cause := receipts.conflict(earlier, receipt):
            raise InputError(event.source, line, cause)
        elif not reversed_at:
            notes[line].append(
                f"receipt {receipt.receipt} is already recorded, at {clock(earlier.at)}, and counts once"
            )
    (position,) = ledger.store.append([event])
    for receipt, reversed_at, line in rows:
        if reversed_at:
            # An earlier file may have mistyped its date. It is then reversed as it arrives, and never counts.
            first_given = known.get(receipt.receipt, receipt).at if receipt.at <= reversed_at else reversed_at
            context = ledger.decision_context(max(reversed_at, first_given))
            try:
                record_decision(ledger, context, receipts.reverse(context, receipt.receipt), authorship)
            except RefusedError as refusal:
                raise InputError(event.source, line, str(refusal)) from None
            notes[line] += context.warnings
    context = record_consequences(ledger, now(), authorship, warnings)
    for reference, line in fresh.items():
        notes[line] += _needs_attention(context, context.books.receipts[reference])
    warnings += [f"{locate(event.source, line)}: {note}" for line, listed in notes.items() for note in listed]
    return position


def _needs_attention(context: DecisionContext, receipt: Receipt) -> list[str]:
    books, key, name = context.books, (receipt.debt, receipt.participant), f"receipt {receipt.receipt}"
    if not books.parts_of(receipt.receipt):
        return []
    if not (debt := books.debts.get(key)):
        lack = (
            f"{receipt.participant} has no debt {receipt.debt}"
            if all(key)
            else "it names no debtor or no debt"
        )
        return [f"{name} is held as unmatched, because {lack}"]
    notes = []
    if receipt.at.date() > now().date():
        notes.append(f"{name} is dated {receipt.at.date()}, which is in the future")
    elif debt.due and debt.due < receipt.at:
        notes.append(f"{name} is late: {debt.name} was due at {clock(debt.due)}")
    if excess := receipts.spare(context, key).get(receipt.receipt):
        notes.append(
            f"{name} is {money(excess)} more than is owed; the excess is held to be matched or returned"
        )
    return notes
