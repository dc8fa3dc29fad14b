"""Works out what one statement adds to the books: its new receipts, those it repeats, and its reversals."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count

from ledger.cash.bank.likeness import Likeness
from ledger.cash.bank.overlaps import overlap
from ledger.cash.bank.placing import HELD, Placer
from ledger.cash.bank.reversals import reversed_by
from ledger.cash.bank.sightings import Sighting, Transfer, known_transfers
from ledger.cash.bank.wording import references_in
from ledger.cash.receipt_events import AboutReceipt
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey
from ledger.decisions.decision import clock, money
from ledger.decisions.receivables import Receipt
from ledger.documents.bank_statements import BankEntry, BankStatement, Form, Kind
from ledger.gaps import name_some

OUR_PAYMENT_BACK = "it reverses or returns a payment of ours, so its payee may be unpaid"


class Intake:
    def __init__(
        self, context: DecisionContext, statement: BankStatement, others: Sequence[BankStatement]
    ) -> None:
        self._books, self._statement, self._placer = context.books, statement, Placer(context)
        self._others, self._known = others, known_transfers(context.books, others)
        self._names = {*context.books.receipts, *(each.entry.transfer for each in self._known)}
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
        self._overlap = overlap(statement, self._known)
        self._take_reversals(self._take_credits())

    def _take_credits(self) -> dict[Transfer, int]:
        """Gives the new ones, and their places."""
        fresh: dict[Transfer, int] = {}
        credits = [(place, each) for place, each in enumerate(self.entries) if each.cents > 0]
        # One that names a single debt goes first, so that one which names several pays what is left.
        credits.sort(key=lambda each: (each[1].at, len(references_in(each[1].text)) > 1))
        first_with_id: dict[tuple[object, ...], Transfer] = {}
        for place, entry in credits:
            if place in self._overlap.same:
                self._repeat(place, *self._overlap.same[place])
            elif place in self._overlap.summed:
                self._repeat_sum(place, self._overlap.summed[place])
            else:
                key = entry.ids, entry.cents, entry.booked_on
                twin = first_with_id.get(key) if entry.ids and self._statement.unexplained != 0 else None
                self._receive(place, twin or self._overlap.possible.get(place))
                fresh[transfer := Transfer([Sighting(self.entries[place], self._statement)])] = place
                first_with_id.setdefault(key, transfer)
        return fresh

    def _receive(self, place: int, lookalike: Transfer | None) -> None:
        entry = self.entries[place]
        named, name = set(self._placer.named(entry).values()), self._name(entry)
        unread, why_held = list(self._placer.unread(entry)), ""
        # A debtor that pays again may well mention the dishonour.
        if entry.kind == Kind.REVERSAL or (entry.is_reversal and named.isdisjoint(self._books.debts)):
            why_held = OUR_PAYMENT_BACK
        else:
            entry = replace(entry, kind=Kind.PAYMENT)
        if lookalike:
            self.notes[entry.line].append(
                f"receipt {name} may be {_in_words(lookalike)}, for both are of {money(entry.cents)}. "
                "Both count: if they are one payment, reverse this one"
            )
            if not named.isdisjoint(self._placer.named(lookalike.entry).values()):
                why_held = why_held or "it may be a repeat"
        elif missing_from := self._statement_without(entry):
            self.notes[entry.line].append(f"receipt {name} is not in {missing_from}, which covers its day")
        shares = {HELD: entry.cents} if why_held else self._placer.share(entry)
        parts = [name] if len(shares) == 1 else [self._unused(f"{name}/{n + 1}") for n in range(len(shares))]
        for part, ((debt, code), cents) in zip(parts, shares.items(), strict=True):
            self.receipts[part] = Receipt(part, code, debt, cents, entry.at), entry.line
            if not debt:
                lack = "it is left over from its transfer" if named else "its text has no reference"
                self.held[part] = why_held or " and ".join(unread) or lack
        if HELD not in shares:
            self.notes[entry.line] += [f"in the text of receipt {name}, {each}" for each in unread]
        self.entries[place] = replace(entry, transfer=name, receipts=tuple(parts))

    def _statement_without(self, entry: BankEntry) -> str | None:
        whole = (each for each in self._others if each.form == Form.STATEMENT and each.unexplained == 0)
        day = entry.at.date()
        return next(
            (
                each.source
                for each in whole
                if each.may_share_account(self._statement) and each.closing and entry.at < each.closing.at
                if any(booked.at.date() <= day for booked in each.booked)
            ),
            None,
        )

    def _repeat(self, place: int, known: Transfer, degree: Likeness) -> None:
        entry = self.entries[place]
        if degree >= Likeness.PROBABLE or not known.receipts:
            self.notes[entry.line].append(
                f"the credit of {money(entry.cents)} is taken to be {_in_words(known)}, and counts once. "
                "If it is another payment, add it with `receipt record`"
            )
        else:
            self.repeated += known.receipts
        if not known.receipts:
            return
        self._restate(place, known.entry.transfer, [known])
        known.sightings.append(Sighting(self.entries[place], self._statement))
        debts = (self._books.debts.get(key) for each in known.receipts for key in self._books.parts_of(each))
        if any(debt and debt.due and known.entry.at <= debt.due < entry.at for debt in debts):
            self.notes[entry.line].append(
                f"{_in_words(known)} counts as on time, but this file has it late, at {clock(entry.at)}"
            )

    def _repeat_sum(self, place: int, known: list[Transfer]) -> None:
        entry, names = self.entries[place], name_some([name for each in known for name in each.receipts])
        relation = "a part of" if len(known) == 1 else "the sum of"
        self.notes[entry.line].append(
            f"the credit of {money(entry.cents)} is taken to be {relation} receipt(s) {names}, "
            "and counts once"
        )
        self._restate(place, self._name(entry), known)

    def _restate(self, place: int, transfer: str, known: list[Transfer]) -> None:
        entry, names = self.entries[place], tuple(name for each in known for name in each.receipts)
        self.entries[place] = replace(entry, transfer=transfer, receipts=names)
        for name in names:
            self.receipts.setdefault(name, (self._books.receipts[name], entry.line))
        seen = [each.entry for each in known[0].sightings]
        is_untouched = len(names) == 1 and not self._books.decisions(f"receipt:{names[0]}", AboutReceipt)
        if (
            is_untouched
            and not self._books.receipts[names[0]].debt
            and not any(each.is_reversal for each in (entry, *seen))
            and not any(map(self._placer.named, seen))
        ):
            shares = self._placer.share(entry).items()
            self.matches += [(names[0], key, cents) for key, cents in shares if key in self._books.debts]

    def _take_reversals(self, fresh: dict[Transfer, int]) -> None:
        debits = [each for each in self._known if each.entry.cents < 0]
        self._taken_back = Counter(name for each in debits for name in each.receipts)
        self._credits = {each: -1 for each in self._known if each.entry.cents > 0 and each.receipts} | fresh
        self._credits |= {each: n for n, (each, _) in self._overlap.same.items() if each in self._credits}
        for place, entry in enumerate(self._statement.entries):
            if entry.cents < 0 and entry.is_reversal:
                known = self._overlap.same[place][0] if place in self._overlap.same else None
                debits = [each for each in debits if each is not known]
                self._reverse(place, known)
            elif entry.cents < 0 and references_in(entry.text):
                self._note_debit(entry)
        for waiting in (each.entry for each in debits if not each.receipts):
            found = self._candidates(waiting, len(self.entries))
            if len(found) == 1 and found[0] in fresh:
                line, names = found[0].entry.line, found[0].receipts
                self.awaited |= dict.fromkeys(names, waiting.at)
                self._taken_back.update(names)
                self.entries.append(replace(waiting, line=line, kind=Kind.AWAITED_REVERSAL, receipts=names))
                self.notes[line].append(
                    f"{_in_words(found[0])} is reversed by an earlier file's {waiting.transfer}"
                )

    def _candidates(self, debit: BankEntry, place: int) -> list[Transfer]:
        standing = [
            (credit, listed < place or credit.entry.at.date() < debit.at.date())
            for credit, listed in self._credits.items()
            if credit.entry.cents == -debit.cents and not any(map(self._taken_back.get, credit.receipts))
        ]
        return reversed_by(self._books, debit, standing)

    def _reverse(self, place: int, known: Transfer | None) -> None:
        entry = self.entries[place]
        notes, names = self.notes[entry.line], known.receipts if known else ()
        debit = f"the debit of {money(-entry.cents)}"
        if not names:
            found = self._candidates(entry, place)
            if not found:
                notes.append(
                    f"{debit} is a reversal, but of no credit that the ledger has. It waits for that credit: "
                    "if you know the receipt, use `receipt reverse`"
                )
            elif len(found) > 1 or sum(self._receipt(n).cents for n in found[0].receipts) != -entry.cents:
                listed = name_some([name for each in found for name in each.receipts])
                notes.append(
                    f"{debit} reverses one of, or a part of, receipt(s) {listed}. Nothing is reversed: "
                    "use `receipt reverse`"
                )
            else:
                names = found[0].receipts
                notes.append(f"{debit} reverses {_in_words(found[0])}")
        for name in names:
            self.receipts.setdefault(name, (self._receipt(name), entry.line))
            self.reversed[name] = max(entry.at, self._receipt(name).at)
        self._taken_back.update(names)
        transfer = known.entry.transfer if known else self._name(entry)
        self.entries[place] = replace(entry, transfer=transfer, receipts=names)

    def _note_debit(self, entry: BankEntry) -> None:
        for credit in self._candidates(replace(entry, kind=Kind.WORDED_REVERSAL), len(self.entries)):
            if set(references_in(entry.text)) & set(references_in(credit.entry.text)):
                self.notes[entry.line].append(
                    f"this debit has the amount and the reference of {_in_words(credit)}, but is not "
                    "marked as a reversal. If it is one, use `receipt reverse`"
                )

    def _receipt(self, name: str) -> Receipt:
        return self.receipts[name][0] if name in self.receipts else self._books.receipts[name]

    def _name(self, entry: BankEntry) -> str:
        """The bank's reference, or else one made from the entry."""
        given = entry.ids[0].partition(":")[2] if entry.ids else ""
        name = re.sub(r"^[^A-Z0-9]+|[^ -~]", "", given).strip()
        if name in self._names and entry.cents > 0:
            self.notes[entry.line].append(f"the bank's reference {name} is already that of another payment")
        digest = hashlib.sha256(f"{entry.cents} {entry.text}".encode()).hexdigest()[:4].upper()
        return self._unused(name or f"BANK-{entry.at:%Y%m%d}-{digest}")

    def _unused(self, name: str) -> str:
        unused = next(each for n in count(1) if (each := name + f"-{n}" * (n > 1)) not in self._names)
        self._names.add(unused)
        return unused


def _in_words(transfer: Transfer) -> str:
    what = (
        f"receipt {name_some(transfer.receipts)}"
        if transfer.receipts
        else f"security {transfer.entry.transfer}"
    )
    return f"{what} of {transfer.entry.at.date()}"
