"""Shares a credit among the debts whose references it quotes. Nothing else ever places one."""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta
from functools import cache
from itertools import product

from ledger.cash.bank.wording import (
    amounts_after_references,
    mistyped_references,
    references_in,
    without_account_numbers,
)
from ledger.cash.dependants import debt_raised_by
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import DebtKey, DebtKind, Payment
from ledger.decisions.references import payment_reference
from ledger.documents.bank_statements import BankEntry
from ledger.rules.calendar.periods import periods_over
from ledger.rules.calendar.timeline import VERSIONS
from ledger.statements.events import version_name

HELD: DebtKey = "", ""
# A week's last adjustment is settled a little over a year after it.
_INVOICED_WITHIN = timedelta(weeks=60)


class DebtFinder:
    """Finds the debt that a reference stands for, even one that is void or not yet issued."""

    def __init__(self, context: DecisionContext) -> None:
        self._context, self._tried = context, set[DebtKey]()
        self._debts: dict[str, DebtKey] = {}
        self._learn(iter(context.books.debts))
        self._widen = cache(lambda day: self._learn(self._possible(day)))

    def find(self, reference: str, day: date) -> DebtKey | None:
        if reference not in self._debts:
            self._widen(day)
        return self._debts.get(reference)

    def _learn(self, keys: Iterator[DebtKey]) -> None:
        for key in (each for each in keys if each not in self._tried):
            self._tried.add(key)
            self._debts[payment_reference(*key)] = key

    def _possible(self, day: date) -> Iterator[DebtKey]:
        """A reference is a hash, so it can be read only by trying each debt that it could be."""
        books = self._context.books
        codes = {*self._context.facts.classes_on(day), *(code for _, code in books.debts)}
        names = {name for each in books.posted if (name := debt_raised_by(each.entry))}
        versions = product(periods_over(day - _INVOICED_WITHIN, day), VERSIONS)
        return product(names | {DebtKind.INVOICE.named(version_name(*each)) for each in versions}, codes)


class Placer:
    """Places the credits of one statement in turn, so that each sees what the ones before it have paid."""

    def __init__(self, context: DecisionContext, bounced: Collection[str]) -> None:
        """`bounced` names the receipts and transfers that the statement reverses, which pay nothing."""
        self._context, self._finder, self._bounced = context, DebtFinder(context), bounced
        self._placed: dict[DebtKey, list[Payment]] = {}

    def named(self, entry: BankEntry) -> dict[str, DebtKey]:
        found = ((each, self._finder.find(each, entry.at.date())) for each in references_in(entry.text))
        return {reference: key for reference, key in found if key}

    def unread(self, entry: BankEntry) -> Iterator[str]:
        """What is wrong with each reference that places nothing."""
        named = self.named(entry)
        yield from (
            f"{each} is no debt's reference" for each in references_in(entry.text) if each not in named
        )
        for each in mistyped_references(entry.text):
            yield f"{without_account_numbers(each)} is not a valid reference"

    def share(self, entry: BankEntry) -> dict[DebtKey, int]:
        named = self.named(entry)
        stated = _stated(entry)
        if len(named) == 1 and stated.keys() <= named.keys():
            shares = Counter(dict.fromkeys(named.values(), entry.cents))
        else:
            shares = self._among(entry, named, stated)
        for key, cents in shares.items():
            self._placed.setdefault(key, []).append(Payment(entry.at, cents, entry.transfer))
        return {key: shares[key] for key in sorted(+shares, key=lambda key: key == HELD)}

    def _among(self, entry: BankEntry, named: dict[str, DebtKey], stated: Counter[str]) -> Counter[DebtKey]:
        debts, shares = self._context.books.debts, Counter[DebtKey]()

        def give(key: DebtKey, up_to: int) -> None:
            shares[key] += max(0, min(up_to - shares[key], entry.cents - shares.total()))

        def due(reference: str) -> datetime:
            debt = debts.get(named[reference])
            return debt.due if debt and debt.due else datetime.max

        oldest_first = sorted(named, key=due)
        for reference in (each for each in oldest_first if each in stated):
            give(named[reference], stated[reference])
        give(HELD, sum(cents for reference, cents in stated.items() if reference not in named))
        others = [named[each] for each in oldest_first if each not in stated]
        # Every principal comes before any interest, or interest on one debt would put another in default.
        for with_interest, key in product((False, True), (each for each in others if each in debts)):
            give(key, self._owing(key, entry.at, with_interest))
        give(_for_the_rest(others, [each for each in others if each not in debts]), entry.cents)
        return shares

    def _owing(self, key: DebtKey, at: datetime, with_interest: bool) -> int:
        books = self._context.books
        debt, made = books.debts[key], (*books.paid_towards(key), *self._placed.get(key, ()))
        paid = [each for each in made if each.receipt not in self._bounced]
        owed = debt.cents - sum(each.cents for each in paid)
        if with_interest:
            owed += debt.balance(
                sorted(paid, key=lambda each: each.at), self._context.facts.rates, at
            ).interest
        return owed


def _stated(entry: BankEntry) -> Counter[str]:
    stated = Counter[str]()
    for reference, cents in zip(entry.stated_references, entry.stated_cents, strict=True):
        stated[reference] += cents
    written = Counter(amounts_after_references(entry.text))
    return +written if not stated and written.total() == entry.cents else stated


def _for_the_rest(named: list[DebtKey], unissued: list[DebtKey]) -> DebtKey:
    """What is left waits for the one invoice that is not issued, or is the excess of the one participant."""
    if unissued:
        return unissued[0] if len(unissued) == 1 else HELD
    return named[-1] if len({code for _, code in named}) == 1 else HELD
