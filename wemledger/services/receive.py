"""Records receipts, from a file or a command, and says which of them need attention."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache, partial

import polars as pl

from ledger.cash import receipts
from ledger.cash.receipt_doubts import already_banked, doubts
from ledger.decisions.books import receipts_in
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey
from ledger.decisions.decision import clock, money
from ledger.decisions.receivables import Receipt
from ledger.documents import payloads
from ledger.documents.bank_statements import NEARBY
from ledger.documents.batches import receipt_batch
from ledger.documents.events import PaymentsReceived
from ledger.errors import InputError, RefusedError, locate
from ledger.event import Author, Authorship
from projections.books.bank_statements import bank_statements
from projections.books.steps import Step, step_amounts
from projections.facts.log_view import LogView
from wemledger.services.banked_receipts import banked_as, banked_note, restated
from wemledger.services.clock import now
from wemledger.services.controls import future_cautions
from wemledger.services.decide import record_consequences, record_decision
from wemledger.services.open_ledger import OpenLedger


def record_receipt(
    ledger: OpenLedger, stated: Receipt, author: Author, *, dry_run: bool, is_dated: bool
) -> Step:
    """One that was typed in. A repeat of it records nothing. Without a date, it is a repeat on any day."""
    with ledger.writing(author, dry_run=dry_run) as authorship:
        known = ledger.decision_context(stated.at).books.receipts.get(stated.receipt)
        conflict = receipts.restating_conflict if is_dated else receipts.conflict
        if known and (cause := conflict(known, stated)):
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
        doubted = [note for _, note in receipt_doubts(ledger.log_view(), [receipt], context.books.receipts)]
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
            warnings=()
            if known
            else (*doubted, *needs_attention(context, [receipt])[receipt.receipt], *notes),
            cautions=() if known else tuple(future_cautions(ledger, "this receipt", receipt.at.date())),
        )


def record_receipts(
    ledger: OpenLedger, event: PaymentsReceived, authorship: Authorship, warnings: list[str]
) -> int:
    """Within `ledger.writing`. Gives the event's position."""
    books = ledger.decision_context(now()).books
    notes: dict[int, list[str]] = {line: [] for *_, line in receipts_in(event.payload)}
    if banked := banked_as(ledger.log_view(), books, event.payload):
        for receipt, _, line in (each for each in receipts_in(event.payload) if each[0].receipt in banked):
            notes[line].append(banked_note(books, receipt.receipt, banked[receipt.receipt]))
        event = event.model_copy(update={"payload": restated(event.payload, banked)})
    rows, known = list(receipts_in(event.payload)), books.receipts
    fresh: dict[str, int] = {}
    for receipt, reversed_at, line in rows:
        if (earlier := known.get(receipt.receipt)) is None:
            fresh.setdefault(receipt.receipt, line)
        elif cause := receipts.restating_conflict(earlier, receipt, reversed_at):
            raise InputError(event.source, line, cause)
        elif not reversed_at and not notes[line]:
            notes[line].append(
                f"receipt {receipt.receipt} is already recorded, at {clock(earlier.at)}, and counts once"
            )
        elif reversed_at and earlier.at.date() != receipt.at.date():
            notes[line].append(f"it reverses receipt {receipt.receipt}, which is dated {clock(earlier.at)}")
        if reversed_at and reversed_at.date() > now().date():
            notes[line].append(f"its reversal is dated {reversed_at.date()}, which is in the future")
    (position,) = ledger.store.append([event])
    for receipt, reversed_at, line in rows:
        if reversed_at:
            # An earlier file may have mistyped its date. It is then reversed as it arrives, and never counts.
            first_given = known.get(receipt.receipt, receipt).at if receipt.at <= reversed_at else reversed_at
            try:
                notes[line] += record_reversal(
                    ledger, receipt.receipt, max(reversed_at, first_given), authorship
                )
            except RefusedError as refusal:
                raise InputError(event.source, line, str(refusal)) from None
    context = record_consequences(ledger, now(), authorship, warnings)
    recorded = context.books.receipts
    for reference, note in receipt_doubts(ledger.log_view(), [recorded[each] for each in fresh], recorded):
        notes[fresh[reference]].append(note)
    for reference, own in needs_attention(context, map(recorded.__getitem__, fresh)).items():
        notes[fresh[reference]] += own
    warnings += with_places(event.source, notes)
    return position


def record_reversal(ledger: OpenLedger, reference: str, at: datetime, authorship: Authorship) -> list[str]:
    """Within `ledger.writing`. Gives its warnings."""
    context = ledger.decision_context(at)
    record_decision(ledger, context, receipts.reverse(context, reference), authorship)
    return context.warnings


def with_places(source: str, notes: Mapping[int, Sequence[str]]) -> list[str]:
    return [f"{locate(source, line)}: {note}" for line in sorted(notes) for note in notes[line]]


def receipt_doubts(
    log: LogView, fresh: Sequence[Receipt], recorded: Mapping[str, Receipt]
) -> Iterator[tuple[str, str]]:
    """For receipts that were typed in, or came in a file of receipts. `recorded` includes them."""
    yield from doubts(fresh, recorded.values(), now().date())
    if days := [each.at.date() for each in fresh]:
        statements = bank_statements(log, (min(days) - NEARBY, max(days) + NEARBY))
        yield from already_banked(fresh, recorded, statements.values())


def needs_attention(
    context: DecisionContext, fresh: Iterable[Receipt], why_held: Mapping[str, str] | None = None
) -> dict[str, list[str]]:
    """The warnings about each, by its reference."""
    spare, reasons = cache(partial(receipts.spare, context)), why_held or {}
    return {each.receipt: _attention(context, each, spare, reasons.get(each.receipt, "")) for each in fresh}


def _attention(
    context: DecisionContext, receipt: Receipt, spare: Callable[[DebtKey], dict[str, int]], why_held: str
) -> list[str]:
    books, key, name = context.books, (receipt.debt, receipt.participant), f"receipt {receipt.receipt}"
    if not books.parts_of(receipt.receipt):
        return []
    if not (debt := books.debts.get(key)):
        lack = (
            f"{receipt.participant} has no debt {receipt.debt}"
            if all(key)
            else why_held or "it names no debtor or no debt"
        )
        return [f"{name} is held as unmatched, because {lack}"]
    notes = []
    if debt.due and debt.due < receipt.at and receipt.at.date() <= now().date():
        notes.append(f"{name} is late: {debt.name} was due at {clock(debt.due)}")
    if excess := spare(key).get(receipt.receipt):
        notes.append(
            f"{name} is {money(excess)} more than is owed; the excess is held to be matched or returned"
        )
    return notes
