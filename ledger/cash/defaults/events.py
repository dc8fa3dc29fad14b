"""Decisions about one version's invoices: their payout, and what follows a Payment Default (9.20)."""

from collections.abc import Iterator
from datetime import date

from pydantic import NonNegativeInt

from ledger.cash.levy_events import LevyRaised
from ledger.decisions.debts import DebtKind
from ledger.decisions.decision import Cents, Decision, Figure, MoneyApplied, Record, figures_of, money
from ledger.decisions.receivables import Receivables
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import AEMO
from ledger.statements.events import version_name


class AboutVersion(Decision):
    """A decision about the invoices of one version of a week."""

    week: date
    version: int

    @property
    def name(self) -> str:
        return version_name(Period.starting(self.week), self.version)

    @property
    def stream(self) -> str:
        return f"round:{self.name}"

    @property
    def days(self) -> tuple[date, date]:
        return self.week, Period.starting(self.week).last_day

    @property
    def _about(self) -> str:
        return f"version {self.version} of {Period.starting(self.week)}"


class Paid(Record):
    """What one payee was due and was paid: IPP, NAP, APP and AAP in AEMO's WEM Standalone Calculations."""

    participant: str
    priority: NonNegativeInt
    prorata: NonNegativeInt
    priority_paid: NonNegativeInt
    prorata_paid: NonNegativeInt

    @property
    def short(self) -> int:
        return self.priority + self.prorata - self.priority_paid - self.prorata_paid


class VersionPaidOut(AboutVersion, MoneyApplied):
    topic = "round-paid-out"
    payments: tuple[Paid, ...]
    # What each defaulter had not paid, and AEMO's own invoice as far as its fund met it (9.15.8).
    unpaid: Cents
    met_from_fund: NonNegativeInt

    @property
    def paid_out(self) -> int:
        return sum(each.priority_paid + each.prorata_paid for each in self.payments)

    @property
    def summary(self) -> str:
        short = sum(each.short for each in self.payments)
        return f"{money(self.paid_out)} is paid out for {self._about}" + f", {money(short)} short" * (
            short > 0
        )

    def apply(self, books: Receivables) -> None:
        super().apply(books)
        books.reduce_debts(DebtKind.INVOICE.named(self.name), {AEMO: self.met_from_fund})


class Restored(Record):
    """What one short-paid participant is paid later, with its interest."""

    participant: str
    priority: NonNegativeInt
    priority_interest: NonNegativeInt
    prorata: NonNegativeInt
    prorata_interest: NonNegativeInt

    @property
    def principal(self) -> int:
        return self.priority + self.prorata

    @property
    def interest(self) -> int:
        return self.priority_interest + self.prorata_interest


class ShortPaymentsRestored(AboutVersion, MoneyApplied):
    """A decision that passes later money to those who were short-paid."""

    restored: tuple[Restored, ...]

    @property
    def paid_out(self) -> int:
        return sum(each.principal + each.interest for each in self.restored)

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        for each in self.restored:
            yield each.participant, "priority restored", each.priority
            yield each.participant, "pro rata restored", each.prorata
            yield each.participant, "interest paid", each.interest


class DefaultRecovered(ShortPaymentsRestored):
    topic = "default-recovered"

    @property
    def summary(self) -> str:
        return f"{money(self.total_collected)} is recovered and paid on for {self._about}"


class DefaultLevyRaised(AboutVersion, LevyRaised):
    topic = "default-levy-raised"
    # The part of the levy that is interest, up to the day on which it is due.
    interest: NonNegativeInt

    @property
    def summary(self) -> str:
        return f"a Default Levy of {money(sum(self.shares.values()))} is raised for {self._about}"

    def apply(self, books: Receivables) -> None:
        books.raise_debts(DebtKind.DEFAULT_LEVY.named(self.name), self.stream, self.shares, self.at, self.due)


class DefaultLevyDistributed(ShortPaymentsRestored):
    topic = "default-levy-distributed"

    @property
    def summary(self) -> str:
        return f"{money(self.total_collected)} of the Default Levy for {self._about} is distributed"


class DefaultLevyRefunded(ShortPaymentsRestored):
    topic = "default-levy-refunded"
    refunded: Cents
    refund_interest: Cents
    # Levy that had not been paid, and is no longer needed.
    cancelled: Cents

    @property
    def paid_out(self) -> int:
        return super().paid_out + sum(self.refunded.values()) + sum(self.refund_interest.values())

    @property
    def summary(self) -> str:
        recovered, refunded = money(self.total_collected), money(sum(self.refunded.values()))
        return f"{recovered} is recovered for {self._about}, and {refunded} of its levy is refunded"

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        yield from figures_of("levy refunded", self.refunded)
        yield from figures_of("interest on levy", self.refund_interest)
        yield from figures_of("levy cancelled", self.cancelled)

    def apply(self, books: Receivables) -> None:
        super().apply(books)
        books.reduce_debts(DebtKind.DEFAULT_LEVY.named(self.name), self.cancelled)
