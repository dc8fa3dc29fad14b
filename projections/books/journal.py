"""The journal in order of business time, and its trial balance."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from ledger.decisions.books import BookEntry, Books, Posted, business_time, in_words
from ledger.decisions.decision import money
from ledger.decisions.receivables import Receipt
from ledger.documents.events import PaymentsReceived
from ledger.errors import RefusedError
from ledger.retractions import Retracted
from ledger.rules.settlement.money import to_dollars
from projections.books.postings import BANK, postings


@dataclass(frozen=True)
class JournalLine:
    """One debit or credit to one account."""

    position: int
    at: datetime
    event: str
    narrative: str
    account: str
    debit: Decimal
    credit: Decimal
    # The account's debits less its credits, after this line.
    balance: Decimal


@dataclass(frozen=True)
class JournalRange:
    """Business days, with both ends included. An entry is wholly in it or out of it, so its lines balance."""

    first_day: date | None
    last_day: date | None
    # Only what was recorded after this position.
    after: int

    def __post_init__(self) -> None:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise RefusedError(f"the first day, {self.first_day}, is after the last, {self.last_day}")

    def holds(self, line: JournalLine) -> bool:
        is_in_days = (self.first_day or date.min) <= line.at.date() <= (self.last_day or date.max)
        return is_in_days and line.position > self.after


@dataclass(frozen=True)
class AccountBalance:
    account: str
    debit: Decimal
    credit: Decimal


def _sides(books: Books, position: int, entry: BookEntry, sign: int = 1) -> list[tuple[str, int]]:
    """One debit and one credit for each account. Money comes in to the bank before it goes out."""
    sides: Counter[tuple[bool, str]] = Counter()
    for account, cents in postings(books, position, entry):
        sides[sign * cents < 0, account] += sign * cents
    return [(account, cents) for (_, account), cents in sorted(sides.items()) if cents]


def _posted_since(books: Books, since: datetime) -> list[Posted]:
    later = (each for each in books.posted if business_time(each.entry) >= since)
    return sorted(later, key=lambda each: business_time(each.entry))


def accounts_since(books: Books, since: datetime) -> set[str]:
    return {
        account
        for each in _posted_since(books, since)
        for account, _ in postings(books, each.first_position or each.position, each.entry)
    }


def journal(
    books: Books, since: datetime = datetime.min, opening_cents: Mapping[str, int] | None = None
) -> Iterator[JournalLine]:
    """A reversal has the business time of what it reverses, so no balance at any time has a void entry."""
    balances = Counter(opening_cents)
    for position, entry, is_reversal, first in _posted_since(books, since):
        event, narrative = (
            PaymentsReceived.topic if isinstance(entry, Receipt) else entry.topic,
            in_words(entry),
        )
        if first:
            verb = "reverses" if is_reversal else "restores"
            event, narrative = Retracted.topic, f"{verb} position {first}: {narrative}"
        heading = position, business_time(entry), event, narrative
        for account, cents in _sides(books, first or position, entry, -1 if is_reversal else 1):
            balances[account] += cents
            yield JournalLine(
                *heading, account, *map(to_dollars, (max(cents, 0), max(-cents, 0), balances[account]))
            )


def trial_balance(books: Books) -> tuple[AccountBalance, ...]:
    balances: Counter[str] = Counter()
    for position, entry in books.entries:
        for account, cents in _sides(books, position, entry):
            balances[account] += cents
    return tuple(
        AccountBalance(name, to_dollars(max(n, 0)), to_dollars(max(-n, 0)))
        for name, n in sorted(balances.items())
    )


def journal_faults(books: Books) -> Iterator[str]:
    bank = 0
    for position, entry in books.entries:
        sides = _sides(books, position, entry)
        if difference := sum(cents for _, cents in sides):
            yield f"position {position}: its debits and credits differ by {money(difference)}"
        was_overdrawn, bank = bank < 0, bank + sum(cents for account, cents in sides if account == BANK)
        if bank < 0 and not was_overdrawn:
            yield f"position {position}: {money(-bank)} more has been paid out than has come in"
