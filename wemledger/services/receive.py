"""Records receipts, from a file or a command, and says which of them need attention."""

from ledger.cash import receipts
from ledger.decisions.books import receipts_in
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import clock, money
from ledger.decisions.receivables import Receipt
from ledger.documents.events import PaymentsReceived
from ledger.errors import InputError, RefusedError, locate
from ledger.event import Authorship
from wemledger.api.arguments import now
from wemledger.services.open_ledger import OpenLedger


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
            context = ledger.decision_context(reversed_at)
            try:
                ledger.record(context, receipts.reverse(context, receipt.receipt), authorship)
            except RefusedError as refusal:
                raise InputError(event.source, line, str(refusal)) from None
            notes[line] += context.warnings
    context = ledger.decision_context(now())
    for reference, line in fresh.items():
        notes[line] += needs_attention(context, context.books.receipts[reference])
    warnings += [f"{locate(event.source, line)}: {note}" for line, listed in notes.items() for note in listed]
    return position


def needs_attention(context: DecisionContext, receipt: Receipt) -> list[str]:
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
    if debt.due and debt.due < receipt.at:
        notes.append(f"{name} is late: {debt.name} was due at {clock(debt.due)}")
    if excess := receipts.spare(context, key).get(receipt.receipt):
        notes.append(
            f"{name} is {money(excess)} more than is owed; the excess is held to be matched or returned"
        )
    return notes
