"""The events of the log. A topic and its fields are a stored format: change them only with a new schema."""

from abc import abstractmethod
from collections import Counter
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any, ClassVar, Literal, NamedTuple
from uuid import NAMESPACE_URL, UUID, uuid5

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, SerializeAsAny

from ledger.decisions.decision import Decision, clock
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import Subject
from ledger.rules.settlement.balance import Imbalance
from ledger.store.topics import DECISION_FOR_TOPIC


@dataclass(frozen=True)
class Authorship:
    """Who is writing to the log, why and when."""

    actor: str
    reason: str
    recorded_at: datetime


class Event(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    topic: ClassVar[str]
    schema_version: ClassVar[int] = 1

    originator_id: UUID
    originator_version: int
    actor: str
    source: str
    reason: str
    recorded_at: AwareDatetime
    # SHA-256 of the document as it was received; for a statement, of its daily amounts.
    digest: str
    # The Trading Days that the event can affect.
    first_day: date
    last_day: date
    # A Parquet table, with the columns given in `ledger.payloads`.
    payload: bytes = Field(repr=False)

    @classmethod
    def upcast(cls, fields: dict[str, Any], schema: int) -> dict[str, Any]:
        """The fields of an older schema, as the present one has them."""
        return fields

    @property
    def stored_as(self) -> tuple[str, int]:
        """The topic and the schema."""
        return self.topic, self.schema_version

    @property
    @abstractmethod
    def summary(self) -> str:
        """One line for the audit log."""


class Partition(NamedTuple):
    topic: str
    number: int

    def place(self, first: int, last: int | None = None) -> str:
        """An event's source."""
        return f"kafka:{self.topic}/{self.number}@{first}" + (f"-{last}" if last and last != first else "")


class DataRecorded(Event):
    """Rows from a document, or from Kafka messages."""

    # Schema 1 had no partition.
    schema_version = 2

    # Where it is set, each row also has the columns of `payloads.ORIGIN`.
    partition: Partition | None = None
    rows: int
    # False for what outlasts a week: standing values and those of a month or a year.
    is_weekly: bool


class MeterDataRevised(DataRecorded):
    topic = "meter-data-revised"

    @property
    def summary(self) -> str:
        return f"{self.rows:,} channel day(s)"


class PaymentsReceived(DataRecorded):
    topic = "payments-received"

    @property
    def summary(self) -> str:
        return f"{self.rows:,} receipt(s)"


class FactsRecorded(DataRecorded):
    variables: tuple[str, ...]

    @property
    def summary(self) -> str:
        others = f" and {len(self.variables) - 3} more" if len(self.variables) > 3 else ""
        return f"{self.rows:,} fact(s): {', '.join(self.variables[:3])}{others}"


class RegistrationChanged(FactsRecorded):
    topic = "registration-changed"


class LossFactorsSet(FactsRecorded):
    topic = "loss-factors-set"


class TradingResultsPublished(FactsRecorded):
    topic = "trading-results-published"


class DispatchResultsPublished(FactsRecorded):
    topic = "dispatch-results-published"


class CapacityDataPublished(FactsRecorded):
    topic = "capacity-data-published"


class MonthlyCapacityDataPublished(FactsRecorded):
    topic = "monthly-capacity-data-published"


class ContractAmountsDetermined(FactsRecorded):
    topic = "contract-amounts-determined"


class FeeRatesSet(FactsRecorded):
    topic = "fee-rates-set"


class FinancialRatesSet(FactsRecorded):
    topic = "financial-rates-set"


class LevyAdjustmentDetermined(FactsRecorded):
    topic = "levy-adjustment-determined"


class TimelinePublished(FactsRecorded):
    topic = "timeline-published"


class ValuesSupplied(FactsRecorded):
    topic = "values-supplied"


class StatementIssued(Event):
    """Fixes a version of a week or a month. The payload holds its daily or monthly amounts."""

    topic = "statement-issued"
    schema_version = 2

    # The period's first day.
    week: date
    version: int
    cutoff: int
    rulebook: str
    edition: int
    engine_version: str
    issued_on: date
    settlement_date: date
    # By participant and line: what this version adds to those before it, in cents that the participant pays.
    invoices_cents: dict[str, dict[str, int]]
    rounding_account_cents: int
    accepted_missing: tuple[Gap, ...]
    notices: tuple[Gap, ...]
    imbalances: tuple[Imbalance, ...]
    # Variable, code, day and unrounded dollars of each refund that later periods count towards a cap.
    carried: tuple[tuple[str, str, date, float], ...]
    # By participant, in cents that it pays. Small amounts from before and for later (9.18.6, 9.18.8),
    # and what earlier statements left unsettled (9.18.2(d)).
    brought_forward_cents: dict[str, int]
    carried_forward_cents: dict[str, int]
    outstanding_cents: dict[str, int]
    # The rejects that were open, whose data may be lacking.
    open_rejects: tuple[str, ...]

    @classmethod
    def upcast(cls, fields: dict[str, Any], schema: int) -> dict[str, Any]:
        if schema == 1:
            # It was written when no refund was calculated and no payment recorded.
            balances = ("brought_forward_cents", "carried_forward_cents", "outstanding_cents")
            return {
                **fields,
                "edition": 1,
                "carried": (),
                "open_rejects": (),
                **{name: {} for name in balances},
            }
        return fields

    @property
    def payable_cents(self) -> dict[str, int]:
        """What changes hands on the Settlement Date. Positive when the participant pays."""
        payable = Counter({code: sum(lines.values()) for code, lines in self.invoices_cents.items()})
        payable.update(self.brought_forward_cents)
        payable.subtract(self.carried_forward_cents)
        return {code: cents for code, cents in sorted(payable.items()) if cents}

    @property
    def period(self) -> Period:
        return Period.starting(self.week)

    @property
    def summary(self) -> str:
        waiver = ", zeros accepted for missing inputs" if self.accepted_missing else ""
        return f"version {self.version} of {self.period}, cut-off {self.cutoff}{waiver}"


class MessageRejected(Event):
    """A Kafka message that cannot be recorded. The payload is its value."""

    topic = "message-rejected"

    partition: Partition
    offset: int
    headers: dict[str, str]
    cause: str
    # For messages that the broker has lost: the cursor that waits, and the offset that it can go on from.
    resume: tuple[str, int] | None = None

    @property
    def summary(self) -> str:
        return self.cause


class RejectClosed(Event):
    """Its source is `reject:` and the position of the rejection."""

    topic = "reject-closed"

    outcome: Literal["recorded", "dismissed"]

    @property
    def summary(self) -> str:
        return self.outcome


def lone_event_fields(name: str, source: str, authorship: Authorship) -> dict[str, Any]:
    """For an event that is a stream of its own, and is about no Trading Day."""
    return {
        "originator_id": uuid5(NAMESPACE_URL, f"wemledger:{name}"),
        "originator_version": 1,
        **asdict(authorship),
        "source": source,
        "first_day": date.min,
        "last_day": date.min,
    }


class DecisionMade(Event):
    """Stored under its decision's topic. It has no digest or payload."""

    decision: SerializeAsAny[Decision]

    @classmethod
    def of(cls, decision: Decision, version: int, authorship: Authorship) -> "DecisionMade":
        return cls(
            originator_id=uuid5(NAMESPACE_URL, f"wemledger:{decision.stream}"),
            originator_version=version,
            **asdict(authorship),
            source=decision.stream,
            digest="",
            first_day=decision.days[0],
            last_day=decision.days[1],
            payload=b"",
            decision=decision,
        )

    @property
    def stored_as(self) -> tuple[str, int]:
        return self.decision.topic, self.decision.schema_version

    @property
    def summary(self) -> str:
        missed = self.decision.missed
        return (
            f"{clock(self.decision.at)}: {self.decision.summary}"
            + f", late under {', '.join(missed)}" * bool(missed)
        )


EVENT_FOR_SUBJECT: dict[Subject, type[FactsRecorded]] = {
    Subject.REGISTRATION: RegistrationChanged,
    Subject.LOSS_FACTORS: LossFactorsSet,
    Subject.TRADING: TradingResultsPublished,
    Subject.DISPATCH: DispatchResultsPublished,
    Subject.CAPACITY: CapacityDataPublished,
    Subject.MONTHLY_CAPACITY: MonthlyCapacityDataPublished,
    Subject.CONTRACTS: ContractAmountsDetermined,
    Subject.FEES: FeeRatesSet,
    Subject.RATES: FinancialRatesSet,
    Subject.LEVY: LevyAdjustmentDetermined,
    Subject.TIMELINE: TimelinePublished,
    Subject.SUPPLIED: ValuesSupplied,
}
_DATA_EVENTS: tuple[type[Event], ...] = (*EVENT_FOR_SUBJECT.values(), MeterDataRevised)
# The events whose contents a statement is calculated from.
DATA_TOPICS = frozenset(event.topic for event in _DATA_EVENTS)
_EVENTS: tuple[type[Event], ...] = (
    *_DATA_EVENTS,
    StatementIssued,
    PaymentsReceived,
    MessageRejected,
    RejectClosed,
)
EVENT_FOR_TOPIC = {event.topic: event for event in _EVENTS}
TOPICS = (*EVENT_FOR_TOPIC, *DECISION_FOR_TOPIC)
