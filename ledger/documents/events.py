"""The events that record a document's rows. Their topics and fields are a stored format."""

from typing import NamedTuple

from ledger.event import Event
from ledger.rules.catalogue.variables import Subject


class Partition(NamedTuple):
    topic: str
    number: int

    def place(self, first: int, last: int | None = None) -> str:
        """An event's source."""
        return f"kafka:{self.topic}/{self.number}@{first}" + (f"-{last}" if last and last != first else "")


class DataRecorded(Event):
    """Rows from a document, or from Kafka messages."""

    # Schema 1 had no partition. Before schema 3, facts and channel days were Parquet. Schema 4 adds notes.
    schema_version = 4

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
    schema_version = 3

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


class FiguresPublished(FactsRecorded):
    topic = "figures-published"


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
    Subject.PUBLISHED: FiguresPublished,
}
DATA_EVENTS: tuple[type[Event], ...] = (*EVENT_FOR_SUBJECT.values(), MeterDataRevised)
# The events whose contents a statement is calculated from.
DATA_TOPICS = frozenset(event.topic for event in DATA_EVENTS)
