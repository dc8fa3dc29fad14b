"""What every decision has, and what those that move cash have in common. Cash is whole cents."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from enum import StrEnum
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, NaiveDatetime, NonNegativeInt, model_validator

from ledger.decisions.receivables import Receivables
from ledger.rules.settlement.money import to_dollars

# Release 0.2.0 decided by the first.
FIRST_EDITION, EDITION = 1, 2
# By participant.
Cents = dict[str, NonNegativeInt]
# A participant, what the amount is, and the amount.
Figure = tuple[str, str, int]


class OperatorAccount(StrEnum):
    """Where the operator's own money comes from, or goes to."""

    FEE_FUND = "service-fee-fund"
    SECURITIES = "capacity-securities"
    ROUNDING = "rounding"
    UNALLOCATED = "unallocated"
    CARRIED = "carried-forward"
    ADVANCES = "advances"
    REPAID = "repaid-amounts"
    INTEREST = "interest"


class Record(BaseModel):
    """A stored value that cannot be changed and takes no unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Decision(Record):
    """One recorded action about money or a notice, with its business time and its figures."""

    topic: ClassVar[str]
    # Schema 1 had no edition.
    schema_version: ClassVar[int] = 2

    # The business time, in AWST. It may be long before the event was recorded.
    at: NaiveDatetime
    # The clauses whose deadlines had passed, where the operator went ahead on the record.
    missed: tuple[str, ...] = ()
    # Of the rules that made it. `verify` makes it again by the same.
    edition: int = FIRST_EDITION

    @property
    @abstractmethod
    def stream(self) -> str:
        """The name that all the decisions of one case share, like `penalty:REFERENCE`."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """One line for the audit log."""

    @property
    def days(self) -> tuple[date, date]:
        """The Trading Days that it is about."""
        return self.at.date(), self.at.date()

    @property
    def deadline(self) -> datetime | None:
        """The deadline that this decision sets for the next step, if any."""
        return None

    @property
    def detail(self) -> str:
        """The text that a party wrote, if any."""
        return ""

    def figures(self) -> Iterator[Figure]:
        return iter(())

    def apply(self, books: Receivables) -> None:
        """Changes what is owed and paid, if the decision does."""

    def as_of(self, at: datetime) -> Self:
        """As much of it as had happened by a business time that is not before its own."""
        return self


class Companion(Decision):
    """A step's entry in the stream of another aggregate. It is recorded just before the step."""


class Consequence(Decision):
    """What follows from a receipt or a step without anyone deciding. It is recorded just after."""


class Collected(Record):
    """The money received for one debt that a decision passes on."""

    debt: str
    participant: str
    principal: NonNegativeInt
    interest: NonNegativeInt = 0

    @property
    def cents(self) -> int:
        return self.principal + self.interest


def total_of(collected: Iterable[Collected]) -> int:
    return sum(each.cents for each in collected)


class MoneyApplied(Decision):
    """A decision that takes money which has been received, and passes all of it on."""

    collected: tuple[Collected, ...]
    # Positive where the operator puts money in, and negative where it takes some out.
    operator: dict[OperatorAccount, int]
    # Interest that was passed on and has since proved not to be owed. It is the debtor's again.
    overcharged: tuple[Collected, ...] = ()

    @property
    def paid_out(self) -> int:
        return 0

    @property
    def total_collected(self) -> int:
        return total_of(self.collected)

    @model_validator(mode="after")
    def _conserves_cash(self) -> Self:
        if self.total_collected + sum(self.operator.values()) != self.paid_out + total_of(self.overcharged):
            raise ValueError("what is paid out must equal what is collected and funded")
        return self

    def figures(self) -> Iterator[Figure]:
        for each in self.collected:
            yield each.participant, "collected", each.principal
            yield each.participant, "interest collected", each.interest
        yield from ((each.participant, "interest overcharged", each.cents) for each in self.overcharged)
        for account, cents in self.operator.items():
            yield "", f"{'from' if cents > 0 else 'to'} operator:{account}", abs(cents)

    def apply(self, books: Receivables) -> None:
        for each in self.collected:
            books.mark_paid_on((each.debt, each.participant), each.principal, each.interest)
        for each in self.overcharged:
            books.mark_paid_on((each.debt, each.participant), 0, -each.interest)
        books.advanced[self.stream] += self.operator.get(OperatorAccount.ADVANCES, 0)


def figures_of(item: str, amounts: Mapping[str, int]) -> Iterator[Figure]:
    return ((participant, item, cents) for participant, cents in amounts.items())


def money(cents: int) -> str:
    return f"{'-' * (cents < 0)}${to_dollars(abs(cents)):,}"


def clock(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


class SetsDeadline(Decision):
    """A decision that gives someone until `due` to act."""

    due: NaiveDatetime

    @property
    def deadline(self) -> datetime:
        return self.due
