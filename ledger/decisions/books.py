"""The state of all money and notices, built up from the log's statements, receipts and decisions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from typing import NamedTuple, TypeVar

from ledger.decisions.debts import DebtKind, Payment
from ledger.decisions.decision import FIRST_EDITION, Decision
from ledger.decisions.events import DecisionMade
from ledger.decisions.receivables import Receipt, Receivables
from ledger.documents import payloads
from ledger.documents.events import PaymentsReceived
from ledger.errors import RefusedError
from ledger.event import Event
from ledger.retractions import Part, Retracted, void_parts
from ledger.rules.calendar.market_time import midnight
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued, version_name

PAYMENT_TIME = time(10)
_D = TypeVar("_D", bound=Decision)


BookEntry = StatementIssued | Receipt | Decision


def business_time(entry: BookEntry) -> datetime:
    if isinstance(entry, StatementIssued):
        # A published Settlement Date can come before a statement that was issued late.
        return midnight(min(entry.issued_on, entry.settlement_date))
    return entry.at


def in_words(entry: BookEntry) -> str:
    if isinstance(entry, StatementIssued):
        return f"invoices for version {entry.version} of {entry.period}"
    if isinstance(entry, Receipt):
        return f"receipt {entry.receipt}" + f" for {entry.debt}" * bool(entry.debt)
    return entry.summary


def receipts_in(payload: bytes) -> Iterator[tuple[Receipt, datetime | None, int]]:
    """Each receipt in an event's payload, when it was reversed if it was, and its line in the file."""
    for *fields, reversed_at, line in payloads.decode(payload, payloads.RECEIPTS.names()).iter_rows():
        yield Receipt(*fields), reversed_at, line


def payments_due(statement: StatementIssued) -> datetime:
    return datetime.combine(statement.settlement_date, PAYMENT_TIME)


class Posted(NamedTuple):
    """An entry as the journal has it: when it is recorded, and each time it is retracted or brought back."""

    position: int
    entry: BookEntry
    is_reversal: bool = False
    # For a later posting, where the entry itself is.
    first_position: int | None = None


def standing(history: Iterable[tuple[int, BookEntry | Retracted]]) -> list[tuple[int, BookEntry]]:
    """The entries that are not void. A receipt that is stated again counts once.

    It keeps its first place for as long as some file has stated it, since later steps may have used it.
    """
    listed, references, found = list(history), set[str](), []
    void = void_parts([(position, each) for position, each in listed if isinstance(each, Retracted)])
    # For a receipt in a void file: its place, and the position of the last retraction of it.
    places: dict[Receipt, tuple[int, int]] = {}
    for place, (position, entry) in enumerate(listed):
        retracted_at = void.get(Part(position))
        if isinstance(entry, Receipt):
            first, until = places.get(entry, (place, 0))
            place = first if position < until else place
            if retracted_at or entry.receipt in references:
                places[entry] = place, max(until, retracted_at or 0)
                continue
            references.add(entry.receipt)
        if not retracted_at and not isinstance(entry, Retracted):
            found.append((place, position, entry))
    return [(position, entry) for _, position, entry in sorted(found, key=lambda each: each[0])]


def lacking_from(
    others: Iterable[tuple[int, BookEntry]], entries: Iterable[tuple[int, BookEntry]]
) -> list[tuple[int, BookEntry]]:
    """The entries that the others lack. A receipt is the same one wherever it is stated."""

    def key(position: int, entry: BookEntry) -> object:
        return entry if isinstance(entry, Receipt) else position

    present = {key(*each) for each in others}
    return [each for each in entries if key(*each) not in present]


