"""What a rule reads to make a decision: the books, the business time and the market's facts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from fractions import Fraction
from typing import Protocol, Self, TypeVar

from ledger.decisions.books import Books
from ledger.decisions.debts import Debt, DebtBalance, Payment, beyond
from ledger.decisions.decision import EDITION, FIRST_EDITION, Collected, Companion, Decision, clock
from ledger.decisions.late_interest import BankBillRates
from ledger.errors import RefusedError
from ledger.rules.calendar.timeline import SettlementCalendar
from ledger.statements.events import StatementIssued

_D = TypeVar("_D", bound=Decision)


class MarketFacts(Protocol):
    """The recorded facts that decisions depend on, such as Business Days, rates and registrations."""

    @property
    def calendar(self) -> SettlementCalendar: ...

    @property
    def rates(self) -> BankBillRates: ...

    def classes_on(self, day: date) -> Mapping[str, str]:
        """The class of each registered participant."""

    @property
    def stated_credit_support(self) -> Mapping[str, Mapping[date, int]]:
        """The cents that `CREDSUP_P_D` states, by participant and the day from which they hold."""

    def gst_rate(self, statement: StatementIssued) -> Fraction:
        """The GST rate on the statement's first day, as known at its cut-off."""

    def securities_drawn(self, statement: StatementIssued) -> int:
        """The capacity securities drawn in its period, with GST, as known at its cut-off."""


class Aggregate(Protocol):
    @property
    def stream(self) -> str: ...

    @property
    def version(self) -> int: ...

    def after(self, decisions: Sequence[Decision], version: int) -> Self: ...


_A = TypeVar("_A", bound=Aggregate)


class Repository(Protocol):
    def load(self, blank: _A) -> _A: ...


def end_of(day: date) -> datetime:
    return datetime.combine(day, time.max)


@dataclass
class DecisionContext:
    """What a rule reads to make one decision, and the warnings and missed deadlines that it notes."""

    books: Books
    facts: MarketFacts
    at: datetime
    # Go ahead with a duty whose deadline has passed, or without days that have no statement.
    accept_late: bool = False
    accept_missing: bool = False
    missed: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)
    # What is most likely to be a mistake.
    cautions: list[str] = field(default_factory=list)
    edition: int = EDITION
    # Where aggregates are loaded from. Without it, they are folded from the books.
    repository: Repository | None = None
    # To be recorded with the decision, each with the version that its aggregate will then have.
    companions: list[tuple[Companion, int]] = field(default_factory=list)

    def load(self, blank: _A) -> _A:
        if self.repository:
            return self.repository.load(blank)
        decisions = self.books.decisions(blank.stream, Decision)
        return blank.after(decisions, len(decisions))

    def save(self, aggregate: Aggregate, event: Companion) -> None:
        self.companions.append((event, aggregate.version + 1))

    def business_day(self, after: date, count: int) -> date:
        return self.facts.calendar.add_business_days(after, count)

    def end_of_business_day(self, after: datetime, count: int) -> datetime:
        return end_of(self.business_day(after.date(), count))

    def meet(self, deadline: datetime, duty: str, clause: str) -> None:
        """Refuses a step after its deadline, unless lateness is accepted. The missed clause is then noted."""
        if self.at > deadline:
            lateness = f"{duty} by {clock(deadline)} ({clause})"
            if not self.accept_late:
                raise RefusedError(f"{lateness}: to go ahead late, give --late and --reason")
            self.missed += (clause,)
            self.warnings.append(f"late: {lateness}")

    def follow(self, earlier: Iterable[Decision]) -> None:
        if (last := max(earlier, key=lambda each: each.at, default=None)) and self.at < last.at:
            raise RefusedError(
                f"{clock(self.at)} is before the step that it follows ({clock(last.at)}: {last.summary})"
            )

    def follow_stream(self, stream: str) -> None:
        self.follow(self.books.decisions(stream, Decision))

    def require_class(self, participant: str, classes: tuple[str, ...], role: str, clause: str) -> None:
        if self.facts.classes_on(self.at.date()).get(participant) not in classes:
            raise RefusedError(f"{participant} is not a {role} on {self.at.date()} ({clause})")

    def require_rule_participant(self, participant: str, clause: str) -> None:
        # One that has left the market can still owe, be owed or disagree.
        if not any(participant in each.invoices_cents for each in self.books.statements.values()):
            self.require_class(participant, ("MP", "NO"), "Rule Participant", clause)

    def balance(
        self, debt: Debt, at: datetime | None = None, paid_by: datetime = datetime.max
    ) -> DebtBalance:
        payments = [each for each in self.books.paid_towards(debt.key) if each.at <= paid_by]
        balance = debt.balance(payments, self.facts.rates, at or self.at)
        if self.edition == FIRST_EDITION:
            # Interest that had been passed on stood, even if a rate was revised.
            return replace(balance, interest=max(balance.interest, debt.interest_used))
        return balance

    def overcharged(self, debts: Iterable[Debt]) -> tuple[Collected, ...]:
        """The interest that has been passed on, and that a corrected rate or an earlier receipt undoes."""
        excess = (
            (debt, debt.interest_used - self.balance(debt).interest) for debt in debts if debt.interest_used
        )
        return tuple(
            Collected(debt=debt.name, participant=debt.participant, principal=0, interest=cents)
            for debt, cents in excess
            if cents > 0
        )

    def not_before(self, stream: str) -> "DecisionContext":
        """For judging a whole case, which an earlier time would show only a part of."""
        return replace(self, at=max([self.at, *(each.at for each in self.books.decisions(stream, Decision))]))

    def unpaid(self, debt: Debt) -> int:
        return debt.unpaid(self.books.paid_towards(debt.key), self.at)

    def collectable(self, debts: Iterable[Debt]) -> tuple[Collected, ...]:
        """The money received for these debts by now that has not yet been passed to anyone."""
        found = []
        for debt in debts:
            if self.unused(debt):
                balance = self.balance(debt)
                principal = max(0, balance.principal_paid - debt.principal_used)
                interest = max(0, balance.interest_paid - debt.interest_used)
                found.append(
                    Collected(
                        debt=debt.name, participant=debt.participant, principal=principal, interest=interest
                    )
                )
        return tuple(each for each in found if each.cents)

    def unused(self, debt: Debt) -> list[Payment]:
        made = [each for each in self.books.paid_towards(debt.key) if each.at <= self.at]
        return beyond(made, debt.used)

    def arrivals(self, collected: Iterable[Collected]) -> list[datetime]:
        """When the money that is being collected came in."""
        times = []
        for each in collected:
            unused = self.unused(self.books.debts[each.debt, each.participant])
            sums = (sum(payment.cents for payment in unused[:n]) for n in range(len(unused)))
            times += [payment.at for payment, before in zip(unused, sums, strict=True) if before < each.cents]
        return times


def same_as(recorded: _D, **asked: object) -> _D:
    """Returns the recorded decision for a repeat, whatever its time. Refuses one with different figures."""
    for name, value in asked.items():
        if value is not None and getattr(recorded, name, None) != value:
            raise RefusedError(
                f"this conflicts with what is recorded ({clock(recorded.at)}: {recorded.summary})"
            )
    return recorded
