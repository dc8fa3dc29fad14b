"""Takes each reversal of a statement, and each earlier one that was waiting for one of its credits."""

from dataclasses import replace

from ledger.cash.bank.intake import Intake
from ledger.cash.bank.likeness import Likeness
from ledger.cash.bank.own_payments import OwnPayments
from ledger.cash.bank.reversals import Candidates, reversed_by
from ledger.cash.bank.sightings import Transfer
from ledger.cash.bank.wording import references_in
from ledger.cash.receipt_events import ReceiptReversed
from ledger.decisions.decision import money
from ledger.documents.bank_statements import BankEntry, Kind
from ledger.gaps import name_some


class Debits:
    def __init__(self, intake: Intake, fresh: dict[Transfer, int], own: OwnPayments) -> None:
        """`fresh` are the statement's new credits, with their places in it."""
        self._intake, self._fresh, self._own = intake, fresh, own
        self._books, self._statement, self._overlap = intake.books, intake.statement, intake.overlap
        self._taken_back = {name for each in intake.known if each.entry.cents < 0 for name in each.receipts}
        # Each with its place in the statement, or before them all.
        self._credits = {each: -1 for each in intake.known if each.entry.cents > 0 and each.receipts} | fresh
        self._credits |= {each: n for n, (each, _) in self._overlap.same.items() if each in self._credits}

    def take(self) -> None:
        debits = [each for each in self._intake.known if each.entry.cents < 0]
        for place, entry in enumerate(self._statement.entries):
            if entry.cents > 0 or self._own.quoted_by(entry):
                continue
            if entry.is_reversal:
                known = self._known_as(place)
                debits = [each for each in debits if each is not known]
                self._reverse(place, known)
            elif references_in(entry.text):
                self._note_debit(entry)
        for waiting in (each.entry for each in debits if not each.receipts):
            found, is_sure = self._candidates(waiting, len(self._intake.entries))
            if is_sure and found[0] in self._fresh:
                line, names = found[0].entry.line, found[0].receipts
                self._intake.awaited |= dict.fromkeys(names, waiting.at)
                self._taken_back.update(names)
                self._intake.entries.append(
                    replace(waiting, line=line, kind=Kind.AWAITED_REVERSAL, receipts=names)
                )
                self._intake.notes[line].append(
                    f"{found[0]} is reversed by an earlier file's {waiting.transfer}"
                )

    def _known_as(self, place: int) -> Transfer | None:
        """A reversal that may be a known one is taken to be it, so that it cannot take a second receipt."""
        entry, possible = self._intake.entries[place], self._overlap.possible.get(place)
        known, degree = self._overlap.same.get(place, (possible, Likeness.POSSIBLE))
        if known and degree >= Likeness.PROBABLE:
            of = f" of receipt {name_some(known.receipts)}" if known.receipts else ""
            self._intake.notes[entry.line].append(
                f"the debit of {money(-entry.cents)} is taken to be an earlier file's reversal{of}, and "
                "counts once. If it is another, use `receipt reverse`"
            )
        return known

    def _candidates(self, debit: BankEntry, place: int) -> Candidates:
        standing = [
            (credit, listed < place or credit.entry.at.date() < debit.at.date())
            for credit, listed in self._credits.items()
            if credit.entry.cents == -debit.cents and self._taken_back.isdisjoint(credit.receipts)
        ]
        return reversed_by(self._books, debit, standing, self._may_be_repeat)

    def _may_be_repeat(self, credit: Transfer) -> bool:
        """It is reversed, though by no statement, or it is held, though it quotes a reference."""
        if any(self._is_reversed(name) for name in credit.receipts):
            return True
        debts = [self._intake.receipt(name).debt for name in credit.receipts]
        debts += [debt for name in credit.receipts for debt, _ in self._books.parts_of(name)]
        return bool(references_in(credit.entry.text)) and not any(debts)

    def _is_reversed(self, name: str) -> bool:
        return bool(self._books.latest(f"receipt:{name}", ReceiptReversed))

    def _reverse(self, place: int, known: Transfer | None) -> None:
        entry = self._intake.entries[place]
        notes, names = self._intake.notes[entry.line], known.receipts if known else ()
        debit = f"the debit of {money(-entry.cents)}"
        if not names:
            found, is_sure = self._candidates(entry, place)
            listed = name_some([name for each in found for name in each.receipts])
            if payment := self._own.resembled_by(entry):
                self._intake.entries[place] = replace(entry, kind=Kind.PAYMENT)
                notes.append(
                    f"{debit} may be our own payment '{payment.text}', so nothing is reversed. If it "
                    f"reverses {f'receipt(s) {listed}' if found else 'a receipt'}, use `receipt reverse`"
                )
                return
            if not found:
                notes.append(
                    f"{debit} is a reversal, but of no credit that the ledger has. It waits for that credit: "
                    "if you know the receipt, use `receipt reverse`"
                )
            elif not is_sure or sum(self._intake.receipt(n).cents for n in found[0].receipts) != -entry.cents:
                done = [name for each in found for name in each.receipts if self._is_reversed(name)]
                unless = f", unless it is the reversal of {name_some(done)} that is recorded" if done else ""
                notes.append(
                    f"{debit} may reverse some or all of receipt(s) {listed}. Nothing is reversed: "
                    f"use `receipt reverse`{unless}"
                )
            else:
                names = found[0].receipts
                notes.append(f"{debit} reverses {found[0]}")
        for name in names:
            self._intake.receipts.setdefault(name, (self._intake.receipt(name), entry.line))
            self._intake.reversed[name] = max(entry.at, self._intake.receipt(name).at)
        self._taken_back.update(names)
        transfer = known.entry.transfer if known else self._intake.name_for(entry)
        self._intake.entries[place] = replace(entry, transfer=transfer, receipts=names)

    def _note_debit(self, entry: BankEntry) -> None:
        for credit in self._candidates(
            replace(entry, kind=Kind.WORDED_REVERSAL), len(self._intake.entries)
        ).credits:
            if set(references_in(entry.text)) & set(references_in(credit.entry.text)):
                self._intake.notes[entry.line].append(
                    f"this debit has the amount and the reference of {credit}, but is not "
                    "marked as a reversal. If it is one, use `receipt reverse`"
                )
