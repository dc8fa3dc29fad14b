"""One version's invoices, their payout, and everything that followed a default on them."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time

from ledger.cash.defaults.events import (
    DefaultLevyRaised,
    DefaultLevyRefunded,
    ShortPaymentsRestored,
    VersionPaidOut,
)
from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.books import Books, payments_due
from ledger.decisions.debts import Debt, DebtKind
from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued, version_name

PAYOUT_TIME = time(14)


@dataclass(frozen=True)
class VersionInvoices:
    """Reads from the books what has been owed, paid, levied and refunded on one version's invoices."""

    books: Books
    statement: StatementIssued

    @classmethod
    def find(cls, books: Books, period: Period, version: int) -> "VersionInvoices":
        return cls(books, books.statement(period, version))

    def __str__(self) -> str:
        return self.statement.title

    @property
    def name(self) -> str:
        return version_name(self.statement.period, self.statement.version)

    @property
    def stream(self) -> str:
        return f"round:{self.name}"

    @property
    def due(self) -> datetime:
        """When payments are due, and so when any Payment Default occurs (9.18.6)."""
        return payments_due(self.statement)

    @property
    def payout_due(self) -> datetime:
        return datetime.combine(self.statement.settlement_date, PAYOUT_TIME)

    @property
    def owed_to(self) -> dict[str, int]:
        return {code: -cents for code, cents in self.statement.payable_cents.items() if cents < 0}

    @property
    def debts(self) -> list[Debt]:
        name = DebtKind.INVOICE.named(self.name)
        return [
            self.books.debts[name, code] for code, cents in self.statement.payable_cents.items() if cents > 0
        ]

    @property
    def payout(self) -> VersionPaidOut | None:
        return self.books.latest(self.stream, VersionPaidOut)

    def require_payout(self) -> VersionPaidOut:
        if payout := self.payout:
            return payout
        raise RefusedError(f"{self} has not been paid out, and that comes first (9.20.4)")

    @property
    def restorations(self) -> list[ShortPaymentsRestored]:
        return self.books.decisions(self.stream, ShortPaymentsRestored)

    @property
    def still_owed(self) -> dict[str, int]:
        """What each payee is still owed, without interest."""
        if not (payout := self.payout):
            return self.owed_to
        short = Counter({each.participant: each.short for each in payout.payments})
        for restoration in self.restorations:
            short.subtract({each.participant: each.principal for each in restoration.restored})
        return dict(+short)

    @property
    def levy(self) -> DefaultLevyRaised | None:
        return self.books.latest(self.stream, DefaultLevyRaised)

    @property
    def levy_name(self) -> str:
        return DebtKind.DEFAULT_LEVY.named(self.name)

    @property
    def levy_debts(self) -> list[Debt]:
        return [self.books.debts[self.levy_name, code] for code in (self.levy.shares if self.levy else ())]

    @property
    def levy_borne(self) -> dict[str, int]:
        """What each participant has paid of the levy, as re-allocated and less refunds (9.20.12(b))."""
        borne = Counter({debt.participant: debt.principal_used for debt in self.levy_debts})
        for refund in self.books.decisions(self.stream, DefaultLevyRefunded):
            borne.subtract(refund.refunded)
        for year in self.books.every(LeviesReallocated):
            borne.subtract(year.paid.get(self.levy_name, {}))
            borne.update(year.should_pay.get(self.levy_name, {}))
        return {code: cents for code, cents in sorted(borne.items()) if cents}


def all_version_invoices(books: Books) -> list[VersionInvoices]:
    return [VersionInvoices(books, statement) for statement in books.statements.values()]
