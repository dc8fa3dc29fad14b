"""What every event has. A topic and its fields are a stored format: change them only with a new schema."""

from abc import abstractmethod
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any, ClassVar, NamedTuple
from uuid import NAMESPACE_URL, UUID, uuid5

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field


class Author(NamedTuple):
    """Who asks for a write, and why."""

    actor: str
    reason: str = ""
    note: str = ""


@dataclass(frozen=True)
class Authorship:
    """Who is writing to the log, why and when."""

    actor: str
    reason: str
    recorded_at: datetime
    note: str = ""


class Event(BaseModel):
    # A command meets few kinds of event, so each is compiled when it is first used.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    topic: ClassVar[str]
    schema_version: ClassVar[int] = 1
    # Its payload may hold a bank account number, so it is stored in a way that lets an auditor do without it.
    is_private: ClassVar[bool] = False

    originator_id: UUID
    originator_version: int
    actor: str
    source: str
    # For the operator and auditors. No participant is shown it, or the source.
    reason: str
    # For the participants that a document or a retraction affects. It is stored only where there is one.
    note: str = ""
    recorded_at: AwareDatetime
    # SHA-256 of the document as it was received; for a statement, of its daily amounts.
    digest: str
    # The Trading Days that the event can affect.
    first_day: date
    last_day: date
    # A table. `ledger.documents.payloads` gives its columns and how it is stored.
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


def stream_id(name: str) -> UUID:
    return uuid5(NAMESPACE_URL, f"wemledger:{name}")


def lone_event_fields(name: str, source: str, authorship: Authorship) -> dict[str, Any]:
    """For an event that is a stream of its own, and is about no Trading Day."""
    return {
        "originator_id": stream_id(name),
        "originator_version": 1,
        **asdict(authorship),
        "source": source,
        "first_day": date.min,
        "last_day": date.min,
    }
