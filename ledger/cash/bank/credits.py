"""Takes each credit of a statement as a new receipt, or as one that the ledger already has."""

from dataclasses import replace

from ledger.cash.bank.intake import Intake
from ledger.cash.bank.likeness import Likeness
from ledger.cash.bank.placing import HELD, Placer
from ledger.cash.bank.sightings import Sighting, Transfer
from ledger.cash.bank.wording import references_in
from ledger.cash.receipt_events import AboutReceipt, ReceiptReversed
from ledger.decisions.debts import DebtKey
from ledger.decisions.decision import clock, money
from ledger.decisions.receivables import Receipt
from ledger.documents.bank_events import Form
from ledger.documents.bank_statements import BankEntry, Kind
from ledger.gaps import name_some

OUR_PAYMENT_BACK = "it reverses or returns a payment of ours, so its payee may be unpaid"


class Credits:
    def __init__(self, intake: Intake, placer: Placer) -> None:
        self._intake, self._placer = intake, placer
        self._books, self._statement, self._overlap = intake.books, intake.statement, intake.overlap

    def take(self) -> dict[Transfer, int]:
        """Gives the new ones, and their places."""
        fresh: dict[Transfer, int] = {}
        credits = [(place, each) for place, each in enumerate(self._intake.entries) if each.cents > 0]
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
                fresh[transfer := Transfer([Sighting(self._intake.entries[place], self._statement)])] = place
                first_with_id.setdefault(key, transfer)
        return fresh

    def _receive(self, place: int, lookalike: Transfer | None) -> None:
        entry = self._intake.entries[place]
        named, name = set(self._placer.named(entry).values()), self._intake.name_for(entry)
        unread, why_held = list(self._placer.unread(entry)), ""
        if entry.kind == Kind.REVERSAL or (entry.is_reversal and not self._pays_again(entry)):
            why_held = OUR_PAYMENT_BACK
        else:
            entry = replace(entry, kind=Kind.PAYMENT)
        if lookalike:
            self._intake.notes[entry.line].append(
                f"receipt {name} may be {lookalike}, for both are of {money(entry.cents)}. "
                "Both count: if they are one payment, reverse this one"
            )
            # Beside one that was typed in for another day, it is as likely to be a second instalment.
            if not lookalike.is_typed and named.intersection(self._placer.named(lookalike.entry).values()):
                why_held = why_held or "it may be a repeat"
            elif place in self._overlap.possible and entry.id_values & lookalike.entry.id_values:
                why_held = why_held or (
                    f"{lookalike} has its bank reference, but another debt. If this file corrects that "
                    "one's, retract that file and match this receipt"
                )
        elif missing_from := self._statement_without(entry):
            self._intake.notes[entry.line].append(
                f"receipt {name} is not in {missing_from}, which covers its day"
            )
        shares = {HELD: entry.cents} if why_held else self._placer.share(replace(entry, transfer=name))
        parts = (
            [name]
            if len(shares) == 1
            else [self._intake.unused(f"{name}/{n + 1}") for n in range(len(shares))]
        )
        for part, ((debt, code), cents) in zip(parts, shares.items(), strict=True):
            self._intake.receipts[part] = Receipt(part, code, debt, cents, entry.at), entry.line
            if not debt:
                self._intake.held[part] = why_held or " and ".join(unread) or self._lack(named)
        if HELD not in shares:
            self._intake.notes[entry.line] += [f"in the text of receipt {name}, {each}" for each in unread]
        self._intake.entries[place] = replace(entry, transfer=name, receipts=tuple(parts))

    def _lack(self, named: set[DebtKey]) -> str:
        unissued = sorted(f"{code}'s {debt}" for debt, code in named - self._books.debts.keys())
        if len(unissued) > 1:
            return (
                f"it cannot be shared among {name_some(unissued)}, which are not issued. "
                "Once they are, use `receipt match`"
            )
        return "it is left over from its transfer" if named else "its text has no reference"

    def _pays_again(self, entry: BankEntry) -> bool:
        """A debtor whose payment bounced may well mention that in the next one."""
        debits = (*self._statement.entries, *(each.entry for each in self._intake.known))
        bounced = (each for each in debits if each.cents < 0 and each.is_reversal and each.at <= entry.at)
        return any(set(references_in(each.text)) & set(references_in(entry.text)) for each in bounced) or any(
            key[:2] in self._placer.named(entry).values()
            for each in self._books.every(ReceiptReversed)
            for key in each.taken
        )

    def _statement_without(self, entry: BankEntry) -> str | None:
        whole = (
            each for each in self._intake.others if each.form == Form.STATEMENT and each.unexplained == 0
        )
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
        entry = self._intake.entries[place]
        if degree >= Likeness.PROBABLE or not known.receipts:
            self._intake.notes[entry.line].append(
                f"the credit of {money(entry.cents)} is taken to be {known}, and counts once. "
                "If it is another payment, add it with `receipt record`"
            )
        else:
            self._intake.repeated += known.receipts
        if not known.receipts:
            return
        if known.is_typed and not self._books.parts_of(known.receipts[0]):
            self._intake.notes[entry.line].append(
                f"{known} has been reversed or returned, so this credit pays nothing. "
                "If the bank kept it, retract that step"
            )
        self._restate(place, known.entry.transfer, [known])
        known.sightings.append(Sighting(self._intake.entries[place], self._statement))
        debts = (self._books.debts.get(key) for each in known.receipts for key in self._books.parts_of(each))
        if any(debt and debt.due and known.entry.at <= debt.due < entry.at for debt in debts):
            self._intake.notes[entry.line].append(
                f"{known} counts as on time, but this file has it late, at {clock(entry.at)}"
            )

    def _repeat_sum(self, place: int, known: list[Transfer]) -> None:
        entry, names = (
            self._intake.entries[place],
            name_some([name for each in known for name in each.receipts]),
        )
        relation = "a part of" if len(known) == 1 else "the sum of"
        self._intake.notes[entry.line].append(
            f"the credit of {money(entry.cents)} is taken to be {relation} receipt(s) {names}, "
            "and counts once"
        )
        self._restate(place, self._intake.name_for(entry), known)

    def _restate(self, place: int, transfer: str, known: list[Transfer]) -> None:
        entry, names = self._intake.entries[place], tuple(name for each in known for name in each.receipts)
        self._intake.entries[place] = replace(entry, transfer=transfer, receipts=names)
        for name in names:
            self._intake.receipts.setdefault(name, (self._books.receipts[name], entry.line))
        seen = [each.entry for each in known[0].sightings]
        is_untouched = len(names) == 1 and not self._books.decisions(f"receipt:{names[0]}", AboutReceipt)
        if (
            is_untouched
            and not self._books.receipts[names[0]].debt
            and not any(each.is_reversal for each in (entry, *seen))
            and not any(map(self._placer.named, seen))
        ):
            shares = self._placer.share(entry).items()
            self._intake.matches += [
                (names[0], key, cents) for key, cents in shares if key in self._books.debts
            ]
