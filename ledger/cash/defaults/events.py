"""Decisions about one version's invoices: their payout, and what follows a Payment Default (9.20)."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from pydantic import Field, NonNegativeInt, PositiveInt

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


class LevyRelief(Record):
    """What one step gives back of one levy."""

    levy: str
    refunded: Cents
    interest: Cents
    # Levy that had not been paid, and is no longer needed.
    cancelled: Cents


class ShortPaymentsRestored(AboutVersion, MoneyApplied):
    """A decision that passes later money to those who were short-paid, and to those who bore a levy."""

    restored: tuple[Restored, ...]
    by_levy: tuple[LevyRelief, ...] = ()

    @property
    def reliefs(self) -> tuple[LevyRelief, ...]:
        return self.by_levy

    @property
    def total_refunded(self) -> int:
        return sum(sum(each.refunded.values()) for each in self.reliefs)

    @property
    def interest_paid(self) -> Counter[str]:
        paid = Counter({each.participant: each.interest for each in self.restored})
        for each in self.reliefs:
            paid.update(each.interest)
        return paid

    @property
    def paid_out(self) -> int:
        return (
            sum(each.principal for each in self.restored) + self.total_refunded + self.interest_paid.total()
        )

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        for each in self.restored:
            yield each.participant, "priority restored", each.priority
            yield each.participant, "pro rata restored", each.prorata
            yield each.participant, "interest paid", each.interest
        for field, item in (
            ("refunded", "levy refunded"),
            ("interest", "interest on levy"),
            ("cancelled", "levy cancelled"),
        ):
            amounts = sum((Counter(getattr(each, field)) for each in self.reliefs), Counter[str]())
            yield from figures_of(item, amounts)

    def apply(self, books: Receivables) -> None:
        super().apply(books)
        for each in self.reliefs:
            books.reduce_debts(each.levy, each.cancelled)


class DefaultRecovered(ShortPaymentsRestored):
    topic = "default-recovered"

    @property
    def summary(self) -> str:
        return f"{money(self.total_collected)} is recovered and paid on for {self._about}"


class DefaultLevyRaised(AboutVersion, LevyRaised):
    topic = "default-levy-raised"
    # The part of the levy that is interest, up to the day on which it is due.
    interest: NonNegativeInt
    # Among the levies that follow from one version.
    number: PositiveInt = 1

    @property
    def debt(self) -> str:
        return DebtKind.DEFAULT_LEVY.named(self.name) + f":{self.number}" * (self.number > 1)

    @property
    def summary(self) -> str:
        return f"a Default Levy of {money(sum(self.shares.values()))} is raised for {self._about}"

    def apply(self, books: Receivables) -> None:
        books.raise_debts(self.debt, self.stream, self.shares, self.at, self.due)


class DefaultLevyDistributed(ShortPaymentsRestored):
    topic = "default-levy-distributed"

    @property
    def summary(self) -> str:
        return f"{money(self.total_collected)} of the Default Levy for {self._about} is distributed"


class DefaultLevyRefunded(ShortPaymentsRestored):
    topic = "default-levy-refunded"
    # The first edition had one levy to a version, and stored these instead of `by_levy`.
    refunded: Cents = Field(default_factory=dict)
    refund_interest: Cents = Field(default_factory=dict)
    cancelled: Cents = Field(default_factory=dict)

    @property
    def reliefs(self) -> tuple[LevyRelief, ...]:
        if not (self.refunded or self.refund_interest or self.cancelled):
            return self.by_levy
        amounts = {"refunded": self.refunded, "interest": self.refund_interest, "cancelled": self.cancelled}
        return (LevyRelief(levy=DebtKind.DEFAULT_LEVY.named(self.name), **amounts),)

    @property
    def summary(self) -> str:
        recovered, refunded = money(self.total_collected), money(self.total_refunded)
        return f"{recovered} is recovered for {self._about}, and {refunded} of its levy is refunded"


class InterestCorrected(ShortPaymentsRestored):
    """More interest was passed on than the defaulters prove to owe."""

    topic = "default-interest-corrected"
    # What those who had it now owe back. The operator advances it meanwhile.
    reclaimed: Cents

    @property
    def debt(self) -> str:
        return DebtKind.OVERPAID_INTEREST.named(self.name)

    @property
    def summary(self) -> str:
        return (
            f"interest for {self._about} is corrected, and {money(sum(self.reclaimed.values()))} is owed back"
        )

    def figures(self) -> Iterator[Figure]:
        yield from super().figures()
        yield from figures_of("interest owed back", self.reclaimed)

    def apply(self, books: Receivables) -> None:
        super().apply(books)
        books.advanced[self.stream] -= sum(self.reclaimed.values())
        books.owe_operator(self.debt, self.reclaimed, self.at)
