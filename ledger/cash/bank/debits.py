"""Takes each reversal of a statement, and each earlier one that was waiting for one of its credits."""

from dataclasses import replace

from ledger.cash.bank.intake import Intake
from ledger.cash.bank.reversals import Candidates, reversed_by
from ledger.cash.bank.sightings import Transfer
from ledger.cash.bank.wording import references_in
from ledger.decisions.decision import money
from ledger.documents.bank_statements import BankEntry, Kind
from ledger.gaps import name_some


class Debits:
    def __init__(self, intake: Intake, fresh: dict[Transfer, int]) -> None:
        """`fresh` are the statement's new credits, with their places in it."""
        self._intake, self._fresh = intake, fresh
        self._books, self._statement, self._overlap = intake.books, intake.statement, intake.overlap
        self._taken_back = {name for each in intake.known if each.entry.cents < 0 for name in each.receipts}
        # Each with its place in the statement, or before them all.
        self._credits = {each: -1 for each in intake.known if each.entry.cents > 0 and each.receipts} | fresh
        self._credits |= {each: n for n, (each, _) in self._overlap.same.items() if each in self._credits}

    def take(self) -> None:
        debits = [each for each in self._intake.known if each.entry.cents < 0]
        for place, entry in enumerate(self._statement.entries):
            if entry.cents < 0 and entry.is_reversal:
                known = self._overlap.same[place][0] if place in self._overlap.same else None
                debits = [each for each in debits if each is not known]
                self._reverse(place, known)
            elif entry.cents < 0 and references_in(entry.text):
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

    def _candidates(self, debit: BankEntry, place: int) -> Candidates:
        standing = [
            (credit, listed < place or credit.entry.at.date() < debit.at.date())
            for credit, listed in self._credits.items()
            if credit.entry.cents == -debit.cents and self._taken_back.isdisjoint(credit.receipts)
        ]
        return reversed_by(self._books, debit, standing)

    def _reverse(self, place: int, known: Transfer | None) -> None:
        entry = self._intake.entries[place]
        notes, names = self._intake.notes[entry.line], known.receipts if known else ()
        debit = f"the debit of {money(-entry.cents)}"
        if not names:
            found, is_sure = self._candidates(entry, place)
            if not found:
                notes.append(
                    f"{debit} is a reversal, but of no credit that the ledger has. It waits for that credit: "
                    "if you know the receipt, use `receipt reverse`"
                )
            elif not is_sure or sum(self._intake.receipt(n).cents for n in found[0].receipts) != -entry.cents:
                listed = name_some([name for each in found for name in each.receipts])
                notes.append(
                    f"{debit} may reverse some or all of receipt(s) {listed}. Nothing is reversed: "
                    "use `receipt reverse`"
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
