"""What one statement adds to the books: its new receipts, those that it repeats, and its reversals."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import count

from ledger.cash.bank.overlaps import overlap
from ledger.cash.bank.reversals import days_around
from ledger.cash.bank.sightings import known_transfers
from ledger.decisions.books import Books
from ledger.decisions.debts import DebtKey
from ledger.decisions.receivables import Receipt
from ledger.documents.bank_statements import BankEntry, BankStatement


class Intake:
    """`credits.py` and then `debits.py` fill it in."""

    def __init__(self, books: Books, statement: BankStatement, others: Sequence[BankStatement]) -> None:
        self.books, self.statement, self.others = books, statement, others
        self.known = known_transfers(books, others, days_around(statement))
        self.overlap = overlap(statement, self.known)
        self._names = {*books.receipts, *(each.entry.transfer for each in self.known)}
        # The statement's entries, with the receipts that each stands for.
        self.entries = list(statement.entries)
        # Every receipt that it states, new or not, and its line.
        self.receipts: dict[str, tuple[Receipt, int]] = {}
        # When each is reversed: by this statement, and by an earlier one that was waiting for it.
        self.reversed: dict[str, datetime] = {}
        self.awaited: dict[str, datetime] = {}
        # Receipts that were held, and whose references this statement is the first to give.
        self.matches: list[tuple[str, DebtKey, int]] = []
        # Why each new receipt that names no debt is held.
        self.held: dict[str, str] = {}
        self.repeated: list[str] = []
        self.notes: dict[int, list[str]] = defaultdict(list)

    def receipt(self, name: str) -> Receipt:
        return self.receipts[name][0] if name in self.receipts else self.books.receipts[name]

    def name_for(self, entry: BankEntry) -> str:
        """The bank's reference, or else one made from the entry."""
        given = entry.ids[0].partition(":")[2] if entry.ids else ""
        name = re.sub(r"^[^A-Z0-9]+|[^ -~]", "", given).strip()
        if name in self._names and entry.cents > 0:
            self.notes[entry.line].append(f"the bank's reference {name} is already that of another payment")
        digest = hashlib.sha256(f"{entry.cents} {entry.text}".encode()).hexdigest()[:4].upper()
        return self.unused(name or f"BANK-{entry.at:%Y%m%d}-{digest}")

    def unused(self, name: str) -> str:
        unused = next(each for n in count(1) if (each := name + f"-{n}" * (n > 1)) not in self._names)
        self._names.add(unused)
        return unused