class Books(Receivables):
    """Every statement, receipt and decision so far, and the debts and payments that follow from them."""

    def __init__(self) -> None:
        # Everything that was folded, void or not, with its position in the log.
        self.history: list[tuple[int, BookEntry | Retracted]] = []
        self.posted: list[Posted] = []
        self._clear()

    def _clear(self) -> None:
        super().__init__()
        # What stands.
        self.entries: list[tuple[int, BookEntry]] = []
        self.statements: dict[str, StatementIssued] = {}
        # The statements whose small amounts no later one has brought forward.
        self._carrying: list[StatementIssued] = []
        self._streams: dict[str, list[Decision]] = defaultdict(list)

    def apply(self, position: int, event: Event) -> None:
        if isinstance(event, PaymentsReceived):
            for receipt, _, _ in receipts_in(event.payload):
                self.add(position, receipt)
        elif isinstance(event, StatementIssued | DecisionMade | Retracted):
            self.add(position, event.decision if isinstance(event, DecisionMade) else event)

    def as_of(self, at: datetime) -> "Books":
        """The books as they stood at a business time. What is void never stood."""
        books = Books()

        def then(entry: BookEntry) -> BookEntry:
            return entry.as_of(at) if isinstance(entry, Decision) else entry

        books.posted = [e._replace(entry=then(e.entry)) for e in self.posted if business_time(e.entry) <= at]
        for position, entry in self.entries:
            if business_time(entry) <= at:
                books._fold(position, then(entry))
        return books

    def _carrying_to(self, at: datetime, edition: int) -> list[StatementIssued]:
        """The first edition went by the log's order alone."""
        return [each for each in self._carrying if edition <= FIRST_EDITION or business_time(each) <= at]

    def carried_to(self, at: datetime, edition: int) -> Counter[str]:
        """What a statement of that business time brings forward."""
        carried = Counter[str]()
        for each in self._carrying_to(at, edition):
            carried.update(each.carried_forward_cents)
        return carried

    def decisions(self, stream: str, kind: type[_D]) -> list[_D]:
        return [each for each in self._streams.get(stream, ()) if isinstance(each, kind)]

    def latest(self, stream: str, kind: type[_D]) -> _D | None:
        return next(reversed(self.decisions(stream, kind)), None)

    def every(self, kind: type[_D]) -> list[_D]:
        return [entry for _, entry in self.entries if isinstance(entry, kind)]

    def position_of(self, decision: Decision) -> int | None:
        return next((position for position, entry in reversed(self.entries) if entry is decision), None)

    def statement(self, period: Period, version: int) -> StatementIssued:
        if statement := self.statements.get(version_name(period, version)):
            return statement
        issued = {(e.week, e.version) for _, e, *_ in self.posted if isinstance(e, StatementIssued)}
        state = "is void" if (period.first_day, version) in issued else "has not been issued"
        raise RefusedError(f"version {version} of {period} {state}, so it has no invoices (9.18.1)")

    def add(self, position: int, entry: BookEntry | Retracted) -> None:
        self.history.append((position, entry))
        if isinstance(entry, Retracted):
            self._fold_again(position)
        elif not (isinstance(entry, Receipt) and entry.receipt in self.receipts):
            self._fold(position, entry)
            self.posted.append(Posted(position, entry))

    def _fold_again(self, position: int) -> None:
        before, after = self.entries, standing(self.history)
        if [each for each, _ in before] != [each for each, _ in after]:
            self.posted += [Posted(position, entry, True, n) for n, entry in lacking_from(after, before)]
            self.posted += [Posted(position, entry, False, n) for n, entry in lacking_from(before, after)]
            self._clear()
            for each in after:
                self._fold(*each)

    def _fold(self, position: int, entry: BookEntry) -> None:
        self.entries.append((position, entry))
        if isinstance(entry, StatementIssued):
            self._fold_statement(entry)
        elif isinstance(entry, Receipt):
            self.receipts[entry.receipt] = entry
            self.add_payment((entry.debt, entry.participant), Payment(entry.at, entry.cents, entry.receipt))
        else:
            self._streams[entry.stream].append(entry)
            entry.apply(self)

    def _fold_statement(self, statement: StatementIssued) -> None:
        name = version_name(statement.period, statement.version)
        self.statements[name] = statement
        taken = self._carrying_to(business_time(statement), statement.books_edition)
        self._carrying = [each for each in self._carrying if not any(each is other for other in taken)]
        self._carrying += [statement] * bool(statement.carried_forward_cents)
        invoice, dates = DebtKind.INVOICE.named(name), (business_time(statement), payments_due(statement))
        self.raise_debts(invoice, f"round:{name}", statement.payable_cents, *dates)
