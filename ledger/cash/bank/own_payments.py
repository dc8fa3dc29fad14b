"""Tells our own payments, going out or coming back, from the entries that concern a receipt."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from ledger.cash.bank.likeness import have_other_payers
from ledger.cash.bank.wording import bare, may_be_only_a_name, references_in
from ledger.documents.bank_statements import NEARBY, BankEntry, BankStatement, Kind

# How long a payment may wait to be sent to the bank.
_SENT_WITHIN = timedelta(days=14)


class OwnPayments:
    def __init__(self, payments: Iterable[BankEntry], statements: Iterable[BankStatement]) -> None:
        """Each payment is the debit that the bank was told to make. `statements` may show it."""
        self._by_amount: dict[int, list[BankEntry]] = defaultdict(list)
        self._references = set[str]()
        for payment in payments:
            self._by_amount[-payment.cents].append(payment)
            self._references.update(references_in(payment.text))
        debits = (entry for each in statements for entry in each.entries if entry.cents < 0)
        self._shown = set(map(self.quoted_by, debits))

    def quoted_by(self, entry: BankEntry) -> BankEntry | None:
        """The one whose amount it has, with its end-to-end id or the whole of its text."""
        words, equal = bare(f"{entry.text} {entry.end_to_end}"), self._by_amount.get(abs(entry.cents), ())
        return next((each for each in equal if each.end_to_end in words or bare(each.text) in words), None)

    def resembled_by(self, debit: BankEntry) -> BankEntry | None:
        """A bank can cut our text short, or word our refund as a return."""
        equal = self._by_amount.get(-debit.cents, ()) if debit.kind == Kind.WORDED_REVERSAL else ()
        alike = (each for each in equal if each not in self._shown and not have_other_payers(debit, each))
        return next((each for each in alike if -NEARBY <= debit.at - each.at <= _SENT_WITHIN), None)

    def classified(self, entry: BankEntry) -> BankEntry:
        """With the kind that our payments show it to have, which its words alone cannot."""
        if self.quoted_by(entry):
            return replace(entry, kind=Kind.PAYMENT if entry.cents < 0 else Kind.REVERSAL)
        if entry.cents < 0 or entry.kind != Kind.WORDED_REVERSAL:
            return entry
        quoted = references_in(entry.text)
        is_not_ours = quoted and self._references.isdisjoint(quoted) and entry.cents not in self._by_amount
        return replace(entry, kind=Kind.PAYMENT) if is_not_ours and may_be_only_a_name(entry.text) else entry
