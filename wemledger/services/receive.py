"""Records receipts, from a file or a command, and says which of them need attention."""

from ledger.cash import receipts
from ledger.decisions.books import receipts_in
from ledger.decisions.context import Setting
from ledger.decisions.decision import clock, money
from ledger.decisions.receivables import Receipt
from ledger.documents.events import PaymentsReceived
from ledger.errors import InputError, RefusedError, locate
from ledger.event import Authorship
from wemledger.api.arguments import now
from wemledger.services.open_ledger import Desk


def record_receipts(desk: Desk, event: PaymentsReceived, authorship: Authorship, warnings: list[str]) -> int:
    """Within `desk.writing`. Gives the event's position."""
    rows, known = list(receipts_in(event.payload)), desk.setting(now()).books.receipts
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
    (position,) = desk.store.append([event])
    for receipt, reversed_at, line in rows:
        if reversed_at:
            setting = desk.setting(reversed_at)
            try:
                desk.record(setting, receipts.reverse(setting, receipt.receipt), authorship)
            except RefusedError as refusal:
                raise InputError(event.source, line, str(refusal)) from None
            notes[line] += setting.warnings
    setting = desk.setting(now())
    for reference, line in fresh.items():
        notes[line] += needs_attention(setting, setting.books.receipts[reference])
    warnings += [f"{locate(event.source, line)}: {note}" for line, listed in notes.items() for note in listed]
    return position


def needs_attention(setting: Setting, receipt: Receipt) -> list[str]:
    books, key, name = setting.books, (receipt.debt, receipt.participant), f"receipt {receipt.receipt}"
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
    if excess := receipts.spare(setting, key).get(receipt.receipt):
        notes.append(
            f"{name} is {money(excess)} more than is owed; the excess is held to be matched or returned"
        )
    return notes
