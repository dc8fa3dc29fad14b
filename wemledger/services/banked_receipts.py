"""Keeps a file of receipts, and a retraction, in step with the receipts that a bank's statement brought."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from ledger.cash.bank.wording import references_in
from ledger.decisions.books import Books, receipts_in
from ledger.decisions.receivables import Receipt
from ledger.decisions.references import payment_reference
from ledger.documents import payloads
from ledger.documents.bank_events import BankStatementRecorded
from projections.books.bank_statements import bank_statements
from projections.facts.log_view import LogView


def banked_as(log: LogView, books: Books, payload: bytes) -> dict[str, Receipt]:
    """By a new name in a file of receipts, a statement's receipt of the same debt, amount and day."""
    statements = log.index.entries(log.position, topics=[BankStatementRecorded.topic])
    # A statement's receipts are the event after it. They can outlast it, so a void one counts too.
    if not (after_statements := {each.position + 1 for each in statements}):
        return {}
    rows = list(receipts_in(payload))
    named, bounced = {each.receipt for each, *_ in rows}, {each.receipt for each, at, _ in rows if at}
    first_at = {each.receipt: n for n, each in reversed(books.history) if isinstance(each, Receipt)}
    banked = defaultdict[object, list[Receipt]](list)
    for name, receipt in books.receipts.items():
        if first_at[name] in after_statements and name not in named:
            parts = list(books.parts_of(name))
            key = parts[0] if len(parts) == 1 and not receipt.debt else (receipt.debt, receipt.participant)
            banked[key, receipt.cents, receipt.at.date()].append(receipt)
    found: dict[str, Receipt] = {}
    for new, *_ in rows:
        equal = banked[(new.debt, new.participant), new.cents, new.at.date()]
        if equal and new.debt and new.receipt not in books.receipts and new.receipt not in found:
            # Of equal ones, a row that is reversed is the one that the bank took back.
            alike = (e for e in equal if (not books.parts_of(e.receipt)) == (new.receipt in bounced))
            found[new.receipt] = next(alike, equal[0])
            equal.remove(found[new.receipt])
    return found


def banked_note(books: Books, name: str, banked: Receipt) -> str:
    gone = "" if books.parts_of(banked.receipt) else ", but has been reversed or returned"
    return (
        f"receipt {name} is taken to be receipt {banked.receipt}, which a bank statement gave. It counts "
        f"once, under that name{gone}. If it is another payment, add it with `receipt record`"
    )


def restated(payload: bytes, banked: dict[str, Receipt]) -> bytes:
    """With those rows as the statement gave them, so that each stands while either file does."""
    rows = []
    for receipt, reversed_at, line in receipts_in(payload):
        own = banked.get(receipt.receipt)
        at = max(reversed_at, own.at) if own and reversed_at else reversed_at
        rows.append((*vars(own or receipt).values(), at, line))
    table = pl.DataFrame(rows, payloads.RECEIPTS, orient="row")
    return payloads.encode(payloads.decode(payload).with_columns(table.get_columns()))


def placed_by_void_files(before: LogView, after: LogView, books: Books) -> Iterator[str]:
    """A receipt that another file states keeps its debt, even if only the retracted file named that."""
    entries = before.index.entries(before.position, topics=[BankStatementRecorded.topic])
    gone = {each.position for each in entries if before.stands(each.position) != after.stands(each.position)}
    statements = bank_statements(before) if gone else {}
    quoted = {True: defaultdict[str, set[str]](set), False: defaultdict[str, set[str]](set)}
    for position, statement in statements.items():
        for entry in (each for each in statement.entries if each.cents > 0):
            for name in entry.receipts:
                quoted[position in gone][name].update(references_in(entry.text))
    for name, references in quoted[True].items():
        for debt, code in books.parts_of(name) if name in quoted[False] else ():
            if payment_reference(debt, code) in references - quoted[False][name]:
                yield (
                    f"receipt {name} still pays {code}'s {debt}, which only a retracted statement named. "
                    "If that is wrong, use `receipt match --whole`"
                )
