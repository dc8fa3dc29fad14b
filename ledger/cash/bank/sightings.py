"""The payments that the ledger already knows of, each with every place where it was seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import NamedTuple

from ledger.cash.security_events import SecurityDrawn, SecurityLodged, SecurityMoved
from ledger.decisions.books import Books
from ledger.decisions.decision import Decision
from ledger.decisions.references import payment_reference
from ledger.documents.bank_events import Form
from ledger.documents.bank_statements import BankEntry, BankStatement, Kind
from ledger.gaps import name_some


class Sighting(NamedTuple):
    entry: BankEntry
    # None for what was typed in, or came in a file of receipts.
    statement: BankStatement | None

    @property
    def form(self) -> Form | None:
        return self.statement.form if self.statement else None


@dataclass(eq=False)
class Transfer:
    """One credit, or one debit that reverses a credit."""

    sightings: list[Sighting] = field(default_factory=list)

    def __str__(self) -> str:
        what = f"receipt {name_some(self.receipts)}" if self.receipts else f"security {self.entry.transfer}"
        return f"{what} of {self.entry.at.date()}"

    @property
    def entry(self) -> BankEntry:
        return self.sightings[0].entry

    @property
    def is_typed(self) -> bool:
        return not self.sightings[0].statement

    @property
    def receipts(self) -> tuple[str, ...]:
        return next((each.entry.receipts for each in self.sightings if each.entry.receipts), ())


def known_transfers(
    books: Books, statements: Iterable[BankStatement], days: tuple[date, date]
) -> list[Transfer]:
    """Those of the statements, and whatever else the books have received on those days."""
    transfers: dict[str, Transfer] = {}
    for statement in statements:
        for entry in (each for each in statement.entries if each.transfer):
            transfers.setdefault(entry.transfer, Transfer()).sightings.append(Sighting(entry, statement))
    stated = [each for each in transfers.values() if _still_stands(each, books)]
    banked = {receipt for each in stated if each.entry.cents > 0 for receipt in each.receipts}
    return stated + [
        Transfer([Sighting(each, None)]) for each in _typed(books, days) if each.transfer not in banked
    ]


def is_cash_in(step: Decision) -> bool:
    """Whether it is a prepayment that is lodged, or a draw on Credit Support."""
    is_prepayment = isinstance(step, SecurityMoved) and step.kind == "prepayment"
    return isinstance(step, SecurityLodged if is_prepayment else SecurityDrawn)


def _still_stands(transfer: Transfer, books: Books) -> bool:
    is_booked = any(each.entry.kind != Kind.AWAITED_REVERSAL for each in transfer.sightings)
    return is_booked and all(each in books.receipts for each in transfer.receipts)


def _typed(books: Books, days: tuple[date, date]) -> Iterator[BankEntry]:
    def entry(name: str, at: datetime, cents: int, code: str, debt: str, *receipts: str) -> BankEntry:
        text = payment_reference(debt, code) if debt and code else ""
        # One that names only its payer could be for any of that payer's debts.
        own = () if debt else tuple(payment_reference(*key) for key in books.debts if key[1] == code)
        typed = BankEntry(0, Kind.PAYMENT, at, at.date(), cents, text, payer_code=code, stated_references=own)
        return replace(typed, transfer=name, receipts=receipts)

    received = [each for each in books.receipts.values() if days[0] <= each.at.date() <= days[1]]
    # One that was reversed may have been a mistake, which another puts right.
    for each in sorted(received, key=lambda each: not books.parts_of(each.receipt)):
        yield entry(each.receipt, each.at, each.cents, each.participant, each.debt, each.receipt)
    # These are cash at the bank too, and are already in the journal.
    for moved in (each for each in books.every(SecurityMoved) if days[0] <= each.at.date() <= days[1]):
        if is_cash_in(moved):
            yield entry(moved.reference, moved.at, moved.cents, moved.participant, getattr(moved, "debt", ""))
