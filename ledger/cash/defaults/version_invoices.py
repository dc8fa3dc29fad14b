"""One version's invoices, their payout, and everything that followed a default on them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

from ledger.cash.defaults.events import (
    DefaultLevyRaised,
    InterestCorrected,
    LevyRelief,
    ShortPaymentsRestored,
    VersionPaidOut,
)
from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.books import Books, payments_due
from ledger.decisions.context import DecisionContext
from ledger.decisions.debts import Debt, DebtKind
from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued, version_name

PAYOUT_TIME = time(14)


@dataclass(frozen=True)
class Levy:
    """A Default Levy, and what has been paid and refunded of it."""

    books: Books
    raised: DefaultLevyRaised

    @property
    def name(self) -> str:
        return self.raised.debt

    @property
    def debts(self) -> list[Debt]:
        return [self.books.debts[self.name, code] for code in self.raised.shares]

    @property
    def reliefs(self) -> list[tuple[datetime, LevyRelief]]:
        steps = self.books.decisions(self.raised.stream, ShortPaymentsRestored)
        return [(step.at, each) for step in steps for each in step.reliefs if each.levy == self.name]

    @property
    def borne(self) -> dict[str, int]:
        """What each participant has paid of it, as re-allocated and less refunds (9.20.12(b))."""
        borne = Counter({debt.participant: debt.principal_used for debt in self.debts})
        for _, relief in self.reliefs:
            borne.subtract(relief.refunded)
        for year in self.books.every(LeviesReallocated):
            borne.subtract(year.paid.get(self.name, {}))
            borne.update(year.should_pay.get(self.name, {}))
        return {code: cents for code, cents in sorted(borne.items()) if cents}

    def unpaid(self, borne: Mapping[str, int]) -> dict[str, int]:
        """What could be cancelled. That is not what a payer has been refunded of a payment that bounced."""
        return {
            each.participant: max(
                0, each.cents - each.principal_used + min(0, borne.get(each.participant, 0))
            )
            for each in self.debts
        }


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

    def step_fields(self, context: DecisionContext) -> dict[str, Any]:
        """What every step about them records."""
        about = {"week": self.statement.week, "version": self.statement.version}
        return {"at": context.at, "missed": context.missed, **about}

    @property
    def debt_name(self) -> str:
        return DebtKind.INVOICE.named(self.name)

    @property
    def debts(self) -> list[Debt]:
        payable = self.statement.payable_cents
        return [self.books.debts[self.debt_name, code] for code, cents in payable.items() if cents > 0]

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
    def shortfall(self) -> int:
        """What the payees and the operator are out of pocket, without interest."""
        return sum(self.still_owed.values()) + self.books.advanced[self.stream]

    @property
    def reclaimed(self) -> Counter[str]:
        """The interest that each participant was paid, and has since been asked for back."""
        corrections = self.books.decisions(self.stream, InterestCorrected)
        return sum((Counter(each.reclaimed) for each in corrections), Counter[str]())

    @property
    def levies(self) -> list[Levy]:
        return [Levy(self.books, each) for each in self.books.decisions(self.stream, DefaultLevyRaised)]

    @property
    def levy_debts(self) -> list[Debt]:
        return [debt for levy in self.levies for debt in levy.debts]


def all_version_invoices(books: Books) -> list[VersionInvoices]:
    return [VersionInvoices(books, statement) for statement in books.statements.values()]
